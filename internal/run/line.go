package run

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// Line is a search direction from the current iterate.
type Line struct {
	vector   []float64
	scale    float64 // the direction is scale·vector
	slope    float64
	steepest bool // no other direction is worth trying if this one fails
	bent     bool // it slides along the bounds that it meets
	placed   bool // the trial point already holds step 1
}

// Slope returns gᵀd.
func (l Line) Slope() float64 { return l.slope }

// Steepest returns the line along −g.
func (s *State) Steepest() Line {
	return Line{vector: s.Current.Gradient, scale: -1, slope: -s.Current.Square, steepest: true}
}

// Along returns the line along d, where slope is gᵀd.
func Along(d []float64, slope float64) Line {
	return Line{vector: d, scale: 1, slope: slope}
}

// Path returns the line along d that slides along the bounds. It zeroes the
// entries of d that a bound blocks at once. If it is the last resort, no other
// direction is worth trying when it fails.
func (s *State) Path(d []float64, lastResort bool) Line {
	for i := 0; s.Box != nil && i < len(d); i++ {
		if s.Box.Blocks(s.Current.X, i, d[i]) {
			d[i] = 0
		}
	}
	return Line{vector: d, scale: 1, slope: floats.Dot(s.Current.Gradient, d), steepest: lastResort, bent: s.Box != nil}
}

func (s *State) ownVector() []float64 {
	if s.lineVector == nil {
		s.lineVector = make([]float64, len(s.Current.X))
	}
	return s.lineVector
}

// Projected returns the line whose step 1 ends at x − length·g, clamped to the
// box if there is one.
func (s *State) Projected(length float64) Line {
	p := s.Current
	if s.Box == nil {
		return Line{vector: p.Gradient, scale: -length, slope: -length * p.Square, steepest: true}
	}
	// Written here, the end lies exactly on its bounds; x + (bound − x) may not.
	slope := kernel.ProjectStep(s.Trial().X, s.ownVector(), p.X, p.Gradient, s.Box.Lower, s.Box.Upper, length)
	return Line{vector: s.lineVector, scale: 1, slope: slope, steepest: true, placed: true}
}

// normalise returns the same line with a vector of norm 1, and the factor by
// which that multiplies steps. It rescues a slope that is out of range.
func (s *State) normalise(l Line) (Line, float64) {
	norm := kernel.Norm(l.vector)
	factor := norm * math.Abs(l.scale)
	if !rounding.Positive(factor) {
		return l, 1
	}
	d := s.ownVector()
	for i, v := range l.vector {
		d[i] = v / math.Copysign(norm, l.scale)
	}
	return Line{vector: d, scale: 1, slope: floats.Dot(s.Current.Gradient, d), steepest: l.steepest, bent: l.bent}, factor
}

// place puts the trial point at step along l, and reports whether it differs
// from the current one.
func (s *State) place(l *Line, step float64) (moved bool) {
	x := s.Trial().X
	if !l.placed || step != 1 {
		kernel.Step(x, s.Current.X, step*l.scale, l.vector)
		s.Box.Clamp(x)
	}
	l.placed = false
	return !slices.Equal(x, s.Current.X)
}
