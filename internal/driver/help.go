package driver

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/verdict"
)

// A helping run may take helpGradients, and one more for each that the run has taken.
// It repeats the best point to Minimize up to helpReports times, so that Runtime is heard.
const helpGradients, helpReports = 1000, 10

// keepInTouch is a helper's report.
func (s *Session) keepInTouch() {
	if s.gradients >= s.nextTouch {
		s.nextTouch = s.gradients + s.allowance/helpReports
		s.protocol.request(optimize.MajorIteration, &s.helped.best.Location)
	}
}

// help runs the helper from the best point, in a session that Minimize does not
// hear of, and reports whether that changed the course of the run.
//
// A clear gain becomes one iteration. Without one, a method that can still move
// keeps its iterate, and the helper's point waits in reserve; one that cannot
// takes the helper's point and its ending.
func (s *Session) help(stuck bool) (changed bool) {
	helper := newSession(s.protocol, make([]float64, len(s.Start)), s.Box)
	helper.Start, helper.threshold, helper.noise = s.Start, s.threshold, s.noise
	helper.origin, helper.silent, helper.allowance = s.origin, true, helpGradients+s.gradients
	helper.helped, helper.nextTouch = s, helper.allowance/helpReports
	helper.Units = slices.Clone(s.Units)
	helper.Current.set(s.best)
	helper.begin()
	s.helper(helper)
	s.noise = max(s.noise, helper.noise)

	found := helper.best
	ended := helper.outcome.Status != optimize.NotTerminated && !errors.Is(helper.outcome.Err, errStalled)
	switch {
	case s.protocol.stopped:
		s.keepInReserve(&found.Location)
	case s.isClearGain(found.F):
		s.jumpTo(&found.Location)
	case ended && (stuck || helper.outcome.Err != nil):
		if s.jumpTo(&found.Location); s.Running() {
			s.outcome = helper.outcome
		}
		if s.outcome.Status == optimize.GradientThreshold && !s.Converged(s.best) {
			s.outcome.Status = optimize.MethodConverge
		}
	case stuck && found.F < s.best.F-s.resolution():
		s.jumpTo(&found.Location)
	default:
		s.keepInReserve(&found.Location)
		return false
	}
	return true
}

func (s *Session) isClearGain(value float64) bool {
	return s.best.F-value > math.Max(verdict.Negligible(s.best.F), s.noise)
}

// keepInReserve makes p the result if Minimize stops the run before it has seen
// a better point. p's gradient may be nil.
func (s *Session) keepInReserve(p *optimize.Location) {
	if r := &s.reserve; len(r.X) == 0 || p.F < r.F {
		r.X, r.F, r.Gradient = append(r.X[:0], p.X...), p.F, append([]float64(nil), p.Gradient...)
	}
}
