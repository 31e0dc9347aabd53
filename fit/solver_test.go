package fit_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/curves"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// Each test here fails without one part of the least-squares solver. Its budget of calls lies
// between the costs with that part and without it.

func TestGeodesicAccelerationFollowsACurvedValley(t *testing.T) {
	r := solve(t, fit.Problem{Size: 2, Residuals: func(dst, x []float64) { dst[0], dst[1] = 1000*(x[1]-x[0]*x[0]), 1-x[0] }}, -1.2, 1)
	assert.InDeltaSlice(t, []float64{1, 1}, r.X, 1e-8)
	assert.Less(t, r.FuncEvaluations, 250)
}

func TestASaddleOnAWeaklyActiveBoundIsLeft(t *testing.T) {
	hill := fit.Problem{Size: 3, Residuals: func(dst, x []float64) { dst[0], dst[1], dst[2] = x[0], 1-x[0]*x[0], x[1]-2 }}
	hill.Jacobian = func(dst *mat.Dense, x []float64) { dst.SetCol(0, []float64{1, -2 * x[0], 0}); dst.Set(2, 1, 1) }
	hill.Bounds = &tsd.Bounds{Lower: []float64{0, 0}}
	assert.InDelta(t, 0.75, solve(t, hill, 0, 1).F, 1e-8)
}

// This needs steps that keep to the bounds that x is on, longer trials, and Broyden's update.
func TestCallsOfNonNegativeLeastSquares(t *testing.T) {
	const m, n = 40, 20
	var calls problems.Mean
	for seed := range uint64(10) {
		random, a := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(m, n+1, nil)
		a.Apply(func(i, k int, _ float64) float64 {
			return math.Exp(-float64((i-2*k)*(i-2*k))/50) + random.Float64()/100
		}, a)
		p := fit.Problem{Size: m, Bounds: &tsd.Bounds{Lower: make([]float64, n)}, Residuals: func(dst, x []float64) {
			for i := range dst {
				dst[i] = floats.Dot(a.RawRowView(i)[:n], x) - 2 - math.Sin(float64(i)/3) - 30*a.At(i, n)
			}
		}}
		calls.Add("all", float64(solve(t, p, make([]float64, n)...).FuncEvaluations))
	}
	assert.Less(t, calls.Value(), 148.0)
}

func TestTypicalSizesAreMeasuredFarFromTheOrigin(t *testing.T) {
	peak := func(t float64, x []float64) float64 { return x[0] * math.Exp(-(t-x[1])*(t-x[1])/(x[2]*x[2])) }
	times := span(40, 1e8-3, 1e8+3)
	r := solve(t, fit.Curve(peak, times, data(peak, times, []float64{5, 1e8, 1}, 0.01), nil), 4, 1e8+0.3, 1.3)
	assert.InDelta(t, 1e8, r.X[1], 0.01)
	assert.Less(t, r.FuncEvaluations, 300)
}

func TestDifferencesTurnBackAtTheEdgeOfTheDomain(t *testing.T) {
	times := span(20, 0, 4)
	atMostOne := func(t float64, x []float64) float64 { return decay(t, x) + 0*math.Sqrt(1-x[1]) }
	r := solve(t, fit.Curve(atMostOne, times, data(decay, times, []float64{6, 0.7}, 0), nil), 1, 1)
	assert.InEpsilonSlice(t, []float64{6, 0.7}, r.X, 1e-6)
}

func TestCallsOfEverydayCurves(t *testing.T) {
	fits := curves.Design()
	for _, c := range []struct {
		needs, family string
		start, limit  float64
	}{
		{"a restart after the optimality check", "logarithm", 0, 400},
		{"the quasi-Newton solver after slow steps, and no hopeless acceleration", "logistic", 0, 200},
		{"patience with damped steps", "logistic", 1, 1e9},
	} {
		t.Run(c.needs, func(t *testing.T) {
			var calls problems.Mean
			for _, f := range fits {
				if f.Family == c.family && f.Start[0] == c.start {
					calls.Add("all", float64(solve(t, fit.Curve(f.Model, f.T, f.Y, nil), f.Start...).FuncEvaluations))
				}
			}
			assert.Less(t, calls.Value(), c.limit)
		})
	}
}

func TestTheNoiseOfAModelInFloat32IsMeasured(t *testing.T) {
	var calls problems.Mean
	times := span(30, 0, 4)
	rounded := func(t float64, x []float64) float64 { return float64(float32(decay(t, x) + x[2])) }
	for k := range 20 {
		truth := []float64{3 + float64(k), 0.5 + float64(k)/20, 1}
		r := solve(t, fit.Curve(rounded, times, data(rounded, times, truth, 0.01), nil), 1, 1, 2)
		assert.InEpsilonSlice(t, truth, r.X, 0.1)
		calls.Add("all", float64(r.FuncEvaluations))
	}
	assert.Less(t, calls.Value(), 350.0)
}

func TestAnExactFitEndsAtItsRoundingError(t *testing.T) {
	var calls problems.Mean
	for k := range 10 {
		times := span(20+k, 0, 4)
		toLevel := func(t float64, x []float64) float64 { return decay(t, x) + x[2] }
		calls.Add("all", float64(solve(t, fit.Curve(toLevel, times, data(decay, times, []float64{6, 0.7}, 1e-16), nil), 1, 1, 1).FuncEvaluations))
	}
	assert.Less(t, calls.Value(), 45.0)
}

func TestARoughJacobianGivesWayToDifferences(t *testing.T) {
	const step = 1e-3
	twoDecays := func(t float64, x []float64) float64 { return decay(t, x) + decay(t, x[2:]) }
	times := span(20, 0, 4)
	var calls []int
	for k := range 21 { // The last bits of the data sway the count of one fit.
		p := fit.Curve(twoDecays, times, data(twoDecays, times, []float64{6 + 1e-13*float64(k), 0.7, 2, 0.3}, 0.5), nil)
		exact := solve(t, p, 1, 1, 1, 1)
		p.Jacobian = func(dst *mat.Dense, x []float64) {
			fd.Jacobian(dst, p.Residuals, x, &fd.JacobianSettings{Step: step})
		}
		r := solve(t, p, 1, 1, 1, 1)
		assert.InEpsilon(t, exact.F, r.F, 1e-6)
		calls = append(calls, r.FuncEvaluations)
	}
	slices.Sort(calls)
	assert.Less(t, calls[len(calls)/2], 170, "the median is about 185 if the solver does not give way")
}
