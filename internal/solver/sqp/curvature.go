package sqp

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/solver/stepsize"
)

// maxPairs is the number of correction pairs that are kept.
const maxPairs = 6

// curvature estimates the Lagrangian's Hessian.
type curvature interface {
	// units are those of the variables in a subproblem, until the next step is learnt.
	units() []float64
	// minimize solves the subproblem whose gradient is g.
	minimize(p *qp.Problem, g []float64) (qp.Solution, bool)
	// learn takes in a step, with the multipliers of its subproblem.
	learn(from, to *point, multipliers []float64)
}

// isLong reports whether the problem has too many variables for a whole Hessian.
func (p *evaluator) isLong() bool {
	n := len(p.sizes)
	return n > 120 && (n > 1000 || 10*len(p.rows) < n)
}

func (p *evaluator) blankCurvature(x []float64) curvature {
	if p.isLong() {
		return &pairs{unit: p.unitsAt(x)}
	}
	return &whole{evaluator: p, unit: p.unitsAt(x)}
}

// blankScale is the curvature under which a step moves no variable by more than its unit.
func blankScale(g []float64) float64 { return cmp.Or(kernel.Norm(g), 1) }

// pair is a step s and the change y in the Lagrangian's gradient, in some units.
type pair struct{ s, y []float64 }

// newPair scales y to the curvature at the end of the step, where the values are exact enough to tell.
func newPair(from, to *point, multipliers, units []float64) pair {
	before, y := from.lagrangianGradient(multipliers), to.lagrangianGradient(multipliers)
	s := floats.SubTo(make([]float64, len(y)), to.X, from.X)
	first, last := floats.Dot(before, s), floats.Dot(y, s)
	floats.Sub(y, before)
	if last-first > 100*rounding.Level*math.Abs(from.F) {
		fall := from.F - to.F + floats.Dot(multipliers, from.values) - floats.Dot(multipliers, to.values)
		floats.Scale(stepsize.EndCurvature(fall, first, last), y)
	}
	floats.Div(s, units)
	floats.Mul(y, units)
	return pair{s, y}
}
