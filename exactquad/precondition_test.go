package exactquad_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/exactquad/matrixmarket"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/testfiles"
	tsd "github.com/tsd/tsd/tsdmethod"
)

type preconditioner = func(*exactquad.Quadratic) (exactquad.Operator, error)

var factors = map[string]preconditioner{
	"IncompleteCholesky": (*exactquad.Quadratic).IncompleteCholesky, "Multigrid": (*exactquad.Quadratic).Multigrid,
}

func solveWith(t testing.TB, q *exactquad.Quadratic, build preconditioner, m exactquad.Method) *exactquad.Result {
	t.Helper()
	inverse, err := build(q)
	require.NoError(t, err)
	result, err := q.Solve(t.Context(), &exactquad.Settings{Preconditioner: inverse}, m)
	require.NoError(t, err)
	return result
}

// withOnes returns the system whose solution is all ones.
func withOnes(t testing.TB, a *exactquad.CSR) *exactquad.Quadratic {
	t.Helper()
	var b mat.VecDense
	a.MulVecTo(&b, false, vector(problems.Filled(a.SymmetricDim(), 1)...))
	q, err := exactquad.New(a, &b)
	require.NoError(t, err)
	return q
}

func publicSystem(t testing.TB, path string) *exactquad.Quadratic {
	t.Helper()
	file, err := os.Open(path)
	require.NoError(t, err)
	defer file.Close()
	a, err := matrixmarket.ReadMatrix(file)
	require.NoError(t, err)
	return withOnes(t, a)
}

func TestFactorsServeEveryMethodAndPlane(t *testing.T) {
	q := laplacian(t, 40)
	for name, build := range factors {
		for _, m := range methods {
			result := solveWith(t, q, build, m)
			assert.InDeltaSlice(t, problems.Filled(1600, 1), result.X.RawVector().Data, 1e-5, "%s %T", name, m)
			assert.Less(t, result.Iterations, solveWith(t, q, (*exactquad.Quadratic).Jacobi, m).Iterations/3, "%s %T", name, m)
		}
		inverse, err := build(q)
		require.NoError(t, err)
		found, err := optimize.Minimize(q.Problem(), make([]float64, 1600), nil, &tsd.Plane{Preconditioner: inverse, GradStopThreshold: 1e-8})
		require.NoError(t, err)
		assert.Less(t, found.GradEvaluations, 30, name)
	}
}

func TestCholeskyIsExactOnABand(t *testing.T) {
	q := quadratic(t, mat.NewSymBandDense(500, 2, slices.Repeat([]float64{6.001, -4, 1}, 500)), vector(problems.Filled(500, 1)...))
	assert.Equal(t, 1, solveWith(t, q, factors["IncompleteCholesky"], nil).Iterations)
}

func TestMultigridHardlyNoticesTheOrderOrTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	small, large := solveWith(t, laplacian(t, 30), factors["Multigrid"], nil), solveWith(t, laplacian(t, 200), factors["Multigrid"], nil)
	assert.LessOrEqual(t, large.Iterations, small.Iterations+5)
	runtime.GOMAXPROCS(3)
	assert.True(t, mat.Equal(large.X, solveWith(t, laplacian(t, 200), factors["Multigrid"], nil).X))
}

func TestFactorsSolveThePublicMatrices(t *testing.T) {
	paths, err := filepath.Glob(testfiles.Data(t, "matrices", "*.mtx"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		q := publicSystem(t, path)
		jacobi := solveWith(t, q, (*exactquad.Quadratic).Jacobi, nil)
		for name, build := range factors {
			assert.Less(t, solveWith(t, q, build, nil).Iterations, jacobi.Iterations, "%s on %s", name, path)
		}
	}
}

func TestFactorsRefuseWhatTheyCannotFactor(t *testing.T) {
	operator, err := exactquad.NewFromOperator(exactquad.OperatorFunc(func(dst, x []float64) { copy(dst, x) }), vector(1))
	require.NoError(t, err)
	for name, build := range factors {
		_, err = build(operator)
		assert.ErrorContains(t, err, fmt.Sprint(name, " needs the entries of A"))
		_, err = build(quadratic(t, mat.NewSymDense(2, []float64{1, 0, 0, -1}), vector(1, 1)))
		assert.ErrorIs(t, err, exactquad.ErrNotPositiveDefinite)
		_, err = build(quadratic(t, mat.NewSymDense(2, []float64{1, math.MaxFloat32, math.MaxFloat32, 1}), vector(1, 1)))
		assert.ErrorIs(t, err, exactquad.ErrNotPositiveDefinite)
	}
}
