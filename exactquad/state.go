package exactquad

import (
	"fmt"
	"math"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

// state is the iterate, as the methods see it. They work with the residual
// r = b − Ax, which is −g.
type state struct {
	*passes
	*Quadratic
	preconditioner Operator
	recomputing    bool // r is taken from x at every iteration

	k       int
	x, r    []float64
	z       []float64 // M⁻¹r, the steepest direction; r itself without a preconditioner
	product []float64 // A·p, for the direction last given to curvature
	rz      float64   // rᵀz
	norm    float64   // ‖r‖∞

	// unit is the power of two that r is measured in, so that its square
	// neither overflows nor underflows whatever the scale of b.
	unit float64
	// corrected says that r has just been replaced by a true residual that
	// its recurrence had drifted from.
	corrected bool
	products  int
	err       error
}

func (s *state) newVector() []float64 { return make([]float64, len(s.x)) }

// curvature sets product to A·p, and returns pᵀAp.
func (s *state) curvature(p []float64) float64 {
	s.products++
	return s.requirePositive("A", s.multiply(s.a, s.product, p))
}

// exactStep returns the step that minimises along z, the paper's −pᵀg / pᵀAp.
func (s *state) exactStep() float64 {
	return s.rz / s.curvature(s.z)
}

func (s *state) requirePositive(name string, curvature float64) float64 {
	switch {
	case s.err != nil || rounding.Positive(curvature):
	case rounding.Finite(curvature):
		s.err = fmt.Errorf("exactquad: %s is %w: its curvature along a direction is %g at iteration %d",
			name, ErrNotPositiveDefinite, curvature, s.k)
	default:
		s.err = notFiniteProduct(name, s.k)
	}
	return curvature
}

func notFiniteProduct(name string, k int) error {
	return fmt.Errorf("exactquad: a product with %s is not finite at iteration %d: "+
		"it holds a NaN or an infinity, overflows, or is singular", name, k)
}

// move takes a step along the direction last given to curvature.
func (s *state) move(p []float64, step float64) {
	s.rz, s.norm = s.advance(s.x, s.r, p, s.product, step*s.unit, step)
	s.k++
}

// recompute replaces r by the true residual.
func (s *state) recompute() {
	s.products++
	s.multiply(s.a, s.r, s.x)
	s.rz, s.norm = s.residual(s.r, s.b, 1/s.unit)
	if !rounding.Finite(s.norm) && s.err == nil {
		s.err = notFiniteProduct("A", s.k)
	}
}

// chooseUnit takes the first residual, and measures it in a unit of its size.
func (s *state) chooseUnit() {
	s.unit = 1
	if s.recompute(); rounding.Positive(s.norm) {
		_, exponent := math.Frexp(s.norm)
		s.unit = math.Ldexp(1, max(-1000, min(exponent, 1000)))
		clear(s.product)
		s.rz, s.norm = s.residual(s.r, s.product, -1/s.unit)
	}
}

// precondition brings z and rz up to date with r.
func (s *state) precondition() {
	if s.preconditioner != nil {
		s.rz = s.requirePositive("the preconditioner", s.multiply(s.preconditioner, s.z, s.r))
	}
}
