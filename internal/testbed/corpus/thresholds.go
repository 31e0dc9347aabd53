package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
)

// toThreshold is a function of gonum's, and is right wherever the gradient is under the threshold.
func toThreshold(name string, f optimize.Problem, n int, threshold float64) problem {
	slopes := make([]float64, n)
	return problem{
		name: fmt.Sprintf("%s%d to a threshold of %g", name, n, threshold), answer: make([]float64, n),
		evaluate: func(g, x []float64) float64 {
			f.Grad(slopes, x)
			floats.Add(g, slopes)
			return f.Func(x)
		},
		accepts: func(x []float64) bool {
			f.Grad(slopes, x)
			return floats.Norm(slopes, math.Inf(1)) < threshold
		},
	}
}

// thresholdRuns ask for a gradient so small that f has long stopped changing. They start near gonum's own starts.
func thresholdRuns() (all []outcome) {
	penalty := optimize.Problem{Func: functions.PenaltyI{}.Func, Grad: functions.PenaltyI{}.Grad}
	brown := optimize.Problem{Func: functions.BrownAndDennis{}.Func, Grad: functions.BrownAndDennis{}.Grad}
	raised := rosenbrock(1, 1e4).counted(new(int), false)
	for _, c := range []struct {
		name       string
		f          optimize.Problem
		start      []float64
		thresholds []float64
	}{
		{"PenaltyI", penalty, generated(10, func(i int) float64 { return float64(i + 1) }), []float64{1e-9, 1e-12}},
		{"PenaltyI", penalty, filled(4, 0.250007), []float64{1e-10, 1e-12}},
		{"BrownAndDennis", brown, []float64{25, 5, -5, -1}, []float64{1e-8, 1e-10}},
		{"raised Rosenbrock", raised, []float64{-1.2, 1}, []float64{1e-10}},
	} {
		for _, threshold := range c.thresholds {
			p := toThreshold(c.name, c.f, len(c.start), threshold)
			for _, m := range methodsNamed("Plane", "TSD", "BBQ", "LBFGS with StrongWolfe") {
				for seed := range uint64(noisyDraws) {
					start := decades(rand.New(rand.NewPCG(seed, 0)), len(c.start), -0.1, 0.1)
					floats.Mul(start, c.start)
					o, _ := m.run(p, start, optimize.Settings{GradientThreshold: threshold, Converger: optimize.NeverTerminate{}, FuncEvaluations: shortBudget})
					o.Name, o.Chaotic = fmt.Sprint(seed), true
					all = append(all, o)
				}
			}
		}
	}
	return all
}
