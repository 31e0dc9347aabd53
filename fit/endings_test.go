package fit_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func growth(t float64, x []float64) float64 { return x[0] * math.Exp(x[1]*t) }

func TestATinyPrefactor(t *testing.T) {
	for _, c := range []struct{ origin, rate float64 }{{100, 0.3}, {50, 0.5}, {1990, 0.01}, {1990, 0.03}, {1990, 0.07}, {1990, -0.05}, {1950, 0.1}} {
		for _, scatter := range []float64{0, 1} {
			for _, start := range []float64{0, 1} {
				times := span(31, c.origin, c.origin+30)
				y := data(growth, span(31, 0, 30), []float64{100, c.rate}, scatter)
				least := solve(t, fit.Curve(growth, span(31, 0, 30), y, nil), 100, c.rate)
				r, err := fit.LeastSquares(fit.Curve(growth, times, y, nil), []float64{start, start}, nil)
				name := fmt.Sprint(c, scatter, start)
				if start*c.origin > 700 { // The model overflows at the start.
					assert.ErrorContains(t, err, "not finite at the start", name)
					continue
				}
				assert.NoError(t, err, name)
				assert.InDelta(t, least.F, r.F, 1e-4*least.F+1e-7, name)
			}
		}
	}
}

func TestARedundantTermLeavesTheEstimateModest(t *testing.T) {
	redundant := func(t float64, x []float64) float64 { return line(t, x) + x[2]*(t-1) }
	for points := 5; points < 25; points++ {
		times := span(points, 0, float64(points-1))
		y := data(line, times, []float64{1, 2}, 0.3)
		want, _ := regression(times, y)
		for _, start := range []float64{0, 1} {
			r := solve(t, fit.Curve(redundant, times, y, nil), start, start, start)
			assert.InEpsilon(t, sumOfSquares(fit.Curve(line, times, y, nil), want), r.F, 1e-8)
			assert.Less(t, floats.Norm(r.X, 2), 1e3)

			robust := fit.Curve(redundant, times, y, nil)
			robust.OutlierScale = 1 // It takes more steps, and so has a longer radius.
			assert.Less(t, floats.Norm(solve(t, robust, start, start, start).X, 2), 1e5)
		}
	}
}

func TestALinearFitTriesNoOtherStarts(t *testing.T) {
	cubic := func(t float64, x []float64) float64 { return x[0] + t*(x[1]+t*(x[2]+t*x[3])) }
	p := fit.Curve(cubic, span(7, -3, 3), []float64{9.1, 3.9, 1.2, 0.1, 1.2, 3.9, 9.1}, nil)
	for _, start := range []float64{0, 1} {
		p.Bounds = nil
		r := solve(t, p, start, start, start, start)
		assert.Less(t, r.FuncEvaluations, 40)
		p.Bounds = &tsd.Bounds{Lower: []float64{0, 0.5, 0, 0.5}}
		r = solve(t, p, start, start, start, start)
		assert.Equal(t, []bool{false, true, false, true}, r.OnBound)
		assert.Less(t, r.FuncEvaluations, 45)
	}
	r, err := fit.Likelihood(optimize.Problem{Func: func(x []float64) float64 { return sumOfSquares(p, x) }}, make([]float64, 4), nil, &tsd.Plane{Bounds: p.Bounds})
	require.NoError(t, err)
	assert.Less(t, r.FuncEvaluations, 200)
}

func TestASubnormalColumnDoesNotHang(t *testing.T) {
	for _, tiny := range []float64{1e-160, 1e-300, 1e-310, 5e-324} {
		row := []float64{0, -1, -tiny, 2}
		p := fit.Problem{Size: 1, Residuals: func(dst, x []float64) { dst[0] = floats.Dot(row, x) + 1 }}
		p.Jacobian = func(dst *mat.Dense, _ []float64) { dst.SetRow(0, row) }
		assert.Less(t, solve(t, p, 0, 0, 0, 0).F, 1e-20)
	}
}

func TestASteepStartInFloat32(t *testing.T) {
	rounded := func(t float64, x []float64) float64 {
		return float64(float32(x[0]) + float32(x[1])*float32(math.Exp(float64(float32(x[2])*float32(t)))))
	}
	times := span(8, 1, 8)
	y := data(rounded, times, []float64{4, 2, 0.3}, 0)
	for _, rate := range []float64{2, 3, 3.2, 3.4, 3.5, 4, 5} {
		assert.Less(t, solve(t, fit.Curve(rounded, times, y, y), 1, 1, rate).F, 1e-6, rate)
	}
}

func TestACancelledFitHasNoErrors(t *testing.T) {
	cancelled := optimize.NewStatus("Cancelled", true, nil)
	p := normal([]float64{1, 2, 4, 7}, plainly)
	whole, err := fit.Likelihood(p, []float64{1, 1}, nil, nil)
	require.NoError(t, err)
	for last := range whole.FuncEvaluations + 1 {
		calls := 0
		r, err := fit.Likelihood(optimize.Problem{
			Func: func(x []float64) float64 { calls++; return p.Func(x) },
			Status: func() (optimize.Status, error) {
				if calls == last {
					return cancelled, nil
				}
				return optimize.NotTerminated, nil
			},
		}, []float64{1, 1}, nil, nil)
		require.NoError(t, err)
		require.Equal(t, cancelled, r.Status)
		require.Equal(t, last, calls)
		require.True(t, math.IsNaN(r.StdErr[0]))
	}
}

func TestAStatusOfSuccessAcceptsTheEstimate(t *testing.T) {
	times, calls := span(10, 0, 4), 0
	p := fit.Curve(decay, times, data(decay, times, []float64{6, 0.7}, 0.05), nil)
	p.Status = func() (optimize.Status, error) {
		if calls++; calls > 10 {
			return optimize.Success, nil
		}
		return optimize.NotTerminated, nil
	}
	r := solve(t, p, 5, 1)
	assert.Equal(t, optimize.Success, r.Status)
	assert.Positive(t, r.StdErr[0])
}

func TestAConstraintThatPanicsAtAnyCallIsAnError(t *testing.T) {
	times := span(10, 0, 4)
	p := fit.Curve(line, times, data(line, times, []float64{1, 2}, 0.1), nil)
	calls, last := 0, 0
	p.Constraints = tsd.SubjectTo(tsd.Nonlinear(func(x []float64) float64 {
		if calls++; calls == last {
			panic("no value")
		}
		return floats.Dot(x, x)
	}, nil).AtMost(4))
	assert.True(t, solve(t, p, 1, 1).Feasible)
	for last = calls; last > 0; last -= 3 {
		calls = 0
		_, err := fit.LeastSquares(p, []float64{1, 1}, nil)
		require.ErrorContains(t, err, "constraint 0: no value")
	}
}

func TestALimitMayLeaveTheEstimateInfeasible(t *testing.T) {
	p := fit.Curve(line, []float64{0, 1, 2}, []float64{1, 3, 4}, nil)
	limit := &optimize.Settings{FuncEvaluations: 1}
	r, err := fit.LeastSquares(p, []float64{5, 5}, limit)
	require.NoError(t, err)
	assert.True(t, r.Feasible)
	p.Constraints = tsd.SubjectTo(tsd.Nonlinear(func(x []float64) float64 { return floats.Dot(x, x) }, nil).AtMost(1))
	r, err = fit.LeastSquares(p, []float64{5, 5}, limit)
	require.NoError(t, err)
	assert.False(t, r.Feasible)
}

func TestAModelThatTurnsToNaNAtAnyCallIsAnError(t *testing.T) {
	p := redundantFit(0.01) // It tries other starts.
	residuals := p.Residuals
	for last := solve(t, p, 20, 0.31).FuncEvaluations - 1; last > 0; last -= 1 + last/10 {
		calls := 0
		p.Residuals = func(dst, x []float64) {
			if residuals(dst, x); calls >= last {
				dst[3] = math.NaN()
			}
			calls++
		}
		_, err := fit.LeastSquares(p, []float64{20, 0.31}, nil)
		require.Error(t, err, last)
	}
}

// The counts vary less than a Poisson's do, so the best dispersion is zero, and its logarithm −Inf.
func TestALimitAtInfinity(t *testing.T) {
	lgamma := func(v float64) float64 { v, _ = math.Lgamma(v); return v }
	var poisson float64
	for k := 4.0; k <= 6; k++ {
		poisson += 33 * (5 - k*math.Log(5) + lgamma(k+1))
	}
	r, err := fit.Likelihood(optimize.Problem{Func: func(x []float64) (f float64) {
		mean, size := math.Exp(x[0]), math.Exp(-x[1])
		for k := 4.0; k <= 6; k++ {
			f -= 33 * (lgamma(k+size) - lgamma(size) - lgamma(k+1) + size*math.Log(size/(size+mean)) + k*math.Log(mean/(size+mean)))
		}
		return f
	}}, []float64{0, 0}, nil, nil)
	require.NoError(t, err)
	assert.InEpsilon(t, poisson, r.F, 1e-4)
}

// With a shape below 1, the density has no bound as the location nears the least value.
func TestAPoleOfTheLikelihoodIsAnError(t *testing.T) {
	_, err := fit.Likelihood(optimize.Problem{Func: func(x []float64) (f float64) {
		shape, scale, location := x[0], x[1], x[2]
		if shape <= 0 || scale <= 0 || location >= 10 {
			return math.Inf(1)
		}
		for _, v := range []float64{10, 11, 14, 22} {
			z := (v - location) / scale
			f -= math.Log(shape/scale) + (shape-1)*math.Log(z) - math.Pow(z, shape)
		}
		return f
	}}, []float64{1.5, 6, 8}, nil, nil)
	assert.ErrorContains(t, err, "unbounded")
}
