package interior

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/barrier"
	"github.com/tsd/tsd/internal/problem"
)

// factorise tries no damping first, and then more and more (Wächter and Biegler's algorithm IC).
func (s *solver) factorise() bool {
	const first, shrink, growth, firstGrowth = 1e-4, 4, 8, 100
	if err := s.system.Assemble(s.iterate, s.model); err != nil {
		s.FailAsTooLarge(err)
		return false
	}
	for s.damping = 0; !s.system.Factorise(s.damping); {
		switch {
		case s.damping > maxDamping:
			return false
		case s.damping == 0:
			s.damping = max(cmp.Or(s.lastDamping/shrink, first), leastDamping)
		case s.lastDamping == 0:
			s.damping *= firstGrowth
		default:
			s.damping *= growth
		}
	}
	s.lastDamping = cmp.Or(s.damping, s.lastDamping)
	return true
}

// shorten damps a step that is far longer than the constraints' linear models can be trusted. A share of it
// would follow the direction of least curvature alone. It stays if the constraints themselves ask for its length.
func (s *solver) shorten(d barrier.Step, residuals []float64) barrier.Step {
	before := length(s.iterate, d.V)
	if before <= maxLength || !s.Constraints.HasNonlinear() {
		return d
	}
	if damping := s.damping + 1/s.radius; s.system.Factorise(damping) {
		if damped := s.system.Newton(s.Current.Gradient, residuals); length(s.iterate, damped.V) < before/2 {
			s.damping = damping
			return damped
		}
	}
	s.system.Factorise(s.damping)
	return d
}

// decrement returns twice the fall in the barrier function that the Newton step promises.
func (s *solver) decrement(d barrier.Step) float64 {
	t, x := s.iterate, d.V[:len(s.Current.X)]
	_, sum := t.Along(d)
	sum += floats.Dot(x, s.model.Hessian.Times(x))
	for i, change := range x {
		sum += (s.damping + barrier.LeastDamping) * s.model.Scale * (change / t.Sizes[i]) * (change / t.Sizes[i])
	}
	return math.Abs(sum)
}

// multipliersDiverge reports whether they grow without limit at an infeasible point, as they do where the linearised constraints conflict.
func (s *solver) multipliersDiverge(d barrier.Step) bool {
	t := s.iterate
	return s.violation(s.Current.Values, t.V) > problem.Loose*float64(len(t.X())) && s.areHuge(floats.AddTo(make([]float64, len(t.Y)), t.Y, d.Y))
}

func (s *solver) areHuge(multipliers []float64) bool {
	const ratio = 1e8
	n := len(s.Current.X)
	for k, multiplier := range multipliers {
		if math.Abs(multiplier)*s.iterate.Sizes[n+k] > ratio*float64(n)*max(s.model.Scale, s.firstScale) {
			return true
		}
	}
	return false
}
