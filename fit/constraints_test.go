package fit_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func TestErrorsRespectAnActiveConstraint(t *testing.T) {
	times := span(20, 0, 3)
	y := data(line, times, []float64{1, 2}, 0.1)
	free := solve(t, fit.Curve(line, times, y, nil), 0, 0)
	tied := solve(t, fit.Curve(func(t float64, x []float64) float64 { return x[0] + (2.5-x[0])*t }, times, y, nil), 0)

	p := fit.Curve(line, times, y, nil)
	p.Constraints = tsd.SubjectTo(tsd.Linear(1, 1).AtMost(2.5))
	r := solve(t, p, 0, 0)
	assert.InDelta(t, tied.X[0], r.X[0], 1e-6)
	assert.InEpsilonSlice(t, []float64{tied.StdErr[0], tied.StdErr[0]}, r.StdErr, 1e-4)
	assert.Equal(t, 19, r.DegreesOfFreedom)

	p.Constraints = tsd.SubjectTo(tsd.Linear(1, 1).AtMost(9))
	assert.InEpsilonSlice(t, free.StdErr, solve(t, p, 0, 0).StdErr, 1e-4)
}

func TestLikelihoodsOnASimplexAndOnACircle(t *testing.T) {
	shares := []float64{0.1, 0.3, 0.6}
	multinomial := optimize.Problem{Func: func(x []float64) (f float64) {
		for i, share := range shares {
			f -= 200 * share * math.Log(x[i])
		}
		return f
	}}
	r, err := fit.Likelihood(multinomial, []float64{1, 1, 1}, nil, &tsd.Plane{Constraints: tsd.SubjectTo(tsd.Linear(1, 1, 1).Equals(1))})
	require.NoError(t, err)
	for i, share := range shares {
		assert.InEpsilon(t, math.Sqrt(share*(1-share)/200), r.StdErr[i], 1e-3)
	}

	// −ln L is linear, so all its curvature is the circle's: the angle's variance is 1/50.
	direction := optimize.Problem{Func: func(x []float64) float64 { return -30*x[0] - 40*x[1] }}
	unit := tsd.Nonlinear(func(x []float64) float64 { return math.Hypot(x[0], x[1]) }, nil).Equals(1)
	r, err = fit.Likelihood(direction, []float64{1, 0}, nil, &tsd.Plane{Constraints: tsd.SubjectTo(unit)})
	require.NoError(t, err)
	assert.InEpsilonSlice(t, []float64{0.8 / math.Sqrt(50), 0.6 / math.Sqrt(50)}, r.StdErr, 1e-3)
}
