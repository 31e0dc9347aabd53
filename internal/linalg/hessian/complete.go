package hessian

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/ldl"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

// A complete factor may have maxFill entries and take maxFlops for each entry of the Hessian.
// Its memory and time are then of the order of an incomplete one's.
const maxFill, maxFlops = 5, 1000

// roundingShift of the diagonal outweighs the rounding in the pivots of a singular Hessian.
const roundingShift = 1e-10

// complete is a factor from which nothing was dropped. It serves one goroutine at a time.
type complete struct{ factor *ldl.Factor }

func (c complete) Solve(dst, r []float64) {
	copy(dst, r)
	c.factor.Solve(dst)
}

// completely factors A in an order that keeps it sparse. It returns nil if the factor is too
// large, or A is not positive definite.
func completely(a *sparse.Matrix) sparse.Solver {
	upper := sparse.Empty(a.Rows(), (len(a.Values)+a.Rows())/2)
	for i := range a.Rows() {
		for k, _ := a.Find(i, i); k < int(a.Starts[i+1]); k++ {
			upper.Add(a.Columns[k], a.Values[k])
		}
		upper.EndRow()
	}
	factor, err := ldl.Analyse(upper)
	if err != nil || factor.Entries() > maxFill*len(a.Values) || factor.Flops() > maxFlops*float64(len(a.Values)) {
		return nil
	}
	shift := a.Diagonal()
	floats.Scale(roundingShift, shift)
	negative, ok := factor.Factorise(upper.Values, shift)
	if !ok || negative > 0 {
		return nil
	}
	return complete{factor}
}
