package trial

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
)

func TestARatioCountsEachFamilyOnce(t *testing.T) {
	var all Attempts
	add := func(problem, family string, gradients int, norm float64) {
		all = append(all,
			Attempt{Problem: problem, Family: family, Method: "a", Stats: optimize.Stats{GradEvaluations: gradients}, Norm: norm},
			Attempt{Problem: problem, Family: family, Method: "b", Stats: optimize.Stats{GradEvaluations: 10}})
	}
	add("p1", "p", 20, 0)
	add("p2", "p", 80, 0)
	add("q", "q", 90, 0)
	add("unsolved", "r", 1, 1)
	assert.InDelta(t, 6, all.Ratio(Attempt.Gradients, "a", "b"), 1e-12)
	assert.True(t, math.IsNaN(all.Ratio(Attempt.Gradients, "a", "c")))
}

func TestBoundsReachTheMethodOrAreRefused(t *testing.T) {
	c := problems.Rosenbrock(1, 0).Within(nil, []float64{0.5, 2})
	for _, name := range WithFortran("plane", "bbq") {
		a, err := Try(t.Context(), c, name, optimize.Settings{}, time.Minute)
		require.NoError(t, err)
		assert.True(t, a.Solved(), name)
		assert.InDelta(t, 0.25, a.Value, 1e-9, name)
	}
	_, err := Try(t.Context(), c, "lbfgs", optimize.Settings{}, time.Minute)
	assert.ErrorContains(t, err, "lbfgs takes no bounds")
}
