package covariance

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/optimality"
)

// firstShare of a parameter is the first step that is tried.
const firstShare = 1e-5

// place is the estimate, with the points near it at which the active constraints and bounds stay so.
type place struct {
	face  optimality.Face
	x     []float64
	sizes []float64

	// strengths are the responses to a unit step in each free parameter, or their roots for a likelihood.
	strengths []float64
}

func newPlace(face optimality.Face, x []float64) *place {
	const lostShare = 1e-6 // An estimate so far below its typical size may be a zero.
	p := &place{face: face, x: x, sizes: make([]float64, len(x)), strengths: make([]float64, len(x))}
	for i, v := range x {
		p.sizes[i] = math.Abs(v)
		if size := face.TypicalSize(i); !(p.sizes[i] > lostShare*size) {
			p.sizes[i] = size
		}
	}
	return p
}

// firstStep returns a short step in a free parameter.
func (p *place) firstStep(i int) []float64 {
	step := p.face.Tangent(i)
	floats.Scale(firstShare/p.reach(step), step)
	return step
}

// reach returns the length of a step in typical sizes.
func (p *place) reach(step []float64) (reach float64) {
	for i, d := range step {
		reach = max(reach, math.Abs(d)/p.sizes[i])
	}
	return reach
}

// round makes a step the one that is really taken, and reports whether any of it is left.
func (p *place) round(step []float64) bool {
	for i, x := range p.x {
		step[i] = (x + step[i]) - x
	}
	return floats.Norm(step, 1) > 0
}

// point returns the point at a multiple of a step, or nil if it is not feasible.
func (p *place) point(multiple float64, step []float64) []float64 {
	return p.face.Restore(floats.AddScaledTo(make([]float64, len(step)), p.x, multiple, step))
}

// terms returns what the response to a step would be if no parameter's part cancelled another's.
func (p *place) terms(step []float64) (sum float64) {
	for i, d := range step {
		sum += math.Abs(d) * p.strengths[i]
	}
	return sum
}
