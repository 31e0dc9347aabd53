package problem

import (
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/scale"
)

// Direct is a [Source] with no Minimize in between, for measuring after a run.
type Direct struct {
	optimize.Problem
	// Values and Gradients count the calls.
	Values, Gradients int
}

// Evaluate implements [Source].
func (d *Direct) Evaluate(op optimize.Operation, p *optimize.Location) bool {
	x := slices.Clone(p.X) // As under Minimize, the user's code may write to it.
	if op&optimize.FuncEvaluation != 0 {
		d.Values++
		p.F = d.Func(x)
	}
	if op&optimize.GradEvaluation != 0 {
		d.Gradients++
		d.Grad(p.Gradient, x)
	}
	return true
}

// Shifted implements [Source].
func (d *Direct) Shifted(x []float64, shifts []scale.Shift) bool { return shiftInTurn(d, x, shifts) }

// shiftInTurn is Shifted for a source that evaluates one point at a time, and never stops a run.
func shiftInTurn(source Source, x []float64, shifts []scale.Shift) bool {
	p := optimize.Location{X: slices.Clone(x)}
	for k, shift := range shifts {
		p.X[shift.Index] = shift.To
		source.Evaluate(optimize.FuncEvaluation, &p)
		shifts[k].F, p.X[shift.Index] = p.F, x[shift.Index]
	}
	return true
}
