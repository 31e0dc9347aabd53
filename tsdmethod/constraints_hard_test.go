package tsd_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func linearCost(start []float64, costs ...float64) problems.Case {
	return problems.Define("linear", start, func(g, x []float64) float64 { copy(g, costs); return floats.Dot(costs, x) })
}

func TestAnFThatIsLevelOnTheFeasibleSet(t *testing.T) {
	for _, a := range []float64{1, 0.1, 1e9} {
		bothWays(t, linearCost([]float64{0, 0}, a, a), under(tsd.Linear(1, 1).Equals(1)), func(r *optimize.Result) {
			assert.InEpsilon(t, a, r.F, 1e-12)
			assert.InDeltaSlice(t, []float64{0.5, 0.5}, r.X, 0.5)
		})
	}
}

func TestRowsThroughZero(t *testing.T) {
	bothWays(t, distanceTo([]float64{1, 1}, 0, 0), under(tsd.Linear(1, -1).Equals(0), tsd.Linear(1, 2).Equals(0)), func(r *optimize.Result) {
		assert.InDeltaSlice(t, []float64{0, 0}, r.X, 1e-15)
	})
}

// Balances of flow, with bounds, round a point whose entries differ by decades, as do those of the start.
func TestSparseRowsFromUnevenStartsAreFeasible(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := 5 + rng.IntN(40)
		inside, start := make([]float64, n), make([]float64, n)
		for i := range n {
			inside[i], start[i] = float64(rng.IntN(2))*math.Pow(10, float64(rng.IntN(7)-3)), math.Pow(10, float64(rng.IntN(11)-5))
		}
		var rows []tsd.Constraint
		for range n/2 + rng.IntN(n/2) {
			a := make([]float64, n)
			for range 3 {
				a[rng.IntN(n)] = float64(rng.IntN(5) - 2)
			}
			rows = append(rows, tsd.Linear(a...).Equals(floats.Dot(a, inside)))
		}
		m := &tsd.Plane{Bounds: nonNegative(n), Constraints: tsd.SubjectTo(rows...)}
		result, err := optimize.Minimize(distanceTo(nil, inside...).Problem, start, nil, m)
		if assert.NoError(t, err, seed) {
			assert.InDeltaSlice(t, inside, result.X, 1e-3, seed)
		}
	}
}

func TestRowsThatAreEqualButForRounding(t *testing.T) {
	wave := func(phase float64) tsd.Constraint {
		return tsd.Nonlinear(func(x []float64) float64 { return math.Sin(x[0] + x[1] + phase) }, nil).Equals(0)
	}
	bothWays(t, distanceTo([]float64{0, 0}, 1, 2), under(wave(0), wave(math.Pi)), func(r *optimize.Result) {
		assert.InDeltaSlice(t, []float64{-0.5, 0.5}, r.X, 1e-6)
		assert.Less(t, r.FuncEvaluations, 100)
	})
}

func TestADegenerateVertex(t *testing.T) {
	m := under(tsd.Linear(-1, 3).AtLeast(-3), tsd.Linear(1, -3).AtLeast(3), tsd.Linear(1, 1).AtMost(3))
	bothWays(t, linearCost([]float64{9, -6}, 2, -6), m, func(r *optimize.Result) { assert.InDelta(t, 6, r.F, 1e-12) })
}

func TestALogarithmOfTheRest(t *testing.T) {
	counts := []float64{50, 30, 15, 4}
	c := problems.Define("shares", problems.Filled(4, 0.1), func(g, x []float64) float64 {
		rest := 1 - floats.Sum(x)
		f := -math.Log(rest)
		for i, count := range counts {
			if f -= count * math.Log(x[i]); g != nil {
				g[i] = 1/rest - count/x[i]
			}
		}
		return f
	})
	bothWays(t, c, &tsd.Plane{Bounds: nonNegative(4), Constraints: tsd.SubjectTo(sumOf(4).AtMost(1))}, func(r *optimize.Result) {
		assert.InDeltaSlice(t, []float64{0.5, 0.3, 0.15, 0.04}, r.X, 1e-5)
		assert.Less(t, r.MajorIterations, 37)
	})
}

func product(x []float64) float64 { return x[0] * x[1] }

func TestAThresholdIsNotMetWhileInfeasible(t *testing.T) {
	c := distanceTo([]float64{1, 1}, 1, 1)
	for _, settings := range []*optimize.Settings{{GradientThreshold: 1e-6}, {Converger: &optimize.FunctionConverge{Absolute: 1e-8, Iterations: 2}}} {
		for _, c := range []problems.Case{c, c.WithoutGradient()} {
			result, err := optimize.Minimize(c.Problem, c.Start, settings, under(tsd.Nonlinear(product, nil).AtLeast(4)))
			require.NoError(t, err)
			assert.InDeltaSlice(t, []float64{2, 2}, result.X, 1e-6)
		}
	}
}

func TestLimitsAreHeardWhileInfeasible(t *testing.T) {
	c, m := distanceTo([]float64{1, 1}, 1, 1), under(tsd.Nonlinear(func(x []float64) float64 { return math.Exp(-x[0]) }, nil).AtMost(0))
	for want, settings := range map[optimize.Status]*optimize.Settings{optimize.IterationLimit: {MajorIterations: 1}, optimize.RuntimeLimit: {Runtime: 1}} {
		result, err := optimize.Minimize(c.Problem, c.Start, settings, m)
		require.NoError(t, err)
		assert.Equal(t, want, result.Status)
		assert.Equal(t, c.Func(result.X), result.F)
		assert.False(t, m.Feasible())
	}
}

func TestMinusInfinityAtTheStart(t *testing.T) {
	bottomless := func([]float64) float64 { return math.Inf(-1) }
	result, err := optimize.Minimize(optimize.Problem{Func: bottomless}, []float64{1, 1}, nil, under(sumOf(2).Equals(2)))
	require.NoError(t, err)
	assert.Equal(t, optimize.FunctionNegativeInfinity, result.Status)
	_, err = optimize.Minimize(optimize.Problem{Func: squaredNorm}, []float64{1, 1}, nil, under(tsd.Nonlinear(bottomless, nil).AtLeast(0)))
	assert.ErrorContains(t, err, "constraint 0 is -Inf at the start")
	assert.NotContains(t, err.Error(), "PANIC")
}

func TestLinearRowsInConflictAreProvedSo(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := 2 + rng.IntN(8)
		sum, limit := make([]float64, n), 0.0
		var rows []tsd.Constraint
		for range 1 + rng.IntN(n) {
			a, b := problems.Normal(rng, n), rng.NormFloat64()
			rows, limit = append(rows, tsd.Linear(a...).AtMost(b)), limit+b
			floats.Add(sum, a)
		}
		rows = append(rows, tsd.Linear(sum...).AtLeast(limit+math.Pow(10, -float64(rng.IntN(7)))))
		_, err := optimize.Minimize(optimize.Problem{Func: squaredNorm}, problems.Filled(n, float64(seed%2)), nil, under(rows...))
		assert.ErrorIs(t, err, tsd.ErrInfeasible, seed)
	}
}

// The answer is far from the start, whose sizes would ask more digits of the constraint than it has.
func TestAConstraintInFloat32IsMetToItsNoise(t *testing.T) {
	area := tsd.Nonlinear(func(x []float64) float64 { return float64(float32(product(x))) }, func(g, x []float64) { g[0], g[1] = x[1], x[0] })
	bothWays(t, linearCost([]float64{1, 1}, 1, 1), &tsd.Plane{Bounds: nonNegative(2), Constraints: tsd.SubjectTo(area.Equals(1e6 + 0.03))}, func(r *optimize.Result) {
		assert.InEpsilon(t, 2000, r.F, 1e-5)
	})
}

func TestALongChainOfEqualities(t *testing.T) {
	const steps = 80
	row := func(terms map[int]float64, value float64) tsd.Constraint {
		a := make([]float64, 3*steps)
		for i, v := range terms {
			a[i] = v
		}
		return tsd.Linear(a...).Equals(value)
	}
	rows := []tsd.Constraint{row(map[int]float64{0: 1}, 1), row(map[int]float64{1: 1, 2: -1}, 0)}
	var bounds tsd.Bounds
	for p := 0; p < 3*steps; p += 3 {
		bounds.Lower, bounds.Upper = append(bounds.Lower, math.Inf(-1), -0.8, -1), append(bounds.Upper, math.Inf(1), math.Inf(1), 1)
		if p > 0 {
			rows = append(rows, row(map[int]float64{p: 1, p - 3: -1, p - 2: -1}, 0), row(map[int]float64{p + 1: 1, p - 2: -1, p + 2: -1}, 0))
		}
	}
	c := distanceTo(make([]float64, 3*steps), make([]float64, 3*steps)...)
	result, err := optimize.Minimize(c.Problem, c.Start, nil, &tsd.Plane{Bounds: &bounds, Constraints: tsd.SubjectTo(rows...)})
	require.NoError(t, err)
	assert.InDelta(t, 1.947122967, result.F, 1e-8)
}

// The start is moved to a corner at which f is greatest, and its slope infinite.
func TestCobbAndDouglasOnASmallBudget(t *testing.T) {
	utility := optimize.Problem{Func: func(x []float64) float64 { return -math.Sqrt(product(x)) }}
	for _, budget := range []float64{1e-3, 0.1, 1} {
		result, err := optimize.Minimize(utility, []float64{1, 1}, nil, &tsd.Plane{Bounds: nonNegative(2), Constraints: tsd.SubjectTo(tsd.Linear(1, 4).AtMost(budget))})
		require.NoError(t, err)
		assert.InEpsilon(t, -budget/4, result.F, 1e-6)
	}
}

func TestAnUnboundedProgrammeIsNeitherSolvedNorInfeasible(t *testing.T) {
	for _, limit := range []float64{1e-6, 1e6} {
		for name, constraints := range map[string][]tsd.Constraint{
			"strip":     {tsd.Linear(1, -1).AtMost(limit), tsd.Linear(-1, 1).AtMost(limit)},
			"hyperbola": {tsd.Nonlinear(product, nil).Equals(limit)},
			"parabola":  {tsd.Nonlinear(func(x []float64) float64 { return x[1] - x[0]*x[0] }, nil).AtLeast(limit)},
		} {
			for _, start := range []float64{0, 1} {
				c := linearCost([]float64{start, start}, -1, map[bool]float64{false: -1}[name == "parabola"])
				for _, c := range []problems.Case{c, c.WithoutGradient()} {
					result, err := optimize.Minimize(c.Problem, c.Start, nil, &tsd.Plane{Bounds: nonNegative(2), Constraints: tsd.SubjectTo(constraints...)})
					assert.ErrorContains(t, err, "unbounded below", "%s of %g from %g", name, limit, start)
					assert.Less(t, result.FuncEvaluations, 100_000, "%s of %g from %g", name, limit, start)
				}
			}
		}
	}
}

func TestAFunctionThatTurnsToNaNIsNotCalledInfeasible(t *testing.T) {
	for last := 3; last < 8; last++ {
		dying := func(f func(x []float64) float64) func(x []float64) float64 {
			calls := 0
			return func(x []float64) float64 {
				if calls++; calls > last {
					return math.NaN()
				}
				return f(x)
			}
		}
		cost := linearCost(nil, 3, 4).Func
		for _, pair := range [][2]func(x []float64) float64{{dying(cost), squaredNorm}, {cost, dying(squaredNorm)}} {
			_, err := optimize.Minimize(optimize.Problem{Func: pair[0]}, []float64{1, 1}, nil, under(tsd.Nonlinear(pair[1], nil).AtMost(1)))
			require.Error(t, err)
			assert.NotErrorIs(t, err, tsd.ErrInfeasible)
		}
	}
}

// From ones the circles lie on each other, where their distances have no slope.
func TestCirclesThatStartOnEachOtherArePacked(t *testing.T) {
	for circles, radius := range map[int]float64{2: 1 - math.Sqrt(0.5), 4: 0.25} {
		n := 2*circles + 1
		var constraints []tsd.Constraint
		for i := 1; i < n; i++ {
			inner, outer := make([]float64, n), make([]float64, n)
			inner[0], inner[i], outer[0], outer[i] = -1, 1, 1, 1
			constraints = append(constraints, tsd.Linear(inner...).AtLeast(0), tsd.Linear(outer...).AtMost(1))
			for k := 1; i%2 == 1 && k < i; k += 2 {
				gap := func(x []float64) float64 { return squaredNorm([]float64{x[i] - x[k], x[i+1] - x[k+1]}) - 4*x[0]*x[0] }
				constraints = append(constraints, tsd.Nonlinear(gap, nil).AtLeast(0))
			}
		}
		c := linearCost(problems.Filled(n, 1), append([]float64{-1}, make([]float64, n-1)...)...)
		bothWays(t, c, &tsd.Plane{Bounds: nonNegative(n), Constraints: tsd.SubjectTo(constraints...)}, func(r *optimize.Result) {
			assert.InDelta(t, radius, r.X[0], 1e-6)
		})
	}
}
