package problems

import (
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// Iterates runs gonum's LinesearchMethod on c, and returns the start and up to
// limit iterates. It stops early at an error, which it returns.
func Iterates(c Case, method *optimize.LinesearchMethod, limit int) ([][]float64, error) {
	loc := &optimize.Location{X: slices.Clone(c.Start), F: c.Func(c.Start), Gradient: make([]float64, len(c.Start))}
	c.Grad(loc.Gradient, loc.X)
	iterates := [][]float64{c.Start}
	op, err := method.Init(loc)
	for ; err == nil; op, err = method.Iterate(loc) {
		if op&optimize.FuncEvaluation != 0 {
			loc.F = c.Func(loc.X)
		}
		if op&optimize.GradEvaluation != 0 {
			c.Grad(loc.Gradient, loc.X)
		}
		if op == optimize.MajorIteration {
			if iterates = append(iterates, slices.Clone(loc.X)); len(iterates) > limit {
				break
			}
		}
	}
	return iterates, err
}
