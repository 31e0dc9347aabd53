package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/examples/internal/chart"
)

// The paper's caps on iterations, and ours for its figure of the error.
const byJCap, comparisonCap, historyCap = 100000, 50000, 10000

var triangleMethods = []string{"tsd10", "tsd50", "tsd100", "tsd200", "tsd300", "tsd500", "tsd1000"}

// byJ is the paper's table of TSD for each j, its averages by set, and their figure.
func byJ(ctx context.Context, o *options, names []string) error {
	cells, err := cellTable{"by-j", []int{4, 5, 6, 10}, byJCap}.measure(ctx, o, names)
	if err != nil || ctx.Err() != nil {
		return err
	}
	figure := chart.Chart{
		Title: "TSD on quadratics, by j", XLabel: "j", YLabel: "mean iterations", LogTicks: []float64{10, 50, 100, 200, 300, 500, 1000},
	}
	var rows [][]string
	var shown columns
	for _, set := range append(slices.Clone(o.sets), "all") {
		line := chart.Series{Name: "set " + set}
		if set == "all" {
			line.Name = "all sets"
		}
		for _, name := range names {
			ours, paper := average(cells, stat.Mean, func(c cell) bool { return c.method == name && (c.set == set || set == "all") })
			line.Add(float64(triangleJ(name)), ours)
			rows = append(rows, []string{set, name, decimal(ours, 1), decimal(paper, 1)})
			shown.put([]string{set}, names, name, beside(decimal(ours, 0), paper))
		}
		figure.Series = append(figure.Series, line)
	}
	return errors.Join(
		o.print("by-j: averages by set", append([]string{"set"}, names...), shown),
		o.writeTable("by-j-averages", []string{"set", "method", "iterations", "paper_iterations"}, rows),
		o.writeFigure("by-j", figure))
}

// comparison is the paper's table of TSD beside other gradient methods. Counts
// are chaotic, so it adds the mean over all cells, which is what compares.
func comparison(ctx context.Context, o *options, names []string) error {
	cells, err := cellTable{"comparison", []int{4, 5, 6}, comparisonCap}.measure(ctx, o, names)
	if err != nil || ctx.Err() != nil {
		return err
	}
	header := []string{"method", "iterations", "paper_iterations", "ratio", "agreement"}
	var rows [][]string
	for _, name := range names {
		ours, paper := average(cells, stat.GeometricMean, func(c cell) bool { return c.method == name })
		agreement := "does not reproduce"
		if math.IsNaN(paper) {
			agreement = "not in the paper"
		} else if math.Abs(ours/paper-1) <= 0.25 {
			agreement = "within 25%"
		}
		rows = append(rows, []string{name, decimal(ours, 0), decimal(paper, 0), decimal(ours/paper, 2), agreement})
	}
	return errors.Join(
		o.print(fmt.Sprintf("comparison: geometric means over %d cells", len(cells)/len(names)), header, rows),
		o.writeTable("comparison-means", header, rows))
}

func average(cells []cell, mean func(x, weights []float64) float64, include func(cell) bool) (ours, paper float64) {
	var our, their []float64
	for _, c := range cells {
		if include(c) {
			our, their = append(our, c.iterations), append(their, c.paper)
		}
	}
	return mean(our, nil), mean(their, nil)
}

// distance is how far an iterate is from the minimiser.
type distance struct {
	method    string
	iteration int
	log10     float64
}

func (d distance) fields() []string {
	return []string{d.method, strconv.Itoa(d.iteration), decimal(d.log10, 4)}
}

// errorHistory is the paper's figure of the error against the iteration, from
// one start of set 1, or of the first set chosen, at κ = 1e4.
func errorHistory(ctx context.Context, o *options, names []string) error {
	q, err := family{o.sets[0], 4}.instance(o.seed, 1)
	if err != nil {
		return err
	}
	var jobs []job[distance]
	for _, name := range names {
		jobs = append(jobs, func(ctx context.Context) (history []distance, err error) {
			method, err := solvers(name, false)
			if err != nil {
				return nil, err
			}
			err = q.solve(ctx, method[0], 0, historyCap, func(p exactquad.Progress) {
				history = append(history, distance{name, p.Iterations, math.Log10(floats.Distance(p.X.RawVector().Data, q.solution, 2))})
			})
			return history, err
		})
	}
	rows, err := tabulate(ctx, o, "error", []string{"method", "iteration", "log10_error"}, jobs)
	if err != nil || ctx.Err() != nil {
		return err
	}
	figure := chart.Chart{
		Title: fmt.Sprintf("Set %s, κ = 1e4, ε = 1e-12", o.sets[0]), XLabel: "iteration", YLabel: "log10 of the distance from x to x*",
	}
	for _, d := range rows {
		if d.iteration == 0 {
			figure.Series = append(figure.Series, chart.Series{Name: d.method})
		}
		figure.Series[len(figure.Series)-1].Add(float64(d.iteration), d.log10)
	}
	return o.writeFigure("error", figure)
}
