package scale

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

// plausible is the factor by which the change in f over a variable's size may differ
// from the others', or from f, before the size is measured.
const plausible = 1e4

// StartSize returns variable i's size at the start. Unless it has been measured it is
// |x|, or 1 for a start too small to square.
func (s *Scales) StartSize(i int) float64 {
	if s.sizes != nil && s.sizes[i] != 0 {
		return s.sizes[i]
	}
	if x := math.Abs(s.Start[i]); x > 1e-100 {
		return min(x, 1e100)
	}
	return 1
}

// SetSizes gives the sizes at the start, from what the caller knows beyond f. It keeps the slice.
func (s *Scales) SetSizes(sizes []float64) { s.sizes = sizes }

// StartFrom forgets the sizes and the widths, and takes p as the start.
func (s *Scales) StartFrom(p *optimize.Location) {
	copy(s.Start, p.X)
	s.StartValue = p.F
	s.sizes, s.Intervals = nil, nil
}

// TypicalSize returns variable i's size at x: the larger of that at the start and of how
// far it has come.
func (s *Scales) TypicalSize(x []float64, i int) float64 {
	size, travelled := s.StartSize(i), x[i]-s.Start[i]
	if travelled*s.Start[i] >= 0 { // Away from zero it grows as |x| does.
		return size + math.Abs(travelled)
	}
	return max(size, math.Abs(travelled))
}

// FarFromStart reports whether a variable has gone so far that its rounding is no longer
// small beside its start, and has room to go as far again.
func (s *Scales) FarFromStart(x []float64) bool {
	for i, start := range s.Start {
		lower, upper := s.box.Range(i)
		if further := 2*x[i] - start; math.Abs(x[i]-start) > 1e11*max(s.StartSize(i), 1) && further >= lower && further <= upper {
			return true
		}
	}
	return false
}

// CheckSizes holds the start's sizes against the gradient there. Where one is not
// plausible, as for a tiny start or a variable far from its origin, it measures the
// step that changes f about as much as the others do. It does so only if at most
// BatchSize variables are in doubt, and reports whether any size changed.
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
			return s.StartSize(i) / Clear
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
	g := goal{value: start.F, noise: s.ErrorIn(start.F), target: typical / Clear, steep: 1, usual: 1.0 / Clear, lenient: Far}
	s.searchAll(start, g, first, func(c *search) {
		size := Clear * math.Abs(c.Interval)
		if c.tries == 1 && change(c.index) < typical || !(max(math.Abs(c.First), math.Abs(c.Second)) > g.target/Far) {
			return
		}
		if s.sizes == nil {
			s.sizes = make([]float64, len(s.Start))
		}
		s.sizes[c.index], changed = max(1e-100, min(size, 1e100)), true
	})
	return changed
}
