package quasinewton

import (
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/option"
)

// Operator multiplies a vector by M⁻¹.
type Operator interface {
	MulVecTo(dst *mat.VecDense, trans bool, x mat.Vector)
}

// preconditioner applies a factor of the measured Hessian, or the caller's operator, which ends the run if it is unfit.
type preconditioner struct {
	factor  sparse.Solver
	inverse Operator
	fail    func(error)
	dst, x  mat.VecDense
}

// apply sets dst = M⁻¹x and returns xᵀdst.
func (p *preconditioner) apply(dst, x []float64) (dot float64) {
	if p.factor != nil {
		p.factor.Solve(dst, x)
		dot, _, _ = kernel.Measure(dst, x)
		if !rounding.Positive(dot) { // Multigrid can miss a negative curvature.
			copy(dst, x)
			return 0
		}
		return dot
	}
	defer func() {
		cause := recover()
		if cause != nil {
			p.refuse(fmt.Sprintf("panicked on a vector of length %d: %v", len(x), cause))
		}
	}()
	p.dst.SetRawVector(blas64.Vector{N: len(dst), Inc: 1, Data: dst})
	p.x.SetRawVector(blas64.Vector{N: len(x), Inc: 1, Data: x})
	p.inverse.MulVecTo(&p.dst, false, &p.x)

	dot, _, norm := kernel.Measure(dst, x)
	const smallestSquare = 1e-200 // Below it, a zero may be underflow.
	switch {
	case !rounding.Finite(norm):
		i := rounding.FirstNonFinite(dst)
		p.refuse(fmt.Sprintf("gave %g at index %d, want finite numbers", dst[i], i))
	case dot < 0 || dot == 0 && kernel.Norm(x)*kernel.Norm(x) > smallestSquare:
		p.refuse(fmt.Sprintf("is not positive definite: it gave vᵀM⁻¹v = %g for a vector v that is not zero", dot))
	}
	return dot
}

func (p *preconditioner) refuse(reason string) {
	p.fail(fmt.Errorf("%w: Preconditioner %s", option.ErrInvalid, reason))
}

// matrix returns the symmetric part of M⁻¹, of order n, row by row.
func (p *preconditioner) matrix(n int) []float64 {
	rows, unit := make([]float64, n*n), make([]float64, n)
	for i := range n {
		unit[i] = 1
		diagonal := p.apply(rows[i*n:][:n], unit)
		if !(diagonal > 0) {
			return rows
		}
		unit[i] = 0
		for j := range i {
			mean := (rows[i*n+j] + rows[j*n+i]) / 2
			rows[i*n+j], rows[j*n+i] = mean, mean
		}
	}
	if !new(mat.Cholesky).Factorize(mat.NewSymDense(n, rows)) {
		p.refuse("is not positive definite: its matrix has no Cholesky factor")
	}
	return rows
}
