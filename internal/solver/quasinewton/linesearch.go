package quasinewton

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/linesearch"
)

const (
	// These cap the trials that shorten a step, those that improve one that lowered f, and
	// the gradients that are spent where f is level to rounding.
	maxBacktracks, maxRefinements, maxLevelSlopes = 40, 4, 3

	// A backtrack divides the step by at most maxShrink, since a parabola through a huge
	// value has its minimum near zero.
	maxShrink = 10

	// A sample is left out of the cubic if it is cubicReach times as far out as the lowest.
	cubicReach = 5

	// curvatureFactor is the usual c₂ of the Wolfe conditions for quasi-Newton methods.
	curvatureFactor = 0.9
)

// accuracy is how many values of f a search spends to save gradients.
type accuracy struct {
	firstShare  float64 // of the typical sizes, for the first trial from H₀
	closeEnough float64 // a step this factor short of the interpolated minimum, or its square too long, is kept
	growth      float64 // an extrapolation is at most this many times the step
}

var (
	// BFGS gains most from nearly exact searches, which pays where a gradient costs many values.
	tight = accuracy{firstShare: 0.1, closeEnough: 1.05, growth: 4}
	// Where a gradient may cost no more than a value, most first trials are kept.
	loose = accuracy{firstShare: longestShare, closeEnough: 2, growth: 10}
	// L-BFGS searches only where f is far from quadratic.
	moderate = accuracy{firstShare: 0.1, closeEnough: 1.2, growth: 4}
)

// sample is a step with the change in f there.
type sample struct{ step, rise float64 }

// lineSearch is an optimize.Linesearcher. It finds a step by interpolating values of f,
// which are cheaper than gradients, and then has StrongWolfe accept it or search on.
type lineSearch struct {
	accuracy
	longest    float64 // caps the steps that values alone choose
	valuesOnly bool    // gradients are differenced, so slopes tell no more than values

	value, slope, step              float64
	low, other                      sample // the lowest trial, if f fell at any, and the last other one
	backtracks, refinements, slopes int
	farthest                        float64 // of the steps with a slope
	wolfe                           linesearch.StrongWolfe
	handedOver                      bool
}

func (v *lineSearch) Init(value, slope, step float64) optimize.Operation {
	*v = lineSearch{
		longest: max(v.longest, step), accuracy: v.accuracy, valuesOnly: v.valuesOnly,
		value: value, slope: slope, step: step,
	}
	return optimize.FuncEvaluation
}

func (v *lineSearch) Iterate(value, slope float64) (optimize.Operation, float64, error) {
	if v.handedOver {
		if v.valuesOnly {
			return optimize.MajorIteration, v.step, nil
		}
		// Where f is level and a few slopes have not ended the search, they are noise too.
		v.slopes++
		if v.slopes > maxLevelSlopes && rounding.Flat(value-v.value, v.value) && math.Abs(slope) > -curvatureFactor*v.slope && v.step < v.farthest {
			return optimize.NoOperation, 0, optimize.ErrLinesearcherFailure
		}
		op, step, err := v.wolfe.Iterate(value, slope)
		v.farthest, v.step = max(v.farthest, v.step), step
		return op, step, err
	}
	trial := sample{v.step, value - v.value}
	lost := rounding.Lost(trial.rise, v.value)
	switch {
	case trial.rise < v.low.rise && (!lost || v.valuesOnly):
		if v.low.step > 0 {
			v.other = v.low
		}
		v.low = trial
	case v.low.step > 0:
		v.other = trial
	case v.valuesOnly && rounding.Lost(rounding.Sure/rounding.Epsilon*v.step*v.slope, v.value):
		// A shorter step would promise less than the rounding error in f.
		return optimize.NoOperation, 0, optimize.ErrLinesearcherFailure
	case (!lost || v.valuesOnly) && v.backtracks < maxBacktracks:
		v.backtracks++
		v.other = trial
		return v.try(max(v.step/maxShrink, v.parabola(trial)))
	default:
		return v.handOver(v.step)
	}
	next := v.refined()
	if next < v.closeEnough*v.low.step && v.low.step < v.closeEnough*v.closeEnough*next || v.refinements == maxRefinements ||
		rounding.Flat(v.low.step*v.slope, v.value) {
		return v.handOver(v.low.step)
	}
	// With no slope to say that the step is still far too short, only values can lengthen it.
	if !v.valuesOnly || next < v.growth*v.low.step {
		v.refinements++
	}
	return v.try(next)
}

func (v *lineSearch) try(step float64) (optimize.Operation, float64, error) {
	v.step = step
	return optimize.FuncEvaluation, step, nil
}

func (v *lineSearch) handOver(step float64) (optimize.Operation, float64, error) {
	if v.valuesOnly && v.low.step == 0 {
		return optimize.NoOperation, 0, optimize.ErrLinesearcherFailure
	}
	v.handedOver, v.step = true, step
	v.wolfe = linesearch.StrongWolfe{CurvatureFactor: curvatureFactor}
	return v.wolfe.Init(v.value, v.slope, step), step, nil
}

// secondDifference returns c of the parabola slope·t + c·t² through a sample.
func (v *lineSearch) secondDifference(s sample) float64 {
	return (s.rise/s.step - v.slope) / s.step
}

// parabola returns the minimum of that parabola.
func (v *lineSearch) parabola(s sample) float64 {
	return s.step / (2 * (1 - s.rise/(s.step*v.slope)))
}

// refined returns the minimum of the cubic through both samples, or of the
// parabola through the lower if the other is too far out to tell about it.
func (v *lineSearch) refined() float64 {
	next := v.parabola(v.low)
	if v.other.step > 0 && v.other.step < cubicReach*v.low.step && rounding.Finite(v.other.rise) {
		cubic := (v.secondDifference(v.other) - v.secondDifference(v.low)) / (v.other.step - v.low.step)
		square := v.secondDifference(v.low) - cubic*v.low.step
		next = -v.slope / (square + math.Sqrt(square*square-3*cubic*v.slope))
	}
	limit := min(v.growth*v.low.step, v.longest)
	if v.other.step > v.low.step {
		limit = min(limit, (v.low.step+v.other.step)/2)
	}
	if !(next > 0 && next < limit) {
		return limit
	}
	return next
}
