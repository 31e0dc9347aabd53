package exactquad_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/exactquad/matrixmarket"
	"github.com/tsd/tsd/internal/testbed/problems"
)

func TestMatricesThatAreSymmetricToRoundingAreSolved(t *testing.T) {
	const n = 200
	rng := rand.New(rand.NewPCG(1, 1))
	design := mat.NewDense(2*n, n, problems.Normal(rng, 2*n*n))
	var normal mat.Dense
	normal.Product(design.T(), mat.NewDiagDense(2*n, problems.LogSpaced(2*n, 10)), design)
	require.False(t, mat.Equal(&normal, normal.T()))
	answer := vector(problems.Normal(rng, n)...)
	var b mat.VecDense
	b.MulVec(&normal, answer)

	var eigen mat.EigenSym
	require.True(t, eigen.Factorize(mat.NewSymDense(n, normal.RawMatrix().Data), true))
	matrices := []mat.Matrix{&normal, normal.T(), &eigen}
	for _, format := range []string{"%.17g\n", "%.8g\n", "%g\n", "%.6g\n"} {
		var file strings.Builder
		fmt.Fprintf(&file, "%%%%MatrixMarket matrix array real general\n%d %[1]d\n", n)
		for _, v := range normal.RawMatrix().Data {
			fmt.Fprintf(&file, format, v*(1+1e-7*rng.Float64())) // As in single precision.
		}
		a, err := matrixmarket.ReadMatrix(strings.NewReader(file.String()))
		require.NoError(t, err, format)
		require.True(t, mat.Equal(a, mat.Transpose{Matrix: a}))
		matrices = append(matrices, a)
	}
	for _, a := range matrices {
		q, err := exactquad.NewFromMatrix(a, &b)
		require.NoError(t, err)
		jacobi, err := q.Jacobi()
		require.NoError(t, err)
		result, err := q.Solve(t.Context(), &exactquad.Settings{Preconditioner: jacobi}, nil)
		require.NoError(t, err)
		assert.InDeltaSlice(t, answer.RawVector().Data, result.X.RawVector().Data, 1e-4)
	}
}

func TestAMismatchIsJudgedAgainstTheDiagonalAndTheDigits(t *testing.T) {
	for _, c := range []struct {
		first, second, above, below float64
		symmetric                   bool
	}{
		{2, 2, 0, 1e-17, true}, {1e20, 1, 0, 1e-6, true}, {1.1, 1.1, 1.00001, 1.00002, true},
		{2e-17, 2e-17, 0, 1e-17, false}, {2, 2, 1, 1.0001, false}, {1.1, 1.1, 1.0000101, 1.0000201, false}, {2, 2, 0.1, 0.2, false},
	} {
		entries := []exactquad.Entry{{Value: c.first}, {Row: 1, Col: 1, Value: c.second}, {Row: 1, Value: c.below}}
		if c.above != 0 {
			entries = append(entries, exactquad.Entry{Col: 1, Value: c.above})
		}
		a, err := exactquad.NewCSR(2, slices.Values(entries))
		_, denseErr := exactquad.NewFromMatrix(mat.NewDense(2, 2, []float64{c.first, c.above, c.below, c.second}), vector(1, 1))
		if bad := (*exactquad.EntryError)(nil); !c.symmetric {
			assert.ErrorAs(t, err, &bad, c)
			assert.ErrorContains(t, denseErr, fmt.Sprintf("A[0,1] = %g differs from its mirror image", c.above))
			continue
		}
		require.NoError(t, err, c)
		require.NoError(t, denseErr, c)
		mean := (c.above + c.below) / 2
		assert.True(t, mat.Equal(mat.NewDense(2, 2, []float64{c.first, mean, mean, c.second}), a))
	}
}

func TestNewFromMatrix(t *testing.T) {
	q, err := exactquad.NewFromMatrix(mat.NewTridiag(3, []float64{-1, -1}, []float64{2, 2, 2}, []float64{-1, -1}), vector(0, 0, 4))
	require.NoError(t, err)
	result, err := q.Solve(t.Context(), nil, nil)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{1, 2, 3}, result.X.RawVector().Data, 1e-12)

	for want, a := range map[string]mat.Matrix{
		"A is 2×3, want a square":      mat.NewDense(2, 3, nil),
		"A is 0×0":                     &mat.Dense{},
		"A is 3×3, but b has length 2": mat.NewDense(3, 3, nil),
		"A[1,0] = +Inf is not finite":  mat.NewDense(2, 2, []float64{1, 0, math.Inf(1), 1}),
		"A[0,1] = 5 differs":           mat.NewTriDense(2, mat.Upper, []float64{1, 5, 0, 1}),
	} {
		_, err := exactquad.NewFromMatrix(a, vector(1, 1))
		assert.ErrorContains(t, err, want)
	}
}

func TestAProductMayOverlapItsFactor(t *testing.T) {
	a, err := exactquad.NewCSR(4, problems.Laplacian[exactquad.Entry](2))
	require.NoError(t, err)
	for from := range 6 {
		for to := range 6 {
			all := vector(3, 1, 4, 1, 5, 9, 2, 6, 5)
			x, dst := all.SliceVec(from, from+4), all.SliceVec(to, to+4).(*mat.VecDense)
			var want mat.VecDense
			want.MulVec(mat.DenseCopyOf(a), x)
			a.MulVecTo(dst, false, x)
			assert.True(t, mat.Equal(&want, dst), "from %d to %d", from, to)
		}
	}
}
