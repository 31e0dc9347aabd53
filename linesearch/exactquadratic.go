package linesearch

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

var _ optimize.Linesearcher = (*ExactQuadratic)(nil)

const (
	// A trial step over which the slope changes by less than faintChange of itself
	// has lost half its digits. It is repeated, up to maxLengthenings times,
	// at lengthening times the step.
	faintChange     = 1e-8
	lengthening     = 1e8
	maxLengthenings = 3

	// A rise beyond steepest times what the slopes could cause is not theirs.
	steepest = 1e6
)

// ExactQuadratic finds the minimum of φ where f is a convex quadratic. It
// evaluates one extra gradient, at the first trial step t, and moves to
//
//	t·φ′(0) / (φ′(0) − φ′(t))
//
// Curvature that is not positive is an error. So is a rise of f at that step if
// the slopes show that f is not a quadratic; use [StrongWolfe] then. Any other rise
// is rounding error. It is accepted up to 1e-10 of the largest |f| of the run, and
// beyond that the search fails with [optimize.ErrLinesearcherFailure].
type ExactQuadratic struct {
	line         line
	probed       bool
	lengthenings int
	risen        sample // the exact step, once f has risen there

	largest  float64 // |f| over searches that each began where the last ended
	accepted float64
}

// Init implements [optimize.Linesearcher].
func (e *ExactQuadratic) Init(value, derivative, step float64) optimize.Operation {
	largest := math.Abs(value)
	if value == e.accepted {
		largest = max(largest, e.largest)
	}
	*e = ExactQuadratic{line: newLine(value, derivative, step), largest: largest, accepted: math.NaN()}
	return optimize.GradEvaluation
}

// Iterate implements [optimize.Linesearcher].
func (e *ExactQuadratic) Iterate(value, derivative float64) (optimize.Operation, float64, error) {
	l := &e.line
	switch {
	case l.err != nil:
		return fail(l.err)
	case !e.probed:
		return e.afterProbe(derivative)
	case l.step < e.risen.step && !l.straight(derivative, 0):
		return e.refuse()
	case l.step < e.risen.step:
		return fail(l.failure())
	case !rounding.Finite(value) || !rounding.Finite(derivative):
		return l.try(valueAndSlope, retreat*l.step)
	}
	rise := value - l.value
	if rise <= 0 || rounding.Flat(rise, e.largest) {
		e.accepted = value
		return l.accept()
	}
	if rise > steepest*l.step*max(-l.slope, math.Abs(derivative)) {
		return fail(l.failure())
	}
	if e.risen = (sample{step: l.step, rise: rise}); !l.straight(l.slope/2, derivative) {
		return e.refuse()
	}
	return l.try(optimize.GradEvaluation, l.step/2)
}

func (e *ExactQuadratic) refuse() (optimize.Operation, float64, error) {
	return fail(fmt.Errorf("linesearch: f is not a quadratic: it rose from %g by %g at the exact step %g; "+
		"use StrongWolfe in place of ExactQuadratic", e.line.value, e.risen.rise, e.risen.step))
}

func (e *ExactQuadratic) afterProbe(slope float64) (optimize.Operation, float64, error) {
	l := &e.line
	change := slope - l.slope
	switch {
	case !rounding.Finite(slope):
		return l.try(optimize.GradEvaluation, retreat*l.step)
	case math.Abs(change) < -faintChange*l.slope && e.lengthenings < maxLengthenings:
		e.lengthenings++
		return l.try(optimize.GradEvaluation, lengthening*l.step)
	}
	exact := -l.slope / change * l.step
	if !rounding.Positive(exact) {
		return fail(fmt.Errorf("linesearch: the curvature along the direction is %g, which is not positive; "+
			"ExactQuadratic needs a convex quadratic", change/l.step))
	}
	e.probed = true
	return l.try(valueAndSlope, exact)
}
