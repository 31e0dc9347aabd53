package exactquad

import (
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

var (
	_ mat.Symmetric = (*CSR)(nil)
	_ Operator      = (*CSR)(nil)
)

// CSR is an immutable symmetric matrix in compressed sparse row form, made by
// [NewCSR]. It stores both triangles, in 12 bytes an entry and 4 a row.
type CSR struct {
	matrix sparse.Matrix
}

// SymmetricDim implements [mat.Symmetric].
func (a *CSR) SymmetricDim() int { return a.matrix.Rows() }

// Dims implements [mat.Matrix].
func (a *CSR) Dims() (r, c int) { return a.SymmetricDim(), a.SymmetricDim() }

// T implements [mat.Matrix]. It returns a itself.
func (a *CSR) T() mat.Matrix { return a }

// At implements [mat.Matrix]. Like gonum's, it panics on an index out of range.
func (a *CSR) At(i, j int) float64 {
	if n := a.SymmetricDim(); i < 0 || i >= n || j < 0 || j >= n {
		panic(mat.ErrIndexOutOfRange)
	}
	if k, found := a.matrix.Find(i, j); found {
		return a.matrix.Values[k]
	}
	return 0
}

// NNZ returns the number of stored entries, counting both triangles.
func (a *CSR) NNZ() int { return len(a.matrix.Values) }

// MulVecTo implements [Operator]. An empty dst is resized, and dst may overlap x.
// Like gonum's, it panics if the lengths do not match.
func (a *CSR) MulVecTo(dst *mat.VecDense, _ bool, x mat.Vector) {
	mulAllRows(a, a.SymmetricDim(), dst, x)
}

func (a *CSR) entries(yield func(Entry) bool) {
	for i := range a.SymmetricDim() {
		for k := a.matrix.Starts[i]; k < a.matrix.Starts[i+1]; k++ {
			if !yield(Entry{Row: i, Col: int(a.matrix.Columns[k]), Value: a.matrix.Values[k]}) {
				return
			}
		}
	}
}

func (a *CSR) mulRows(dst, x []float64, lo, hi int) float64 {
	return kernel.SparseProduct(dst[lo:hi], x[lo:hi], a.matrix.Starts[lo:], a.matrix.Columns, a.matrix.Values, x[:a.SymmetricDim()])
}

func (a *CSR) work() int64 { return 3 * int64(len(a.matrix.Values)) }
