package interior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/barrier"
)

// leaveSaddle looks for negative curvature by inverse iteration with the damped factor, and steps along it
// if the Lagrangian falls. It reports whether it did.
func (s *solver) leaveSaddle() bool {
	const iterations, firstLength, leastLength = 12, 0.5, 1e-4
	t, random := s.iterate, rand.New(rand.NewPCG(1, uint64(s.Iterations())))
	force := make([]float64, len(t.X()))
	for i := range force {
		force[i] = random.NormFloat64() / t.Sizes[i]
	}
	var d barrier.Step
	var curvature float64
	for k := 0; k < iterations && (k < 3 || curvature >= 0); k++ {
		d = s.system.Response(force)
		floats.Scale(1/length(t, d.V), d.V)
		for i := range force {
			force[i] = d.V[i] / t.Sizes[i] / t.Sizes[i]
		}
		_, curvature = t.Along(d)
		curvature += floats.Dot(d.V[:len(force)], s.model.Hessian.Times(d.V[:len(force)]))
	}
	if !(curvature < 0) {
		return false
	}
	clear(d.Y)
	least := s.Scales.Negligible(s.Current.F) + 4*s.noise() + s.goal()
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
