package sparse_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/testbed/problems"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

// randomMatrix is a sum of squares of random differences, plus a little of the identity.
func randomMatrix(rng *rand.Rand, n int) (*sparse.Matrix, *mat.SymDense) {
	dense := mat.NewSymDense(n, nil)
	for i := range n {
		dense.SetSym(i, i, 0.01)
	}
	for range 2 * n {
		if i, j, u, v := rng.IntN(n), rng.IntN(n), rng.NormFloat64(), rng.NormFloat64(); i != j {
			dense.SetSym(i, i, dense.At(i, i)+u*u)
			dense.SetSym(j, j, dense.At(j, j)+v*v)
			dense.SetSym(i, j, dense.At(i, j)+u*v)
		}
	}
	a := sparse.Empty(n, 0)
	for i := range n {
		for j := range n {
			if v := dense.At(i, j); v != 0 {
				a.Add(int32(j), v)
			}
		}
		a.EndRow()
	}
	return a, dense
}

func TestACompleteFactorSolvesAsGonumsDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, rng := rapid.IntRange(1, 20).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		a, dense := randomMatrix(rng, n)
		r, got := problems.Normal(rng, n), make([]float64, n)
		var want mat.VecDense
		require.NoError(t, want.SolveVec(dense, mat.NewVecDense(n, r)))
		sparse.NewCholesky(a, 0, 0, 0).Solve(got, r)
		require.InDeltaSlice(t, want.RawVector().Data, got, 1e-8)
	})
}

func TestSolversAreSymmetricAndPositive(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, rng := rapid.IntRange(1, 400).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		a, _ := randomMatrix(rng, n)
		for _, solver := range []sparse.Solver{sparse.NewCholesky(a, 0.01, 0, sparse.AnyShift), sparse.NewMultigrid(a)} {
			u, v, mu, mv := problems.Normal(rng, n), problems.Normal(rng, n), make([]float64, n), make([]float64, n)
			solver.Solve(mu, u)
			solver.Solve(mv, v)
			require.Positive(t, floats.Dot(u, mu))
			require.InDelta(t, floats.Dot(u, mv), floats.Dot(v, mu), 1e-9*math.Sqrt(floats.Dot(u, mu)*floats.Dot(v, mv)))
		}
	})
}
