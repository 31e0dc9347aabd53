// Package difference estimates gradients from values of f.
//
// It starts with forward differences, one value a variable. Once sharpened it
// takes two values a variable. Those also give the curvature, from which, with
// the measured noise in f, each variable gets a step of its own.
package difference

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/box"
	"github.com/tsd/tsd/internal/rounding"
)

const (
	// forwardStep is √ε: the relative step that balances rounding and curvature.
	forwardStep = 0x1p-26

	// A difference is lost if it is less than resolved times the noise.
	resolved = 16

	// batchSize is the number of variables whose values are asked for together.
	batchSize = 128
)

// Shift is a point that differs from another in one variable, and f there.
type Shift struct {
	Index int
	To, F float64
}

// Objective evaluates f. Its methods report whether they could.
type Objective interface {
	// Value sets p.F.
	Value(p *optimize.Location) bool
	// Shifted sets the F of each shift from x, in any order.
	Shifted(x []float64, shifts []Shift) bool
}

// Estimator serves one run. It holds 3 vectors.
type Estimator struct {
	objective Objective
	box       *box.Box
	start     []float64

	sharp      bool
	noise      float64   // as measured
	steps      []float64 // of the sharp differences; zero before the first
	curvatures []float64 // their sizes, or a bound where they were lost

	shifts  []Shift
	pending []stencil
	sample  optimize.Location
}

// New returns the estimator of a run that began at start.
func New(objective Objective, bounds *box.Box, start []float64) *Estimator {
	n := len(start)
	return &Estimator{
		objective: objective, box: bounds, start: start,
		steps: make([]float64, n), curvatures: make([]float64, n), sample: optimize.Location{X: make([]float64, n)},
		shifts: make([]Shift, 0, 2*min(n, batchSize)), pending: make([]stencil, 0, min(n, batchSize)),
	}
}

// Gradient sets p.Gradient from p.X and p.F, and reports whether it had every
// value that it asked for. An entry is NaN if f is finite on neither side.
func (e *Estimator) Gradient(p *optimize.Location) bool {
	if !rounding.Finite(p.F) {
		p.Gradient[0] = math.NaN()
		return true
	}
	for lo := 0; lo < len(p.X); lo += batchSize {
		e.shifts, e.pending = e.shifts[:0], e.pending[:0]
		for i := lo; i < min(lo+batchSize, len(p.X)); i++ {
			switch s := e.newStencil(p.X, i); {
			case e.box.Fixed(i):
				p.Gradient[i] = 0
			case e.sharp:
				e.pending = append(e.pending, s)
			default:
				e.shifts = append(e.shifts, Shift{Index: i, To: s.forward(forwardStep * e.size(p.X, i))})
			}
		}
		if !e.takeForward(p) || !e.takeSharp(p) {
			return false
		}
	}
	return true
}

// takeForward leaves pending the variables that one value did not serve.
func (e *Estimator) takeForward(p *optimize.Location) bool {
	if !e.objective.Shifted(p.X, e.shifts) {
		return false
	}
	for _, s := range e.shifts {
		change := s.F - p.F
		p.Gradient[s.Index] = change / (s.To - p.X[s.Index])
		if !rounding.Positive(math.Abs(change) - resolved*e.errorIn(p.F)) {
			e.pending = append(e.pending, e.newStencil(p.X, s.Index))
		}
	}
	return true
}

// size returns the scale of variable i. Its start stands in where it is near zero.
func (e *Estimator) size(x []float64, i int) float64 {
	return max(math.Abs(x[i]), cmp.Or(math.Abs(e.start[i]), 1)/100)
}

func (e *Estimator) errorIn(f float64) float64 {
	return max(e.noise, rounding.Epsilon*math.Abs(f))
}

// Sharp reports whether the estimates are as good as they get.
func (e *Estimator) Sharp() bool { return e.sharp }

// Noise returns the error that was measured in f.
func (e *Estimator) Noise() float64 { return e.noise }

// Sharpen measures the noise at p, and turns to accurate differences for good.
// It reports whether an estimate at p would now be different.
func (e *Estimator) Sharpen(p *optimize.Location) (changed bool) {
	before := e.errorIn(p.F)
	e.noise = e.measureNoise(p)
	after := e.errorIn(p.F)
	changed, e.sharp = !e.sharp || max(before, after) > resolved*min(before, after), true
	return changed
}

// Blurred reports whether the step between two points is too short, or gains
// too little, for forward differences to guide the next.
func (e *Estimator) Blurred(from, to *optimize.Location) bool {
	const clearSteps = 100
	if from.F-to.F < clearSteps*forwardStep*math.Abs(to.F) {
		return true
	}
	for i, x := range to.X {
		if math.Abs(x-from.X[i]) > clearSteps*forwardStep*e.size(to.X, i) {
			return false
		}
	}
	return true
}

// Exhausted reports whether, by the latest curvatures, no variable can gain more
// than the noise in f or the rounding of x hides.
func (e *Estimator) Exhausted(p *optimize.Location) bool {
	for i, curvature := range e.curvatures {
		g := math.Abs(e.box.Downhill(p, i))
		if g*g > resolved*e.errorIn(p.F)*curvature && g > rounding.Sure*e.size(p.X, i)*curvature {
			return false
		}
	}
	return e.sharp
}
