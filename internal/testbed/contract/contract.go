// Package contract runs a method and checks what holds for every run.
package contract

import (
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// Budget is the number of evaluations within which a hard case must end.
const Budget = 20000

// Minimize runs a method from a good start, and checks what holds however a
// run ends: true counts, and a result that is consistent and no worse than the
// start.
func Minimize(t *testing.T, c problems.Case, settings *optimize.Settings, m optimize.Method) (*optimize.Result, error) {
	t.Helper()
	var values, gradients int
	counted := c.Problem
	counted.Func = func(x []float64) float64 { values++; return c.Func(x) }
	counted.Grad = func(g, x []float64) { gradients++; c.Grad(g, x) }
	start := slices.Clone(c.Start)

	result, err := optimize.Minimize(counted, start, settings, m)

	require.NotNil(t, result)
	assert.Equal(t, c.Start, start, "the caller's start was changed")
	assert.Equal(t, values, result.FuncEvaluations)
	assert.Equal(t, gradients, result.GradEvaluations)
	assert.Equal(t, c.Func(result.X), result.F)
	assert.Equal(t, problems.Gradient(c.Problem, result.X), result.Gradient)
	assert.LessOrEqual(t, result.F, c.Func(c.Start))
	return result, err
}

// MinimizeWithinBudget also checks that the run ends by itself, and soon.
func MinimizeWithinBudget(t *testing.T, c problems.Case, settings *optimize.Settings, m optimize.Method) (*optimize.Result, error) {
	t.Helper()
	requests := 0
	c.Status = func() (optimize.Status, error) {
		if requests++; requests > Budget {
			return optimize.Failure, errors.New("over budget")
		}
		return optimize.NotTerminated, nil
	}
	result, err := Minimize(t, c, settings, m)
	assert.LessOrEqual(t, result.FuncEvaluations+result.GradEvaluations, Budget)
	return result, err
}

// RequireSuccess stops the test unless the run converged.
func RequireSuccess(t *testing.T, result *optimize.Result, err error) {
	t.Helper()
	require.NoError(t, err)
	require.NoError(t, result.Status.Err())
	require.NotEqual(t, optimize.NotTerminated, result.Status)
}

// NeverConverge returns settings that leave the ending to the method.
func NeverConverge() *optimize.Settings {
	return &optimize.Settings{Converger: optimize.NeverTerminate{}}
}

// ScalarCase returns a problem in one variable.
func ScalarCase(start float64, f, derivative func(float64) float64) problems.Case {
	return problems.Case{Problem: problems.Scalar(f, derivative), Start: []float64{start}}
}
