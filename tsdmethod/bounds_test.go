package tsd_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// solve runs m within c's bounds, and requires a success that never left them.
func solve(t require.TestingT, c problems.Case, settings *optimize.Settings, m *tsd.Plane) *optimize.Result {
	if c.Lower != nil {
		m.Bounds = &tsd.Bounds{Lower: c.Lower, Upper: c.Upper}
	}
	confined, strays := c.Confined()
	result, err := optimize.Minimize(confined, c.Start, settings, m)
	require.NoError(t, err, c.Name)
	require.NoError(t, result.Status.Err(), c.Name)
	require.Zero(t, strays(), c.Name)
	require.Equal(t, c.Func(result.X), result.F, c.Name)
	return result
}

func untilTheThreshold() *optimize.Settings {
	return &optimize.Settings{Converger: optimize.NeverTerminate{}}
}

// boxedChain draws a coupled, convex f with bounds of every kind, at a size for
// each of Plane's memories.
func boxedChain(t *rapid.T) problems.Case {
	n := rapid.SampledFrom([]int{1, 2, 7, 40, 230, 600}).Draw(t, "n")
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	quartic, load := rapid.SampledFrom([]float64{0, 1}).Draw(t, "quartic"), problems.Normal(rng, n)
	c := problems.Define("chain", problems.Normal(rng, n), func(g, x []float64) (f float64) {
		for i, v := range x {
			next := (i + 1) % n
			d := v - x[next]
			if f += 2*d*d + v*v/10 + quartic*v*v*v*v - load[i]*v; g != nil {
				g[i] += 4*d + v/5 + 4*quartic*v*v*v - load[i]
				g[next] -= 4 * d
			}
		}
		return f
	})
	widths := []float64{0, 0.3, 1, math.Inf(1), math.Inf(1)}
	for range n {
		at := rng.NormFloat64() / 3
		c.Lower, c.Upper = append(c.Lower, at-widths[rng.IntN(5)]), append(c.Upper, at+widths[rng.IntN(5)])
	}
	return c
}

// requireOptimal checks the Karush-Kuhn-Tucker conditions, with bounds met exactly.
func requireOptimal(t require.TestingT, c problems.Case, x []float64, tolerance float64) {
	for i, g := range problems.Gradient(c.Problem, x) {
		require.True(t, g < tolerance || x[i] == c.Lower[i], "x[%d] could fall: g = %g", i, g)
		require.True(t, g > -tolerance || x[i] == c.Upper[i], "x[%d] could rise: g = %g", i, g)
	}
}

func TestPlaneMeetsTheOptimalityConditions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, m := boxedChain(t), &tsd.Plane{}
		if rapid.Bool().Draw(t, "preconditioned") {
			m.Preconditioner = exactquad.OperatorFunc(func(dst, x []float64) {
				for i, v := range x {
					dst[i] = v + (x[(i+1)%len(x)]+x[(i+len(x)-1)%len(x)])/3
				}
			})
		}
		requireOptimal(t, c, solve(t, c, nil, m).X, 1e-7)
		if len(c.Start) < 100 {
			requireOptimal(t, c, solve(t, c.WithoutGradient(), nil, m).X, 1e-4)
		}
	})
}

func TestPlaneEndsExactlyOnActiveBounds(t *testing.T) {
	zeros, ones := []float64{0, 0}, []float64{1, 1}
	p := optimize.Problem{
		Func: func(x []float64) float64 { return (x[0]+1)*(x[0]+1) + (x[1]-2)*(x[1]-2) },
		Grad: func(g, x []float64) { g[0], g[1] = 2*(x[0]+1), 2*(x[1]-2) },
	}
	for _, p := range []optimize.Problem{p, {Func: p.Func}} {
		for _, start := range [][]float64{{0.5, 0.5}, {9, -9}, {0, 1}} {
			for _, c := range []struct{ lower, upper, want []float64 }{
				{zeros, ones, []float64{0, 1}}, {ones, ones, ones}, {[]float64{0.1, 2.7}, nil, []float64{0.1, 2.7}}, {nil, []float64{-3.3, 0.1}, []float64{-3.3, 0.1}},
			} {
				bounds := &tsd.Bounds{Lower: slices.Clone(c.lower), Upper: slices.Clone(c.upper)}
				result, err := optimize.Minimize(p, start, nil, &tsd.Plane{Bounds: bounds})
				require.NoError(t, err)
				assert.Equal(t, c.want, result.X)
				assert.Equal(t, optimize.GradientThreshold, result.Status)
				assert.Equal(t, &tsd.Bounds{Lower: c.lower, Upper: c.upper}, bounds)
			}
		}
	}
}

func TestPlaneRefusesBadBoundsAsBBQDoes(t *testing.T) {
	c := problems.Rosenbrock(1, 0)
	for _, bounds := range []tsd.Bounds{
		{Lower: []float64{0}}, {Upper: []float64{0, math.NaN()}}, {Lower: []float64{0, 2}, Upper: []float64{1, 1}}, {Lower: []float64{0, math.Inf(1)}},
	} {
		_, want := optimize.Minimize(c.Problem, c.Start, nil, &bbq.Method{Lower: bounds.Lower, Upper: bounds.Upper})
		require.Error(t, want)
		result, err := optimize.Minimize(c.Problem, c.Start, nil, &tsd.Plane{Bounds: &bounds})
		assert.EqualError(t, err, want.Error())
		assert.Equal(t, optimize.Failure, result.Status)
		assert.Zero(t, result.FuncEvaluations)
	}
}

func TestBoundsThatAreNeverReachedCostNoEvaluations(t *testing.T) {
	for _, c := range []problems.Case{problems.Rosenbrock(1, 0), cutest.Named("CHNROSNB"), problems.Applied()[0]} {
		open := solve(t, c, nil, &tsd.Plane{GradStopThreshold: 1e-6})
		boxed := solve(t, c.Within([]float64{-1e6}, []float64{1e6}), nil, &tsd.Plane{GradStopThreshold: 1e-6})
		assert.InEpsilon(t, open.GradEvaluations, boxed.GradEvaluations, 0.05, c.Name)
	}
}

func TestPlaneSolvesTheBoundedProblems(t *testing.T) {
	for _, c := range slices.Concat(cutest.Bounded(), problems.AppliedWithBounds()) {
		result := solve(t, c, untilTheThreshold(), &tsd.Plane{GradStopThreshold: 1e-6})
		assert.LessOrEqual(t, c.GradientNorm(result.X), 1e-6, c.Name)
		if c.Name == "VarianceComponents" {
			assert.Zero(t, result.X[1])
		}
	}
}
