package difference

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/rounding"
)

const (
	// firstStep is about ∛ε, the relative step that suits a central difference.
	firstStep = 0x1p-18

	// A difference is taken again, at most maxRounds times in all, if its step
	// was off by more than tolerable. A step that tells nothing changes by stride.
	maxRounds, tolerable, stride = 6, 10, 1e3

	// ample is the ratio of a difference to the noise that needs no improving.
	ample = 1e10
)

// stencil places the points of one variable's difference.
type stencil struct {
	index           int
	x, lower, upper float64 // a side on which f was not finite is closed
}

func (e *Estimator) newStencil(x []float64, i int) stencil {
	s := stencil{index: i, x: x[i]}
	s.lower, s.upper = e.box.Range(i)
	return s
}

// forward returns the point a step away, or as far as there is room.
func (s stencil) forward(step float64) float64 {
	if s.x+step <= s.upper || s.upper-s.x >= s.x-s.lower {
		return min(s.x+step, s.upper)
	}
	return max(s.x-step, s.lower)
}

// pair returns a point on each side or, failing that, two on one side.
func (s stencil) pair(step float64) (near, far float64) {
	if s.x+step <= s.upper && s.x-step >= s.lower {
		return s.x + step, s.x - step
	}
	far = s.forward(2 * step)
	return s.x + (far-s.x)/2, far
}

// takeSharp differences the pending variables until their steps suit them.
func (e *Estimator) takeSharp(p *optimize.Location) bool {
	for round := 0; round < maxRounds && len(e.pending) > 0; round++ {
		e.shifts = e.shifts[:0]
		for _, s := range e.pending {
			i := s.index
			if size := e.size(p.X, i); e.steps[i] == 0 {
				e.steps[i] = firstStep * size
			} else {
				e.steps[i] = max(e.steps[i], rounding.Sure*size)
			}
			if round == 0 {
				p.Gradient[i] = math.NaN()
			}
			near, far := s.pair(e.steps[i])
			e.shifts = append(e.shifts, Shift{Index: i, To: near}, Shift{Index: i, To: far})
		}
		if !e.objective.Shifted(p.X, e.shifts) {
			return false
		}
		again := e.pending[:0]
		for k, s := range e.pending {
			if near, far := e.shifts[2*k], e.shifts[2*k+1]; !rounding.Finite(near.F) || !rounding.Finite(far.F) {
				again = append(again, e.avoid(s, near, far))
			} else if !e.fitParabola(p, near, far) {
				again = append(again, s)
			}
		}
		e.pending = again
	}
	return true
}

// avoid closes the side on which f was not finite or, if there is no other to
// use, shortens the step.
func (e *Estimator) avoid(s stencil, above, below Shift) stencil {
	switch central := above.To > s.x && below.To < s.x; {
	case central && rounding.Finite(above.F):
		s.lower = s.x
	case central && rounding.Finite(below.F):
		s.upper = s.x
	default:
		e.steps[s.index] /= stride
	}
	return s
}

// fitParabola sets one variable's derivative, curvature and next step, and
// reports whether the step that was taken will do.
func (e *Estimator) fitParabola(p *optimize.Location, near, far Shift) bool {
	i := near.Index
	a, b := near.To-p.X[i], far.To-p.X[i]
	slope := (far.F - p.F) / b
	if a == 0 || a == b { // The box is a few numbers wide.
		p.Gradient[i] = slope
		return true
	}
	bend := ((near.F-p.F)/a - slope) / (a - b) // half the second derivative
	p.Gradient[i] = slope - bend*b

	noise, size, step := e.errorIn(p.F), e.size(p.X, i), e.steps[i]
	change := max(math.Abs(near.F-p.F), math.Abs(far.F-p.F))
	faintest := resolved * noise / a / a
	e.curvatures[i] = max(2*math.Abs(bend), faintest)
	next := step
	switch {
	case e.curvatures[i] > faintest:
		// It balances noise/h with the third derivative, taken as curvature/size.
		next = math.Cbrt(3 * noise * size / e.curvatures[i])
		next = max(next, min(step, 2*math.Sqrt(resolved*noise/e.curvatures[i])))
	case change <= resolved*noise:
		next = max(stride*step, forwardStep*min(1, 1/size))
	case change < ample*noise:
		next = max(2*step, math.Cbrt(size*step*step))
	}
	next = max(rounding.Sure*size, min(next, max(size, 1)/10))
	e.steps[i] = next
	return max(next, step) < tolerable*min(next, step)
}
