package exactquad

import (
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// Operator is a symmetric matrix that can multiply a vector. The method is that
// of gonum's banded matrices and of its experimental linsolve package.
type Operator interface {
	// MulVecTo stores the product with x in dst. This package passes two
	// distinct *mat.VecDense of the right length, and false for trans. It must
	// not change x or keep either.
	MulVecTo(dst *mat.VecDense, trans bool, x mat.Vector)
}

// OperatorFunc makes an [Operator] of a function that stores the product with x
// in dst. dst holds stale values on entry, and never overlaps x.
type OperatorFunc func(dst, x []float64)

// MulVecTo implements [Operator].
func (f OperatorFunc) MulVecTo(dst *mat.VecDense, _ bool, x mat.Vector) {
	if dst.IsEmpty() {
		dst.ReuseAsVec(x.Len())
	}
	if dense, ok := x.(*mat.VecDense); ok && contiguous(dense) && contiguous(dst) && dst.Len() == x.Len() && !overlap(dst, dense) {
		f(elements(dst), elements(dense))
		return
	}
	product := mat.NewVecDense(x.Len(), nil)
	f(elements(product), elements(mat.VecDenseCopyOf(x)))
	dst.ScaleVec(1, product) // Unlike CopyVec it refuses a dst of the wrong length.
}

func contiguous(v *mat.VecDense) bool { return v.RawVector().Inc == 1 }

// overlap reports whether two contiguous vectors share an element.
func overlap(u, v *mat.VecDense) bool {
	address := func(w *mat.VecDense, i int) uintptr { return reflect.ValueOf(&elements(w)[i]).Pointer() }
	return address(u, 0) <= address(v, v.Len()-1) && address(v, 0) <= address(u, u.Len()-1)
}

func elements(v *mat.VecDense) []float64 { return v.RawVector().Data[:v.Len()] }

func rawVector(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Inc: 1, Data: v} }

// rowOperator can multiply by some of its rows, so that cores can share a product.
type rowOperator interface {
	Operator
	// mulRows sets dst[lo:hi] and returns its dot product with x[lo:hi].
	mulRows(dst, x []float64, lo, hi int) float64
	// work is how many numbers a whole product touches.
	work() int64
}

// mulAllRows implements Operator for a rowOperator of order n.
func mulAllRows(a rowOperator, n int, dst *mat.VecDense, x mat.Vector) {
	if x.Len() != n {
		panic(mat.ErrShape)
	}
	OperatorFunc(func(dst, x []float64) { a.mulRows(dst, x, 0, n) }).MulVecTo(dst, false, x)
}

type diagonal []float64

func (d diagonal) Dims() (r, c int) { return len(d), len(d) }

func (d diagonal) MulVecTo(dst *mat.VecDense, _ bool, x mat.Vector) { mulAllRows(d, len(d), dst, x) }

func (d diagonal) mulRows(dst, x []float64, lo, hi int) float64 {
	return kernel.DiagonalProduct(dst[lo:hi], d[lo:hi], x[lo:hi])
}

func (d diagonal) work() int64 { return 3 * int64(len(d)) }

func diagonalOf(a mat.Symmetric) diagonal {
	d := make(diagonal, a.SymmetricDim())
	for i := range d {
		d[i] = a.At(i, i)
	}
	return d
}

// operatorOf returns the fastest product for the type of a, once its entries
// prove finite.
func operatorOf(a mat.Symmetric) (Operator, error) {
	switch m := a.(type) {
	case *CSR:
		return m, nil
	case mat.Diagonal:
		return diagonalOf(a), checkBand(a, 0)
	case mat.RawSymBander:
		raw := m.RawSymBand()
		return OperatorFunc(func(dst, x []float64) { blas64.Sbmv(1, raw, rawVector(x), 0, rawVector(dst)) }), checkBand(a, raw.K)
	case mat.RawSymmetricer:
		raw := m.RawSymmetric()
		return OperatorFunc(func(dst, x []float64) { blas64.Symv(1, raw, rawVector(x), 0, rawVector(dst)) }), checkBand(a, raw.N)
	default:
		return compress(a)
	}
}

func checkBand(a mat.Symmetric, width int) error {
	n := a.SymmetricDim()
	for i := range n {
		for j := i; j < min(n, i+width+1); j++ {
			if v := a.At(i, j); !rounding.Finite(v) {
				return notFinite(Entry{Row: i, Col: j, Value: v})
			}
		}
	}
	return nil
}

// compress copies a matrix that offers nothing faster than At.
func compress(a mat.Symmetric) (*CSR, error) {
	n := a.SymmetricDim()
	width := n
	if banded, ok := a.(mat.SymBanded); ok {
		_, width = banded.SymBand()
	}
	return NewCSR(n, func(yield func(Entry) bool) {
		for i := range n {
			for j := max(0, i-width); j < min(n, i+width+1); j++ {
				if v := a.At(i, j); v != 0 && !yield(Entry{Row: i, Col: j, Value: v}) {
					return
				}
			}
		}
	})
}

// checkOrder refuses an operator that knows its size, if that is not n×n.
func checkOrder(name string, a Operator, n int) error {
	if sized, ok := a.(interface{ Dims() (r, c int) }); ok {
		if r, c := sized.Dims(); r != n || c != n {
			return wrongOrder(name, r, c, n)
		}
	}
	return nil
}

func wrongOrder(name string, r, c, n int) error {
	return fmt.Errorf("exactquad: %w: %s is %d×%d, but b has length %d", mat.ErrShape, name, r, c, n)
}
