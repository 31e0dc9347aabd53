package interior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/barrier"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// armijo is the share of the predicted reduction that a step must achieve, and filterMargin that of the violation.
	armijo, filterMargin = 1e-4, 1e-5

	// The violation may grow to violationGrowth times that at the start, or times each row's scale. It is small below a share of it.
	violationGrowth, smallViolation = 10, 1e-4

	maxCorrections = 4
	// maxLength caps a step, in the variables' typical sizes. A longer one is damped, to leastRadius at the least.
	maxLength, leastRadius = 100, 1e-2
	// A search gives up at leastShare of the first trial.
	leastShare = 1e-7
)

// filter holds the pairs of violation and barrier function that no iterate may be worse than in both.
type filter struct {
	entries      []standing
	level        float64 // the barrier function at the iterate, from an arbitrary origin
	small, limit float64 // violations
}

type standing struct{ violation, level float64 }

func (f *filter) reset(violation float64, rows int) {
	*f = filter{small: smallViolation * max(1, violation), limit: violationGrowth * (violation + float64(rows))}
}

func (f *filter) accepts(violation, rise float64) bool {
	return violation < f.limit && !slices.ContainsFunc(f.entries, func(e standing) bool { return violation >= e.violation && f.level+rise >= e.level })
}

func (f *filter) add(violation float64) {
	f.entries = append(f.entries, standing{(1 - filterMargin) * violation, f.level})
}

// violation returns the sum of the nonlinear rows' residuals, each over its scale.
func (s *solver) violation(values, v []float64) (sum float64) {
	c := s.Constraints
	for k, slack := range v[len(v)-len(values):] {
		if !c.Rows[k].IsLinear {
			sum += math.Abs(values[k]-slack) / c.RowScales[k]
		}
	}
	return sum
}

// noise returns the error in f near the iterate.
func (s *solver) noise() float64 {
	at := s.Current
	terms := (1 + math.Sqrt(float64(len(at.X)))) * rounding.Epsilon * math.Abs(at.F)
	return 4*s.Scales.ErrorIn(at.F) + terms + s.Constraints.Sensitivity(at.X, sparse.Vector{Values: at.Gradient}, 0, 0)
}

// trial is a point along a step, with its slacks.
type trial struct {
	*problem.Point
	v               []float64
	violation, rise float64 // The rise in the barrier function is +Inf if the point is of no use.
}

// locate returns the trial at a share of a step, with the barrier's rise but not yet f's.
func (s *solver) locate(t *barrier.Iterate, d barrier.Step, share float64) trial {
	c, n := s.Constraints, len(s.Current.X)
	v := floats.AddScaledTo(make([]float64, len(d.V)), t.V, share, d.V)
	if rounding.FirstNonFinite(v) >= 0 {
		return trial{violation: math.Inf(1), rise: math.Inf(1)}
	}
	c.Box.Clamp(v[:n])
	at := c.Locate(slices.Clone(v[:n]))
	for k, value := range at.Values { // A slack follows its row wherever that lowers the barrier.
		if i := n + k; !t.Fixed(i) && (t.Gap(i, value) > t.Gap(i, v[i]) || c.Rows[k].IsLinear && t.Gap(i, value) > 0) {
			v[i] = value
		}
	}
	return trial{at, v, s.violation(at.Values, v), t.Rise(v)}
}

// try is locate with f.
func (s *solver) try(d barrier.Step, share float64) trial {
	p := s.locate(s.iterate, d, share)
	if rounding.Finite(p.rise) && p.violation < s.filter.limit && s.value(p) {
		p.rise += p.F - s.Current.F
	} else {
		p.rise = math.Inf(1)
	}
	return p
}

// value evaluates f at a trial, and reports whether it is finite and has not exploded. No gain in feasibility is worth that.
func (s *solver) value(p trial) bool {
	const explosion = 1e3
	return s.Constraints.Value(p.Point) && p.F-s.Current.F < explosion*(math.Abs(s.Current.F)+s.model.Scale*float64(len(p.X)))
}

// longest returns the share of a step that stays clear of the bounds, and within maxLength.
func longest(t *barrier.Iterate, d barrier.Step) float64 {
	return min(t.Longest(d), maxLength/length(t, d.V))
}

// length returns the largest change in a variable, in its sizes.
func length(t *barrier.Iterate, change []float64) (most float64) {
	for i := range t.X() {
		most = max(most, math.Abs(change[i])/t.Sizes[i])
	}
	return most
}

// search takes a step that the filter accepts, and reports whether it found one.
func (s *solver) search(d barrier.Step) bool {
	t, from := s.iterate, s.Current
	slope, _ := t.Along(d)
	slope += floats.Dot(from.Gradient, d.V[:len(from.X)])
	violation, noise, first := s.violation(from.Values, t.V), s.noise(), longest(t, d)
	for k, residual := range barrier.Residuals(from.Values, t.V) { // Meeting a linear row more closely may raise f.
		if s.Constraints.Rows[k].IsLinear {
			noise += 2 * math.Abs(residual*(t.Y[k]+d.Y[k]))
		}
	}
	evaluated := false
	for share := first; share > leastShare*first && s.Running(); share /= 2 {
		// Once the violation is small beside the fall that the step promises, the barrier function must fall.
		descends := slope < 0 && violation <= s.filter.small && -share*slope > s.model.Scale*violation
		accepts := func(p trial) bool {
			switch {
			case math.IsInf(p.rise, 1) || !s.filter.accepts(p.violation, p.rise-noise):
				return false
			case descends:
				return p.rise <= armijo*share*slope+noise
			}
			return p.violation < (1-filterMargin)*violation || p.rise <= noise-filterMargin*s.model.Scale*violation
		}
		p, taken, takenShare := s.try(d, share), d, share
		evaluated = evaluated || !math.IsInf(p.rise, 1)
		s.SetFoundTrial(evaluated)
		if share == first && !accepts(p) && p.violation >= violation && p.violation > 0 && rounding.Finite(p.violation) {
			p, taken, takenShare = s.correct(p, share, accepts)
		}
		if accepts(p) && s.Constraints.Differentiate(p.Point) {
			if !descends && violation > 0 {
				s.filter.add(violation)
			}
			if p.rise < -noise || p.violation < (1-armijo)*violation && violation > problem.Loose {
				s.idle = 0
			}
			s.radius = max(leastRadius, min(2*s.radius*share/first, maxLength))
			s.accept(p, taken, takenShare)
			return true
		}
	}
	return false
}

// correct returns a trial after second-order corrections, with its step. They go on while they lower the violation.
func (s *solver) correct(p trial, share float64, accepts func(trial) bool) (_ trial, d barrier.Step, _ float64) {
	residuals := barrier.Residuals(s.Current.Values, s.iterate.V)
	for range maxCorrections {
		floats.AddScaledTo(residuals, barrier.Residuals(p.Values, p.v), share, residuals)
		d = s.system.Newton(s.Current.Gradient, residuals)
		before := p.violation
		share = longest(s.iterate, d)
		if p = s.try(d, share); accepts(p) || !(p.violation < 0.99*before) {
			break
		}
	}
	return p, d, share
}

// accept makes a complete trial the iterate.
func (s *solver) accept(p trial, d barrier.Step, share float64) {
	s.iterate.Move(p.v, d, share)
	s.filter.level, s.lastShare = s.filter.level+p.rise, share
	s.curvature.update(&s.Current.Point, p.Point, s.iterate.Y)
	s.advance(p.Point)
}
