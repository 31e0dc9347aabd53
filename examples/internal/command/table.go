package command

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
)

// PrintTable shows a table in aligned columns.
func PrintTable(out io.Writer, title string, header []string, rows [][]string) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s\n\n%s\n", title, strings.Join(header, "\t"))
	for _, r := range rows {
		fmt.Fprintln(table, strings.Join(r, "\t"))
	}
	fmt.Fprintln(table)
	return table.Flush()
}

// Decimal writes v with so many decimals, or nothing if it is NaN.
func Decimal(v float64, decimals int) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}
