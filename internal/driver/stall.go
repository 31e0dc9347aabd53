package driver

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/rounding"
	"github.com/tsd/tsd/internal/verdict"
)

const (
	// maxRescues caps how often a run is put back on its feet before its gradient
	// halves. After fineRescues, only gains that a user would miss count.
	maxRescues, fineRescues = 100, 8

	// noiseMargin allows for errors larger than those of a small sample.
	noiseMargin = 4

	// narrowest is the ratio of curvatures, across and along, of the narrowest
	// valley that differences can follow.
	narrowest = 1e8
)

var errStalled = errors.New("the run stalled")

// examinee is a session as the verdict sees it.
type examinee struct{ *Session }

func (e examinee) Evaluate(op optimize.Operation, p *optimize.Location) bool {
	if e.Estimates() && op == optimize.GradEvaluation {
		op |= optimize.FuncEvaluation
	}
	if !e.evaluate(op, p) {
		return false
	}
	if op&optimize.GradEvaluation != 0 {
		e.Box.Excuse(p)
	}
	return true
}

func (s *Session) theJudge() *verdict.Judge {
	if s.judge == nil {
		s.judge = verdict.New(examinee{s}, s.Box, s.Start)
	}
	return s.judge
}

// Stall decides what becomes of a run that the algorithm cannot take further.
// If the run goes on, the iterate may be another.
func (s *Session) Stall() {
	s.rescue(optimize.ErrNoProgress)
}

// rescue is Stall for a given cause.
func (s *Session) rescue(cause error) {
	if s.decide(cause); s.Running() && s.watch.aboutToEnd {
		s.lastWord()
	}
}

func (s *Session) decide(cause error) {
	w := &s.watch
	if w.idle = 0; s.best.Norm < w.rescueNorm/2 {
		w.rescues, w.rescueNorm = 0, s.best.Norm
	}
	if w.rescues++; w.rescues > maxRescues {
		s.Fail(fmt.Errorf("%w: %w %d times, last at f = %g with ‖g‖∞ = %g, though f can still fall; "+
			"smooth any kinks in f, and give variables of unlike scale to tsd.Plane",
			optimize.ErrNoProgress, errStalled, maxRescues, s.best.F, s.best.Norm))
		return
	}
	// A verdict is about the result, so it must be reached there.
	if !s.Flat(s.Current.F - s.best.F) {
		s.ReturnToBest()
		return
	}
	if s.Estimates() && s.settleByDifferences() {
		return
	}
	trifle := rounding.Level * math.Abs(s.best.F)
	if w.rescues > fineRescues {
		trifle = verdict.Negligible(s.best.F)
	}
	found := s.theJudge().Examine(&s.Current.Location, trifle)
	noisier := s.note(found)
	switch {
	case !s.Running() || s.conclude(found):
	case found.Kind == verdict.Gain && !gaveUp(cause):
		s.Fail(cause)
	case noisier && found.Kind == verdict.Minimum && w.rescues <= fineRescues: // Knowing the noise, the gradient may lead on.
	case s.helper != nil && s.help(true):
	case found.Kind == verdict.Gain:
		s.jumpTo(found.Lower)
	case found.Kind == verdict.Kink:
		s.Fail(found.Err)
	default:
		s.outcome.Status = optimize.MethodConverge
	}
}

// settleByDifferences reports whether the differences have changed, or have
// ended the run, so that no verdict is needed.
func (s *Session) settleByDifferences() bool {
	p := s.Current
	if s.watch.rescues <= fineRescues && s.retakeDifferences(p) || !s.Running() {
		return true
	}
	if !s.differences.Exhausted(&p.Location) {
		return false
	}
	// No one variable can gain. Together they still can, along a valley that the noise
	// hides. That is all that so noisy a verdict is trusted to find.
	if negligible := verdict.Negligible(p.F); narrowest*s.noise > negligible {
		if found := s.theJudge().Examine(&p.Location, negligible); found.Kind == verdict.Gain {
			s.note(found)
			s.jumpTo(found.Lower)
			return true
		}
	}
	if err := s.theJudge().Runaway(&p.Location); err != nil {
		s.Fail(err)
	} else if s.Running() {
		s.outcome.Status = optimize.MethodConverge
	}
	return true
}

// note keeps what a verdict measured, and reports whether f is noisier than was
// known.
func (s *Session) note(found verdict.Finding) (noisier bool) {
	if found.Units != nil {
		s.Units = append(s.Units[:0], found.Units...)
	}
	if noisier = found.Noise > max(s.noise, rounding.Sure*math.Abs(s.lowest)); noisier {
		s.noise = noiseMargin * found.Noise
	}
	return noisier
}

// conclude ends the run if a finding leaves no doubt, and reports whether it did.
func (s *Session) conclude(found verdict.Finding) bool {
	switch {
	case found.Kind == verdict.Floor:
		s.outcome.Status = optimize.MethodConverge
	case found.Kind == verdict.Contradiction && s.Estimates():
		s.Fail(fmt.Errorf("%w: f = %g does not fall where its differences say that it does; "+
			"it has a jump, a kink or heavy noise there, for which optimize.NelderMead is the better method",
			optimize.ErrLinesearcherFailure, s.best.F))
	case found.Kind == verdict.Endless && s.helper != nil:
		s.Fail(fmt.Errorf("%w; failing that, try tsd.Plane", found.Err))
	case found.Kind == verdict.Contradiction || found.Kind == verdict.Endless:
		s.Fail(found.Err)
	}
	return !s.Running()
}

// jumpTo makes a copy of p, which is evaluated and finite, the next iteration.
func (s *Session) jumpTo(p *optimize.Location) {
	next := s.Trial()
	next.set(&Point{Location: *p})
	s.Measure(next, next.Gradient)
	s.Pass(next)
	s.report(next)
}

// MeasureUnits sets Units at the iterate, usually for 12 gradients or fewer.
func (s *Session) MeasureUnits() {
	s.Units = verdict.New(examinee{s}, s.Box, s.Start).Units(&s.Current.Location)
}
