package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/barrier"
	"github.com/tsd/tsd/internal/problem"
)

func (s *solver) hasLeastMu() bool { return s.bounds*s.iterate.Mu <= s.goal() }

// isCentred reports whether the barrier problem is solved as well as its μ deserves.
func (s *solver) isCentred(d barrier.Step, residuals []float64) bool {
	const lag = 10 // The violation may be so many times μ, each in its own scale.
	t, at := s.iterate, &s.Current.Point
	if s.hasLeastMu() {
		share := problem.Tight
		if s.idle > 2 {
			share = problem.Loose
		}
		if s.idle <= 2 && s.curvature.differ(t.Y, floats.AddTo(make([]float64, len(t.Y)), t.Y, d.Y)) {
			return false
		}
		return s.decrement(d) <= s.goal() && s.Constraints.Meets(at, at.Jacobian, share)
	}
	for k, residual := range residuals {
		if i := len(at.X) + k; math.Abs(residual) > max(lag*t.Mu/s.firstScale, problem.Loose)*t.Sizes[i] {
			return false
		}
	}
	return s.lastShare > 0.5 && s.decrement(d) <= s.bounds*t.Mu
}

func (s *solver) lowerMu() {
	if s.fall = max(s.fall/3, fastFall); s.atThisMu > 2 {
		s.fall = slowFall
	}
	s.iterate.Mu = max(s.fall*s.iterate.Mu, s.goal()/s.bounds/2)
	s.atThisMu, s.idle = 0, 0
	s.filter.entries = nil
}

// raiseMu frees an iterate that crawls along its bounds, or has left a saddle, far from the minimum for its μ. It reports whether it did.
func (s *solver) raiseMu(d barrier.Step) bool {
	const shortShare, crawl, factor, maxRaises = 0.2, 3, 10, 12
	t := s.iterate
	if s.shortSteps++; t.Longest(d) > shortShare && s.damping == 0 {
		s.shortSteps = 0
	}
	deserved := min(s.decrement(d)/s.bounds/factor, s.model.Scale)
	if s.shortSteps < crawl || s.raises >= maxRaises || s.bounds == 0 || deserved < t.Mu {
		return false
	}
	t.Mu, s.raises, s.shortSteps, s.fall, s.filter.entries = max(factor*t.Mu, firstMu*deserved), s.raises+1, 0, slowFall, nil
	return true
}
