package main

import (
	"math"
	"slices"

	"github.com/tsd/tsd/examples/internal/chart"
	"github.com/tsd/tsd/examples/internal/trial"
)

// profile is Dolan and Moré's figure: for each factor, the share of problems
// that a method solves within that factor of the least cost among the methods.
func profile(costName string, cost func(trial.Attempt) float64, all trial.Attempts, names []string) chart.Chart {
	figure := chart.Chart{
		Title: "Performance profile by " + costName, XLabel: "factor of the best method's cost", YLabel: "% of problems solved",
		LogTicks: []float64{1, 2, 5, 10, 20, 50, 100}, Steps: true,
	}
	widest := slices.Max(figure.LogTicks)
	least := map[string]float64{}
	for _, a := range all {
		if _, seen := least[a.Problem]; !seen {
			least[a.Problem] = math.Inf(1)
		}
		if a.Solved() && slices.Contains(names, a.Method) {
			least[a.Problem] = min(least[a.Problem], cost(a))
		}
	}
	for _, name := range names {
		var factors []float64
		for _, a := range all.SolvedBy(name) {
			if cost(a) == least[a.Problem] { // Both may be zero.
				factors = append(factors, 1)
			} else if factor := cost(a) / least[a.Problem]; factor <= widest {
				factors = append(factors, factor)
			}
		}
		slices.Sort(factors)
		line := chart.Series{Name: name}
		line.Add(1, 0)
		for i, factor := range factors {
			line.Add(factor, 100*float64(i+1)/float64(len(least)))
		}
		line.Add(widest, 100*float64(len(factors))/float64(len(least)))
		figure.Series = append(figure.Series, line)
	}
	return figure
}
