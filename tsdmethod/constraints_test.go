package tsd_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/testbed/hock"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func squaredNorm(x []float64) float64      { return floats.Dot(x, x) }
func squaredNormGrad(g, x []float64)       { floats.ScaleTo(g, 2, x) }
func nonNegative(n int) *tsd.Bounds        { return &tsd.Bounds{Lower: make([]float64, n)} }
func sumOf(n int) tsd.Expression           { return tsd.Linear(problems.Filled(n, 1)...) }
func under(c ...tsd.Constraint) *tsd.Plane { return &tsd.Plane{Constraints: tsd.SubjectTo(c...)} }

// distanceTo is ‖x − target‖².
func distanceTo(start []float64, target ...float64) problems.Case {
	return problems.Define("distance", start, func(g, x []float64) float64 {
		d := floats.SubTo(make([]float64, len(x)), x, target)
		if g != nil {
			floats.ScaleTo(g, 2, d)
		}
		return squaredNorm(d)
	})
}

// bothWays runs with Grad and without, and requires a nil error.
func bothWays(t *testing.T, c problems.Case, m *tsd.Plane, check func(*optimize.Result)) {
	t.Helper()
	for _, c := range []problems.Case{c, c.WithoutGradient()} {
		result, err := optimize.Minimize(c.Problem, c.Start, nil, m)
		require.NoError(t, err, c.Name)
		require.Equal(t, c.Func(result.X), result.F)
		require.True(t, m.Feasible())
		check(result)
	}
}

func TestHockAndSchittkowskisProblems(t *testing.T) {
	rng, solved := rand.New(rand.NewPCG(1, 1)), map[string]int{}
	all := append(hock.All(), hock.Applied()...)
	for _, c := range all {
		for way, c := range map[string]hock.Case{"as written": c, "in other units": c.InOtherUnits(rng), "with no gradient": c} {
			if way == "with no gradient" {
				c.Grad = nil
			}
			result, err := optimize.Minimize(c.Problem, c.Start, nil, c.Plane(c.Grad != nil))
			if assert.NoError(t, err, "%s %s", c.Name, way) && c.SolvedAt(result.X) {
				solved[way]++
			}
		}
	}
	for way, count := range solved {
		assert.GreaterOrEqual(t, count, len(all)-4, way)
	}
	assert.Len(t, solved, 3)
}

// From these starts many slopes are zero or nearly so. Another local minimum is no fault.
func TestHockAndSchittkowskisProblemsFromZerosAndOnes(t *testing.T) {
	for _, c := range hock.All() {
		for _, start := range []float64{0, 1} {
			c.Start = problems.Filled(len(c.Start), start)
			result, err := optimize.Minimize(c.Problem, c.Start, nil, c.Plane(true))
			if assert.NoError(t, err, "%s from %g", c.Name, start) {
				assert.Less(t, c.Violation(result.X), 1e-6, "%s from %g", c.Name, start)
			}
		}
	}
}

// HS46 has a sixth power at its minimum, and a constraint that can lose its slope.
func TestAFlatMinimumAndAVanishingSlopeAreNoErrors(t *testing.T) {
	all := hock.All()
	c := all[slices.IndexFunc(all, func(c hock.Case) bool { return c.Name == "HS46" })]
	for seed := range uint64(10) {
		rng, start := rand.New(rand.NewPCG(seed, 7)), slices.Clone(c.Start)
		for i := range start {
			start[i] = start[i]*math.Exp(rng.NormFloat64()) + rng.NormFloat64()
		}
		_, err := optimize.Minimize([]problems.Case{c.Case, c.WithoutGradient()}[seed%2].Problem, start, nil, c.Plane(seed%2 == 0))
		assert.NoError(t, err, seed)
	}
}

func TestAConstraintsGradFollowsItsFunc(t *testing.T) {
	for _, c := range hock.All() {
		for k, row := range c.Rows {
			var last []float64
			c.Rows[k].Func = func(x []float64) float64 { last = slices.Clone(x); return row.Func(x) }
			c.Rows[k].Grad = func(g, x []float64) {
				assert.Equal(t, last, x, c.Name)
				row.Grad(g, x)
			}
		}
		_, err := optimize.Minimize(c.Problem, c.Start, nil, c.Plane(true))
		assert.NoError(t, err, c.Name)
	}
}

func TestAnFThatHasNoBoundOffTheConstraintDoesNotLeadAway(t *testing.T) {
	for _, start := range [][]float64{{1, 1}, {0.3, 0.1}, {2, -1}} {
		c := problems.Define("steep", start, func(g, x []float64) float64 {
			if g != nil {
				g[0] = -8 * math.Pow(x[0], 7)
			}
			return -math.Pow(x[0], 8)
		})
		bothWays(t, c, under(tsd.Nonlinear(squaredNorm, squaredNormGrad).Equals(1)), func(result *optimize.Result) {
			assert.InDelta(t, -1, result.F, 1e-9)
			assert.Less(t, result.MajorIterations, 30)
		})
	}
}

func TestConstraintsThatCannotBeMetAreNamed(t *testing.T) {
	idle := tsd.Linear(1, -1).AtMost(50)
	for want, c := range map[string]struct {
		*tsd.Plane
		near []float64
	}{
		"[0 2 3]": {under(tsd.Linear(1, 1).Equals(1), idle, tsd.Linear(1, 0).AtLeast(2), tsd.Linear(0, 1).AtLeast(0)), []float64{1.75, -0.25}},
		"[1 2]":   {under(idle, tsd.Nonlinear(squaredNorm, nil).AtMost(1), tsd.Linear(1, 1).AtLeast(3)), []float64{1.5, 1.5}},
		"[0]":     {&tsd.Plane{Constraints: tsd.SubjectTo(tsd.Linear(1, 1).AtMost(-1)), Bounds: nonNegative(2)}, []float64{0, 0}},
	} {
		result, err := optimize.Minimize(distanceTo(nil, 5, 0).Problem, []float64{1, 1}, nil, c.Plane)
		assert.ErrorIs(t, err, tsd.ErrInfeasible)
		assert.ErrorContains(t, err, want)
		assert.InDeltaSlice(t, c.near, result.X, 1e-3, want)
		assert.False(t, c.Feasible())
		assert.Nil(t, c.Multipliers())
	}
}

func TestRedundantConstraints(t *testing.T) {
	table := under(tsd.Linear(1, 1, 0, 0).Equals(0.3), tsd.Linear(0, 0, 1, 1).Equals(0.7), tsd.Linear(1, 0, 1, 0).Equals(0.4), tsd.Linear(0, 1, 0, 1).Equals(0.6))
	bothWays(t, distanceTo(make([]float64, 4), 0, 0, 0, 0), table, func(r *optimize.Result) {
		assert.InDeltaSlice(t, []float64{0.1, 0.2, 0.3, 0.4}, r.X, 1e-7)
	})
	circle := tsd.Nonlinear(squaredNorm, nil).Equals(1)
	for _, m := range []*tsd.Plane{under(circle, circle), under(circle, tsd.Linear(4, -3).AtLeast(0), tsd.Linear(4, -3).AtMost(0))} {
		bothWays(t, distanceTo([]float64{1, 1}, 3, 4), m, func(r *optimize.Result) { assert.InDeltaSlice(t, []float64{0.6, 0.8}, r.X, 1e-6) })
	}
}

// The projection onto {x ≥ 0, Σx ≤ 1} has a closed form, and is often at a corner.
func TestFuncIsNeverCalledOutsideALinearInequality(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, rng := rapid.SampledFrom([]int{2, 3, 8, 130}).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		target, start := problems.Normal(rng, n), problems.Filled(n, rapid.SampledFrom([]float64{0, 1, -3}).Draw(t, "start"))
		level, sum := 0.0, -1.0
		for k, v := range slices.Backward(slices.Sorted(slices.Values(target))) {
			sum += v
			level = max(level, sum/float64(n-k))
		}
		c, outside := distanceTo(start, target...), 0
		c = c.Walled(math.NaN(), func(x []float64) bool {
			if floats.Sum(x) > 1 || floats.Min(x) < 0 {
				outside++
			}
			return false
		})
		if rapid.Bool().Draw(t, "no Grad") {
			c = c.WithoutGradient()
		}
		m := &tsd.Plane{Bounds: nonNegative(n), Constraints: tsd.SubjectTo(sumOf(n).AtMost(1))}
		result, err := optimize.Minimize(c.Problem, start, &optimize.Settings{FuncEvaluations: 1e5}, m)
		require.NoError(t, err)
		require.NoError(t, result.Status.Err())
		require.Zero(t, outside)
		for i, v := range target {
			require.InDelta(t, max(0, v-level), result.X[i], 1e-5)
		}
		require.InDelta(t, -2*level, m.Multipliers()[0], 1e-4)
	})
}

func TestSharesUnderALogarithm(t *testing.T) {
	for _, start := range [][]float64{{0, 0, 0}, {1, 1, 1}, {5, 0, -2}} {
		c := problems.Define("counts", start, func(g, x []float64) (f float64) {
			assert.InDelta(t, 1, floats.Sum(x), 1e-3)
			for i, count := range []float64{1, 30, 69} {
				if f -= count * math.Log(x[i]); g != nil {
					g[i] = -count / x[i]
				}
			}
			return f
		})
		bothWays(t, c, &tsd.Plane{Bounds: nonNegative(3), Constraints: tsd.SubjectTo(sumOf(3).Equals(1))}, func(r *optimize.Result) {
			assert.InDeltaSlice(t, []float64{0.01, 0.3, 0.69}, r.X, 1e-6)
			assert.InDelta(t, 1, floats.Sum(r.X), 1e-14)
		})
	}
}

func TestUnitsDoNotChangeAPortfolio(t *testing.T) {
	c := hock.Applied()[0]
	for _, factors := range [][2]float64{{1, 1}, {1e-8, 1}, {1, 1e9}, {1e-20, 1e-9}} {
		m := &tsd.Plane{Bounds: nonNegative(12), Constraints: tsd.SubjectTo(tsd.Linear(problems.Filled(12, factors[1])...).Equals(factors[1]))}
		bothWays(t, c.Times(factors[0]), m, func(r *optimize.Result) {
			assert.InDeltaSlice(t, []float64{1, 2, 3, 4, 5, 6, 0, 0, 0, 0, 0, 0}, floats.ScaleTo(r.X, 21, r.X), 1e-4, factors)
		})
	}
}

func TestStartsWithNoSlope(t *testing.T) {
	for _, grad := range []func(g, x []float64){squaredNormGrad, nil} {
		outside := under(tsd.Nonlinear(squaredNorm, grad).AtLeast(1))
		bothWays(t, distanceTo([]float64{0, 0}, 0, 0), outside, func(r *optimize.Result) { assert.InDelta(t, 1, r.F, 1e-9) })
		// The start is the point of the circle that is furthest from the target.
		bothWays(t, distanceTo([]float64{-1, 0}, 0.5, 0), outside, func(r *optimize.Result) { assert.InDelta(t, 0.25, r.F, 1e-9) })
	}
}

func TestALinearObjectiveOrNone(t *testing.T) {
	linear := func(costs ...float64) problems.Case {
		return problems.Define("linear", make([]float64, 2), func(g, x []float64) float64 { copy(g, costs); return floats.Dot(costs, x) })
	}
	m := &tsd.Plane{Bounds: nonNegative(2), Constraints: tsd.SubjectTo(tsd.Linear(1, 0).AtMost(4), tsd.Linear(0, 2).AtMost(12), tsd.Linear(3, 2).AtMost(18))}
	bothWays(t, linear(-3, -5), m, func(r *optimize.Result) {
		assert.InDeltaSlice(t, []float64{2, 6}, r.X, 1e-9)
		assert.InDeltaSlice(t, []float64{0, -1.5, -1}, m.Multipliers(), 1e-5)
	})
	bothWays(t, linear(0, 0), under(tsd.Nonlinear(squaredNorm, nil).Equals(25), tsd.Linear(1, -1).Equals(1)), func(r *optimize.Result) {
		assert.InDelta(t, 12, r.X[0]*r.X[1], 1e-8)
	})
	_, err := optimize.Minimize(linear(-1, -1).Problem, []float64{0, 0}, nil, under(tsd.Linear(1, -1).AtMost(1)))
	assert.ErrorContains(t, err, "unbounded below")
}

func TestBadConstraintsAndGradientsAreErrors(t *testing.T) {
	fine, nan := tsd.Linear(1, 1).AtMost(9), math.NaN()
	for want, bad := range map[string]tsd.Constraint{
		"constraint 1 has 3 coefficients":      tsd.Linear(1, 1, 1).Equals(1),
		"constraint 1 has the coefficient NaN": tsd.Linear(1, nan).Equals(1),
		"constraint 1 has the limits NaN":      tsd.Linear(1, 1).AtLeast(nan),
		"constraint 1 has a lower limit of 2":  tsd.Linear(1, 1).Between(2, 1),
		"constraint 1 has no function":         {},
		"constraint 1 is NaN":                  tsd.Nonlinear(func([]float64) float64 { return nan }, nil).Equals(1),
		"panic in a constraint":                tsd.Nonlinear(func(x []float64) float64 { return x[2] }, nil).Equals(1),
		"gradient of constraint 1 is wrong":    tsd.Nonlinear(squaredNorm, func(g, x []float64) { g[0], g[1] = 2*x[0], -2*x[1] }).AtMost(1),
	} {
		_, err := optimize.Minimize(distanceTo(nil, 3, 4).Problem, []float64{0.5, 0.1}, nil, under(fine, bad))
		assert.ErrorContains(t, err, want)
	}
	_, err := optimize.Minimize(optimize.Problem{Func: squaredNorm}, make([]float64, 1e5), nil, under(slices.Repeat([]tsd.Constraint{tsd.Nonlinear(squaredNorm, nil).AtMost(1)}, 1001)...))
	assert.ErrorContains(t, err, "over the limit")

	flipped := optimize.Problem{Func: squaredNorm, Grad: func(g, x []float64) { floats.ScaleTo(g, -2, x) }}
	_, err = optimize.Minimize(flipped, []float64{1, 2}, nil, under(fine))
	assert.ErrorContains(t, err, "check Grad")
}

func TestALimitLeavesTheBestFeasiblePoint(t *testing.T) {
	for _, start := range [][]float64{{0.1, -0.2}, {-3, 1}} {
		c, least := distanceTo(start, 3, 4), math.Inf(1)
		for limit := 1; limit < 30; limit++ {
			m := under(tsd.Nonlinear(squaredNorm, squaredNormGrad).AtMost(1))
			result, err := optimize.Minimize(c.Problem, start, &optimize.Settings{FuncEvaluations: limit}, m)
			require.NoError(t, err)
			assert.Equal(t, c.Func(result.X), result.F)
			assert.Equal(t, squaredNorm(result.X) <= 1+1e-10, m.Feasible(), limit)
			assert.True(t, least == math.Inf(1) || m.Feasible() && result.F <= least+1e-9, limit)
			if m.Feasible() {
				least = result.F
			}
		}
		assert.InDelta(t, 16, least, 1e-8)
	}
}

func TestNoConstraintsChangeNoBit(t *testing.T) {
	c := problems.Rosenbrock(1, 0)
	assert.Equal(t, solve(t, c, nil, &tsd.Plane{}).Location, solve(t, c, nil, under()).Location)
}

func TestInitValuesSaveTheFirstEvaluation(t *testing.T) {
	c := distanceTo([]float64{0.5, 0.5}, 3, 1)
	m := under(sumOf(2).AtMost(2))
	plain, err := optimize.Minimize(c.Problem, c.Start, nil, m)
	require.NoError(t, err)
	known := &optimize.Location{F: c.Func(c.Start), Gradient: problems.Gradient(c.Problem, c.Start)}
	saved, err := optimize.Minimize(c.Problem, c.Start, &optimize.Settings{InitValues: known}, m)
	require.NoError(t, err)
	assert.Equal(t, plain.X, saved.X)
	assert.Equal(t, plain.FuncEvaluations-1, saved.FuncEvaluations)
	assert.Equal(t, plain.GradEvaluations-1, saved.GradEvaluations)
}
