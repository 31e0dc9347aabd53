package scale

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// plausible is the factor by which the change in f over a variable's size may differ
	// from the others', or from f, before the size is measured.
	plausible = 1e4

	// A size between minSize and maxSize can be squared.
	minSize, maxSize = 1e-100, 1e100

	// divergence is the distance from the start, in starting sizes, at which x resolves only
	// five digits of a step of that size.
	divergence = 1e11

	// The noise at a point is taken to hold within nearShare of the typical sizes. It may
	// grow exponentially, as with a variable that is a logarithm.
	nearShare = 0.1

	// A size is measured over one of its sizeSteps parts, which cannot take x across zero.
	sizeSteps = 8

	// sizeBand is the factor by which the change in f over such a part may miss its target.
	// Only a size that is wrong by orders of magnitude harms a solver.
	sizeBand = 1e3
)

// StartSize returns variable i's size at the start. Unless it has been measured it is
// |x|, or 1 for a start too small to square.
func (s *Scales) StartSize(i int) float64 {
	if s.sizes != nil && s.sizes[i] != 0 {
		return s.sizes[i]
	}
	if x := math.Abs(s.Start[i]); x > minSize {
		return min(x, maxSize)
	}
	return 1
}

// SetSizes gives the sizes at the start, from what the caller knows beyond f. It keeps the slice.
func (s *Scales) SetSizes(sizes []float64) { s.sizes = sizes }

// StartFrom resets the sizes and the intervals, and takes p as the start.
func (s *Scales) StartFrom(p *optimize.Location) {
	copy(s.Start, p.X)
	s.StartValue = p.F
	s.sizes, s.Intervals = nil, nil
}

// TypicalSize returns variable i's typical size at x: the larger of its size at the
// start and the distance that it has moved.
func (s *Scales) TypicalSize(x []float64, i int) float64 {
	size, travelled := s.StartSize(i), x[i]-s.Start[i]
	if travelled*s.Start[i] >= 0 { // Away from zero it grows as |x| does.
		return size + math.Abs(travelled)
	}
	return max(size, math.Abs(travelled))
}

// Distant reports whether a point is so far from another that f may have quite another noise there.
func (s *Scales) Distant(from, to []float64) bool { return s.distance(from, to) > nearShare }

// distance is in the typical sizes at from.
func (s *Scales) distance(from, to []float64) (sizes float64) {
	for i, x := range to {
		sizes = max(sizes, math.Abs(x-from[i])/s.TypicalSize(from, i))
	}
	return sizes
}

// FarFromStart reports whether a variable has gone so far that its rounding is no longer
// small beside its start, and has room to go as far again.
func (s *Scales) FarFromStart(x []float64) bool {
	for i, start := range s.Start {
		lower, upper := s.box.Range(i)
		if further := 2*x[i] - start; math.Abs(x[i]-start) > divergence*max(s.StartSize(i), 1) && further >= lower && further <= upper {
			return true
		}
	}
	return false
}

// CheckSizes compares the starting sizes with the gradient there. Where one is not plausible,
// as for a tiny start or a variable far from its origin, it measures the step that changes f
// about as much as the others do. It does so only if at most BatchSize variables are in
// doubt, and reports whether any size changed.
func (s *Scales) CheckSizes(start *optimize.Location) (changed bool) {
	change := func(i int) float64 { return math.Abs(start.Gradient[i]) * s.StartSize(i) }
	var typical float64
	for i := range start.X {
		typical = max(typical, change(i))
	}
	value := math.Abs(start.F)
	if typical > value || typical*float64(len(start.X)) < value/plausible {
		typical = value
	}
	if !rounding.Positive(typical) {
		return false
	}
	first := func(i int) float64 {
		switch {
		case s.box.Active(start, i):
		case change(i) > plausible*value:
			return typical / math.Abs(start.Gradient[i])
		case change(i) < typical/plausible:
			return s.StartSize(i) / sizeSteps
		}
		return 0
	}
	doubted := 0
	for i := range start.X {
		if first(i) != 0 {
			doubted++
		}
	}
	if doubted > BatchSize {
		return false
	}
	g := goal{value: start.F, noise: s.ErrorIn(start.F), target: typical / sizeSteps, slopeRatio: 1, fallback: 1.0 / sizeSteps, firstBand: sizeBand}
	s.searchAll(start, g, first, func(c *search) {
		size := sizeSteps * math.Abs(c.Interval)
		if c.tries == 1 && change(c.index) < typical || !(max(math.Abs(c.First), math.Abs(c.Second)) > g.target/sizeBand) {
			return
		}
		if s.sizes == nil {
			s.sizes = make([]float64, len(s.Start))
		}
		s.sizes[c.index], changed = max(minSize, min(size, maxSize)), true
	})
	return changed
}
