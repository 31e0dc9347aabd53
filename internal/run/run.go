// Package run runs a solver under optimize.Minimize, and keeps the promises that
// all methods of this module share. A solver is a plain loop over a [State]:
//
//	for s.Next() {
//		s.Step(search, s.Steepest(), firstTrial)
//	}
//
// A solver only proposes points. When it has converged or is stuck, a claim is raised
// (claims.go). [State.Next] investigates the claim (loop.go, constrained.go), and then
// ends the run (endings.go) or lets it go on, perhaps from another point (restart.go).
package run

import (
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/option"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run/protocol"
)

// Solver iterates while [State.Next] is true. It may be called again, to start
// afresh from another iterate.
type Solver func(*State)

// Config describes one run.
type Config struct {
	Solver Solver
	// Helper, if not nil, takes over where Solver is stuck or too slow.
	Helper Solver
	// Unaided leaves Solver to itself for as long as it can take a step.
	Unaided bool
	// GradStopThreshold is the method's field of that name.
	GradStopThreshold float64
	// Box, if not nil, holds every point that is evaluated.
	Box *box.Box
	// Constraints may be nil. ConstrainedSolver takes the place of Solver while one of them is near, or LargeSolver
	// if the problem is large. It is not so for its variables alone if they are MostDense or fewer.
	Constraints                    *problem.Set
	ConstrainedSolver, LargeSolver Solver
	MostDense                      int
	// StartsInterior lets Solver start from any point that is strictly feasible, however near a constraint is.
	StartsInterior bool

	// NoGrad says that the problem has no Grad.
	NoGrad bool
	// Structure, if not nil, is what the solver knows of f beyond its values.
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
	// Constraints is nil after a run without any.
	Constraints *ConstraintOutcome
}

// Feasible reports whether the result meets the constraints, if there are any.
func (o *Outcome) Feasible() bool { return o.Constraints == nil || o.Constraints.Feasible }

// ConstraintOutcome is where a run left its constraints.
type ConstraintOutcome struct {
	// Feasible says that the result meets them.
	Feasible bool
	// Multipliers are the changes in the least f for each unit of a row's limit, or nil if no minimum was reached.
	Multipliers []float64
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
	s := newState(protocol.New(operations, results, tasks), tasks[0].X, c)
	s.solve(tasks[0])
	// Minimize reads the outcome as soon as the channel is closed.
	*o = s.outcome
	o.Aided, o.Constraints = s.aided, s.constraintOutcome()
	s.minimize.Close(s.unseenResult())
}

// solve turns a panic into an error, since no caller can recover on this goroutine. gonum's line
// searches and step sizers panic on bad options, and the constraints are called here too.
func (s *State) solve(start optimize.Task) {
	defer func() {
		if cause := recover(); cause != nil {
			place := "the method, its Linesearcher or its StepSizer: "
			if _, known := cause.(problem.ConstraintPanic); known {
				place = ""
			}
			s.raise(finding{name: panicked, figures: place + fmt.Sprint(cause)})
			if fault, ok := cause.(problem.ConstraintFault); ok {
				s.Fail(fmt.Errorf("%w: %w", option.ErrInvalid, fault))
			}
			s.Next()
		}
	}()
	s.start(start)
	for s.Next() || s.Running() {
		s.restart, s.startedAt = false, s.Current.F
		s.solver()(s)
	}
}

func (s *State) solver() Solver {
	switch {
	case s.nearConstraints && s.Constraints.IsLarge():
		return s.config.LargeSolver
	case s.nearConstraints:
		return s.config.ConstrainedSolver
	case s.aided:
		return s.config.Helper
	}
	return s.config.Solver
}
