package problems

import "gonum.org/v1/gonum/optimize"

// Objective returns f(x) and, unless g is nil, adds ∇f(x) to g, which starts at
// zero. With a g its result is not used, so it may skip work that only f needs.
type Objective func(g, x []float64) float64

// Gradient returns p's gradient at x, in a new slice.
func Gradient(p optimize.Problem, x []float64) []float64 {
	g := make([]float64, len(x))
	p.Grad(g, x)
	return g
}

// Define returns the case of an objective.
func Define(name string, start []float64, f Objective) Case {
	return Case{Name: name, Start: start, Problem: optimize.Problem{
		Func: func(x []float64) float64 { return f(nil, x) },
		Grad: func(g, x []float64) { clear(g); f(g, x) },
	}}
}
