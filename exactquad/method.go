package exactquad

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/solver/stepsize"
	"github.com/tsd/tsd/internal/solver/triangle"
)

// Method is a way to choose directions and steps: [CG], [TSD],
// [SteepestDescent], [DY], [BB1], [BB2], [ABBmin2] or [BBQ]. Methods hold no
// state, and each takes one product with A an iteration.
//
// Below, g = Ax − b. With a preconditioner M, read −M⁻¹g for the direction −g.
type Method interface {
	start(*state) (chooser, error)
}

// chooser returns the direction and the step of an iteration, after passing the
// direction to state.curvature.
type chooser func() (p []float64, step float64)

// SteepestDescent takes the exact step gᵀg / gᵀAg along −g.
type SteepestDescent struct{}

func (SteepestDescent) start(s *state) (chooser, error) {
	return func() ([]float64, float64) { return s.z, s.exactStep() }, nil
}

// TSD is Algorithm 1 of Shen, Li and Dai: steepest descent, but for an exact
// step along x_k − x_{k−2} when k > 0 and k mod J = 0.
type TSD struct {
	// J is at least 3. Zero means 50.
	J int
}

func (m TSD) start(s *state) (chooser, error) {
	cycle, err := triangle.NewCycle(m.J)
	side := s.newVector() // the sum of two steps, free of the rounding of x
	return func() ([]float64, float64) {
		if cycle.Closes(s.k) {
			// At the rounding floor the two steps can cancel.
			if slope := s.dot(s.r, side); slope != 0 {
				return side, slope / s.curvature(side)
			}
		}
		step := s.exactStep()
		if cycle.Opens(s.k) {
			floats.ScaleTo(side, step, s.z)
		} else if cycle.Closes(s.k + 1) {
			s.step(side, side, step, s.z)
		}
		return s.z, step
	}, err
}

// CG is the conjugate gradient method. It needs the fewest iterations.
type CG struct{}

func (CG) start(s *state) (chooser, error) {
	p := s.newVector()
	var rzBefore float64
	return func() ([]float64, float64) {
		if s.k == 0 || s.corrected {
			copy(p, s.z)
		} else {
			s.step(p, s.z, s.rz/rzBefore, p)
		}
		rzBefore = s.rz
		if s.recomputing {
			// r is no longer orthogonal to the last direction, and the usual
			// step would diverge once it is down to noise.
			return p, s.dot(s.r, p) / s.curvature(p)
		}
		return p, s.rz / s.curvature(p)
	}, nil
}

// DY is the monotone method of Dai and Yuan (2005): two exact steps along −g,
// then two of Yuan's short steps.
type DY struct{}

func (DY) start(s *state) (chooser, error) {
	var exactBefore, rzBefore float64
	return func() ([]float64, float64) {
		exact := s.exactStep()
		step := exact
		if s.k%4 >= 2 {
			step = stepsize.Yuan(exactBefore, exact, rzBefore, s.rz)
		}
		exactBefore, rzBefore = exact, s.rz
		return s.z, step
	}, nil
}
