package laws_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/testbed/hock"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// requireSolved holds a run to laws 2 and 3, and to the answer if that is known.
func (p programme) requireSolved(t require.TestingT) *optimize.Result {
	result, plane, err := p.solve(p.Start, nil)
	require.NoError(t, err)
	require.NoError(t, result.Status.Err())
	require.True(t, plane.Feasible())
	require.Less(t, p.Violation(result.X), 1e-6)
	require.Less(t, floats.Norm(result.X, math.Inf(1)), 1e6, "x has flown off")
	if !math.IsNaN(p.Least) {
		require.InDelta(t, p.Least, result.F, p.tolerance(p.Least))
	}
	return result
}

func TestAProgrammeRoundAFeasiblePointIsSolvedAndNotOnRounding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { drawProgramme(t).requireSolved(t) })
}

func TestASecondRunOfAProgrammeGainsNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProgramme(t)
		first := p.requireSolved(t)
		p.Start = first.X
		require.InDelta(t, first.F, p.requireSolved(t).F, p.tolerance(first.F))
	})
}

// Where there are several minima, any change may lead to another. So the answers are compared only if the problem is convex.
func TestAnIdleConstraintChangesNoProgramme(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProgramme(t)
		n, limit := len(p.Start), rapid.SampledFrom([]float64{1e5, 1e10, 1e20}).Draw(t, "limit")
		ones, zeros := problems.Filled(n, 1), make([]float64, n)
		idle := linearRow(ones, -limit, limit)
		if rapid.Bool().Draw(t, "nonlinear") {
			idle = hock.Row{Case: paraboloid(zeros, ones, zeros), Lower: math.Inf(-1), Upper: limit * limit}
		}
		p.Rows = append(p.Rows, idle)
		p.requireSolved(t)
	})
}

func TestAStopOfAProgrammeIsHeard(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProgramme(t)
		whole, value, calls := p.requireSolved(t).FuncEvaluations, p.Func, 0
		last := rapid.IntRange(1, whole).Draw(t, "last call")
		counted := func(after func(x []float64) float64) func(x []float64) float64 {
			return func(x []float64) float64 {
				if calls++; calls > last {
					return after(x)
				}
				return value(x)
			}
		}
		p.Func = counted(value)
		switch rapid.SampledFrom([]string{"limit", "cancellation", "NaN"}).Draw(t, "stop") {
		case "limit":
			result, plane, err := p.solve(p.Start, &optimize.Settings{FuncEvaluations: last})
			require.NoError(t, err)
			require.Equal(t, optimize.FunctionEvaluationLimit, result.Status)
			require.Equal(t, last, calls)
			require.Equal(t, value(result.X), result.F)
			require.True(t, !plane.Feasible() || p.Violation(result.X) < 1e-6)
		case "cancellation":
			cancelled := errors.New("cancelled")
			p.Status = func() (optimize.Status, error) {
				return optimize.NotTerminated, map[bool]error{true: cancelled}[calls >= last]
			}
			_, _, err := p.solve(p.Start, nil)
			require.ErrorIs(t, err, cancelled)
			require.Equal(t, last, calls)
		default: // The run may have seen enough before f turned to NaN.
			p.Func = counted(func([]float64) float64 { return math.NaN() })
			result, _, err := p.solve(p.Start, nil)
			if err == nil && !math.IsNaN(p.Least) {
				require.InDelta(t, p.Least, result.F, p.tolerance(p.Least))
			}
		}
	})
}

func TestACallersConvergerNeverEndsAProgrammeWhileItIsInfeasible(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProgramme(t)
		settings := rapid.SampledFrom([]optimize.Settings{
			{GradientThreshold: 1e-6}, {GradientThreshold: 100},
			{Converger: &optimize.FunctionConverge{Absolute: 1e-6, Iterations: 3}},
			{Converger: &optimize.FunctionConverge{Relative: 0.1, Iterations: 1}},
		}).Draw(t, "settings")
		result, plane, err := p.solve(slices.Clone(p.Start), &settings)
		require.NoError(t, err)
		require.True(t, plane.Feasible())
		require.Less(t, p.Violation(result.X), 1e-6)
	})
}
