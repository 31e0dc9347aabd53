// Package scale finds the scales of an objective from its values, so that nothing
// else has to guess them:
//
//   - The noise is the error in a value of f (noise.go).
//   - A direction's width is the step over which f curves by a target that is well
//     above the noise (width.go). Differences and the verdict work in widths.
//   - A variable's size is how far it is expected to travel (size.go). The first
//     steps work in sizes.
package scale

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// Clear is the factor by which one quantity must exceed another to be clearly the larger.
	Clear = 8

	// Far is the factor that makes it of another order.
	Far = 1e3

	// NoiseMargin is the factor by which a change in f must exceed the noise to be real.
	// The noise is a standard deviation from a few samples, and a change has two errors in it.
	NoiseMargin = 8

	// BatchSize is the number of variables whose values are asked for together.
	BatchSize = 128
)

// Shift is a point that differs from another in one variable, and f there.
type Shift struct {
	Index int
	To, F float64
}

// Function evaluates f. Its methods report whether they could.
type Function interface {
	// Value sets p.F.
	Value(p *optimize.Location) bool
	// Shifted sets the F of each shift from x, in any order.
	Shifted(x []float64, shifts []Shift) bool
}

// Scales holds what has been measured in one run. It allocates a vector when it
// first needs it.
type Scales struct {
	// Start is where the run began, and StartValue is f there.
	Start      []float64
	StartValue float64
	// Noise is the error in f as last measured, or zero.
	Noise float64
	// Intervals are those of the variables, or nil, and zero for one not yet measured.
	// A negative one says that f cannot be evaluated above the variable.
	Intervals []float64
	// Precise asks for wider steps, which give a Hessian more digits.
	Precise bool

	f        Function
	box      *box.Box
	sizes    []float64 // nil while the start gives them all
	measured bool
	noiseAt  float64 // |f| where the noise was measured

	sample  optimize.Location
	shifts  []Shift
	pending []search
}

// New returns the scales of a run from start. No point outside bounds is evaluated.
func New(f Function, bounds *box.Box, start []float64) *Scales {
	return &Scales{f: f, box: bounds, Start: start}
}

// Fall returns how far f has fallen from the start.
func (s *Scales) Fall(f float64) float64 { return max(0, s.StartValue-f) }

// Tolerance returns the fall from f that a nil error rules out.
func (s *Scales) Tolerance(f float64) float64 {
	return 1e-4*math.Abs(f) + min(1e-7, 1e-12*s.Fall(f))
}

// Negligible returns the fall from f that no user would miss.
func (s *Scales) Negligible(f float64) float64 { return s.Tolerance(f) / 100 }

// ErrorIn returns the error in a value near f. It is never zero.
func (s *Scales) ErrorIn(f float64) float64 {
	return max(s.Noise, rounding.Epsilon*math.Abs(f), 1e-250)
}

// Target returns the change in f that defines a width. It balances the noise in a
// central difference with its truncation error.
func (s *Scales) Target(f float64) float64 {
	noise := s.ErrorIn(f)
	target := noise * max(100, min(math.Cbrt((math.Abs(f)+s.Fall(f))/noise), 1e6))
	if s.Precise {
		target *= 100
	}
	// Where f is nearly zero, its noise is greater a step away than at the point.
	return max(target, s.Tolerance(0)/1e5)
}

// Stale reports whether the noise has yet to be measured at about this value of f.
func (s *Scales) Stale(f float64) bool {
	return !s.measured || s.noiseAt > Far*max(math.Abs(f), s.Noise)
}

// Interval returns variable i's width at p, or a guess if none has been measured.
func (s *Scales) Interval(p *optimize.Location, i int) float64 {
	if s.Intervals == nil {
		s.Intervals = make([]float64, len(s.Start))
	}
	if s.Intervals[i] != 0 {
		return s.Intervals[i]
	}
	target := s.Target(p.F)
	return s.TypicalSize(p.X, i) * math.Sqrt(target/max(math.Abs(p.F)+s.Fall(p.F), Far*target))
}

// Rise returns f(x + t·d) − f(x), with the point clamped to the box. It is NaN
// once the run has stopped.
func (s *Scales) Rise(p *optimize.Location, t float64, d []float64) float64 {
	return s.riseAt(p, func(i int) float64 { return t * d[i] })
}

func (s *Scales) riseAt(p *optimize.Location, step func(i int) float64) float64 {
	s.sample.X = append(s.sample.X[:0], p.X...)
	for i := range p.X {
		s.sample.X[i] += step(i)
	}
	if s.box.Clamp(s.sample.X); rounding.FirstNonFinite(s.sample.X) >= 0 || !s.f.Value(&s.sample) {
		return math.NaN()
	}
	return s.sample.F - p.F
}

// BeyondEdge reports whether a rise from f, beside an ordinary one, shows the edge of
// f's domain or a penalty that stands for it.
func (s *Scales) BeyondEdge(f, rise, ordinary float64) bool {
	return !rounding.Finite(rise) || rise > Far*max(math.Abs(ordinary), s.Target(f), s.Tolerance(f))
}

// Shortest returns the shortest step from x that is worth taking.
func Shortest(x float64) float64 {
	return max(4*rounding.Epsilon*math.Abs(x), 1e-150)
}
