package fit_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// normal is −ln L of a sample, for the mean and the deviation that shape takes from x.
func normal(sample []float64, shape func(x []float64) (mean, deviation float64)) optimize.Problem {
	return optimize.Problem{Func: func(x []float64) (sum float64) {
		mean, deviation := shape(x)
		for _, v := range sample {
			sum += math.Log(deviation) + (v-mean)*(v-mean)/(2*deviation*deviation)
		}
		return sum
	}}
}

func plainly(x []float64) (mean, deviation float64) { return x[0], x[1] }

func TestANormalSampleHasTheErrorsOfTheTextbook(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, unit := rapid.IntRange(5, 500).Draw(t, "n"), math.Pow(10, float64(rapid.IntRange(-6, 6).Draw(t, "unit")))
		sample := data(line, make([]float64, n), []float64{unit * rapid.SampledFrom([]float64{0, 3, 100}).Draw(t, "mean"), 0}, unit)
		mean, deviation := stat.PopMeanStdDev(sample, nil)
		r, err := fit.Likelihood(normal(sample, plainly), []float64{0, 1}, nil, nil)
		require.NoError(t, err)
		require.InDeltaSlice(t, []float64{mean, deviation}, r.X, 1e-4*deviation)
		require.InEpsilonSlice(t, []float64{deviation / math.Sqrt(float64(n)), deviation / math.Sqrt(float64(2*n))}, r.StdErr, 1e-3)
	})
}

func TestALikelihoodWithABoundOrARedundantParameter(t *testing.T) {
	sample := data(line, make([]float64, 50), []float64{3, 0}, 1)
	_, deviation := stat.PopMeanStdDev(sample, nil)
	for _, mean := range []func(x []float64) float64{
		func(x []float64) float64 { return x[0] * x[2] }, func(x []float64) float64 { return x[0] + x[2] },
	} {
		r, err := fit.Likelihood(normal(sample, func(x []float64) (float64, float64) { return mean(x), x[1] }), []float64{1, 1, 2}, nil, nil)
		require.NoError(t, err)
		assert.True(t, math.IsInf(r.StdErr[0], 1) && math.IsInf(r.StdErr[2], 1), r)
		assert.InEpsilon(t, deviation/10, r.StdErr[1], 1e-3)
	}

	r, err := fit.Likelihood(normal(sample, plainly), []float64{1, 1}, nil, &tsd.Plane{Bounds: &tsd.Bounds{Upper: []float64{2, math.Inf(1)}}})
	require.NoError(t, err)
	assert.Equal(t, []bool{true, false}, r.OnBound)
	assert.InEpsilon(t, r.X[1]/10, r.StdErr[1], 1e-3)

	_, err = fit.Likelihood(optimize.Problem{}, []float64{1}, nil, nil)
	assert.ErrorContains(t, err, "Func is nil")
}
