package run

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/run/protocol"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// In the first strictChecks any fall in f above the noise counts, and after them only one that a user would miss.
	strictChecks = 12
	// A value of f means something if it is meaningful times its noise.
	meaningful = 1e3
)

// Next settles whatever the last iteration gave rise to, and reports whether the
// solver is to take another from the same iterate.
func (s *State) Next() bool {
	for s.claim != none && s.outcome.Status == optimize.NotTerminated && !s.minimize.Stopped() {
		c := s.claim
		s.claim = none
		found := s.withinBudget(s.investigate(c))
		if s.minimize.Stopped() { // What was found by evaluations that were cut short is void.
			break
		}
		s.outcome.Status, s.outcome.Err = s.ending(found)
		if s.Running() {
			s.restartAfter(found)
		}
	}
	return s.Running() && !s.restart
}

// investigate finds out what a claim amounts to.
func (s *State) investigate(c claim) finding {
	switch {
	case c == settled:
		return s.raised
	case c == fellTooFar:
		return s.unbounded()
	case c == converged && s.progress.final && s.Box == s.config.Box && (s.atBest() || s.nearConstraints):
		return s.thresholdMet()
	case s.nearConstraints:
		return s.investigateNearConstraints()
	case c == crossedConstraint:
		return s.investigateCrossing()
	}
	found := s.investigateUnconstrained(c)
	if s.Constraints != nil && s.constraintInterfered(found) {
		return finding{name: constraintIsNear}
	}
	return found
}

func (s *State) investigateUnconstrained(c claim) finding {
	if (c == diverging || s.checks >= strictChecks) && s.theChecker().RunsAway(&s.best.Location) {
		return s.unbounded()
	}
	switch c {
	case diverging:
		return finding{}
	case slow:
		return s.investigateSlow()
	case convergerAboutToStop:
		return s.investigateBeforeConverger()
	}
	if c == stalled && s.helperMayMeetThreshold() {
		s.progress.idle = 0
		return finding{name: solverNeedsHelp}
	}
	noiseBefore := s.Scales.Noise
	found := s.check(c)
	if found.name == minimum && c == stalled && s.gradientMayLeadOn(noiseBefore) {
		s.progress.idle = 0
		return finding{}
	}
	return found
}

// investigateSlow never finds a minimum, since the gradient may still be on its way to a threshold.
func (s *State) investigateSlow() finding {
	if s.canBeHelped() {
		return finding{name: solverNeedsHelp}
	}
	found := s.check(slow)
	if found.name == minimum {
		return finding{}
	}
	return found
}

// investigateBeforeConverger holds Minimize's default converger off, by spacing the reports, unless
// the best point is a minimum. The converger in use, whichever it is, may then have its way.
func (s *State) investigateBeforeConverger() finding {
	f := s.best.F
	switch {
	case s.config.Unaided && (!s.atBest() || s.checks >= strictChecks):
		return finding{}
	case s.canBeHelped() && s.tooSmallForConverger(f): // No check sees far along a curved valley.
		s.minimize.Space(true)
		return finding{name: solverNeedsHelp}
	case !s.config.Unaided && s.minimize.Gain(f) > s.Scales.Negligible(f): // f is tiny and still falls.
		s.minimize.Space(true)
		return finding{}
	}
	found := s.check(convergerAboutToStop)
	if found.name == minimum || found.name == lowerPoint && s.config.Unaided {
		found = finding{}
	}
	s.minimize.Space(found.name == lowerPoint)
	return found
}

// check has the best point checked for optimality.
func (s *State) check(c claim) finding {
	s.checks++
	found := s.theChecker().Check(&s.best.Location, s.decreaseTolerance(c))
	switch {
	case found.Fault != nil:
		return findingOf(found.Fault)
	case found.Lower == nil:
		return finding{name: minimum, check: found}
	case s.objection != nil:
		return finding{name: refused, err: s.objection}
	}
	return finding{name: lowerPoint, check: found}
}

// decreaseTolerance returns the greatest fall in f that a check may pass over. It is far less
// than a nil error promises for as long as checks are few, since a parameter has
// only half the digits that f has.
func (s *State) decreaseTolerance(c claim) float64 {
	f := s.best.F
	switch {
	case s.checks > strictChecks || s.checks > 1 && len(s.best.X) > manyVariables || c == convergerAboutToStop || c == slow:
		return s.Scales.Negligible(f)
	case c == stalled || s.checks == 1 && s.progress.threshold < defaultThreshold*smallGradient:
		return 0
	}
	return rounding.Level*math.Abs(f) + s.Scales.Negligible(0)
}

// tooSmallForConverger reports whether f is too small for the default converger to judge, and yet more than noise.
func (s *State) tooSmallForConverger(f float64) bool {
	return math.Abs(f) > meaningful*s.Scales.Noise && s.Scales.Negligible(f) < meaningful*protocol.LeastGain
}

// gradientMayLeadOn reports whether searches have failed on noise in f that they did
// not know of, and which the caller's gradient may be free of.
func (s *State) gradientMayLeadOn(noiseBefore float64) bool {
	known := max(noiseBefore, rounding.Sure*math.Abs(s.best.F), rounding.Sure*s.Scales.Negligible(s.best.F))
	return !s.Objective.Differenced() && s.checks <= strictChecks && s.Scales.Noise > scale.NoiseMargin*known
}

// helperMayMeetThreshold reports whether a solver has stalled where a threshold in Settings, which no
// method can see, may be just ahead. Its steps are then lost in the rounding of x, and Newton's are not.
func (s *State) helperMayMeetThreshold() bool {
	return s.canBeHelped() && len(s.best.X) <= manyVariables && s.best.Norm < earlyFactor*s.progress.threshold
}

func (s *State) atBest() bool { return s.Flat(s.Current.F - s.best.F) }

func (s *State) canBeHelped() bool { return s.config.Helper != nil && !s.config.Unaided && !s.aided }

func (s *State) unbounded() finding {
	return findingOf(optimality.UnboundedFall(s.Scales.StartValue, s.best.F))
}

func (s *State) theChecker() *optimality.Checker {
	if s.checker == nil {
		s.checker = optimality.New(s.Objective)
	}
	return s.checker
}

// MeasureIntervals sets the finite-difference intervals at the iterate, usually for 12 gradients or fewer.
func (s *State) MeasureIntervals() {
	optimality.New(s.Objective).MeasureIntervals(&s.Current.Location)
}
