package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/examples/internal/chart"
	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/nist"
)

// oxygenName asks for the fit of docs/fit.md, which needs no files.
const oxygenName = "oxygen"

const bandLevel, curvePoints = 0.95, 200

// drawing is a fit to draw. Each row holds the response, and then the predictors.
type drawing struct {
	name    string
	rows    [][]float64
	predict func(x, predictors []float64) float64
	problem fit.Problem
	start   []float64
}

func oxygenDrawing() drawing {
	t, y := []float64{1, 2, 3, 4, 5, 7}, []float64{8.3, 10.3, 19, 16, 15.6, 19.8}
	demand := func(t float64, x []float64) float64 { return x[0] * (1 - math.Exp(-x[1]*t)) }
	d := drawing{name: oxygenName, problem: fit.Curve(demand, t, y, nil), start: []float64{1, 1}}
	d.predict = func(x, predictors []float64) float64 { return demand(predictors[0], x) }
	for i := range t {
		d.rows = append(d.rows, []float64{y[i], t[i]})
	}
	return d
}

// drawSet draws one of NIST's sets, from its first start.
func drawSet(out io.Writer, fits []nist.Fit, name, file string) error {
	k := slices.IndexFunc(fits, func(f nist.Fit) bool { return f.Family == name })
	if k < 0 {
		return fmt.Errorf("-draw is %q, want %s or the name of a file without its .dat, such as Misra1a", name, oxygenName)
	}
	f := fits[k]
	return drawing{name: name, rows: f.Rows, predict: f.Predict, problem: f.Squares(), start: f.Start}.draw(out, file)
}

// draw does the fit, prints the result, and charts it in a file.
func (d drawing) draw(out io.Writer, file string) error {
	r, err := fit.LeastSquares(d.problem, d.start, nil)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, r)

	rows := slices.SortedFunc(slices.Values(d.rows), func(a, b []float64) int { return cmp.Compare(a[1], b[1]) })
	data, residuals, curve := chart.Series{Name: "data", Dots: true}, chart.Series{Name: "residuals", Dots: true}, chart.Series{Name: "fit"}
	for _, row := range rows {
		data.Add(row[1], row[0])
		residuals.Add(row[1], row[0]-d.predict(r.X, row[1:]))
		if curve.Dots = len(row) > 2; curve.Dots { // With two predictors there is no curve.
			curve.Add(row[1], d.predict(r.X, row[1:]))
		}
	}
	band := chart.Band{Name: fmt.Sprintf("%g%% band", 100*bandLevel)}
	if !curve.Dots {
		for _, t := range floats.Span(make([]float64, curvePoints), rows[0][1], rows[len(rows)-1][1]) {
			model := func(x []float64) float64 { return d.predict(x, []float64{t}) }
			curve.Add(t, model(r.X))
			lower, upper := r.Interval(model, bandLevel)
			band.Add(t, lower, upper)
		}
	}
	return command.WriteFile(file, func(w io.Writer) error {
		return chart.Stack(w,
			chart.Chart{Title: d.name, YLabel: "response", Series: []chart.Series{data, curve}, Band: band},
			chart.Chart{XLabel: "predictor", YLabel: "data − fit", Series: []chart.Series{residuals}})
	})
}
