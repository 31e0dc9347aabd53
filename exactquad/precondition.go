package exactquad

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

// Jacobi returns the preconditioner that divides by the diagonal of A. It needs
// a quadratic from [New] or [NewFromMatrix].
func (q *Quadratic) Jacobi() (Operator, error) {
	d, err := q.inverseDiagonal("Jacobi")
	if err != nil {
		return nil, err
	}
	return d, nil
}

// IncompleteCholesky returns a preconditioner that suits most sparse matrices, and is
// exact on a full band. Its factor has A's pattern, and up to 20 more entries a column.
// Where that has no factor, the diagonal is raised until it does. It needs a quadratic
// from [New] or [NewFromMatrix].
func (q *Quadratic) IncompleteCholesky() (Operator, error) {
	return q.factored("IncompleteCholesky", func(a *sparse.Matrix) (sparse.Solver, bool) {
		c := sparse.NewCholesky(a, 0.01, 0, sparse.AnyShift)
		return c, c != nil
	})
}

// Multigrid returns a preconditioner for matrices like a Laplacian's, from a grid or a
// mesh. The iterations then hardly grow with the order. It is one cycle of smoothed
// aggregation, and holds about twice A's memory. It needs a quadratic from [New] or
// [NewFromMatrix].
func (q *Quadratic) Multigrid() (Operator, error) {
	return q.factored("Multigrid", func(a *sparse.Matrix) (sparse.Solver, bool) {
		m := sparse.NewMultigrid(a)
		return m, m != nil
	})
}

func (q *Quadratic) inverseDiagonal(name string) (diagonal, error) {
	if q.matrix == nil {
		return nil, fmt.Errorf("exactquad: %s needs the entries of A, and it is only an operator; "+
			"give it to New as a CSR, or give an OperatorFunc that divides by its diagonal", name)
	}
	d := diagonalOf(q.matrix)
	for i, v := range d {
		if d[i] = 1 / v; !rounding.Positive(d[i]) {
			return nil, fmt.Errorf("exactquad: A is %w: its diagonal holds %g at index %d, counting from 0", ErrNotPositiveDefinite, v, i)
		}
	}
	return d, nil
}

func (q *Quadratic) factored(name string, factor func(*sparse.Matrix) (sparse.Solver, bool)) (Operator, error) {
	_, err := q.inverseDiagonal(name)
	a, isCSR := q.matrix.(*CSR)
	if err == nil && !isCSR {
		a, err = compress(q.matrix)
	}
	if err != nil {
		return nil, err
	}
	solver, ok := factor(&a.matrix)
	if !ok {
		return nil, fmt.Errorf("exactquad: A is %w: %s has met a curvature that is not positive", ErrNotPositiveDefinite, name)
	}
	return inverse{solver, len(q.b)}, nil
}

// inverse is a solver as an [Operator].
type inverse struct {
	solver sparse.Solver
	order  int
}

func (v inverse) Dims() (r, c int) { return v.order, v.order }

func (v inverse) MulVecTo(dst *mat.VecDense, _ bool, x mat.Vector) {
	if x.Len() != v.order {
		panic(mat.ErrShape)
	}
	OperatorFunc(v.solver.Solve).MulVecTo(dst, false, x)
}
