// Package scale measures the scales of an objective, so that nothing else depends on the
// units of x or f. It measures three things:
//
//  1. The noise, which is the error in a value of f, from a table of differences (noise.go).
//  2. The finite-difference interval along a variable or a direction, which is the step
//     whose second difference is well above the noise. A search by values finds it for each
//     variable (interval.go, search.go), or stochastic equilibration finds it for all of
//     them from a few gradients (equilibrate.go).
//  3. The typical size of a variable, which is how far it is expected to move (size.go).
//
// The noise estimate follows Moré and Wild, "Estimating computational noise" (2011), and
// the equilibration follows Ruiz, "A scaling algorithm to equilibrate both rows and columns
// norms in matrices" (2001).
package scale

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// NoiseMargin is the factor by which a change in f must exceed the noise to be real.
	// The noise is a standard deviation from a few samples, and a change has two errors in it.
	NoiseMargin = 8

	// BatchSize is the number of variables whose values are asked for together.
	BatchSize = 128

	// A nil error rules out a decrease of relativeTolerance·|f|, plus the lesser of
	// absoluteTolerance and fallTolerance times the decrease from the start.
	relativeTolerance, absoluteTolerance, fallTolerance = 1e-4, 1e-7, 1e-12

	// negligibleRatio keeps a negligible decrease so far within the tolerance that several
	// of them still are.
	negligibleRatio = 100

	// leastError and leastStep leave room to divide by them, and to square the step.
	leastError, leastStep = 1e-250, 1e-150

	// A second difference of minSignal times the noise has two digits. One of maxSignal
	// times has six, and a longer interval would only add truncation error.
	minSignal, maxSignal = 100, 1e6

	// zeroTargetRatio sets the least target, below the tolerance at f = 0. Where f is
	// nearly zero, its noise is greater a step away than at the point.
	zeroTargetRatio = 1e5

	// staleRatio is the factor by which |f| may shrink before its noise, which is mostly
	// relative, is measured again.
	staleRatio = 1e3

	// leastRange is the change in f over a typical size, in targets, that a guessed interval
	// assumes at least. It keeps the guess within a thirtieth of the size.
	leastRange = 1e3

	// jumpRatio is the factor by which a change in f must exceed those beside it to be a
	// discontinuity. A smooth f does not vary so much over steps of like length.
	jumpRatio = 1e3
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
	// Intervals holds the finite-difference intervals, with zero for one not yet measured, or is nil.
	// A negative one says that f cannot be evaluated above the variable.
	Intervals []float64
	f         Function
	box       *box.Box
	sizes     []float64 // the typical sizes at the start, or nil if none was measured
	measured  bool
	noiseAt   float64 // |f| where the noise was measured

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

// Tolerance returns the decrease from f that a nil error rules out.
func (s *Scales) Tolerance(f float64) float64 {
	return relativeTolerance*math.Abs(f) + min(absoluteTolerance, fallTolerance*s.Fall(f))
}

// Negligible returns the decrease from f that no user would miss.
func (s *Scales) Negligible(f float64) float64 { return s.Tolerance(f) / negligibleRatio }

// ErrorIn returns the error in a value near f. It is never zero.
func (s *Scales) ErrorIn(f float64) float64 {
	return max(s.Noise, rounding.Epsilon*math.Abs(f), leastError)
}

// Target returns the second difference that defines an interval. It balances the noise
// in a central difference with its truncation error.
func (s *Scales) Target(f float64) float64 {
	noise := s.ErrorIn(f)
	target := noise * max(minSignal, min(math.Cbrt((math.Abs(f)+s.Fall(f))/noise), maxSignal))
	// After a steep start the fall says nothing about f here, and a noisy f would get intervals that span its minimum.
	target = min(target, max(minSignal*noise, s.Tolerance(f)))
	return max(target, s.Tolerance(0)/zeroTargetRatio)
}

// Stale reports whether the noise has yet to be measured at about this value of f.
func (s *Scales) Stale(f float64) bool {
	return !s.measured || s.noiseAt > staleRatio*max(math.Abs(f), s.Noise)
}

// Interval returns variable i's interval at p, or a guess if none has been measured.
func (s *Scales) Interval(p *optimize.Location, i int) float64 {
	if s.Intervals == nil {
		s.Intervals = make([]float64, len(s.Start))
	}
	if s.Intervals[i] != 0 {
		return s.Intervals[i]
	}
	target := s.Target(p.F)
	return s.TypicalSize(p.X, i) * math.Sqrt(target/max(math.Abs(p.F)+s.Fall(p.F), leastRange*target))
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
	s.box.Clamp(s.sample.X)
	evaluated := rounding.FirstNonFinite(s.sample.X) < 0 && s.f.Value(&s.sample)
	if !evaluated {
		return math.NaN()
	}
	return s.sample.F - p.F
}

// BeyondEdge reports whether a rise from f shows the edge of the domain: it is not finite,
// or it is so far above an ordinary rise that it must be a penalty.
func (s *Scales) BeyondEdge(f, rise, ordinary float64) bool {
	return !rounding.Finite(rise) || rise > jumpRatio*max(math.Abs(ordinary), s.Target(f), s.Tolerance(f))
}

// Shortest returns the shortest step from x that rounding leaves recognisable.
func Shortest(x float64) float64 {
	return max(4*rounding.Epsilon*math.Abs(x), leastStep)
}
