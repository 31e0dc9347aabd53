package problem

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/option"
	"github.com/tsd/tsd/internal/scale"
)

// The limits on the rows, on the entries of their Jacobian, and on the number of constraints with a
// Func of their own times that of the variables.
const maxRows, maxEntries, maxScalarWork = 5_000_000, 50_000_000, 100_000_000

// Row is the constraint Lower ≤ c(x) ≤ Upper. c is Func, or if IsLinear the product with Coefficients. Until
// a run takes it apart, a Row may also stand for a whole Block.
type Row struct {
	IsLinear     bool
	Coefficients sparse.Vector
	Func         func(x []float64) float64
	Grad         func(grad, x []float64)
	Block        *Block
	Lower, Upper float64
	// Index is the place in the set, and Offset that in the Block.
	Index, Offset int

	// length is that of coefficients that were all given. Otherwise they have indices from least to greatest.
	length, least, greatest int
	byTerms                 bool

	// noRoom says that the other constraints make an equality of a linear inequality.
	noRoom bool
}

// Linear returns the row of a coefficient for each variable.
func Linear(coefficients []float64) Row {
	return Row{IsLinear: true, Coefficients: sparse.Compress(coefficients), length: len(coefficients)}
}

// Terms returns the row of some variables' coefficients.
func Terms(terms map[int]float64) Row {
	r := Row{IsLinear: true, byTerms: true}
	for _, i := range slices.Sorted(maps.Keys(terms)) {
		r.least, r.greatest = min(r.least, i), max(r.greatest, i)
		r.Coefficients.Indices, r.Coefficients.Values = append(r.Coefficients.Indices, int32(i)), append(r.Coefficients.Values, terms[i])
	}
	return r
}

// String names the row as the caller knows it.
func (r Row) String() string {
	if r.Block != nil {
		return fmt.Sprintf("row %d of constraint %d", r.Offset, r.Index)
	}
	return fmt.Sprint("constraint ", r.Index)
}

// Set is the constraints of a problem.
type Set struct{ rows []Row }

// NewSet returns the set of the rows.
func NewSet(rows []Row) *Set { return &Set{rows: rows} }

// Empty reports whether there is no constraint.
func (s *Set) Empty() bool { return s == nil || len(s.rows) == 0 }

// size returns the number of rows, with those of each block.
func (s *Set) size() (rows int) {
	for _, row := range cmp.Or(s, &Set{}).rows {
		if rows++; row.Block != nil {
			rows += min(row.Block.Size, maxRows+1) - 1
		}
		if rows > maxRows {
			break
		}
	}
	return rows
}

// Check returns the first fault in constraints on n variables.
func (s *Set) Check(n int) error {
	if s.Empty() {
		return nil
	}
	var entries, scalars int
	for k, row := range s.rows {
		if fault := row.fault(n); fault != "" {
			return fmt.Errorf("%w: constraint %d %s", option.ErrInvalid, k, fault)
		}
		if entries += len(row.Coefficients.Values); row.Func != nil {
			scalars++
		}
	}
	switch {
	case s.size() > maxRows:
		return fmt.Errorf("%w: Constraints are over the limit of %d rows", option.ErrInvalid, maxRows)
	case entries > maxEntries:
		return fmt.Errorf("%w: Constraints have %d coefficients, which is over the limit of %d", option.ErrInvalid, entries, maxEntries)
	case scalars > maxScalarWork/n:
		return fmt.Errorf("%w: %d Nonlinear Constraints on %d variables are over the limit of %d for their product; give them as one Vector",
			option.ErrInvalid, scalars, n, maxScalarWork)
	}
	return nil
}

func (r Row) fault(n int) string {
	switch l := rounding.FirstNonFinite(r.Coefficients.Values); {
	case !r.IsLinear && r.Func == nil && (r.Block == nil || r.Block.Values == nil):
		return "has no function; make it with Linear, Terms, Nonlinear or Vector"
	case r.Block != nil && r.Block.Size < 0:
		return fmt.Sprintf("has the size %d, want 0 or more", r.Block.Size)
	case r.IsLinear && !r.byTerms && r.length != n:
		return fmt.Sprintf("has %d coefficients, want %d, the length of x", r.length, n)
	case r.least < 0 || r.greatest >= n:
		return fmt.Sprintf("has a term at index %d, want one from 0 to %d", cmp.Or(r.least, r.greatest), n-1)
	case l >= 0:
		return fmt.Sprintf("has the coefficient %g at index %d, want a finite number", r.Coefficients.Values[l], r.Coefficients.Index(l))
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
	x []float64 // shared by all the rows, which are never called concurrently
}

// ConstraintPanic is what a panic in a constraint's code is passed on as.
type ConstraintPanic struct {
	Index int
	Cause string
}

func (r *rowSource) Evaluate(op optimize.Operation, p *optimize.Location) bool {
	defer passPanic(&r.Index)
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
	return shiftInTurn(r, x, shifts)
}

// String implements [fmt.Stringer].
func (p ConstraintPanic) String() string {
	return fmt.Sprintf("a constraint's function or gradient, that of constraint %d: %s", p.Index, p.Cause)
}
