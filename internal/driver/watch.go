package driver

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/verdict"
)

const (
	// firstPatience is the number of idle iterations before the first glance at
	// the gradient. It grows fourfold with each, so that glances cost little.
	firstPatience = 4

	// A run stalls when it has been idle this much longer than it was busy.
	idleAllowance = 400

	// A run creeps when this many gradients have not halved the gradient's norm.
	// A quadratic of condition 1e6 does not come to that.
	creep = 10000
)

// watch notices a run that accepts step after step and gets nowhere.
type watch struct {
	value, norm float64 // at the last progress
	idle        int     // iterations since
	patience    int

	creepNorm  float64
	creepStart int // the count of gradients when the norm halved to creepNorm

	rescueNorm float64
	rescues    int // since the gradient halved to rescueNorm

	// Minimize does not say which converger it uses, nor let a method overrule it.
	// This copy of its default trips sooner, so that a helper has reports to spend.
	converger  optimize.FunctionConverge
	trips      int // in a row; a run that outlives two has another converger
	aboutToEnd bool
}

func newWatch(p *Point, helped bool) watch {
	w := watch{value: p.F, norm: p.Norm, patience: firstPatience, creepNorm: p.Norm, rescueNorm: p.Norm}
	w.converger = optimize.FunctionConverge{Absolute: 1e-10, Iterations: 99}
	if helped {
		w.converger.Iterations -= helpReports
	}
	w.converger.Init(len(p.X))
	return w
}

// follow shows the copy of the converger what Minimize was shown.
func (w *watch) follow(shown *optimize.Location) {
	if w.converger.Converged(shown) != optimize.NotTerminated || w.trips > 1 {
		w.trips++
	} else {
		w.trips = 0
	}
	w.aboutToEnd = w.trips == 1
}

// Idle returns the number of iterations since f fell beyond rounding or the
// gradient halved.
func (s *Session) Idle() int {
	return s.watch.idle
}

// watchProgress follows each iteration, and reports whether it changed the
// course of the run.
func (s *Session) watchProgress() (changed bool) {
	w, p := &s.watch, s.Current
	w.idle++
	if fall := w.value - p.F; fall > 0 && !s.Flat(fall) || p.Norm < w.norm/2 && s.Flat(fall) {
		w.value, w.norm, w.idle = min(w.value, p.F), p.Norm, 0
	}
	if p.Norm < w.creepNorm/2 {
		w.creepNorm, w.creepStart = p.Norm, s.gradients
	}
	switch {
	case w.aboutToEnd:
		return s.lastWord()
	case s.gradients-w.creepStart >= creep && s.helper != nil:
		w.creepNorm, w.creepStart = s.best.Norm, s.gradients
		return s.help(true)
	case w.idle > idleAllowance+s.iterations-w.idle:
		s.Stall()
		return true
	case w.idle >= w.patience && !s.Estimates() && s.Flat(p.F-s.best.F):
		w.patience *= 4
		found := s.theJudge().Glance(&s.best.Location, verdict.Negligible(s.best.F))
		return !s.Running() || s.conclude(found)
	}
	return false
}

// lastWord examines the best point before the default converger can call it a
// success. The run may be merely slow, under another converger, so it is left
// alone unless there is a fault or a clear gain.
func (s *Session) lastWord() (changed bool) {
	if s.watch.aboutToEnd = false; s.unaided && !s.Flat(s.Current.F-s.best.F) {
		return false
	}
	found := s.theJudge().Examine(&s.best.Location, verdict.Negligible(s.best.F))
	s.note(found)
	switch {
	case !s.Running() || s.conclude(found):
	case s.helper != nil && s.help(false):
	case found.Kind == verdict.Kink:
		s.Fail(found.Err)
	case found.Kind == verdict.Gain && !s.unaided:
		s.jumpTo(found.Lower)
	default:
		return false
	}
	return true
}
