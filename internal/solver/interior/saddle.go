package interior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/barrier"
)

// randomForce returns one that favours no variable.
func (s *solver) randomForce() []float64 {
	random, force := rand.New(rand.NewPCG(1, uint64(s.Iterations()))), make([]float64, len(s.Current.X))
	for i := range force {
		force[i] = random.NormFloat64() / s.iterate.Sizes[i]
	}
	return force
}

// negativeCurvature looks for it by inverse iteration with the damped factor. It returns a step of length 1, and its curvature.
func (s *solver) negativeCurvature() (d barrier.Step, curvature float64) {
	const least, most = 3, 12
	t, force := s.iterate, s.randomForce()
	for k := 0; k < most && (k < least || curvature >= 0); k++ {
		d = s.system.Response(force)
		floats.Scale(1/length(t, d.V), d.V)
		for i := range force {
			force[i] = d.V[i] / t.Sizes[i] / t.Sizes[i]
		}
		_, curvature = t.Along(d)
		curvature += floats.Dot(d.V[:len(force)], s.model.Hessian.Times(d.V[:len(force)]))
	}
	return d, curvature
}

// probeCurvature is negativeCurvature under L-BFGS, whose factor shows none. It takes a few steps of conjugate
// gradients, with products from differences of the Lagrangian's gradient.
func (s *solver) probeCurvature() (d barrier.Step, curvature float64) {
	const steps, probe = 8, 1e-3
	t, from, residual := s.iterate, s.Current, s.randomForce()
	n, before, last := len(residual), from.LagrangianGradient(t.Y), math.Inf(1)
	direction := make([]float64, len(t.V))
	for range steps {
		d = s.system.Response(residual)
		square := floats.Dot(residual, d.V[:n])
		floats.AddScaledTo(direction, d.V, square/last, direction)
		size := length(t, direction)
		floats.ScaleTo(d.V, 1/size, direction)
		share := min(probe, t.Longest(d))
		p := s.try(d, share)
		if !(square > 0) || math.IsInf(p.rise, 1) || !s.Constraints.Differentiate(p.Point) {
			break
		}
		product := p.LagrangianGradient(t.Y)
		for i := range product {
			product[i] = (product[i]-before[i])/share + t.Curvature(i)*d.V[i]
		}
		for k, row := range from.Jacobian {
			row.AddTo(product, t.Curvature(n+k)*d.V[n+k])
		}
		if curvature = floats.Dot(product, d.V[:n]); !(curvature > 0) {
			break
		}
		floats.AddScaled(residual, -square/curvature/size, product)
		last = square
	}
	return d, curvature
}

// leaveAlong steps along a direction of negative curvature if the Lagrangian falls, and reports whether it did.
func (s *solver) leaveAlong(d barrier.Step, curvature float64) bool {
	const firstLength, leastLength = 0.5, 1e-4
	if !(curvature < 0) {
		return false
	}
	clear(d.Y)
	t, least := s.iterate, s.accuracy()
	before := floats.Dot(t.Y, barrier.Residuals(s.Current.Values, t.V))
	for size := firstLength; size > leastLength && -curvature*size*size > least && s.Running(); size /= 2 {
		floats.Scale(-1, d.V) // The sides take turns.
		share := min(size, t.Longest(d))
		p := s.try(d, share)
		if math.IsInf(p.rise, 1) {
			continue
		}
		fall := before - p.rise - floats.Dot(t.Y, barrier.Residuals(p.Values, p.v))
		if fall > max(least, -curvature*share*share/8) && s.Constraints.Differentiate(p.Point) {
			floats.Scale(share, d.V)
			s.accept(p, d, 0)
			s.filter.entries, s.idle, s.atThisMu = nil, 0, s.atThisMu+patience
			return s.atThisMu < maxAtOneMu
		}
	}
	return false
}
