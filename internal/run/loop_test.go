package run_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/testbed/direct"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// helpless is a solver that never takes a step.
func helpless(s *run.State) {
	for s.Next() {
		s.Stall()
	}
}

func TestVerdictsAloneReachAMinimum(t *testing.T) {
	c := problems.Rosenbrock(1, 1)
	result, err := direct.Minimize(c, run.Config{Solver: helpless})
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{1, 1}, result.X, 1e-3)
}

func TestAHelperTakesOverUnlessUnaided(t *testing.T) {
	for _, unaided := range []bool{false, true} {
		helped := false
		_, err := direct.Minimize(problems.Rosenbrock(1, 1), run.Config{
			Solver: helpless, Helper: func(s *run.State) { helped = true; helpless(s) }, Unaided: unaided,
		})
		require.NoError(t, err)
		assert.NotEqual(t, unaided, helped)
	}
}

func TestOnlyTheCallersThresholdEndsARunAtAMaximum(t *testing.T) {
	c := problems.Analytic("well", []float64{0}, func(x []complex128) complex128 { return (x[0]*x[0] - 1) * (x[0]*x[0] - 1) })
	for threshold, want := range map[float64]float64{0: 0, 1e-12: 1} {
		result, err := direct.Minimize(c, run.Config{Solver: helpless, GradStopThreshold: threshold})
		require.NoError(t, err)
		assert.InDelta(t, want, result.F, 1e-12)
		assert.True(t, threshold == 0 || result.Status == optimize.GradientThreshold && result.FuncEvaluations == 1)
	}
}
