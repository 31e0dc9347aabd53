// Package trial runs named methods on problems, and compares what they cost.
package trial

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/internal/testbed/lbfgsb"
	"github.com/tsd/tsd/internal/testbed/problems"
)

const (
	// Tolerance is the paper's bound on ‖g‖∞, or with bounds on the projected gradient.
	Tolerance = 1e-6

	// Fortran names L-BFGS-B, which is no method of Minimize's.
	Fortran = "l-bfgs-b"
)

// WithFortran returns the names, and Fortran if it is built in.
func WithFortran(names ...string) []string {
	if lbfgsb.Minimize == nil {
		return names
	}
	return append(names[:len(names):len(names)], Fortran)
}

// Attempt is one method's run on one problem.
type Attempt struct {
	Problem, Family, Method string
	N                       int
	Stats                   optimize.Stats
	Status                  optimize.Status
	Err                     error
	// Value and Norm are f and its gradient's norm, evaluated anew at the result.
	Value, Norm float64

	points int
}

// Solved reports whether the result meets the tolerance.
func (a Attempt) Solved() bool { return a.Norm <= Tolerance && !math.IsNaN(a.Value) }

// Seconds is the run's time.
func (a Attempt) Seconds() float64 { return a.Stats.Runtime.Seconds() }

// Iterations leaves out the start, which Minimize counts.
func (a Attempt) Iterations() float64 { return float64(max(a.Stats.MajorIterations-1, 0)) }

// Values counts the evaluations of f.
func (a Attempt) Values() float64 { return float64(a.Stats.FuncEvaluations) }

// Gradients counts the evaluations of the gradient.
func (a Attempt) Gradients() float64 { return float64(a.Stats.GradEvaluations) }

// Points counts the x at which either was evaluated, if [Attempt.CountPoints] has been called.
func (a Attempt) Points() float64 { return float64(a.points) }

// Evaluations counts both.
func (a Attempt) Evaluations() float64 { return a.Values() + a.Gradients() }

// Try runs a method to the tolerance, with no converger, within the limits and
// the time. The method's own failure is no error.
func Try(ctx context.Context, c problems.Case, method string, limits optimize.Settings, allowed time.Duration) (Attempt, error) {
	ctx, cancel := context.WithTimeout(ctx, allowed)
	defer cancel()
	a := Attempt{Problem: c.Name, Family: c.Kin(), Method: method, N: len(c.Start)}
	result, err := a.minimize(ctx, c, limits)
	if err != nil {
		return a, err
	}
	a.Stats, a.Status, a.Value, a.Norm = result.Stats, result.Status, c.Func(result.X), c.GradientNorm(result.X)
	return a, nil
}

func (a *Attempt) minimize(ctx context.Context, c problems.Case, limits optimize.Settings) (result *optimize.Result, err error) {
	if a.Method == Fortran && lbfgsb.Minimize != nil {
		return lbfgsb.Minimize(ctx, c, Tolerance), nil
	}
	m, err := methods.For(c, a.Method, Tolerance)
	if err == nil {
		result, a.Err = methods.Minimize(ctx, c.Problem, c.Start, limits, m)
	}
	return result, err
}

// CountPoints repeats a solved attempt on its case, since counting would spoil its time.
func (a *Attempt) CountPoints(ctx context.Context, c problems.Case) error {
	if !a.Solved() {
		return nil
	}
	counted := c
	var points *int
	counted.Problem, points = c.CountingPoints()
	_, err := a.minimize(ctx, counted, optimize.Settings{})
	a.points = *points
	return err
}

// Attempts are runs of some methods on some problems.
type Attempts []Attempt

// Where returns those that keep accepts.
func (all Attempts) Where(keep func(Attempt) bool) (kept Attempts) {
	for _, a := range all {
		if keep(a) {
			kept = append(kept, a)
		}
	}
	return kept
}

// SolvedBy returns a method's solved attempts.
func (all Attempts) SolvedBy(method string) Attempts {
	return all.Where(func(a Attempt) bool { return a.Method == method && a.Solved() })
}

// Ratio returns the mean by family of a method's cost over a peer's, where both solve.
func (all Attempts) Ratio(cost func(Attempt) float64, method, peer string) float64 {
	var mean problems.Mean
	for _, theirs := range all.SolvedBy(peer) {
		for _, ours := range all.SolvedBy(method) {
			if ours.Problem == theirs.Problem {
				mean.Add(ours.Family, cost(ours)/cost(theirs))
			}
		}
	}
	return mean.Value()
}
