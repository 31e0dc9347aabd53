package tsd_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func TestCombinedProblemCallsOncePerPoint(t *testing.T) {
	for _, method := range []optimize.Method{&tsd.Method{}, &tsd.Plane{}, &bbq.Method{}, &optimize.LBFGS{}} {
		var previous []float64
		var c problems.Case
		p := tsd.CombinedProblem(func(grad, x []float64) float64 {
			assert.NotEqual(t, previous, x, "%T", method)
			assert.Equal(t, make([]float64, len(x)), grad)
			previous = slices.Clone(x)
			c.Grad(grad, x)
			return c.Func(x)
		})
		for _, c = range []problems.Case{problems.Diagonal(problems.LogSpaced(9, 100)), problems.Rosenbrock(1, 0)} {
			settings := &optimize.Settings{GradientThreshold: 1e-6}
			want, err := optimize.Minimize(c.Problem, c.Start, settings, method)
			require.NoError(t, err)
			got, err := optimize.Minimize(p, c.Start, settings, method)
			require.NoError(t, err)
			assert.Equal(t, want.Location, got.Location)
		}
	}
}

func TestCombinedProblemSeesNewDataAtAWarmStart(t *testing.T) {
	var centre float64
	p := tsd.CombinedProblem(func(grad, x []float64) float64 {
		grad[0] = 2 * (x[0] - centre)
		return (x[0] - centre) * (x[0] - centre)
	})
	x := []float64{0}
	for _, centre = range []float64{0, 1, 2} {
		result, err := optimize.Minimize(p, x, nil, &tsd.Plane{})
		require.NoError(t, err)
		x = result.X
		assert.InDelta(t, centre, x[0], 1e-9)
	}
}
