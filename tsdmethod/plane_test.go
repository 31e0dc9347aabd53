package tsd_test

import (
	"context"
	"math"
	"math/rand/v2"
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
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/linesearch"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// besideCG solves Ax = b to 1e-8 by Plane and by linear conjugate gradients.
func besideCG(t require.TestingT, a mat.Symmetric, b *mat.VecDense, settings *optimize.Settings) (plane *optimize.Result, iterations float64) {
	q, err := exactquad.New(a, b)
	require.NoError(t, err)
	linear, err := q.Solve(context.Background(), nil, exactquad.CG{})
	require.NoError(t, err)
	plane, err = optimize.Minimize(q.Problem(), make([]float64, b.Len()), settings,
		&tsd.Plane{LowMemory: true, GradStopThreshold: 1e-8 * mat.Norm(b, math.Inf(1))})
	require.NoError(t, err)
	require.Equal(t, optimize.GradientThreshold, plane.Status)
	return plane, float64(linear.Iterations)
}

// chain is the one-dimensional Laplacian, on which CG needs all n iterations.
func chain(n int) *mat.SymBandDense {
	return mat.NewSymBandDense(n, 1, slices.Repeat([]float64{2, -1}, n))
}

func TestPlaneIsConjugateGradientsOnAQuadratic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, rng := rapid.IntRange(201, 700).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		a := mat.NewSymBandDense(n, 1, slices.Repeat([]float64{rapid.Float64Range(2.02, 9).Draw(t, "diagonal"), -1}, n))
		answer := mat.NewVecDense(n, problems.Normal(rng, n))
		var b mat.VecDense
		b.MulVec(a, answer)
		plane, iterations := besideCG(t, a, &b, nil)
		// The start, the first line search and the proof of convergence are extra.
		require.LessOrEqual(t, float64(plane.GradEvaluations), 1.1*iterations+4)
		require.InDeltaSlice(t, answer.RawVector().Data, plane.X, 1e-5)
	})
}

func TestPlaneSkipsValuesWithoutTrippingTheConverger(t *testing.T) {
	const n = 2000
	plane, iterations := besideCG(t, chain(n), mat.NewVecDense(n, problems.Normal(rand.New(rand.NewPCG(1, 1)), n)), nil)
	assert.Less(t, float64(plane.GradEvaluations), 1.1*iterations)
	assert.Less(t, plane.FuncEvaluations, plane.GradEvaluations/7)
}

// For most of this run f is flat to rounding, so the optimality check examines the point.
func TestPlaneKeepsItsModelThroughSlowProgress(t *testing.T) {
	const n = 2000
	var b mat.VecDense
	b.MulVec(chain(n), mat.NewVecDense(n, problems.Normal(rand.New(rand.NewPCG(1, 1)), n)))
	plane, iterations := besideCG(t, chain(n), &b, &optimize.Settings{Converger: optimize.NeverTerminate{}})
	assert.Less(t, float64(plane.GradEvaluations), 1.1*iterations)
}

// audit checks each reported point against the objective.
type audit struct {
	problem            optimize.Problem
	t                  *testing.T
	gradients, longest int
}

func (*audit) Init() error { return nil }

func (a *audit) Record(loc *optimize.Location, op optimize.Operation, stats *optimize.Stats) error {
	if op == optimize.MajorIteration {
		require.Equal(a.t, a.problem.Func(loc.X), loc.F)
		require.True(a.t, floats.Equal(problems.Gradient(a.problem, loc.X), loc.Gradient))
		a.gradients, a.longest = stats.GradEvaluations, max(a.longest, stats.GradEvaluations-a.gradients)
	}
	return nil
}

func TestPlaneReportsAfterAtMostEightUnitSteps(t *testing.T) {
	q, err := exactquad.New(chain(300), mat.NewVecDense(300, problems.Filled(300, 1)))
	require.NoError(t, err)
	seen := audit{problem: q.Problem(), t: t}
	_, err = optimize.Minimize(q.Problem(), make([]float64, 300), &optimize.Settings{Recorder: &seen}, &tsd.Plane{LowMemory: true, GradStopThreshold: 1e-6})
	require.NoError(t, err)
	assert.Equal(t, 8, seen.longest)
}

// Grad knows nothing of the edge of the domain, so unit steps cross it unawares.
func TestPlaneComesBackFromOutsideTheDomain(t *testing.T) {
	const n, limit = 210, 4000
	q, err := exactquad.New(chain(n), mat.NewVecDense(n, problems.Filled(n, 1)))
	require.NoError(t, err)
	for _, outside := range []float64{math.Inf(1), math.NaN(), 1e9} {
		p := q.Problem()
		inside := p.Func
		p.Func = func(x []float64) float64 {
			if slices.Max(x) > limit {
				return outside
			}
			return inside(x)
		}
		result, err := optimize.Minimize(p, make([]float64, n), &optimize.Settings{Recorder: &audit{problem: p, t: t}}, &tsd.Plane{})
		assert.Error(t, err, "the gradient is not zero at the edge of the domain: %v", result.Status)
		assert.InDelta(t, limit, slices.Max(result.X), 1)
	}
}

func TestPlaneLearnsTheScaleOfVariables(t *testing.T) {
	a := problems.LogSpaced(1000, 1e6)
	plane, iterations := besideCG(t, mat.NewDiagDense(len(a), a), mat.NewVecDense(len(a), a), nil)
	assert.Less(t, float64(plane.GradEvaluations), iterations/5)
}

func TestPlaneMatchesLBFGSOnAppliedProblems(t *testing.T) {
	for _, c := range problems.Applied() {
		t.Run(c.Name, func(t *testing.T) {
			settings := optimize.Settings{Converger: optimize.NeverTerminate{}, GradientThreshold: 1e-6}
			peer, err := optimize.Minimize(c.Problem, c.Start, &settings,
				&optimize.LBFGS{Linesearcher: &linesearch.StrongWolfe{CurvatureFactor: 0.9}})
			require.NoError(t, err)
			settings.Recorder = &audit{problem: c.Problem, t: t}
			plane, err := optimize.Minimize(c.Problem, c.Start, &settings, &tsd.Plane{})
			require.NoError(t, err)
			assert.Equal(t, optimize.GradientThreshold, plane.Status)
			assert.Less(t, plane.GradEvaluations, 3*peer.GradEvaluations)
			if c.Name != "DoubleWell" { // It has many local minima.
				assert.InDelta(t, peer.F, plane.F, 1e-6*max(1, math.Abs(peer.F)))
			}
		})
	}
}

func TestPlaneHasTheSameBitsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	open := problems.Diagonal(problems.LogSpaced(200_001, 1e4))
	for _, c := range []problems.Case{open, open.Within(slices.Repeat([]float64{0.5, -1, -1}, 66_667), nil)} {
		var results []optimize.Location
		for _, cores := range []int{1, 2, 5} {
			runtime.GOMAXPROCS(cores)
			result, err := optimize.Minimize(c.Problem, c.Start, &optimize.Settings{GradEvaluations: 35},
				&tsd.Plane{Bounds: &tsd.Bounds{Lower: c.Lower}})
			require.NoError(t, err)
			results = append(results, result.Location)
			assert.True(t, floats.Equal(results[0].X, result.X), "%d cores", cores)
		}
	}
}

func TestPlaneTakesTypicalSizesFromTheStart(t *testing.T) {
	for _, name := range []string{"CHNROSNB", "TRIDIA", "DIXMAANF"} {
		c := cutest.Named(name)
		gradients := func(c problems.Case, least float64) int {
			reached, inner := false, c.Func
			c.Func = func(x []float64) float64 { f := inner(x); reached = reached || f < least+1e-6; return f }
			c.Status = func() (optimize.Status, error) {
				if reached {
					return optimize.Success, nil
				}
				return optimize.NotTerminated, nil
			}
			result, err := optimize.Minimize(c.Problem, c.Start, nil, &tsd.Plane{})
			require.NoError(t, err)
			require.Equal(t, optimize.Success, result.Status)
			return result.GradEvaluations
		}
		least := solve(t, c, nil, &tsd.Plane{}).F
		rescaled := c.InUnits(problems.RandomUnits(rand.New(rand.NewPCG(1, 1)), len(c.Start)))
		assert.Less(t, gradients(rescaled, least), 2*gradients(c, least), name)
	}
}
