package problem

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// forwardShare is √ε: the share of a variable's typical size that balances rounding and
	// truncation in a forward difference.
	forwardShare = 0x1p-26

	// A forward difference follows a variable down to 1/maxShrinkage of its size at the start
	// and no further, so that one which passes through zero still changes f.
	maxShrinkage = 100

	// A change above 1/jumpDivisor of f, over so short a step, is a jump and not a slope.
	jumpDivisor = 1000
)

// UseCentralDifferences turns from forward differences, of one value a variable, to central ones
// over each variable's interval. It reports whether that was a change.
func (o *Objective) UseCentralDifferences() (changed bool) {
	changed = o.differenced && !o.central
	o.central = o.central || changed
	return changed
}

// IsCentral reports whether differences are central, and so make no use of a structure.
func (o *Objective) IsCentral() bool { return o.central }

// DiscardGradient turns from the caller's gradient, or a structure's, to central differences.
func (o *Objective) DiscardGradient() { o.differenced, o.central = true, true }

// ForwardTooCoarse reports whether the step between two points is too short, or gains too
// little, for forward differences to guide the next.
func (o *Objective) ForwardTooCoarse(from, to *optimize.Location) bool {
	const clearSteps = 100 // A forward difference is then wrong by about a hundredth.
	if from.F-to.F < clearSteps*forwardShare*math.Abs(to.F) {
		return true
	}
	for i, x := range to.X {
		if math.Abs(x-from.X[i]) > clearSteps*o.ForwardStep(to.X, i) {
			return false
		}
	}
	return true
}

// ForwardStep returns the length of a forward difference in variable i. It shrinks
// with a variable that turns out smaller than its start, but not to nothing.
func (o *Objective) ForwardStep(x []float64, i int) float64 {
	size := min(o.Scales.TypicalSize(x, i), max(math.Abs(x[i]), o.Scales.StartSize(i)/maxShrinkage))
	return max(forwardShare*size, scale.Shortest(x[i]))
}

// difference sets p.Gradient from p.X and p.F. An entry is NaN if f is finite on
// neither side.
func (o *Objective) difference(p *optimize.Location) bool {
	for i := range p.Gradient {
		p.Gradient[i] = math.NaN()
		if o.Box.Fixed(i) {
			p.Gradient[i] = 0
		}
	}
	if !rounding.Finite(p.F) {
		return true
	}
	if o.structure != nil && !o.central {
		return o.structure.Difference(o, p)
	}
	for lo := 0; !o.central && lo < len(p.X); lo += scale.BatchSize {
		if !o.forward(p, lo, min(lo+scale.BatchSize, len(p.X))) {
			return false
		}
	}
	if rounding.FirstNonFinite(p.Gradient) < 0 {
		return true
	}
	if o.Scales.Stale(p.F) {
		o.Scales.MeasureNoise(p)
	}
	return o.Scales.Axes(p,
		func(i int) bool { return math.IsNaN(p.Gradient[i]) },
		func(i int, a scale.Axis) { p.Gradient[i] = a.First / a.Interval })
}

// forwardShifts appends the points of a forward difference in each variable from lo up to hi
// that is not fixed. A step that would cross a bound goes to the other side.
func (o *Objective) forwardShifts(shifts []scale.Shift, x []float64, lo, hi int, interval func(x []float64, i int) float64) []scale.Shift {
	for i := lo; i < hi; i++ {
		if !o.Box.Fixed(i) {
			shifts = append(shifts, scale.Shift{Index: i, To: o.Box.Beside(x, i, interval(x, i))})
		}
	}
	return shifts
}

// forward leaves as they are the entries whose difference is lost in the noise, or
// is too large to be a slope.
func (o *Objective) forward(p *optimize.Location, lo, hi int) bool {
	o.shifts = o.forwardShifts(o.shifts[:0], p.X, lo, hi, o.ForwardStep)
	if !o.Shifted(p.X, o.shifts) {
		return false
	}
	least, most := 2*scale.NoiseMargin*o.Scales.ErrorIn(p.F), (math.Abs(p.F)+o.Scales.Fall(p.F))/jumpDivisor
	for _, s := range o.shifts {
		if change := s.F - p.F; math.Abs(change) > least && math.Abs(change) < most {
			p.Gradient[s.Index] = change / (s.To - p.X[s.Index])
		}
	}
	return true
}
