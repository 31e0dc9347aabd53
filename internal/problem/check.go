package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// derivativeTolerance is the relative error that a given derivative may have. A forward
	// difference of a function in float32 is just that accurate.
	derivativeTolerance = 1e-3

	// jointStep caps a variable's part in the step that moves them all, relative to its typical
	// size. The truncation error is then within derivativeTolerance.
	jointStep = 1e-4

	// A column is differenced over steps from longestCheck down to shortestCheck of the typical
	// size, so that some suit any noise. Their ratio is not a whole number, because the
	// quotients of a rounded function could then be equal by accident.
	longestCheck, shortestCheck, checkRatio = 1e-2, 1e-10, 3.7

	// convictionMargin is how many times closer the quotients must be to each other than to a wrong derivative.
	convictionMargin = 10

	// coarseRounding is the relative change that a function in float32 may fail to show.
	coarseRounding = 1e-6
)

// Derivative is the Jacobian that a caller gave for a function, at X. A gradient is a Jacobian of one row.
type Derivative struct {
	// Func stores the function's values at x in dst, or NaN if it cannot.
	Func func(dst, x []float64)
	// Column stores the given derivatives in variable k.
	Column func(dst []float64, k int)
	// Values are those of Func at X.
	X, Values []float64
	// TypicalSize returns that of variable k at x.
	TypicalSize func(x []float64, k int) float64
	// Box holds every point that is evaluated.
	Box *box.Box
	// Scale, if not zero, is a change in the function over a typical size beside which weaker columns need less accuracy.
	Scale float64
}

// WrongEntry is an entry of a given Jacobian that the function's values contradict.
type WrongEntry struct {
	Row, Column        int
	Given, Differenced float64
}

// Check returns a wrong entry, or nil if it can prove none wrong: noise, a kink or the edge
// of the domain proves nothing. A right derivative of a smooth function usually costs one call
// of Func. Otherwise each column costs a few, and at most 60.
func (d Derivative) Check() *WrongEntry {
	given, norms := make([]float64, len(d.Values)), make([]float64, len(d.X))
	magnitude := floats.Norm(d.Values, 2) // It estimates the function's largest term.
	var columns []int
	for k := range d.X {
		d.Column(given, k)
		norms[k] = max(floats.Norm(given, 2), d.Scale/d.TypicalSize(d.X, k))
		if !d.Box.Fixed(k) && rounding.Finite(norms[k]) {
			columns = append(columns, k)
			magnitude = max(magnitude, norms[k]*d.TypicalSize(d.X, k))
		}
	}
	if len(columns) == 0 || !rounding.Finite(magnitude) || d.predictsJointStep(columns, norms, magnitude) {
		return nil
	}
	for _, k := range columns {
		d.Column(given, k)
		above := d.contradiction(given, k, 1)
		if above == nil {
			continue
		}
		below := d.contradiction(given, k, -1)
		if below == nil || convictionMargin*floats.Distance(above, below, 2) > floats.Distance(above, given, 2) {
			continue // The two sides differ, as at a kink.
		}
		misses := floats.SubTo(below, above, given)
		floats.Mul(misses, misses)
		i := floats.MaxIdx(misses)
		if above[i] != 0 || math.Abs(given[i])*longestCheck*d.TypicalSize(d.X, k) > coarseRounding*magnitude {
			return &WrongEntry{Row: i, Column: k, Given: given[i], Differenced: above[i]}
		}
	}
	return nil
}

// predictsJointStep moves every variable so that each has about the same effect, and reports
// whether the derivative predicts the change to a small share of the least effect.
func (d Derivative) predictsJointStep(columns []int, norms []float64, magnitude float64) bool {
	x, miss, column := slices.Clone(d.X), make([]float64, len(d.Values)), make([]float64, len(d.Values))
	// Errors add up over the variables, so many of them take shorter steps and a wider tolerance.
	growth := math.Sqrt(float64(len(columns)))
	effect := forwardShare * magnitude / growth
	for _, k := range columns {
		step := jointStep * d.TypicalSize(d.X, k)
		if norms[k] > 0 {
			step = min(step, effect/norms[k])
		}
		// The factors are irregular, so that the errors of two columns do not cancel.
		x[k] = d.Box.Beside(d.X, k, step*(1+math.Sin(float64(k+1))/2))
	}
	d.Func(miss, x)
	floats.Sub(miss, d.Values)
	leastEffect := effect
	for _, k := range columns {
		d.Column(column, k)
		floats.AddScaled(miss, d.X[k]-x[k], column)
		if norms[k] > 0 {
			leastEffect = min(leastEffect, norms[k]*math.Abs(x[k]-d.X[k]))
		}
	}
	return floats.Norm(miss, 2) < growth*derivativeTolerance*leastEffect
}

// contradiction takes difference quotients in variable k over ever shorter steps, to the given
// side where that is open. It returns one on which three steps in a row agree, if no step
// comes near the given column, and otherwise nil.
func (d Derivative) contradiction(given []float64, k int, side float64) (settled []float64) {
	x, size := slices.Clone(d.X), d.TypicalSize(d.X, k)
	quotient, previous := make([]float64, len(given)), make([]float64, len(given))
	lastStep, lastChange, leastMiss := math.Inf(1), math.Inf(1), math.Inf(1)
	for share := longestCheck; share > shortestCheck; share /= checkRatio {
		step := d.quotient(quotient, x, k, side*share*size)
		if step == 0 {
			step = d.quotient(quotient, x, k, -side*share*size)
		}
		if step == 0 || step > lastStep/2 { // A bound, or the rounding of x, has repeated the last step.
			continue
		}
		miss, change := floats.Distance(quotient, given, 2), math.Inf(1)
		if rounding.Finite(lastStep) {
			change = floats.Distance(quotient, previous, 2)
		}
		if floats.Norm(quotient, 2) == 0 && floats.Norm(previous, 2) > 0 {
			break // The function is rounded, and shows no shorter step.
		}
		if settled == nil {
			leastMiss = min(leastMiss, miss)
		} else { // Shorter steps may be noise, and count only as far as they agree.
			leastMiss = min(leastMiss, miss+change)
		}
		if leastMiss <= derivativeTolerance*floats.Norm(given, 2) {
			return nil
		}
		if settled == nil && convictionMargin*(change+lastChange) < miss {
			settled = slices.Clone(quotient)
		}
		quotient, previous, lastStep, lastChange = previous, quotient, step, change
	}
	if settled == nil || convictionMargin*leastMiss < floats.Distance(settled, given, 2) {
		return nil
	}
	return settled
}

// quotient stores the forward difference in variable k, with x as a copy of X to work in. It
// returns the length of the step that was taken, or zero if the quotient is not finite.
func (d Derivative) quotient(dst, x []float64, k int, step float64) (length float64) {
	x[k] = d.Box.Beside(d.X, k, step)
	step = x[k] - d.X[k]
	d.Func(dst, x)
	floats.Sub(dst, d.Values)
	floats.Scale(1/step, dst)
	if rounding.FirstNonFinite(dst) >= 0 {
		return 0
	}
	return math.Abs(step)
}
