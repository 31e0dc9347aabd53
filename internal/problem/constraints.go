package problem

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/option"
	"github.com/tsd/tsd/internal/scale"
)

// The limits on the constraints, and on their number times that of the variables.
const maxRows, maxEntries = 2000, 10_000_000

// Row is the constraint Lower ≤ c(x) ≤ Upper. c is Func, or if IsLinear the product with Coefficients.
type Row struct {
	IsLinear     bool
	Coefficients []float64
	Func         func(x []float64) float64
	Grad         func(grad, x []float64)
	Lower, Upper float64

	// noRoom says that the other constraints make an equality of a linear inequality.
	noRoom bool
}

// Set is the constraints of a problem.
type Set struct{ rows []Row }

// NewSet returns the set of the rows.
func NewSet(rows []Row) *Set { return &Set{rows: rows} }

// Empty reports whether there is no constraint.
func (s *Set) Empty() bool { return s == nil || len(s.rows) == 0 }

// Check returns the first fault in constraints on n variables.
func (s *Set) Check(n int) error {
	if s.Empty() {
		return nil
	}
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

// IsEquality reports whether the limits are equal.
func (r Row) IsEquality() bool { return r.Lower == r.Upper }

// Violation returns how far a value is outside the limits.
func (r Row) Violation(value float64) float64 { return max(r.Lower-value, value-r.Upper, 0) }

// NearestLimit returns the limit that is nearer to a value.
func (r Row) NearestLimit(value float64) float64 {
	if value-r.Lower < r.Upper-value {
		return r.Lower
	}
	return r.Upper
}

// Distance returns how far a value is from the nearer limit. It is +Inf if there is none.
func (r Row) Distance(value float64) float64 { return math.Abs(value - r.NearestLimit(value)) }

// rowSource calls a nonlinear constraint. As under Minimize, the user's code gets a copy of x.
type rowSource struct {
	Row
	index int
	x     []float64 // shared by all the rows, which are never called concurrently
}

// ConstraintPanic is what a panic in a constraint's code is passed on as.
type ConstraintPanic struct {
	Index int
	Cause string
}

func (r *rowSource) Evaluate(op optimize.Operation, p *optimize.Location) bool {
	defer func() {
		if cause := recover(); cause != nil {
			panic(ConstraintPanic{r.index, fmt.Sprint(cause)})
		}
	}()
	copy(r.x, p.X)
	if op&optimize.FuncEvaluation != 0 {
		p.F = r.Func(r.x)
	}
	if op&optimize.GradEvaluation != 0 {
		r.Grad(p.Gradient, r.x)
	}
	return true
}

func (r *rowSource) Shifted(x []float64, shifts []scale.Shift) bool {
	p := optimize.Location{X: slices.Clone(x)}
	for k, shift := range shifts {
		p.X[shift.Index] = shift.To
		r.Evaluate(optimize.FuncEvaluation, &p)
		shifts[k].F, p.X[shift.Index] = p.F, x[shift.Index]
	}
	return true
}

// String implements [fmt.Stringer].
func (p ConstraintPanic) String() string {
	return fmt.Sprintf("a constraint's function or gradient, that of constraint %d: %s", p.Index, p.Cause)
}
