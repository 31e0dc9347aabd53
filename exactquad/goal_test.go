package exactquad_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/internal/testbed/problems"
)

func TestAStartAtTheAnswerSucceeds(t *testing.T) {
	systems := []*exactquad.Quadratic{quadratic(t, mat.NewSymDense(2, []float64{3, -1, -1, 3}), vector(0.1, 0.7))}
	for seed := range uint64(10) {
		p := problems.RandomQuadratic(seed, 2+3*int(seed), 100)
		systems = append(systems, quadratic(t, p.A, p.B))
	}
	for _, q := range systems {
		first, err := q.Solve(t.Context(), &exactquad.Settings{Tolerance: 1e-14}, nil)
		require.NoError(t, err)
		for _, m := range methods {
			for _, settings := range []exactquad.Settings{{}, {RelativeToB: true}, {Tolerance: 1e-8}, {Tolerance: 1e-8, RecomputeGradient: true}} {
				settings.InitX = first.X
				again, err := q.Solve(t.Context(), &settings, m)
				require.NoError(t, err, "%T %+v", m, settings)
				assert.Equal(t, exactquad.Converged, again.Status)
				assert.True(t, mat.EqualApprox(first.X, again.X, 1e-10))
				assert.True(t, settings.Tolerance > 0 || again.Iterations == 0)
			}
		}
	}
}

func TestAResumedRunDoesTheWorkThatIsLeft(t *testing.T) {
	q := laplacian(t, 100)
	whole, err := q.Solve(t.Context(), nil, nil)
	require.NoError(t, err)
	for _, share := range []float64{0.5, 0.9} {
		part, _ := q.Solve(t.Context(), &exactquad.Settings{MaxIterations: int(share * float64(whole.Iterations))}, nil)
		_, err = q.Solve(t.Context(), &exactquad.Settings{InitX: part.X}, nil)
		require.NoError(t, err)

		rest, err := q.Solve(t.Context(), &exactquad.Settings{InitX: part.X, RelativeToB: true}, nil)
		require.NoError(t, err)
		assert.InEpsilon(t, residual(q, rest.X)/2, rest.Residual, 1e-12)
		assert.InDelta(t, 0.75e-8, rest.Residual, 0.25e-8, "it stops as soon as it may")
	}
	// Steepest descent has no memory to lose.
	q = laplacian(t, 10)
	whole, err = q.Solve(t.Context(), nil, exactquad.SteepestDescent{})
	require.NoError(t, err)
	part, _ := q.Solve(t.Context(), &exactquad.Settings{MaxIterations: 100}, exactquad.SteepestDescent{})
	rest, err := q.Solve(t.Context(), &exactquad.Settings{InitX: part.X, RelativeToB: true}, exactquad.SteepestDescent{})
	require.NoError(t, err)
	assert.Equal(t, whole.Iterations-100, rest.Iterations)
}

func TestAFarStartDoesNotLoosenTheDefaultTolerance(t *testing.T) {
	const n = 50
	a := mat.NewSymBandDense(n, 1, slices.Repeat([]float64{3, -1}, n))
	for _, size := range []float64{1e-3, 1e-7, 1e-9, 1e-200} {
		var b mat.VecDense
		b.MulVec(a, vector(problems.Filled(n, size)...))
		q, ones := quadratic(t, a, &b), vector(problems.Filled(n, 1)...)
		for _, m := range methods {
			result, err := q.Solve(t.Context(), &exactquad.Settings{InitX: ones}, m)
			require.NoError(t, err, "%T %g", m, size)
			assert.InEpsilonSlice(t, problems.Filled(n, size), result.X.RawVector().Data, 1e-7)
		}
		explicit, err := q.Solve(t.Context(), &exactquad.Settings{InitX: ones, Tolerance: 1e-4}, nil)
		require.NoError(t, err)
		assert.InDelta(t, -4, math.Log10(residual(q, explicit.X)/residual(q, ones)), 0.5, "a Tolerance is against the start")
	}
}

func TestTypedNils(t *testing.T) {
	result, err := laplacian(t, 2).Solve(t.Context(),
		&exactquad.Settings{InitX: (*mat.VecDense)(nil), Preconditioner: exactquad.OperatorFunc(nil)}, (*exactquad.CG)(nil))
	require.NoError(t, err)
	assert.InDeltaSlice(t, problems.Filled(4, 1), result.X.RawVector().Data, 1e-12)

	for _, a := range []mat.Symmetric{(*mat.SymDense)(nil), (*exactquad.CSR)(nil), (*mat.DiagDense)(nil)} {
		_, err = exactquad.New(a, vector(1))
		assert.ErrorContains(t, err, "A is nil")
	}
	_, err = exactquad.NewFromMatrix((*mat.Dense)(nil), vector(1))
	assert.ErrorContains(t, err, "A is nil")
	_, err = exactquad.NewFromOperator(exactquad.OperatorFunc(nil), vector(1))
	assert.ErrorContains(t, err, "A is nil")
	_, err = exactquad.New(mat.NewSymDense(1, nil), (*mat.VecDense)(nil))
	assert.ErrorContains(t, err, "b is empty")
}

func TestALimitIsNoErrorWithinTheToleranceOfTheStart(t *testing.T) {
	const n = 60
	q := quadratic(t, mat.NewSymBandDense(n, 1, slices.Repeat([]float64{2.01, -1}, n)), vector(problems.Filled(n, 1e-6)...))
	ones := vector(problems.Filled(n, 1)...)
	for _, m := range methods {
		loose, err := q.Solve(t.Context(), &exactquad.Settings{InitX: ones, Tolerance: 1e-8}, m)
		require.NoError(t, err)
		for extra := range 20 { // The residual of most methods rises again.
			result, err := q.Solve(t.Context(), &exactquad.Settings{InitX: ones, MaxIterations: loose.Iterations + extra}, m)
			require.NoError(t, err, "%T", m)
			assert.LessOrEqual(t, residual(q, result.X), 1e-8*residual(q, ones))
		}
		_, err = q.Solve(t.Context(), &exactquad.Settings{InitX: ones, MaxIterations: loose.Iterations / 2}, m)
		assert.ErrorContains(t, err, "iteration limit")
	}
}
