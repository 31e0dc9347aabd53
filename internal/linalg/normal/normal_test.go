package normal

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/linalg/sparse"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

// The entries come in another order each time, some twice, with rows that repeat a pattern and one that is long.
func TestSparseEquationsAreTheDenseOnes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random, n := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1)), rapid.SampledFrom([]int{1, 7, 120}).Draw(t, "columns")
		m := n + 2
		assembler, dense := sparse.NewAssembler(m, n), mat.NewDense(m, n, nil)
		add := func(i, k int) {
			v := random.NormFloat64()
			require.True(t, assembler.Add(i, k, v))
			dense.Set(i, k, dense.At(i, k)+v)
		}
		for range 2 {
			assembler.Begin()
			dense.Zero()
			for range 2 * n {
				i, k := random.IntN(m-1)&^1, random.IntN(n)
				add(i, k)
				add(i+1, k)
			}
			for k := range n {
				add(m-1, k)
			}
			assembler.End()
		}
		e, err := NewSparse(assembler.Matrix, n)
		require.NoError(t, err)
		e.SetSparse(assembler.Matrix)
		scaling, b := make([]float64, n), make([]float64, n)
		var want, inverse mat.Dense
		want.Mul(dense.T(), dense)
		for k := range n {
			scaling[k], b[k] = 2, random.NormFloat64()
			want.Set(k, k, want.At(k, k)+0.25)
		}
		require.True(t, e.Factorise(scaling, 1, 0))
		require.NoError(t, inverse.Inverse(&want))
		var solution mat.VecDense
		solution.MulVec(&inverse, mat.NewVecDense(n, b))
		e.Solve(b)
		require.InDeltaSlice(t, solution.RawVector().Data, b, 1e-9)
		require.InDelta(t, inverse.At(n-1, n-1), e.InverseDiagonal()[n-1], 1e-9)
	})
}
