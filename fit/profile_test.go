package fit_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func assertProfile(t *testing.T, r *fit.Result, i int, lower, upper, tolerance float64) {
	t.Helper()
	gotLower, gotUpper, err := r.Profile(i, 0.95)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{lower, upper}, []float64{gotLower, gotUpper}, tolerance)
}

func oxygenFit() fit.Problem { return fit.Curve(demand, oxygenDays, oxygen, nil) }

func TestProfileOfALineIsItsInterval(t *testing.T) {
	margin := student975 * math.Sqrt(0.091/3/10)
	assertProfile(t, solve(t, fit.Curve(line, fiveT, fiveY, nil), 0, 0), 1, 1.97-margin, 1.97+margin, 1e-5)
	assertProfile(t, solve(t, measured([]float64{3}, []float64{2}), 0), 0, 3-2*normal975, 3+2*normal975, 1e-5)
}

func TestProfileOfARate(t *testing.T) {
	r := solve(t, oxygenFit(), 1, 1)
	x, text, stats := slices.Clone(r.X), r.Report(), r.Stats
	assertProfile(t, r, 1, 0.131, 1.808, 1e-3)
	assert.Equal(t, x, r.X)
	assert.Equal(t, text, r.Report())
	assert.Equal(t, stats, r.Stats)

	// As k grows, F rises only to that of a constant, 107.2, and the 99% limit is 163.7.
	_, upper, err := r.Profile(1, 0.99)
	require.NoError(t, err)
	assert.Equal(t, math.Inf(1), upper)
}

func TestProfileOfAnUndeterminedParameter(t *testing.T) {
	for _, y := range [][]float64{fiveY, {0, 0.7, 1.4, 2.1, 2.8}} {
		r := solve(t, fit.Curve(func(t float64, x []float64) float64 { return x[0]*t + x[1]*t }, fiveT, y, nil), 1, 1)
		assertProfile(t, r, 0, math.Inf(-1), math.Inf(1), 0)
	}
}

func TestProfileKeepsToBoundsAndConstraints(t *testing.T) {
	p := measured([]float64{1, 2, -1}, []float64{1, 1, 1})
	p.Bounds = &tsd.Bounds{Lower: []float64{0.5, 7, 0}, Upper: []float64{9, 7, 9}}
	r := solve(t, p, 1, 7, 1)
	assertProfile(t, r, 0, 0.5, 1+normal975, 1e-5)
	assertProfile(t, r, 1, 7, 7, 0)
	assertProfile(t, r, 2, 0, math.Hypot(1, normal975)-1, 1e-5)

	// Two tied measurements have the error 1/√2, and their sum stops at 4.
	p = measured([]float64{1, 2}, []float64{1, 1})
	p.Constraints = tsd.SubjectTo(tsd.Linear(1, -1).Equals(0), tsd.Linear(1, 1).AtMost(4))
	assertProfile(t, solve(t, p, 0, 0), 0, 1.5-normal975/math.Sqrt2, 2, 1e-4)
}

func TestProfileOfALikelihood(t *testing.T) {
	// One Poisson count. The ends solve 2(μ − 1 − ln μ) = 1.96², and the first step leaves the domain.
	p := optimize.Problem{Func: func(x []float64) float64 { return x[0] - math.Log(x[0]) + (x[1]-1)*(x[1]-1) }}
	plane := &tsd.Plane{Constraints: tsd.SubjectTo(tsd.Linear(0, 1).AtMost(0))}
	r, err := fit.Likelihood(p, []float64{2, -1}, nil, plane)
	require.NoError(t, err)
	before := *plane
	assertProfile(t, r, 0, 0.05706, 4.40302, 1e-4)
	assert.Equal(t, before, *plane)
}

func TestProfileObeysStatus(t *testing.T) {
	cancelled := errors.New("cancelled")
	for status, cause := range map[optimize.Status]error{optimize.NotTerminated: cancelled, optimize.RuntimeLimit: nil, optimize.Success: nil} {
		calls, limit, p := 0, math.MaxInt, oxygenFit()
		residuals := p.Residuals
		p.Residuals = func(dst, x []float64) { calls++; residuals(dst, x) }
		p.Status = func() (optimize.Status, error) {
			if calls >= limit {
				return status, cause
			}
			return optimize.NotTerminated, nil
		}
		r := solve(t, p, 1, 1)
		limit = calls + 15
		_, _, err := r.Profile(1, 0.95)
		require.Error(t, err)
		assert.Equal(t, cause != nil, errors.Is(err, cancelled))
		assert.Equal(t, limit, calls)
	}
}

func TestProfileReportsABetterFit(t *testing.T) {
	wells := optimize.Problem{Func: func(x []float64) float64 { return 0.3*(x[0]*x[0]-1)*(x[0]*x[0]-1) + 0.3*x[0] }}
	r, err := fit.Likelihood(wells, []float64{0.9}, nil, nil)
	require.NoError(t, err)
	require.Positive(t, r.X[0])
	_, _, err = r.Profile(0, 0.95)
	assert.ErrorContains(t, err, "fit again")
}
