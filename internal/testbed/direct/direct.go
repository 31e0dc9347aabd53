// Package direct runs the parts of the core one by one, for their own tests.
package direct

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// At returns the objective of a run on c, and the point x evaluated by it. The bounds must be valid.
func At(c problems.Case, x ...float64) (*problem.Objective, *optimize.Location, *problem.Direct) {
	bounds, _ := box.New(c.Lower, c.Upper, len(x))
	source := &problem.Direct{Problem: c.Problem}
	o := problem.New(source, bounds, c.Start, c.Grad != nil)
	o.Scales.StartValue = c.Func(c.Start)
	p := &optimize.Location{X: x, Gradient: make([]float64, len(x))}
	o.Evaluate(problem.ValueAndGradient, p)
	return o, p, source
}
