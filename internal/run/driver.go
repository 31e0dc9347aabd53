// Package run runs an engine under optimize.Minimize, and keeps the promises that
// all methods of this module share. An engine is a plain loop over a [Session]:
//
//	for s.Next() {
//		s.Step(search, s.Steepest(), firstTrial)
//	}
//
// loop.go has every way in which a run ends, once it has started.
package run

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/option"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run/protocol"
)

// Solver iterates while [Session.Next] is true. It may be called again, to start
// afresh from another iterate.
type Solver func(*State)

// Config describes one run.
type Config struct {
	Solver Solver
	// Helper, if not nil, takes over where Engine is stuck or too slow.
	Helper Solver
	// Unaided leaves Engine to itself for as long as it can take a step.
	Unaided bool
	// GradStopThreshold is the method's field of that name.
	GradStopThreshold float64
	// Box, if not nil, holds every point that is evaluated.
	Box *box.Box
	// NoGrad says that the problem has no Grad.
	NoGrad bool
	// Structure, if not nil, is what the engine knows of f beyond its values.
	Structure problem.Structure
	// Err, if not nil, is a bad option: the run fails without an evaluation.
	Err error
}

// Outcome is how a method's last run ended.
type Outcome struct {
	Status optimize.Status
	Err    error
	// Aided says that the helper took over from the solver.
	Aided bool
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
	s := newState(protocol.New(operations, results, tasks), start.X, c)
	if err := c.Check(start.X); err != nil {
		s.Fail(err)
		s.Current.Gradient = nil
	} else {
		if s.Box.Clamp(start.X) {
			start.Op = optimize.NoOperation
		}
		s.Objective = problem.New(s.minimize, s.Box, slices.Clone(start.X), !c.NoGrad)
		s.Scales = s.Objective.Scales
		s.Objective.Exploit(c.Structure)
		s.evaluateStart(start)
		s.iterate()
	}

	// Minimize reads the outcome as soon as the channel is closed.
	*o = s.outcome
	o.Aided = c.Helper != nil && s.config.Helper == nil
	s.minimize.Close(s.unseenResult())
}

// iterate turns a panic into an error, since gonum's line searches and step
// sizers panic on bad options and no caller can recover on this goroutine.
func (s *State) iterate() {
	defer func() {
		if cause := recover(); cause != nil {
			s.Fail(fmt.Errorf("panic in the method, its Linesearcher or its StepSizer: %v", cause))
		}
	}()
	for s.Running() {
		s.restart = false
		s.config.Solver(s)
	}
}

// Check returns the first fault in the options or the start.
func (c Config) Check(start []float64) error {
	return cmp.Or(c.Err, checkThreshold(c.GradStopThreshold), checkStartPoint(start))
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

// evaluateStart completes the start point from what Settings.InitValues gave, and
// counts it as the first iteration.
func (s *State) evaluateStart(start optimize.Task) {
	p := s.Current
	missing := problem.ValueAndGradient &^ start.Op
	p.F = start.F
	copy(p.Gradient, start.Gradient) // The caller's slice is not ours to write.
	if missing != optimize.NoOperation && !s.Evaluate(missing, p) {
		if s.Objective.Differenced() {
			p.Gradient = nil
		}
		return
	}
	s.Measure(p, p.Gradient)

	switch i := rounding.FirstNonFinite(p.Gradient); {
	case math.IsInf(p.F, -1):
		s.outcome.Status = optimize.FunctionNegativeInfinity
	case !rounding.Finite(p.F):
		s.Fail(fmt.Errorf("%w: Func returned %g; start inside its domain", optimize.ErrFunc(p.F), p.F))
	case i >= 0 && s.Objective.Differenced():
		s.Fail(fmt.Errorf("%w: f is not finite on either side of x[%d] = %g; start further inside its domain",
			optimize.ErrFunc(math.NaN()), i, p.X[i]))
	case i >= 0:
		s.Fail(fmt.Errorf("%w: x[%d] is %g; start where f is differentiable",
			optimize.ErrGrad{Grad: p.Gradient[i], Index: i}, i, p.X[i]))
	default:
		s.Scales.StartValue, s.lowest = p.F, p.F
		s.watch = newWatch(s)
		s.EndIteration()
	}
}
