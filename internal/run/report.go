package run

import (
	"gonum.org/v1/gonum/optimize"
)

// EndIteration counts an iteration at the iterate, which is evaluated, measured and finite.
// Minimize is shown the best point and not the iterate, because it returns the last
// point shown and may stop at any of them.
func (s *State) EndIteration() {
	p := s.Current
	// A forward difference vanishes beside the minimum. The iterate before is no longer needed.
	if s.Converged(p) && s.UseCentralDifferences() {
		s.restart = true
	}
	if p.F <= s.Scales.StartValue && (s.Converged(p) && s.watch.final || s.beatsBest(p)) {
		s.best, s.lowest, s.unseen = p, min(s.lowest, p.F), true
	}
	s.iterations++
	if s.Running() && s.minimize.Due(s.best.F) {
		s.show()
	}
	s.claim = s.watch.follow(s)
}

// beatsBest prefers a lower value and, of values equal to rounding, the
// smaller gradient.
func (s *State) beatsBest(p *Point) bool {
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

// presentable returns the best point. If the caller gave a gradient, Minimize is
// shown that one even after our own differences have overruled it.
func (s *State) presentable() *optimize.Location {
	if !s.Objective.HasGrad() || !s.Objective.Differenced() {
		return &s.best.Location
	}
	shown := &optimize.Location{X: s.best.X, F: s.best.F}
	if !s.minimize.Stopped() {
		shown.Gradient = make([]float64, len(shown.X))
		s.minimize.Evaluate(optimize.FuncEvaluation|optimize.GradEvaluation, shown)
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
	case s.minimize.Stopped() && !o.HasGrad() && len(o.Lowest.X) > 0 && o.Lowest.F < s.best.F:
		return &o.Lowest
	case s.unseen:
		return s.presentable()
	}
	return nil
}
