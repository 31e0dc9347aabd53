package quasinewton

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/linesearch"
)

const (
	maxBacktracks, maxRefinements, maxLevelSlopes = 40, 4, 3

	// A sample tells nothing of steps that are more than reach times shorter.
	reach = 5

	curvatureFactor = 0.9
)

// style is how many values a search spends to save gradients.
type style struct {
	firstShare  float64 // of the variables' sizes, for the first trial of a blank H
	closeEnough float64 // a step this factor short of the interpolated minimum, or its square too long, is kept
	stride      float64 // an extension is at most this many times the step
}

var (
	// A whole H learns most from steps that are found closely, which pays where a
	// gradient costs many values.
	closely = style{firstShare: 0.1, closeEnough: 1.05, stride: 4}
	// Where it may cost no more than a value, most first trials are kept.
	thrifty = style{firstShare: longestShare, closeEnough: 2, stride: 10}
	// With edges, probes do most of the work.
	roughly = style{firstShare: 0.1, closeEnough: 1.2, stride: 4}
)

// sample is a step with the change in f there.
type sample struct{ step, rise float64 }

// valueFirst is Plane's line search. It finds a step by values of f alone, which
// are cheaper than gradients, and then has StrongWolfe approve it or go on.
type valueFirst struct {
	style
	longest    float64 // caps the steps that values alone choose
	valuesOnly bool    // slopes are dear and tell no more than values

	value, slope, step              float64
	low, other                      sample // the lowest trial, if one fell, and its rival
	backtracks, refinements, slopes int
	farthest                        float64 // of the steps with a slope
	wolfe                           linesearch.StrongWolfe
	handedOver                      bool
}

func (v *valueFirst) Init(value, slope, step float64) optimize.Operation {
	*v = valueFirst{
		longest: max(v.longest, step), style: v.style, valuesOnly: v.valuesOnly,
		value: value, slope: slope, step: step,
	}
	return optimize.FuncEvaluation
}

func (v *valueFirst) Iterate(value, slope float64) (optimize.Operation, float64, error) {
	if v.handedOver {
		if v.valuesOnly {
			return optimize.MajorIteration, v.step, nil
		}
		// Where f is level and slopes have not settled it soon, they are noise too.
		if v.slopes++; v.slopes > maxLevelSlopes && rounding.Flat(value-v.value, v.value) && math.Abs(slope) > -curvatureFactor*v.slope && v.step < v.farthest {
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
		return optimize.NoOperation, 0, optimize.ErrLinesearcherFailure
	case (!lost || v.valuesOnly) && v.backtracks < maxBacktracks:
		v.backtracks++
		v.other = trial
		return v.try(max(v.step/10, v.parabola(trial)))
	default:
		return v.handOver(v.step)
	}
	next := v.refined()
	if next < v.closeEnough*v.low.step && v.low.step < v.closeEnough*v.closeEnough*next || v.refinements == maxRefinements ||
		rounding.Flat(v.low.step*v.slope, v.value) {
		return v.handOver(v.low.step)
	}
	v.refinements++
	return v.try(next)
}

func (v *valueFirst) try(step float64) (optimize.Operation, float64, error) {
	v.step = step
	return optimize.FuncEvaluation, step, nil
}

func (v *valueFirst) handOver(step float64) (optimize.Operation, float64, error) {
	if v.valuesOnly && v.low.step == 0 {
		return optimize.NoOperation, 0, optimize.ErrLinesearcherFailure
	}
	v.handedOver, v.step = true, step
	v.wolfe = linesearch.StrongWolfe{CurvatureFactor: curvatureFactor}
	return v.wolfe.Init(v.value, v.slope, step), step, nil
}

// bend returns c of the parabola slope·t + c·t² through a sample.
func (v *valueFirst) bend(s sample) float64 {
	return (s.rise/s.step - v.slope) / s.step
}

func (v *valueFirst) parabola(s sample) float64 {
	return s.step / (2 * (1 - s.rise/(s.step*v.slope)))
}

// refined returns the minimum of the cubic through both samples, or of the
// parabola through the lower if the other is too far out to tell about it.
func (v *valueFirst) refined() float64 {
	next := v.parabola(v.low)
	if v.other.step > 0 && v.other.step < reach*v.low.step && rounding.Finite(v.other.rise) {
		cubic := (v.bend(v.other) - v.bend(v.low)) / (v.other.step - v.low.step)
		square := v.bend(v.low) - cubic*v.low.step
		next = -v.slope / (square + math.Sqrt(square*square-3*cubic*v.slope))
	}
	limit := min(v.stride*v.low.step, v.longest)
	if v.other.step > v.low.step {
		limit = min(limit, (v.low.step+v.other.step)/2)
	}
	if !(next > 0 && next < limit) {
		return limit
	}
	return next
}
