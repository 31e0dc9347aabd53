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
)

func TestUnconstrainedSecondRunGainsNothing(t *testing.T) { rapid.Check(t, freeSecondRunLaw) }

func freeSecondRunLaw(t *rapid.T) {
	r := drawFreeRun(t)
	first, err := r.minimize(nil)
	if err != nil {
		require.False(t, r.convex, "%s: %v", r.describe(first), err)
		return
	}
	r.Start = first.X
	second, _ := r.minimize(nil)
	require.LessOrEqual(t, first.F-second.F, r.clearly(first.F), "%s, then %s", r.describe(first), r.describe(second))
}

func TestUnconstrainedRunNeverWinsOnRounding(t *testing.T) { rapid.Check(t, freeRoundingLaw) }

func freeRoundingLaw(t *rapid.T) {
	r := drawFreeRun(t)
	result, _ := r.minimize(nil)
	// The terms of f are as large as the answer, and they round.
	rounding := (1e-7+r.blur)*r.least + 1e-13*r.size
	require.GreaterOrEqual(t, result.F, r.least-rounding, r.describe(result))
	require.LessOrEqual(t, floats.Norm(result.X, math.Inf(1)), 1e3*r.size, r.describe(result))
}

func TestUnconstrainedInactiveBoundsChangeNothing(t *testing.T) {
	rapid.Check(t, freeInactiveBoundsLaw)
}

func freeInactiveBoundsLaw(t *rapid.T) {
	r := drawFreeRun(t)
	if !r.convex || r.user == "TSD" { // Another path may lead to another minimum, and TSD takes no bounds.
		return
	}
	open, openErr := r.minimize(nil)
	margin := rapid.SampledFrom([]float64{1, 1e3, 1e20}).Draw(t, "margin")
	r.Lower, r.Upper = slices.Clone(r.Start), slices.Clone(r.Start)
	for i, x := range open.X {
		room := margin * (1 + math.Abs(x))
		r.Lower[i], r.Upper[i] = min(x, r.Start[i])-room, max(x, r.Start[i])+room
	}
	if rapid.Bool().Draw(t, "one-sided") {
		r.Upper = nil
	}
	boxed, boxedErr := r.minimize(nil)
	require.Equal(t, openErr == nil, boxedErr == nil, "%s: %v, and with bounds %v", r.describe(open), openErr, boxedErr)
	require.InDelta(t, open.F, boxed.F, r.clearly(open.F), "%s, and with bounds %s", r.describe(open), r.describe(boxed))
}

func TestUnconstrainedStopIsHeard(t *testing.T) { rapid.Check(t, freeStopLaw) }

func freeStopLaw(t *rapid.T) {
	r := drawFreeRun(t)
	whole, _ := r.minimize(nil)
	last := whole.FuncEvaluations - rapid.IntRange(0, whole.FuncEvaluations-1).Draw(t, "calls left")
	if rapid.Bool().Draw(t, "early") {
		last = whole.FuncEvaluations + 1 - last
	}
	how := rapid.SampledFrom([]string{"NaN", "+Inf", "limit", "cancellation"}).Draw(t, "stop")
	calls, value, cancelled := 0, r.Func, errors.New("cancelled")
	r.Func = func(x []float64) float64 {
		calls++
		if dead, dies := map[string]float64{"NaN": math.NaN(), "+Inf": math.Inf(1)}[how]; dies && calls >= last {
			return dead
		}
		return value(x)
	}
	switch how {
	case "limit":
		result, err := r.minimize(&optimize.Settings{FuncEvaluations: last})
		require.NoError(t, err)
		require.Equal(t, optimize.FunctionEvaluationLimit, result.Status)
		require.Equal(t, last, calls)
	case "cancellation":
		r.Status = func() (optimize.Status, error) {
			if calls >= last {
				return optimize.Failure, cancelled
			}
			return optimize.NotTerminated, nil
		}
		_, err := r.minimize(nil)
		require.ErrorIs(t, err, cancelled)
		require.Equal(t, last, calls)
	default:
		result, err := r.minimize(nil)
		require.Error(t, err, "%s, after %d calls of %d", r.describe(result), last, whole.FuncEvaluations)
	}
}
