// Package sqp is Plane's engine under constraints: sequential quadratic programming.
//
// sqp.go has its loop. A step minimises a quadratic model within the linearised constraints
// (step.go), and is judged by an ℓ1 merit function (search.go). The model's Hessian is a
// matrix for few variables (whole.go) and a few correction pairs for many (pairs.go). Every
// point that f sees is within the linear constraints (linear.go). At the end, the active
// constraints are solved for some of the variables, and the shared verdict examines f as
// a function of the rest (reduced.go).
package sqp

import (
	"errors"
	"fmt"
	"math"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/option"
)

// The limits on the constraints, and on their number times that of the variables.
const maxRows, maxEntries = 2000, 10_000_000

// ErrInfeasible is wrapped by the error for constraints that could not be met.
var ErrInfeasible = errors.New("the constraints cannot be met")

// Row is the constraint Lower ≤ c(x) ≤ Upper. c is Func, or if IsLinear the product with Coefficients.
type Row struct {
	IsLinear     bool
	Coefficients []float64
	Func         func(x []float64) float64
	Grad         func(grad, x []float64)
	Lower, Upper float64
}

// Set is the constraints of a problem.
type Set struct{ rows []Row }

// NewSet returns the set of the rows.
func NewSet(rows []Row) *Set { return &Set{rows: rows} }

// Empty reports whether there is no constraint.
func (s *Set) Empty() bool { return s == nil || len(s.rows) == 0 }

// Check returns the first fault in constraints on n variables.
func (s *Set) Check(n int) error {
	if m := len(s.rows); m > maxRows || m > maxEntries/n {
		return fmt.Errorf("%w: %d Constraints on %d variables are over the limit of %d, or of %d for their product",
			option.ErrInvalid, m, n, maxRows, maxEntries)
	}
	for k, row := range s.rows {
		if fault := row.fault(n); fault != "" {
			return fmt.Errorf("%w: constraint %d %s", option.ErrInvalid, k, fault)
		}
	}
	return nil
}

func (r Row) fault(n int) string {
	switch i := rounding.FirstNonFinite(r.Coefficients); {
	case !r.IsLinear && r.Func == nil:
		return "has no function; make it with Linear or Nonlinear"
	case r.IsLinear && len(r.Coefficients) != n:
		return fmt.Sprintf("has %d coefficients, want %d, the length of x", len(r.Coefficients), n)
	case i >= 0:
		return fmt.Sprintf("has the coefficient %g at index %d, want a finite number", r.Coefficients[i], i)
	case math.IsNaN(r.Lower) || math.IsNaN(r.Upper) || math.IsInf(r.Lower, 1) || math.IsInf(r.Upper, -1):
		return fmt.Sprintf("has the limits %g and %g, which no number is between", r.Lower, r.Upper)
	case r.Lower > r.Upper:
		return fmt.Sprintf("has a lower limit of %g, above its upper limit of %g", r.Lower, r.Upper)
	}
	return ""
}

func (r Row) isEquality() bool { return r.Lower == r.Upper }

// violation returns how far a value is outside the limits.
func (r Row) violation(value float64) float64 { return max(r.Lower-value, value-r.Upper, 0) }

// nearest returns the limit that is nearer to a value.
func (r Row) nearest(value float64) float64 {
	if value-r.Lower < r.Upper-value {
		return r.Lower
	}
	return r.Upper
}

// distance returns how far a value is from the nearer limit, or zero if there is none.
func (r Row) distance(value float64) float64 {
	if distance := math.Abs(value - r.nearest(value)); rounding.Finite(distance) {
		return distance
	}
	return 0
}
