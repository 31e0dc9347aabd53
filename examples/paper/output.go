package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/tsd/tsd/examples/internal/chart"
	"github.com/tsd/tsd/examples/internal/command"
)

func (o *options) writeTable(name string, header []string, rows [][]string) error {
	return command.WriteFile(filepath.Join(o.folder, name+".csv"), func(w io.Writer) error {
		return csv.NewWriter(w).WriteAll(append([][]string{header}, rows...))
	})
}

func (o *options) writeFigure(name string, figure chart.Chart) error {
	return command.WriteFile(filepath.Join(o.folder, name+".svg"), figure.WriteSVG)
}

func (o *options) print(title string, header []string, rows [][]string) error {
	return command.PrintTable(o.out, title, header, rows)
}

var decimal = command.Decimal

// beside writes our figure, and the paper's in brackets if it has one.
func beside(ours string, paper float64) string {
	if math.IsNaN(paper) {
		return ours
	}
	return fmt.Sprintf("%s (%.0f)", ours, paper)
}

// columns is a table with a row for each key and a column for each method.
type columns [][]string

func (t *columns) put(key, methods []string, method, text string) {
	i := slices.IndexFunc(*t, func(r []string) bool { return slices.Equal(r[:len(key)], key) })
	if i < 0 {
		i, *t = len(*t), append(*t, slices.Concat(key, make([]string, len(methods))))
	}
	(*t)[i][len(key)+slices.Index(methods, method)] = text
}
