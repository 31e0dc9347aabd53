package fit_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/curves"
	"github.com/tsd/tsd/internal/testbed/minpack"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func TestEverydayCurvesFromZerosAndOnes(t *testing.T) {
	var all, right float64
	for i, f := range curves.Design() {
		if i%5 != 0 {
			continue
		}
		r, err := fit.LeastSquares(fit.Curve(f.Model, f.T, f.Y, nil), f.Start, nil)
		if all++; err == nil && f.IsRight(r.X) {
			right++
		}
	}
	assert.Greater(t, right/all, 0.95)
}

// From ones the curve is a line, and only a·b and a + c matter.
func TestAFastDecayIsFoundFromOnes(t *testing.T) {
	toLevel := func(t float64, x []float64) float64 { return decay(t, x) + x[2] }
	times, truth := span(25, 0, 5e-6), []float64{1e-6, 1e6, 2e-7}
	p, calls := minpack.CountingResiduals(fit.Curve(toLevel, times, data(toLevel, times, truth, 1e-9), nil))
	r := solve(t, p, 1, 1, 1)
	assert.InEpsilonSlice(t, truth, r.X, 0.01)
	assert.Equal(t, *calls, r.FuncEvaluations)
}

// The start's peak is so far from the data that the model is zero at every point.
func TestAPeakIsFoundFromAnotherStart(t *testing.T) {
	peak := func(t float64, x []float64) float64 { return x[0] * math.Exp(-(t-x[1])*(t-x[1])/(x[2]*x[2])) }
	times, truth := span(25, -2, 4), []float64{2, 1, 1.5}
	p, calls := minpack.CountingResiduals(fit.Curve(peak, times, data(peak, times, truth, 0.01), nil))
	r := solve(t, p, 0, -1e6, 1e-3)
	assert.InEpsilonSlice(t, truth, r.X, 0.01)
	assert.Contains(t, r.Note, "comes from another")
	assert.Equal(t, *calls, r.FuncEvaluations)
}

func product(t float64, x []float64) float64 { return x[0] * x[1] * t }

func redundantFit(scatter float64) fit.Problem {
	times := span(10, 1, 2)
	return fit.Curve(product, times, data(product, times, []float64{2, 3}, scatter), nil)
}

func TestOtherStartsDoNotReplaceAFitThatIsAsLow(t *testing.T) {
	r := solve(t, redundantFit(0.01), 20, 0.31)
	assert.InDelta(t, 6, r.X[0]*r.X[1], 0.01)
	assert.NotContains(t, r.Note, "another")
	assert.Less(t, solve(t, redundantFit(0), 20, 0.31).FuncEvaluations, r.FuncEvaluations/4, "nothing can beat an exact fit")
}

func TestOtherStartsKeepToTheLimits(t *testing.T) {
	unlimited := solve(t, redundantFit(0.01), 20, 0.31)
	limit := unlimited.FuncEvaluations / 2
	r, err := fit.LeastSquares(redundantFit(0.01), []float64{20, 0.31}, &optimize.Settings{FuncEvaluations: limit})
	require.NoError(t, err)
	assert.InDelta(t, limit, r.FuncEvaluations, 20)
	assert.Equal(t, unlimited.X, r.X)
}

func TestOtherStartsHearTheProblemsStatus(t *testing.T) {
	cancelled, elsewhere := errors.New("cancelled"), 0
	p := optimize.Problem{
		Func: func(x []float64) float64 {
			if x[0] == 100 && x[1] == 100 {
				elsewhere++
			}
			return math.Hypot(1, x[0]-3)
		},
		Status: func() (optimize.Status, error) {
			if elsewhere == 2 { // Once to screen that start, and once to run from it.
				elsewhere++
				return optimize.NotTerminated, cancelled
			}
			return optimize.NotTerminated, nil
		},
	}
	r, err := fit.Likelihood(p, []float64{2, 5}, nil, nil)
	require.ErrorIs(t, err, cancelled)
	assert.InDelta(t, 3, r.X[0], 1e-6)
}

// Minimize then refuses to begin, and gives no result.
func TestACancellationBetweenStartsKeepsTheEstimate(t *testing.T) {
	var cancelled error
	p := optimize.Problem{
		Func: func(x []float64) float64 {
			if x[0] == 100 && x[1] == 100 {
				cancelled = context.Canceled
			}
			return 1 + (x[0]-3)*(x[0]-3)
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, cancelled },
	}
	r, err := fit.Likelihood(p, []float64{2, 5}, nil, nil)
	require.ErrorIs(t, err, context.Canceled)
	assert.InDelta(t, 3, r.X[0], 1e-6)
}

func TestAModelThatPanicsAtAnotherStartIsStillFitted(t *testing.T) {
	p := redundantFit(0.01)
	residuals := p.Residuals
	p.Residuals = func(dst, x []float64) {
		if slices.Contains(x, 0) {
			panic("a parameter is zero")
		}
		residuals(dst, x)
	}
	r := solve(t, p, 20, 0.31)
	assert.InDelta(t, 6, r.X[0]*r.X[1], 0.01)
}

func TestAJacobianThatIsNotFiniteDownhillDoesNotHang(t *testing.T) {
	p := fit.Problem{
		Size:      1,
		Residuals: func(dst, x []float64) { dst[0] = x[0] - 10 },
		Jacobian: func(dst *mat.Dense, x []float64) {
			if dst.Set(0, 0, 1); x[0] > 1 {
				dst.Set(0, 0, math.NaN())
			}
		},
	}
	r, _ := fit.LeastSquares(p, []float64{1}, &optimize.Settings{FuncEvaluations: 20_000})
	assert.Less(t, r.FuncEvaluations, 20_000)
}

// Differences that suit a start of ones are far too long for these estimates.
func TestErrorsDoNotDependOnTheStart(t *testing.T) {
	for _, f := range curves.Design() {
		if f.Start[0] == 0 || !slices.Contains([]string{"growth", "power", "Lorentz", "cubic"}, f.Family) {
			continue
		}
		p := fit.Curve(f.Model, f.T, f.Y, nil)
		for _, p.OutlierScale = range []float64{0, math.Sqrt(f.Squares(f.Truth) / 25)} {
			near := solve(t, p, f.Truth...)
			if far, err := fit.LeastSquares(p, f.Start, nil); err == nil && far.F < 1.0001*near.F {
				assert.InEpsilonSlice(t, near.StdErr, far.StdErr, 0.02, "%s, OutlierScale %g", f.Name, p.OutlierScale)
			}
		}
	}
}

func TestNoFalseMinimumOnBoundsOrAfterAHugeFall(t *testing.T) {
	right := map[string]int{}
	for _, f := range append(curves.Design(), curves.HeldOut()...) {
		if f.Family != "Hill" && f.Family != "Planck" || f.Start[0] != 0 {
			continue
		}
		p := fit.Curve(f.Model, f.T, f.Y, nil)
		p.Bounds = &tsd.Bounds{Lower: f.Start}
		if r, err := fit.LeastSquares(p, f.Start, nil); err == nil && f.IsRight(r.X) {
			right[f.Family]++
		}
	}
	assert.GreaterOrEqual(t, right["Hill"], 40)
	assert.GreaterOrEqual(t, right["Planck"], 40)
}

func TestATinyEstimateGetsDifferencesOfItsOwn(t *testing.T) {
	quadratic, times := func(t float64, x []float64) float64 { return x[0] * (1 + 1e8*x[0]) * t }, span(20, 1, 2)
	r := solve(t, fit.Curve(quadratic, times, data(quadratic, times, []float64{1e-8}, 1e-10), nil), 1)
	slope := (1 + 2e8*r.X[0]) * floats.Norm(times, 2)
	assert.InEpsilon(t, math.Sqrt(r.F/19)/math.Abs(slope), r.StdErr[0], 1e-4)
}
