package exactquad_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/internal/testbed/problems"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

var methods = []exactquad.Method{
	exactquad.CG{}, exactquad.TSD{}, exactquad.TSD{J: 3}, exactquad.SteepestDescent{}, exactquad.DY{},
	exactquad.BB1{}, exactquad.BB2{}, exactquad.ABBmin2{}, exactquad.BBQ{},
}

func vector(v ...float64) *mat.VecDense { return mat.NewVecDense(len(v), v) }

func quadratic(t require.TestingT, a mat.Symmetric, b mat.Vector) *exactquad.Quadratic {
	q, err := exactquad.New(a, b)
	require.NoError(t, err)
	return q
}

// laplacian is solved by ones.
func laplacian(t require.TestingT, grid int) *exactquad.Quadratic {
	a, err := exactquad.NewCSR(grid*grid, problems.Laplacian[exactquad.Entry](grid))
	require.NoError(t, err)
	var b mat.VecDense
	a.MulVecTo(&b, false, vector(problems.Filled(grid*grid, 1)...))
	return quadratic(t, a, &b)
}

func residual(q *exactquad.Quadratic, x *mat.VecDense) float64 {
	g := make([]float64, x.Len())
	q.Problem().Grad(g, x.RawVector().Data)
	return floats.Norm(g, math.Inf(1))
}

func TestSolvesRandomSystemsAtAnyScale(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := problems.RandomQuadratic(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(2, 25).Draw(t, "n"), 200)
		scale := math.Pow(10, float64(rapid.IntRange(-250, 250).Draw(t, "scale")))
		p.B.ScaleVec(scale, p.B)
		q := quadratic(t, p.A, p.B)
		settings := &exactquad.Settings{Tolerance: 1e-11, RecomputeGradient: rapid.Bool().Draw(t, "recompute")}
		if rapid.Bool().Draw(t, "jacobi") {
			settings.Preconditioner, _ = q.Jacobi()
		}
		for _, m := range methods {
			result, err := q.Solve(context.Background(), settings, m)
			require.NoError(t, err, "%T", m)
			require.Equal(t, exactquad.Converged, result.Status)
			require.LessOrEqual(t, result.Residual, 1e-11)
			require.InDelta(t, residual(q, result.X)/mat.Norm(p.B, math.Inf(1)), result.Residual, 1e-20)
			result.X.ScaleVec(1/scale, result.X)
			require.True(t, mat.EqualApprox(p.Solution, result.X, 1e-7))
		}
	})
}

func TestDefaults(t *testing.T) {
	q := laplacian(t, 10)
	var residuals []float64
	_, err := q.Solve(t.Context(), &exactquad.Settings{Callback: func(p exactquad.Progress) error {
		assert.Equal(t, len(residuals), p.Iterations)
		residuals = append(residuals, p.Residual)
		return nil
	}}, exactquad.SteepestDescent{})
	require.NoError(t, err)
	assert.Equal(t, 1.0, residuals[0])
	assert.Equal(t, len(residuals)-1, slices.IndexFunc(residuals, func(r float64) bool { return r <= 1e-8 }))

	for _, pair := range [][2]exactquad.Method{
		{nil, exactquad.CG{}}, {exactquad.TSD{}, exactquad.TSD{J: 50}}, {exactquad.ABBmin2{}, exactquad.ABBmin2{Threshold: 0.5}},
		{exactquad.BBQ{}, exactquad.BBQ{Threshold: 0.2, ThresholdFactor: 1.02}},
	} {
		assert.Equal(t, iterates(t, laplacian(t, 30), nil, pair[0], 60), iterates(t, laplacian(t, 30), nil, pair[1], 60))
	}

	result, err := quadratic(t, mat.NewDiagDense(2, []float64{1, 1e9}), vector(1, 1)).Solve(t.Context(), nil, exactquad.SteepestDescent{})
	assert.ErrorContains(t, err, "iteration limit")
	assert.Equal(t, 100_020, result.Iterations)
}

func TestTrivialSystems(t *testing.T) {
	for _, m := range methods {
		result, err := quadratic(t, mat.NewSymDense(1, []float64{4}), vector(2)).Solve(t.Context(), nil, m)
		require.NoError(t, err)
		assert.Equal(t, exactquad.Progress{X: vector(0.5), Iterations: 1, Products: 3}, result.Progress)

		zero := quadratic(t, mat.NewDiagDense(2, []float64{1, 5}), vector(0, 0))
		result, err = zero.Solve(t.Context(), nil, m)
		require.NoError(t, err)
		assert.Equal(t, exactquad.Progress{X: vector(0, 0), Products: 1}, result.Progress)

		start := vector(3, 4)
		result, err = zero.Solve(t.Context(), &exactquad.Settings{InitX: start}, m)
		require.NoError(t, err)
		assert.Less(t, mat.Norm(result.X, 2), 1e-6)
		assert.Equal(t, vector(3, 4), start)
	}
}

func TestUnreachableToleranceSaysSo(t *testing.T) {
	for seed := range uint64(5) {
		p := problems.RandomQuadratic(seed, 30, 1e3)
		for _, m := range methods {
			for _, recompute := range []bool{false, true} {
				result, err := quadratic(t, p.A, p.B).Solve(t.Context(), &exactquad.Settings{Tolerance: 1e-300, RecomputeGradient: recompute}, m)
				assert.ErrorContains(t, err, "rounding")
				assert.Equal(t, exactquad.RoundingLimit, result.Status, "%T, recompute %t", m, recompute)
				assert.Less(t, result.Residual, 1e-13)
			}
		}
	}
}

func TestEarlyEndsReturnThePointReached(t *testing.T) {
	q := laplacian(t, 20)
	for _, m := range methods {
		limited, err := q.Solve(t.Context(), &exactquad.Settings{MaxIterations: 7}, m)
		assert.ErrorContains(t, err, "after 7 iterations")
		assert.Equal(t, exactquad.IterationLimit, limited.Status)
		assert.InEpsilon(t, residual(q, limited.X)/2, limited.Residual, 1e-15)

		ctx, cancel := context.WithCancel(t.Context())
		result, err := q.Solve(ctx, &exactquad.Settings{Callback: func(p exactquad.Progress) error {
			if p.Iterations == 7 {
				cancel()
			}
			return nil
		}}, m)
		cancel()
		assert.ErrorIs(t, err, context.Canceled)
		assert.Equal(t, &exactquad.Result{Progress: limited.Progress, Status: exactquad.Canceled}, result)
	}
	enough := errors.New("enough")
	result, err := q.Solve(t.Context(), &exactquad.Settings{Callback: func(exactquad.Progress) error { return enough }}, nil)
	assert.ErrorIs(t, err, enough)
	assert.Equal(t, "Canceled", result.Status.String())
}

func TestUnusableOperatorsFail(t *testing.T) {
	fill := func(v float64) exactquad.OperatorFunc {
		return func(dst, x []float64) { floats.ScaleTo(dst, v, x) }
	}
	for _, m := range methods {
		result, err := quadratic(t, mat.NewDiagDense(3, []float64{1, 3, -1}), vector(1, 1, 1)).Solve(t.Context(), nil, m)
		assert.ErrorIs(t, err, exactquad.ErrNotPositiveDefinite, "%T", m)
		assert.Equal(t, exactquad.Failure, result.Status)

		_, err = laplacian(t, 3).Solve(t.Context(), &exactquad.Settings{Preconditioner: fill(-1)}, m)
		assert.ErrorContains(t, err, "the preconditioner is not positive definite")

		q, err := exactquad.NewFromOperator(fill(math.NaN()), vector(1, 2))
		require.NoError(t, err)
		_, err = q.Solve(t.Context(), nil, m)
		assert.ErrorContains(t, err, "a product with A is not finite")
	}
}

func TestBadSettingsNameTheCause(t *testing.T) {
	q := laplacian(t, 2)
	other, err := laplacian(t, 3).Jacobi()
	require.NoError(t, err)
	for want, settings := range map[string]exactquad.Settings{
		"Tolerance is -1":           {Tolerance: -1},
		"Tolerance is NaN":          {Tolerance: math.NaN()},
		"MaxIterations is -1":       {MaxIterations: -1},
		"InitX has length 1":        {InitX: vector(1)},
		"InitX[2] = +Inf":           {InitX: vector(0, 0, math.Inf(1), 0)},
		"the preconditioner is 9×9": {Preconditioner: other},
	} {
		_, err := q.Solve(t.Context(), &settings, nil)
		assert.ErrorContains(t, err, want)
	}
	for want, m := range map[string]exactquad.Method{
		"J is 2": exactquad.TSD{J: 2}, "BBQ.Threshold is": exactquad.BBQ{Threshold: -1}, "ABBmin2.Threshold is": exactquad.ABBmin2{Threshold: 2},
	} {
		_, err := q.Solve(t.Context(), nil, m)
		assert.ErrorContains(t, err, want)
	}
}

func TestBitsDoNotDependOnCoresAndIterationsDoNotAllocate(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	q := laplacian(t, 450)
	jacobi, err := q.Jacobi()
	require.NoError(t, err)
	for _, m := range []exactquad.Method{exactquad.CG{}, exactquad.TSD{J: 4}, exactquad.ABBmin2{}} {
		settings := &exactquad.Settings{MaxIterations: 10, Preconditioner: jacobi}
		runtime.GOMAXPROCS(1)
		want, _ := q.Solve(t.Context(), settings, m)
		runtime.GOMAXPROCS(5)
		got, _ := q.Solve(t.Context(), settings, m)
		assert.True(t, mat.Equal(want.X, got.X))
	}

	p := problems.RandomQuadratic(1, 60, 1e8)
	for _, q := range []*exactquad.Quadratic{laplacian(t, 200), quadratic(t, p.A, p.B)} {
		for _, m := range methods {
			allocations := func(iterations int) float64 {
				return testing.AllocsPerRun(1, func() {
					_, _ = q.Solve(t.Context(), &exactquad.Settings{MaxIterations: iterations, RecomputeGradient: true}, m)
				})
			}
			assert.Less(t, allocations(70)-allocations(10), 20.0, "%T", m)
		}
	}
}

func TestProblemRunsUnderMinimize(t *testing.T) {
	result, err := optimize.Minimize(laplacian(t, 5).Problem(), make([]float64, 25), &optimize.Settings{GradientThreshold: 1e-6}, &optimize.LBFGS{})
	require.NoError(t, err)
	assert.InDeltaSlice(t, problems.Filled(25, 1), result.X, 1e-5)
	assert.InDelta(t, -10, result.F, 1e-9)
}
