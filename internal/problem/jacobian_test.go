package problem

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/linalg/parallel"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

// system returns a random Jacobian, the same as a matrix, and residuals.
func system(seed uint64, m, n int, byColumns bool) (*jacobian, mat.Matrix, []float64) {
	rng, values := rand.New(rand.NewPCG(seed, 0)), make([]float64, m*(n+1))
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	j := &jacobian{m: m, n: n, byColumns: byColumns, data: values[:m*n]}
	if byColumns {
		return j, mat.NewDense(n, m, j.data).T(), values[m*n:]
	}
	return j, mat.NewDense(m, n, j.data), values[m*n:]
}

func TestTheTriangleHasTheProductsOfTheColumns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := rapid.SampledFrom([]int{1, 3, blockRows + 1, 2*parallel.ChunkSize + 7}).Draw(t, "rows")
		j, a, r := system(rapid.Uint64().Draw(t, "seed"), m, rapid.IntRange(1, 9).Draw(t, "columns"), rapid.Bool().Draw(t, "by columns"))
		team := parallel.NewTeam(m)
		defer team.Close()
		var both, want, got mat.Dense
		both.Augment(a, mat.NewVecDense(m, r))
		want.Mul(both.T(), &both)
		triangle := j.reduce(team, r)
		got.Mul(triangle.T(), triangle)
		require.True(t, mat.EqualApprox(&want, &got, 1e-9))
	})
}
