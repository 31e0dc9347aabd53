package run

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/problem"
)

// EndIteration counts an iteration at the iterate, which is evaluated, measured and finite.
// Minimize is shown the best point and not the iterate, because it returns the last
// point shown and may stop at any of them.
func (s *State) EndIteration() {
	p := s.Current
	// A forward difference vanishes beside the minimum, and not at it.
	if s.nearConstraints {
		s.Measure(p, p.Gradient)
	} else if s.Converged(p) && s.UseCentralDifferences() {
		s.restart = true
	}
	if s.beatsBest(p) {
		if s.best.Violation != 0 {
			s.lowest = p.F
		}
		s.best, s.lowest, s.unseen = p, min(s.lowest, p.F), true
		s.fall = max(s.fall, math.Abs(p.F-s.Scales.StartValue))
	}
	s.iterations++
	switch {
	case !s.Running():
	case s.best.Violation != 0:
		s.showStandIn()
	case s.minimize.Due(s.best.F):
		s.show()
	}
	if s.claim != settled {
		s.claim = s.progress.follow(s)
	}
}

// beatsBest prefers the less violating point, then one that meets the caller's threshold, then
// the lower value and, of values equal to rounding, the smaller gradient.
func (s *State) beatsBest(p *Point) bool {
	switch {
	case p.Violation != 0 || s.best.Violation != 0:
		return p.Violation < s.best.Violation
	case s.startedFeasible && p.F > s.Scales.StartValue:
		return false
	case s.Converged(p) && s.progress.final:
		return true
	}
	rise := p.F - s.lowest
	return rise < -s.resolution() || s.Flat(rise) && p.Norm <= s.best.Norm
}

func (s *State) show() {
	if shown := s.presentable(); s.Running() {
		s.minimize.Report(shown)
		s.unseen = false
		if s.Objective.Differenced() {
			s.Objective.Watch(s.best.F)
		}
	}
}

// showStandIn is for a run with no feasible point yet. Minimize would apply the caller's threshold and
// converger to an infeasible one, so it is shown none. But it tests its limits only when it is
// shown a point, so now and then it gets one with no gradient, and a huge F that keeps falling.
func (s *State) showStandIn() {
	const longestSilence, manyEntries = 20, 20_000 // Iterations take longer with many variables.
	if s.iterations%max(1, min(longestSilence, manyEntries/len(s.best.X))) != 0 {
		return
	}
	if s.coarse != nil {
		s.minimize.Report(&s.coarse.Location)
	} else {
		s.standIn = max(s.standIn/2, s.best.F)
		s.minimize.Report(&optimize.Location{X: s.best.X, F: s.standIn})
	}
	s.unseen = true
}

// presentable returns the best point. If the caller gave a gradient, Minimize is
// shown that one even after our own differences have replaced it.
func (s *State) presentable() *optimize.Location {
	if !s.Objective.HasGrad() || !s.Objective.Differenced() {
		return &s.best.Location
	}
	shown := &optimize.Location{X: s.best.X, F: s.best.F}
	if !s.minimize.Stopped() {
		shown.Gradient = make([]float64, len(shown.X))
		s.minimize.Evaluate(problem.ValueAndGradient, shown)
		shown.F = s.best.F
	}
	return shown
}

// unseenResult returns the result if it is not the last point that Minimize was
// shown, and otherwise nil. When a limit cuts differences short, it is the lowest
// point that they had met.
func (s *State) unseenResult() *optimize.Location {
	switch o := s.Objective; {
	case s.iterations == 0:
		return &s.Current.Location
	case s.minimize.Stopped() && !s.nearConstraints && !o.HasGrad() && len(o.Lowest.X) > 0 && o.Lowest.F < s.best.F:
		return &o.Lowest
	case s.unseen:
		return s.presentable()
	}
	return nil
}
