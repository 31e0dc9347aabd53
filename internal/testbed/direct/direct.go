// Package direct runs the parts of the core one by one, for their own tests.
package direct

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/box"
	"github.com/tsd/tsd/internal/objective"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// At returns the objective of a run on c, and the point x evaluated by it. The bounds must be valid.
func At(c problems.Case, x ...float64) (*objective.Objective, *optimize.Location, *objective.Direct) {
	bounds, _ := box.New(c.Lower, c.Upper, len(x))
	source := &objective.Direct{Problem: c.Problem}
	o := objective.New(source, bounds, c.Start, c.Grad != nil)
	o.Scales.StartValue = c.Func(c.Start)
	p := &optimize.Location{X: x, Gradient: make([]float64, len(x))}
	o.Evaluate(objective.ValueAndGradient, p)
	return o, p, source
}
