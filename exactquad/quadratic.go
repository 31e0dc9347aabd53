package exactquad

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/option"
)

// ErrNotPositiveDefinite is wrapped by the errors for an A or a preconditioner
// that has shown a curvature that is not positive.
var ErrNotPositiveDefinite = errors.New("not positive definite")

var errNilMatrix = errors.New("exactquad: A is nil")

// Quadratic is ½xᵀAx − bᵀx, made by [New], [NewFromMatrix] or [NewFromOperator].
// It is safe for concurrent use if its operator is.
type Quadratic struct {
	a      Operator
	b      []float64
	matrix mat.Symmetric // nil if only the product is known
}

// New returns the quadratic of a matrix. A [CSR] and gonum's dense, banded and
// diagonal matrices each use their own product, and must not change afterwards.
// Any other matrix is copied to a CSR. b is copied.
func New(a mat.Symmetric, b mat.Vector) (*Quadratic, error) {
	if option.Absent(a) {
		return nil, errNilMatrix
	}
	op, err := operatorOf(a)
	if err != nil {
		return nil, err
	}
	q, err := NewFromOperator(op, b)
	if err != nil {
		return nil, err
	}
	if n := a.SymmetricDim(); n != len(q.b) {
		return nil, wrongOrder("A", n, n, len(q.b))
	}
	q.matrix = a
	return q, nil
}

// NewFromMatrix is [New] for a matrix whose type does not say that it is symmetric,
// such as a *mat.Dense. It checks the entries as [NewCSR] does, and keeps a copy of
// the symmetric part.
func NewFromMatrix(a mat.Matrix, b mat.Vector) (*Quadratic, error) {
	if option.Absent(a) {
		return nil, errNilMatrix
	}
	if symmetric, ok := a.(mat.Symmetric); ok {
		return New(symmetric, b)
	}
	rows, columns := a.Dims()
	if rows != columns || rows == 0 {
		return nil, fmt.Errorf("exactquad: %w: A is %d×%d, want a square matrix", mat.ErrShape, rows, columns)
	}
	symmetric, err := symmetricCopy(a, rows)
	if err != nil {
		return nil, err
	}
	return New(symmetric, b)
}

// NewFromOperator returns the quadratic of an A that is known by its product.
// b is copied.
func NewFromOperator(a Operator, b mat.Vector) (*Quadratic, error) {
	if option.Absent(a) {
		return nil, errNilMatrix
	}
	if option.Absent(b) || b.Len() == 0 {
		return nil, errors.New("exactquad: b is empty")
	}
	values, err := finiteCopy("b", b)
	if err != nil {
		return nil, err
	}
	if err := checkOrder("A", a, b.Len()); err != nil {
		return nil, err
	}
	return &Quadratic{a: a, b: values}, nil
}

func finiteCopy(name string, v mat.Vector) ([]float64, error) {
	values := elements(mat.VecDenseCopyOf(v))
	if i := rounding.FirstNonFinite(values); i >= 0 {
		return nil, fmt.Errorf("exactquad: %s[%d] = %g is not finite", name, i, values[i])
	}
	return values, nil
}

// Problem returns the quadratic for [optimize.Minimize]. Func and Grad cost one
// product each. They share a vector, so a Problem serves one goroutine.
func (q *Quadratic) Problem() optimize.Problem {
	var views vectorViews
	product := make([]float64, len(q.b))
	return optimize.Problem{
		Func: func(x []float64) float64 {
			views.multiply(q.a, product, x)
			return floats.Dot(x, product)/2 - floats.Dot(x, q.b)
		},
		Grad: func(grad, x []float64) {
			views.multiply(q.a, grad, x)
			floats.Sub(grad, q.b)
		},
	}
}
