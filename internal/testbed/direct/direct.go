// Package direct runs the parts of the core one by one, for their own tests.
package direct

import (
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/box"
	"github.com/tsd/tsd/internal/measure"
	"github.com/tsd/tsd/internal/objective"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// Source implements [objective.Source], and counts its values.
type Source struct {
	optimize.Problem
	Values int
}

// Evaluate implements [objective.Source].
func (s *Source) Evaluate(op optimize.Operation, p *optimize.Location) bool {
	if op&optimize.FuncEvaluation != 0 {
		s.Values++
		p.F = s.Func(p.X)
	}
	if op&optimize.GradEvaluation != 0 {
		s.Grad(p.Gradient, p.X)
	}
	return true
}

// Shifted implements [objective.Source].
func (s *Source) Shifted(x []float64, shifts []measure.Shift) bool {
	for k, shift := range shifts {
		p := optimize.Location{X: slices.Clone(x)}
		p.X[shift.Index] = shift.To
		s.Evaluate(optimize.FuncEvaluation, &p)
		shifts[k].F = p.F
	}
	return true
}

// At returns the objective of a run on c, and the point x evaluated by it. The bounds must be valid.
func At(c problems.Case, x ...float64) (*objective.Objective, *optimize.Location, *Source) {
	bounds, _ := box.New(c.Lower, c.Upper, len(x))
	source := &Source{Problem: c.Problem}
	o := objective.New(source, bounds, c.Start, c.Grad != nil)
	o.Scales.StartValue = c.Func(c.Start)
	p := &optimize.Location{X: x, Gradient: make([]float64, len(x))}
	o.Evaluate(objective.ValueAndGradient, p)
	return o, p, source
}
