package large

import (
	"bytes"
	_ "embed"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
)

// The table holds values from CUTEst's own build (Gould, Orban and Toint), and the f at which Ipopt 3.14
// (Wächter and Biegler) ended, with the gradients that it took given exact Hessians. Ipopt relaxes each
// limit by 1e-8, so its f may lie below the true one.
//
//go:embed testdata/reference.csv
var reference []byte

// Reference returns a column of the table for a problem, or NaN.
func Reference(name, column string) float64 {
	rows, _ := csv.NewReader(bytes.NewReader(reference)).ReadAll()
	for _, row := range rows {
		if v, err := strconv.ParseFloat(row[slices.Index(rows[0], column)], 64); row[0] == name && err == nil {
			return v
		}
	}
	return math.NaN()
}

// CUTEst returns the problems of the table.
func CUTEst() []Case { return slices.Concat(Control(), Others()) }
