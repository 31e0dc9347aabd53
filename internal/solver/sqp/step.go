package sqp

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/problem"
)

// step is the solution of a subproblem.
type step struct {
	end, d      []float64 // d leads from the iterate to end
	multipliers []float64 // of the rows as the caller gave them
	elastic     bool      // the linearised constraints could not all be met
	norms       []float64 // of the rows' gradients, in the Hessian's scaling
	// correct returns x moved back so that the active rows lose their errors.
	correct func(x, errors []float64) []float64
}

// solveSubproblem minimises the model within the constraints as linearised at the iterate. Where
// they cannot be met nearby, the nonlinear ones become elastic, under a penalty that grows with each restart.
func (s *solver) solveSubproblem() (p step, ok bool) {
	c, at, units := s.Constraints, s.Current, s.hessian.unit
	rows, norms := c.LinearizedRows(&at.Point, units)
	subproblem := func(radius float64) *qp.Problem {
		within := c.StepBounds(at.X, units, radius)
		within.Rows = rows
		return within
	}
	g := floats.MulTo(make([]float64, len(units)), at.Gradient, units)
	found, ok := s.hessian.minimize(subproblem(s.radius), g)
	if !ok { // The search will take a part of a longer step.
		found, ok = s.hessian.minimize(subproblem(10*maxRadius), g)
	}
	p.elastic = !ok
	if p.elastic {
		for k, row := range c.Rows {
			if !row.IsLinear {
				rows[k].Elasticity = math.Pow(10, 2-float64(min(s.Restarts(), 8))) * problem.Elasticity / initialCurvature(g)
			}
		}
		found, ok = s.hessian.minimize(subproblem(s.radius), g)
	}
	if !ok {
		return p, false
	}
	p.end, p.multipliers = c.Moved(at.X, found.Step, units), floats.DivTo(found.Multipliers, found.Multipliers, norms)
	p.d, p.norms = floats.MulTo(make([]float64, len(units)), found.Step, units), norms
	face := sync.OnceValue(func() *qp.Face { return subproblem(math.Inf(1)).Face(found) })
	p.correct = func(x, errors []float64) []float64 {
		return c.Moved(x, face().Shift(make([]float64, len(x)), func(k int) float64 { return -errors[k] / norms[k] }), units)
	}
	return p, !math.IsNaN(floats.Sum(p.d) + floats.Sum(p.multipliers))
}
