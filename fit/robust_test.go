package fit_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/fit"
)

func TestCauchyIgnoresOutliersOnOneSide(t *testing.T) {
	m := func(t float64, x []float64) float64 { return decay(t, x) + x[2] }
	times, y := span(50, 0, 9.8), make([]float64, 50)
	for i, at := range times {
		y[i] = m(at, []float64{5, 0.5, 1}) + 0.05*math.Sin(float64(i*i))
	}
	for _, i := range []int{40, 42, 44, 46, 48, 49} {
		y[i] += 5
	}
	p := fit.Curve(m, times, y, nil)
	p.OutlierScale, p.Loss = 0.05, fit.Cauchy
	for _, start := range [][]float64{{5, 0.5, 1}, {1, 1, 1}, {0, 0, 0}, {0.1, 1, 6}, {100, 3, -20}} {
		r := solve(t, p, start...)
		assert.InDelta(t, 1.011, r.X[2], 1e-3, "from %g", start)
		var sum float64
		for i, at := range times {
			sum += 0.0025 * math.Log1p(math.Pow(m(at, r.X)-y[i], 2)/0.0025)
		}
		assert.InEpsilon(t, sum, r.F, 1e-10)
	}
}

func TestCauchyLeavesAMinimumAtTheOutliers(t *testing.T) {
	p := fit.Curve(func(_ float64, x []float64) float64 { return x[0] }, span(8, 0, 7), []float64{0.9, 1, 1, 1, 1.1, 50, 50, 50}, nil)
	p.OutlierScale, p.Loss = 0.2, fit.Cauchy
	plain := solve(t, p, 50)
	assert.InDelta(t, 1, plain.X[0], 1e-3)

	p.Jacobian = func(dst *mat.Dense, _ []float64) { dst.Apply(func(int, int, float64) float64 { return 1 }, dst) }
	r := solve(t, p, 50)
	assert.InDelta(t, plain.X[0], r.X[0], 1e-5)
	// Huber's formula, with ψ = ±0.08 and ψ′ = 0.48 at ±0.1, and the outliers left out.
	assert.InEpsilon(t, math.Sqrt(2*0.08*0.08/7/8)/(3.96/8), r.StdErr[0], 1e-3)
}

func TestARobustScaleFarTooSmallIsNoted(t *testing.T) {
	times := span(30, 0, 29)
	p := fit.Curve(line, times, data(line, times, []float64{1, 2}, 1), nil)
	for _, p.Loss = range []fit.Loss{0, fit.Cauchy} {
		p.OutlierScale = 0.01
		r := solve(t, p, 0, 0)
		assert.Contains(t, r.Note, "OutlierScale")
		assert.True(t, math.IsNaN(r.StdErr[0]))

		p.OutlierScale = 2
		r = solve(t, p, 0, 0)
		assert.Empty(t, r.Note)
		lower, upper := r.Interval(valueAt(line, 0), 0.95)
		assertProfile(t, r, 0, lower, upper, 0.1*(upper-lower))
	}
}

func TestBadLosses(t *testing.T) {
	p := fit.Curve(line, fiveT, fiveY, nil)
	for loss, want := range map[fit.Loss]string{fit.Cauchy: "OutlierScale", 7: "Loss"} {
		p.Loss = loss
		_, err := fit.LeastSquares(p, []float64{0, 0}, nil)
		require.ErrorContains(t, err, want)
	}
}
