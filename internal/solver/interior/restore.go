package interior

import (
	"math"

	"github.com/tsd/tsd/internal/linalg/barrier"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// Restoration ends once the violation is down to restoredShare.
	restoredShare = 0.1

	// It fails when a step promises less than stationaryShare of the sum of squares, or after maxRestorations steps.
	stationaryShare, maxRestorations = 1e-6, 200
)

// restore minimises half the sum of the nonlinear rows' squared residuals by a damped Newton method, within
// the barrier. It reports whether the violation fell enough. If not, the iterate is about the least violating point nearby.
func (s *solver) restore() (restored bool) {
	c, t := s.Constraints, s.iterate
	mu, start := t.Mu, s.violation(s.Current.Values, t.V)
	elasticity := make([]float64, len(t.Y))
	for k, row := range c.Rows {
		if !row.IsLinear {
			elasticity[k] = c.RowScales[k] * c.RowScales[k]
		}
	}
	squares := func(values, v []float64) (sum float64) {
		for k, residual := range barrier.Residuals(values, v) {
			if elasticity[k] > 0 {
				sum += residual * residual / elasticity[k] / 2
			}
		}
		return sum
	}
	damping, barrierShare := 1.0, 0.1
	t.Centre(barrierShare * squares(s.Current.Values, t.V) / max(1, s.bounds))
	for range maxRestorations {
		at := &s.Current.Point
		sum := squares(at.Values, t.V)
		t.Mu = min(t.Mu, barrierShare*sum/max(1, s.bounds))
		clear(t.Y)
		c.Resize(t, at)
		residuals, weights := barrier.Residuals(at.Values, t.V), make([]float64, len(t.Y))
		for k, e := range elasticity {
			if e > 0 {
				weights[k] = residuals[k] / e
			}
		}
		model := barrier.Model{Hessian: s.curvature.ofConstraints(at, weights), Jacobian: at.Jacobian, Elasticity: elasticity, Scale: sum / float64(len(at.X))}
		if !s.Running() || !(sum > 0) || s.system.Assemble(t, model) != nil {
			return false
		}
		for damping = max(damping, leastDamping); !s.system.Factorise(damping); damping *= 4 {
			if damping > maxDamping {
				return false
			}
		}
		d := s.system.Newton(nil, residuals)
		p, share := trial{}, longest(t, d)
		first, gain := share, 0.0
		for ; share > leastShare*first && s.Running(); share /= 4 {
			p = s.locate(t, d, share)
			if p.Point == nil {
				continue
			}
			if gain = sum - squares(p.Values, p.v) - p.rise; gain > 0 && s.value(p) && c.Differentiate(p.Point) {
				break
			}
			gain = 0
		}
		if damping /= 4; share < first {
			damping *= 4 * min(first/share, 100)
		}
		if gain > 0 {
			t.Move(p.v, d, 0)
			s.advance(p.Point)
		}
		if gain > 0 && (p.violation < restoredShare*start || p.violation < problem.Loose) {
			s.resume(max(mu, firstMu*s.firstScale*min(1, p.violation/float64(len(t.Y)))), start)
			return true
		}
		if gain < max(stationaryShare, barrierShare/100)*sum {
			if barrierShare < stationaryShare {
				break
			}
			barrierShare /= 10
		}
	}
	return false
}

// resume starts the main iteration anew. The violation may not return to where it had stalled.
func (s *solver) resume(mu, stalledAt float64) {
	const returnShare = 10
	clear(s.iterate.Y)
	s.iterate.Centre(mu)
	s.curvature.distrust()
	s.lastDamping = 0
	s.filter.entries, s.filter.limit, s.idle = nil, math.Min(s.filter.limit/2, max(returnShare*stalledAt, s.filter.small)), 0
}
