package scale

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// maxFirstBand lets an interval from an earlier point stand, which saves a second try,
	// while its second difference is within this factor of the target.
	maxFirstBand = 200

	// maxNoiseRounds caps how often a discontinuity may raise the noise in one call of Axes.
	maxNoiseRounds = 4

	// A discontinuity is noise only if a typical size spans noiseSteps of the step that met it.
	// A more distant one is a feature of f.
	noiseSteps = 100

	// longestStep keeps x plus two steps finite.
	longestStep = 1e300
)

func (s *Scales) intervalGoal(f float64) goal {
	g := goal{value: f, noise: s.ErrorIn(f), target: s.Target(f)}
	g.slopeRatio = min(g.target/g.noise, maxSignal)
	g.firstBand = min(math.Sqrt(g.slopeRatio), maxFirstBand)
	return g
}

// Axes measures the intervals at p, and passes each variable's Axis to found. It skips fixed
// variables and, if wanted is not nil, those that it rejects. It reports whether the run goes on.
//
// A small discontinuity that hides an interval is noise, as from a float32 or an adaptive
// solver. Axes then raises Noise, and measures and passes on all the variables again.
func (s *Scales) Axes(p *optimize.Location, wanted func(i int) bool, found func(i int, a Axis)) bool {
	for round := range maxNoiseRounds {
		var jump float64
		first := func(i int) float64 {
			if round == 0 && wanted != nil && !wanted(i) {
				return 0
			}
			return s.Interval(p, i)
		}
		ok := s.searchAll(p, s.intervalGoal(p.F), first, func(c *search) {
			s.Intervals[c.index] = c.Interval
			if c.step < s.TypicalSize(p.X, c.index)/noiseSteps && !s.BeyondEdge(p.F, c.jump, 0) {
				jump = max(jump, c.jump)
			}
			found(c.index, c.Axis)
		})
		if !ok || jump == 0 {
			return ok
		}
		s.Noise = max(s.Noise, jump)
	}
	return true
}

// searchAll runs a search for each variable whose first step is not zero.
func (s *Scales) searchAll(p *optimize.Location, g goal, first func(i int) float64, found func(*search)) bool {
	for lo := 0; lo < len(p.X); lo += BatchSize {
		s.pending = s.pending[:0]
		for i := lo; i < min(lo+BatchSize, len(p.X)); i++ {
			if step, x := first(i), p.X[i]; step != 0 && !s.box.Fixed(i) {
				lower, upper := s.box.Range(i)
				c := newSearch(step, Shortest(x), min(farthest*max(1, math.Abs(x)), longestStep), x-lower, upper-x)
				c.index = i
				s.pending = append(s.pending, c)
			}
		}
		for len(s.pending) > 0 {
			running := s.tryPending(p, g, found)
			if !running {
				return false
			}
		}
	}
	return true
}

// tryPending gives each pending search one try, with their values asked for together.
func (s *Scales) tryPending(p *optimize.Location, g goal, found func(*search)) bool {
	s.shifts = s.shifts[:0]
	for k := range s.pending {
		i := s.pending[k].index
		lower, upper := s.box.Range(i)
		near, far := s.pending[k].offsets()
		s.shifts = append(s.shifts,
			Shift{Index: i, To: max(lower, min(p.X[i]+near, upper))}, Shift{Index: i, To: max(lower, min(p.X[i]+far, upper))})
	}
	running := s.f.Shifted(p.X, s.shifts)
	if !running {
		return false
	}
	again := s.pending[:0]
	for k := range s.pending {
		c, near, far := &s.pending[k], s.shifts[2*k], s.shifts[2*k+1]
		x := p.X[c.index]
		done := c.update(s, g, near.To-x, far.To-x, near.F-p.F, far.F-p.F)
		if done {
			found(c)
		} else {
			again = append(again, *c)
		}
	}
	s.pending = again
	return true
}

// Along measures the Axis of a direction d at p, in multiples of d and from a step of d.
func (s *Scales) Along(p *optimize.Location, d []float64) Axis {
	shortest, longest, below, above := math.Inf(1), math.Inf(1), math.Inf(1), math.Inf(1)
	for i, v := range d {
		if v != 0 {
			lower, upper := s.box.Range(i)
			toLower, toUpper := (lower-p.X[i])/v, (upper-p.X[i])/v
			below, above = min(below, -min(toLower, toUpper)), min(above, max(toLower, toUpper))
			shortest = min(shortest, Shortest(p.X[i])/math.Abs(v))
			longest = min(longest, farthest*max(1, math.Abs(p.X[i]))/math.Abs(v))
		}
	}
	c, g := newSearch(1, shortest, longest, below, above), s.intervalGoal(p.F)
	for done := false; !done; {
		near, far := c.offsets()
		done = c.update(s, g, near, far, s.Rise(p, near, d), s.Rise(p, far, d))
	}
	if !rounding.Finite(c.First) {
		return Axis{Interval: 1}
	}
	return c.Axis
}
