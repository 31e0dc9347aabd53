package linesearch

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/option"
)

var _ optimize.Linesearcher = (*StrongWolfe)(nil)

const (
	defaultCurvature = 0.1

	// steepRise is how many times the change that the slope predicts a rise must
	// be for the step to count as far too long. Cubic interpolation only takes
	// a third off such a step at each trial.
	steepRise = 1e3

	// collapsed is the relative width at which a bracket is given up.
	collapsed = 1e-12
)

// StrongWolfe finds a step t that meets the strong Wolfe conditions
//
//	φ(t) ≤ φ(0) + DecreaseFactor·t·φ′(0)
//	|φ′(t)| ≤ CurvatureFactor·|φ′(0)|
//
// gonum's [optimize.MoreThuente] chooses the trial steps, inside a guard:
//
//   - A search ends after at most 60 trials.
//   - After a NaN or infinite trial it goes on from a tenth of that step, and
//     never again steps as far.
//   - Where φ(t) − φ(0) is rounding error, t·(φ′(0) + φ′(t))/2 takes its place.
//     This is the approximate Wolfe condition of Hager and Zhang. Up to 1000 units
//     in the last place count as rounding. So does up to 1e-10·|φ(0)|, if the slope
//     at t/2 shows that φ is a parabola.
//   - Where no step meets the second condition, as at a kink, it settles for
//     the lowest trial that meets the first and has φ′(t) > φ′(0), which is
//     what BFGS needs. Without one it fails with an error that wraps
//     [optimize.ErrLinesearcherFailure], or [optimize.ErrLinesearcherBound] if
//     φ seems to fall for ever.
type StrongWolfe struct {
	// DecreaseFactor is in (0, 1). Zero means 1e-4.
	DecreaseFactor float64
	// CurvatureFactor is between DecreaseFactor and 1; the smaller, the more
	// exact the search. Zero means 0.1. For LBFGS and BFGS, 0.9 saves
	// evaluations.
	CurvatureFactor float64

	line                line
	decrease, curvature float64
	low                 sample  // meets the first condition, and φ falls there
	high                float64 // an acceptable step lies between low and high
	fallback            sample  // the step to settle for, if its step is not zero
	settling            bool
	doubted             sample // a trial whose value and slopes disagree, while t/2 is tried
	noisy, exact        bool   // what t/2 showed of φ's values
	proposer            proposer
}

// sample is a trial step with φ(step) − φ(0) and φ′(step).
type sample struct {
	step, rise, slope float64
}

// Init implements [optimize.Linesearcher].
func (w *StrongWolfe) Init(value, derivative, step float64) optimize.Operation {
	w.line = newLine(value, derivative, step)
	w.decrease = cmp.Or(w.DecreaseFactor, defaultDecrease)
	w.curvature = cmp.Or(w.CurvatureFactor, defaultCurvature)
	switch {
	case !(w.decrease > 0 && w.decrease < 1):
		w.line.err = option.Invalid("StrongWolfe.DecreaseFactor", w.decrease, "a value in (0, 1)")
	case !(w.curvature > w.decrease && w.curvature < 1):
		w.line.err = option.Invalid("StrongWolfe.CurvatureFactor", w.curvature,
			fmt.Sprintf("a value between DecreaseFactor (%g) and 1", w.decrease))
	}
	w.low, w.high = sample{slope: derivative}, math.Inf(1)
	w.fallback, w.doubted, w.settling, w.noisy, w.exact = sample{}, sample{}, false, false, false
	if w.line.err == nil {
		w.restart(step)
	}
	return valueAndSlope
}

// Iterate implements [optimize.Linesearcher].
func (w *StrongWolfe) Iterate(value, derivative float64) (optimize.Operation, float64, error) {
	l := &w.line
	switch {
	case l.err != nil:
		return fail(l.err)
	case w.doubted.step > 0:
		return w.resolveDoubt(derivative)
	case !rounding.Finite(value) || !rounding.Finite(derivative):
		w.high = l.step
		return w.try(w.restart(w.between(retreat)))
	case w.settling && value < l.value:
		return l.accept()
	}

	trial := sample{step: l.step, rise: value - l.value, slope: derivative}
	bySlopes, enough := l.step*(l.slope+derivative)/2, w.decrease*l.step*l.slope
	flat := rounding.Flat(trial.rise, l.value)
	if flat && !rounding.Lost(trial.rise, l.value) && bySlopes <= enough && trial.rise > enough && !w.noisy && !w.exact {
		w.doubted = trial
		return l.try(valueAndSlope, trial.step/2)
	}
	if flat = flat && !w.exact || rounding.Lost(trial.rise, l.value); flat {
		trial.rise = bySlopes
	}
	decreased := trial.rise <= enough
	if decreased && math.Abs(derivative) <= -w.curvature*l.slope {
		return l.accept()
	}
	if decreased && !flat && derivative > l.slope && trial.rise < w.fallback.rise {
		w.fallback = trial
	}
	if decreased && derivative < 0 && trial.rise <= w.low.rise {
		w.low = trial
	} else {
		w.high = trial.step
	}
	return w.try(w.after(trial))
}

// resolveDoubt goes back to the doubted trial, knowing the slope half way to it.
func (w *StrongWolfe) resolveDoubt(slope float64) (optimize.Operation, float64, error) {
	trial := w.doubted
	w.doubted, w.noisy = sample{}, w.line.straight(slope, trial.slope)
	w.exact = !w.noisy
	return w.line.try(valueAndSlope, trial.step)
}

// after returns the step to follow trial: MoreThuente's, if it keeps to the
// bracket.
func (w *StrongWolfe) after(trial sample) float64 {
	next := w.proposer.next(trial)
	farTooLong := trial.rise-w.low.rise > -steepRise*(trial.step-w.low.step)*w.low.slope
	switch {
	case trial.step == w.high && farTooLong && !(next < w.between(retreat)):
		return w.restart(w.between(retreat))
	case next > w.low.step && next < w.high:
		return next
	case math.IsInf(w.high, 1):
		return w.restart(w.low.step / retreat)
	default:
		return w.restart(w.between(0.5))
	}
}

func (w *StrongWolfe) between(share float64) float64 {
	return w.low.step + share*(w.high-w.low.step)
}

func (w *StrongWolfe) restart(step float64) float64 {
	w.proposer.start(w.low, step, w.decrease)
	return step
}

// try asks for a trial at step, or ends a search that has run its course.
func (w *StrongWolfe) try(step float64) (optimize.Operation, float64, error) {
	l := &w.line
	// The last trial is kept for going back to the fallback.
	open := w.low.step < (1-collapsed)*w.high && l.trials < maxTrials-2
	switch {
	case w.settling:
		return fail(l.failure())
	case open && rounding.Positive(step):
		return l.try(valueAndSlope, step)
	case math.IsInf(w.high, 1):
		return fail(fmt.Errorf("%w: f still falls at step %g, by %g from %g; it may be unbounded below",
			optimize.ErrLinesearcherBound, w.low.step, -w.low.rise, l.value))
	case w.fallback.step > 0:
		w.settling = true
		return l.try(valueAndSlope, w.fallback.step)
	default:
		return fail(l.failure())
	}
}
