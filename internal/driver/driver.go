// Package driver runs an algorithm under optimize.Minimize. It speaks the
// channel protocol of Method.Run and keeps the promises that all methods of
// this module share, so that an algorithm is a plain loop over a [Session]:
//
//	for s.Running() {
//		s.Step(search, s.Steepest(), firstTrial)
//	}
package driver

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/box"
	"github.com/tsd/tsd/internal/option"
	"github.com/tsd/tsd/internal/rounding"
)

const defaultGradStopThreshold = 1e-12

// Config describes one run.
type Config struct {
	// Algorithm iterates while the session is running.
	Algorithm func(*Session)
	// GradStopThreshold is the method's field of that name.
	GradStopThreshold float64
	// Box, if not nil, holds every point that is evaluated.
	Box *box.Box
	// Estimate has the session take differences in place of Problem.Grad.
	Estimate bool
	// Helper, if not nil, is the algorithm that helps this one where it is stuck,
	// unless Unaided is set.
	Helper  func(*Session)
	Unaided bool
	// Err, if not nil, is a bad option: the run fails without an evaluation.
	Err error
}

// Outcome is how a method's last run ended.
type Outcome struct {
	Status optimize.Status
	Err    error
}

// Refusal returns the outcome of checking options: Failure if err is not nil.
func Refusal(err error) Outcome {
	if err == nil {
		return Outcome{}
	}
	return Outcome{Status: optimize.Failure, Err: err}
}

// Uses implements optimize.Method.Uses for a method that needs the gradient.
func Uses(has optimize.Available) (optimize.Available, error) {
	if !has.Grad {
		return optimize.Available{}, optimize.ErrMissingGrad
	}
	return optimize.Available{Grad: true}, nil
}

// Run implements optimize.Method.Run, and records the ending in o.
func (o *Outcome) Run(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task, c Config) {
	start := tasks[0]
	s := newSession(&protocol{operations: operations, results: results}, start.X, c.Box)
	s.threshold = cmp.Or(c.GradStopThreshold, defaultGradStopThreshold)
	if s.unaided = c.Unaided; !c.Unaided {
		s.helper = c.Helper
	}
	if err := cmp.Or(c.Err, checkThreshold(c.GradStopThreshold), checkStartPoint(start.X)); err != nil {
		s.Fail(err)
		s.Current.Gradient = nil
	} else {
		if s.Box.Clamp(start.X) {
			start.Op = optimize.NoOperation
		}
		if s.Start = slices.Clone(start.X); c.Estimate {
			s.estimateGradients(tasks)
		}
		if s.evaluateStart(start) {
			s.iterate(c.Algorithm)
		}
	}

	// Minimize reads the outcome as soon as the channel is closed.
	*o = s.outcome
	s.protocol.close(s.unseenResult())
}

// unseenResult returns the result if it is not the last point that Minimize was
// shown, and otherwise nil.
func (s *Session) unseenResult() *optimize.Location {
	switch {
	case s.iterations == 0:
		return &s.Current.Location
	case s.protocol.stopped && len(s.reserve.X) > 0 && (s.reserve.F < s.best.F || s.reserve.F == s.best.F && s.reserve.Gradient != nil):
		return &s.reserve
	}
	return nil
}

// iterate turns a panic into an error, since gonum's line searches and step
// sizers panic on bad options and no caller can recover on this goroutine.
func (s *Session) iterate(algorithm func(*Session)) {
	defer func() {
		if cause := recover(); cause != nil {
			s.Fail(fmt.Errorf("panic in the method, its Linesearcher or its StepSizer: %v", cause))
		}
	}()
	algorithm(s)
}

func checkThreshold(threshold float64) error {
	if threshold < 0 {
		return option.Invalid("GradStopThreshold", threshold, "a positive value, 0 for 1e-12 or NaN for none")
	}
	return nil
}

func checkStartPoint(x []float64) error {
	if i := rounding.FirstNonFinite(x); i >= 0 {
		return fmt.Errorf("%w: x[%d] of the start is %g; start from a finite point",
			optimize.ErrFunc(math.NaN()), i, x[i])
	}
	return nil
}

// evaluateStart completes the start point from what Settings.InitValues gave,
// and reports whether the run goes on from it.
func (s *Session) evaluateStart(start optimize.Task) bool {
	p := s.Current
	missing := ValueAndGradient &^ start.Op
	p.F = start.F
	copy(p.Gradient, start.Gradient) // The caller's slice is not ours to write.
	if missing != optimize.NoOperation && !s.Evaluate(missing, p) {
		if s.Estimates() {
			p.Gradient = nil
		}
		return false
	}
	s.Measure(p, p.Gradient)

	switch i := rounding.FirstNonFinite(p.Gradient); {
	case math.IsInf(p.F, -1):
		s.outcome.Status = optimize.FunctionNegativeInfinity
	case !rounding.Finite(p.F):
		s.Fail(fmt.Errorf("%w: Func returned %g; start inside its domain", optimize.ErrFunc(p.F), p.F))
	case i >= 0 && s.Estimates():
		s.Fail(fmt.Errorf("%w: f is not finite on either side of x[%d] = %g; start further inside its domain",
			optimize.ErrFunc(math.NaN()), i, p.X[i]))
	case i >= 0:
		s.Fail(fmt.Errorf("%w: x[%d] is %g; start where f is differentiable",
			optimize.ErrGrad{Grad: p.Gradient[i], Index: i}, i, p.X[i]))
	default:
		s.origin = origin{value: p.F, gradientNorm: p.Norm}
		s.begin()
	}
	return s.Running()
}
