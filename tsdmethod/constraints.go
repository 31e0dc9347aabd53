package tsd

import (
	"math"

	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run"
)

// ErrInfeasible is wrapped by the error of a run that found no point that meets its
// constraints. The error names those in conflict, by their index in [SubjectTo].
var ErrInfeasible = run.ErrInfeasible

// Constraints confine x beyond its bounds. They are made by [SubjectTo], do not change,
// and may serve many runs.
type Constraints constraintSet

// constraintSet is the form in which package fit, too, reads them.
type constraintSet = problem.Set

// SubjectTo returns the constraints for [Plane]. A run reports any fault in one, with its
// index. The limits are 5 million rows, 50 million coefficients, and 100 million for the number
// of [Nonlinear] constraints times that of the variables.
func SubjectTo(constraints ...Constraint) *Constraints {
	rows := make([]problem.Row, len(constraints))
	for k, c := range constraints {
		rows[k] = c.row
	}
	return (*Constraints)(problem.NewSet(rows))
}

// Constraint is an [Expression] with its limits.
type Constraint struct{ row problem.Row }

// Expression is a function of x that is yet to be given limits.
type Expression struct{ row problem.Row }

// Linear returns Σ coefficients[i]·x[i]. It copies them.
//
// A linear constraint is as safe as a bound. The start is moved onto it, and Problem.Func
// and Grad are never called outside an inequality. An equality holds to rounding, except
// for the step of a finite difference.
func Linear(coefficients ...float64) Expression {
	return Expression{problem.Linear(coefficients)}
}

// Terms is [Linear] for a few of many variables. It returns Σ terms[i]·x[i], and copies the map.
func Terms(terms map[int]float64) Expression { return Expression{problem.Terms(terms)} }

// Nonlinear returns a smooth function of x. Its arguments are shaped like Problem's Func and
// Grad, and grad may be nil. They are called within the bounds, and never concurrently.
// Stats do not count them. f may be evaluated where a nonlinear constraint is not met.
func Nonlinear(value func(x []float64) float64, grad func(grad, x []float64)) Expression {
	return Expression{problem.Row{Func: value, Grad: grad}}
}

// Vector returns size smooth functions of x, which values stores in dst. They get the same limits, and
// each has its own multiplier. jacobian calls add with the derivative v of function i in x[k], for each
// entry that can be other than zero. Repeated entries add up. If jacobian is nil, the entries are found
// and differenced in groups. Both are called as [Nonlinear]'s arguments are.
func Vector(size int, values func(dst, x []float64), jacobian func(add func(i, k int, v float64), x []float64)) Expression {
	return Expression{problem.Row{Block: &problem.Block{Size: size, Values: values, Jacobian: jacobian}}}
}

// Between requires lower ≤ e ≤ upper.
func (e Expression) Between(lower, upper float64) Constraint {
	e.row.Lower, e.row.Upper = lower, upper
	return Constraint(e)
}

// Equals requires e = value.
func (e Expression) Equals(value float64) Constraint { return e.Between(value, value) }

// AtLeast requires e ≥ lower.
func (e Expression) AtLeast(lower float64) Constraint { return e.Between(lower, math.Inf(1)) }

// AtMost requires e ≤ upper.
func (e Expression) AtMost(upper float64) Constraint { return e.Between(math.Inf(-1), upper) }
