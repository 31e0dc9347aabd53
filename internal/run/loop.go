package run

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/run/protocol"
	"github.com/tsd/tsd/internal/scale"
)

// Verdicts may restart a run maxRestarts times. In the first fineVerdicts any gain above
// the noise counts, and after them only one that a user would miss.
const maxRestarts, fineVerdicts = 100, 12

// Next settles whatever the last iteration gave rise to, and reports whether the
// engine is to take another from the same iterate.
func (s *State) Next() bool {
	for s.Running() && s.claim != none {
		c := s.claim
		s.claim = none
		s.settle(c)
	}
	return s.Running() && !s.restart
}

// settle ends the run, restarts the engine, or lets it go on.
func (s *State) settle(c claim) {
	w, atBest := &s.watch, s.Flat(s.Current.F-s.best.F)
	switch {
	case c == fallsForever:
		s.Fail(Explain(optimality.UnboundedFall(s.Scales.StartValue, s.Current.F)))
	case c == converged && w.final && s.Box == s.config.Box && atBest:
		s.Succeed()
	case (c == adrift || w.verdicts >= fineVerdicts) && s.theChecker().RunsAway(&s.best.Location):
		s.Fail(Explain(optimality.UnboundedFall(s.Scales.StartValue, s.best.F)))
	case c == adrift:
	case c == slow && s.config.Helper != nil:
		s.startAfresh()
	case c == quiet && s.config.Unaided && (!atBest || w.verdicts >= fineVerdicts):
	case c == quiet && !s.config.Unaided && s.config.Helper != nil && s.isSmall(s.best.F):
		// No verdict sees far along a curved valley.
		s.minimize.Space(true)
		s.startAfresh()
	case c == quiet && !s.config.Unaided && s.minimize.Gain(s.best.F) > s.Scales.Negligible(s.best.F): // f is tiny and still falls.
		s.minimize.Space(true)
	case w.restarts >= maxRestarts:
		s.Fail(fmt.Errorf("%w: the run stalled %d times, last at f = %g with ‖g‖∞ = %g, though f can still fall; "+
			"smooth any kinks in f, and give its domain to tsd.Plane as bounds or constraints",
			optimize.ErrNoProgress, maxRestarts, s.best.F, s.best.Norm))
	default:
		s.examine(c)
	}
}

// isSmall reports whether f is too small for the default converger to judge, and yet more than noise.
func (s *State) isSmall(f float64) bool {
	return math.Abs(f) > scale.Far*s.Scales.Noise && s.Scales.Negligible(f) < scale.Far*protocol.LeastGain
}

// examine asks for a verdict on the best point, and acts on it.
func (s *State) examine(c claim) {
	w, noiseBefore := &s.watch, s.Scales.Noise
	w.verdicts++
	found := s.theChecker().Check(&s.best.Location, s.decreaseTolerance(c))
	switch {
	case !s.Running():
	case found.Fault != nil:
		s.Fail(Explain(found.Fault))
	case c == quiet && (found.Lower == nil || s.config.Unaided): // The converger, whichever it is, may have its way.
		s.minimize.Space(false)
	case c == slow && found.Lower == nil: // The gradient may still be on its way to a threshold.
	case found.Lower != nil && s.objection != nil:
		s.Fail(s.objection)
	case found.Lower != nil:
		if c == quiet {
			s.minimize.Space(true)
		}
		s.moveTo(found)
	case c == stalled && s.gradientMayLeadOn(noiseBefore):
		w.idle = 0
	default:
		s.Succeed()
	}
}

// decreaseTolerance returns the greatest fall in f that a verdict may pass over. It is far less
// than a nil error promises for as long as verdicts are few, since a parameter has
// only half the digits that f has.
func (s *State) decreaseTolerance(c claim) float64 {
	w, f := &s.watch, s.best.F
	switch {
	case w.verdicts > fineVerdicts || w.verdicts > 1 && len(s.best.X) > manyVariables || c == quiet || c == slow:
		return s.Scales.Negligible(f)
	case c == stalled || w.verdicts == 1 && w.threshold < defaultThreshold/scale.Far:
		return 0
	}
	return rounding.Level*math.Abs(f) + s.Scales.Negligible(0)
}

// gradientMayLeadOn reports whether searches have failed on noise in f that they did
// not know of, and which the caller's gradient may be free of.
func (s *State) gradientMayLeadOn(noiseBefore float64) bool {
	known := max(noiseBefore, rounding.Sure*math.Abs(s.best.F), rounding.Sure*s.Scales.Negligible(s.best.F))
	return !s.Objective.Differenced() && s.watch.verdicts <= fineVerdicts && s.Scales.Noise > scale.Clear*known
}

// Succeed ends the run at the best point, which is known to be a minimum.
func (s *State) Succeed() {
	s.outcome.Status = optimize.MethodConverge
	threshold := s.watch.threshold
	if !s.watch.final {
		threshold = defaultThreshold
	}
	if s.Box == s.config.Box && s.best.Norm < threshold {
		s.outcome.Status = optimize.GradientThreshold
	}
}

// moveTo makes a verdict's lower point an iteration, and the engine's new start.
func (s *State) moveTo(found optimality.Finding) {
	refuted := s.best.Norm < earlyShare*s.watch.threshold && !s.watch.final
	s.Box, s.Model, s.Checked = found.Box, found.Model, true
	s.watch.restarts++
	s.startAfresh()
	p := s.Trial()
	copy(p.X, found.Lower.X)
	copy(p.Gradient, found.Lower.Gradient)
	p.F = found.Lower.F
	for i := 0; s.Box != s.config.Box && i < len(p.X); i++ { // A wall need not reach as far as this point.
		s.Box.Lower[i], s.Box.Upper[i] = min(s.Box.Lower[i], p.X[i]), max(s.Box.Upper[i], p.X[i])
	}
	if s.Measure(p, p.Gradient); refuted && p.Norm > 0 {
		s.watch.threshold = min(s.watch.threshold, p.Norm/earlyShare/scale.Clear)
	}
	s.Advance(p)
	if found.Far {
		s.Model, s.Checked = nil, false
		s.Scales.StartFrom(&p.Location)
		s.watch.threshold = min(s.watch.threshold, newWatch(s).threshold)
	}
	s.best, s.lowest, s.unseen, s.watch.idle = p, p.F, true, 0
	s.EndIteration()
}

// startAfresh restarts from the best point, with the helper if there is one.
func (s *State) startAfresh() {
	if s.config.Helper != nil && !s.config.Unaided {
		s.config.Solver, s.config.Helper = s.config.Helper, nil
	}
	s.ReturnToBest()
	s.restart = true
}

func (s *State) theChecker() *optimality.Checker {
	if s.checker == nil {
		s.checker = optimality.New(s.Objective)
	}
	return s.checker
}

// MeasureIntervals sets the widths at the iterate, usually for 12 gradients or fewer.
func (s *State) MeasureIntervals() {
	optimality.New(s.Objective).MeasureIntervals(&s.Current.Location)
}
