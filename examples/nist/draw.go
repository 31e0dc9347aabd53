package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/examples/internal/chart"
	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/nist"
)

// draw fits one set from its first start, prints the result, and charts it in a file.
func draw(out io.Writer, fits []nist.Fit, name, file string) error {
	k := slices.IndexFunc(fits, func(f nist.Fit) bool { return f.Family == name })
	if k < 0 {
		return fmt.Errorf("-draw is %q, want the name of a file without its .dat, such as Misra1a", name)
	}
	f := fits[k]
	r, err := fit.LeastSquares(f.Squares(), f.Start, nil)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, r)

	rows := slices.SortedFunc(slices.Values(f.Rows), func(a, b []float64) int { return cmp.Compare(a[1], b[1]) })
	data, residuals, curve := chart.Series{Name: "data", Dots: true}, chart.Series{Name: "residuals", Dots: true}, chart.Series{Name: "fit"}
	for _, row := range rows {
		data.Add(row[1], row[0])
		residuals.Add(row[1], row[0]-f.Predict(r.X, row[1:]))
		if curve.Dots = len(row) > 2; curve.Dots { // With two predictors there is no curve.
			curve.Add(row[1], f.Predict(r.X, row[1:]))
		}
	}
	if !curve.Dots {
		for _, t := range floats.Span(make([]float64, 400), rows[0][1], rows[len(rows)-1][1]) {
			curve.Add(t, f.Predict(r.X, []float64{t}))
		}
	}
	return command.WriteFile(file, func(w io.Writer) error {
		return chart.Stack(w,
			chart.Chart{Title: name, YLabel: "response", Series: []chart.Series{data, curve}},
			chart.Chart{XLabel: "predictor", YLabel: "data − fit", Series: []chart.Series{residuals}})
	})
}
