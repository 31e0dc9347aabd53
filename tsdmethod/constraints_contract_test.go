package tsd_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/contract"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// onACurve is Rosenbrock's function on a line or a circle that cuts its valley, from a feasible start.
// The contract's own tests have constraints that are never active, so these hold SQP to it.
func onACurve(t *testing.T, test func(t *testing.T, c problems.Case, m *tsd.Plane)) {
	t.Helper()
	for name, constraint := range map[string]tsd.Constraint{
		"line": tsd.Linear(1, 1).AtMost(1), "circle": tsd.Nonlinear(squaredNorm, squaredNormGrad).AtMost(1),
		"circle with no gradient": tsd.Nonlinear(squaredNorm, nil).AtMost(1),
	} {
		c := problems.Rosenbrock(1, 0)
		c.Start = []float64{-0.6, 0.5}
		t.Run(name, func(t *testing.T) { test(t, c, under(constraint)) })
	}
}

func TestALimitUnderAnActiveConstraintLeavesAWholeResult(t *testing.T) {
	onACurve(t, func(t *testing.T, c problems.Case, m *tsd.Plane) {
		for limit := 1; limit <= 40; limit++ {
			for _, settings := range []optimize.Settings{{MajorIterations: limit}, {FuncEvaluations: limit}, {GradEvaluations: limit}} {
				_, err := contract.Minimize(t, c, &settings, m)
				require.NoError(t, err)
				assert.True(t, m.Feasible())
			}
		}
	})
}

func TestAWrongGradUnderAnActiveConstraintIsAnError(t *testing.T) {
	onACurve(t, func(t *testing.T, c problems.Case, m *tsd.Plane) {
		for _, spoil := range []func(g []float64){
			func(g []float64) { floats.Scale(-1, g) }, func(g []float64) { g[1] = -g[1] },
		} {
			wrong := c
			wrong.Grad = func(g, x []float64) { c.Grad(g, x); spoil(g) }
			_, err := contract.MinimizeWithinBudget(t, wrong, nil, m)
			assert.ErrorContains(t, err, "check Grad")
		}
	})
}

func TestARoughGradUnderAnActiveConstraintGivesWayToDifferences(t *testing.T) {
	onACurve(t, func(t *testing.T, c problems.Case, m *tsd.Plane) {
		exact, err := contract.Minimize(t, c, nil, m)
		require.NoError(t, err)
		multipliers, rough := m.Multipliers(), c
		rough.Grad = func(g, x []float64) { c.Grad(g, x); g[0] *= 1.5 }
		result, err := contract.MinimizeWithinBudget(t, rough, nil, m)
		require.NoError(t, err)
		assert.InDeltaSlice(t, exact.X, result.X, 1e-6)
		assert.InDeltaSlice(t, multipliers, m.Multipliers(), 1e-5)
	})
}

func TestAWrongGradIsQuotedAsItWasGiven(t *testing.T) {
	c := distanceTo([]float64{0, 0}, 1, 2)
	c.Grad = func(g, x []float64) { g[0], g[1] = 2*(x[0]-1), -2*(x[1]-2) }
	_, err := optimize.Minimize(c.Problem, c.Start, nil, under(tsd.Linear(1, 1).Equals(1)))
	assert.Regexp(t, `in x\[1\] Grad gives (3|2\.99)[.0-9]*, and the slope of f is -(3|2\.99)`, err)
}

func TestAThresholdUnderAnActiveConstraintIsOnTheLagrangian(t *testing.T) {
	onACurve(t, func(t *testing.T, c problems.Case, m *tsd.Plane) {
		exact, err := contract.Minimize(t, c, nil, m)
		contract.RequireSuccess(t, exact, err)
		m.GradStopThreshold = 1e-2
		early, err := contract.Minimize(t, c, nil, m)
		require.NoError(t, err)
		assert.Equal(t, optimize.GradientThreshold, early.Status)
		assert.InDeltaSlice(t, exact.X, early.X, 1e-3)
		assert.Less(t, early.FuncEvaluations, exact.FuncEvaluations)
	})
}

func TestAConstraintThatStaysFarAwayChangesNoBit(t *testing.T) {
	for _, c := range []problems.Case{problems.Rosenbrock(1, 0), problems.Rosenbrock(1, 0).WithoutGradient()} {
		far := under(sumOf(2).AtMost(1e6), tsd.Nonlinear(squaredNorm, nil).AtMost(1e12))
		assert.Equal(t, solve(t, c, nil, &tsd.Plane{}).Location, solve(t, c, nil, far).Location)
		assert.Equal(t, []float64{0, 0}, far.Multipliers())
	}
}

func TestAConstraintThatWasFarAwayIsMet(t *testing.T) {
	for _, m := range []*tsd.Plane{under(sumOf(2).AtMost(2e6)), under(tsd.Nonlinear(squaredNorm, squaredNormGrad).AtMost(2e12))} {
		bothWays(t, distanceTo([]float64{1, 1}, 5e6, 5e6), m, func(r *optimize.Result) {
			assert.InDeltaSlice(t, []float64{1e6, 1e6}, r.X, 10)
			assert.Negative(t, m.Multipliers()[0])
		})
	}
}

func TestARoughGradientOfAConstraintGivesWayToDifferences(t *testing.T) {
	rough := func(g, x []float64) { g[0], g[1] = 2.2*x[0], 2*x[1] }
	m := under(tsd.Nonlinear(squaredNorm, rough).AtMost(1))
	bothWays(t, distanceTo([]float64{0.5, 0.1}, 3, 4), m, func(r *optimize.Result) {
		assert.InDeltaSlice(t, []float64{0.6, 0.8}, r.X, 1e-6)
		assert.InDelta(t, -4, m.Multipliers()[0], 1e-4)
	})
}
