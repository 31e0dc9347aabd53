package sqp

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/solver/stepsize"
)

// maxPairs is the number of correction pairs that are kept.
const maxPairs = 6

// initialCurvature is the curvature under which a step moves no variable by more than its unit.
func initialCurvature(g []float64) float64 { return cmp.Or(kernel.Norm(g), 1) }

// pair is a step s and the change y in the Lagrangian's gradient, in some units.
type pair struct{ s, y []float64 }

// newPair scales y to the curvature at the end of the step, where the values are exact enough to tell.
func newPair(from, to *problem.Point, multipliers, units []float64) pair {
	before, y := from.LagrangianGradient(multipliers), to.LagrangianGradient(multipliers)
	s := floats.SubTo(make([]float64, len(y)), to.X, from.X)
	first, last := floats.Dot(before, s), floats.Dot(y, s)
	floats.Sub(y, before)
	if last-first > 100*rounding.Level*math.Abs(from.F) {
		fall := from.F - to.F + floats.Dot(multipliers, from.Values) - floats.Dot(multipliers, to.Values)
		floats.Scale(stepsize.EndCurvature(fall, first, last), y)
	}
	floats.Div(s, units)
	floats.Mul(y, units)
	return pair{s, y}
}
