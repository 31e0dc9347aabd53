package fit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/nist"
	"github.com/tsd/tsd/internal/testbed/problems"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
	"github.com/tsd/tsd/internal/testbed/testfiles"
	tsd "github.com/tsd/tsd/tsdmethod"
)

type model = func(t float64, x []float64) float64

func line(t float64, x []float64) float64  { return x[0] + x[1]*t }
func decay(t float64, x []float64) float64 { return x[0] * math.Exp(-x[1]*t) }

func span(n int, from, to float64) []float64 { return floats.Span(make([]float64, n), from, to) }

// data are a model's values, plus scatter·sin(i² + 1).
func data(m model, t, truth []float64, scatter float64) (y []float64) {
	for i, at := range t {
		y = append(y, m(at, truth)+scatter*math.Sin(float64(i*i+1)))
	}
	return y
}

func solve(t require.TestingT, p fit.Problem, start ...float64) *fit.Result {
	r, err := fit.LeastSquares(p, start, nil)
	require.NoError(t, err)
	require.NoError(t, r.Status.Err())
	return r
}

// regression is the closed form for a + b·u: the estimates, and their errors from the scatter.
func regression(u, y []float64) (x, errors []float64) {
	n := float64(len(u))
	meanU, meanY := floats.Sum(u)/n, floats.Sum(y)/n
	var uu, uy, squares float64
	for i := range u {
		uu, uy = uu+(u[i]-meanU)*(u[i]-meanU), uy+(u[i]-meanU)*(y[i]-meanY)
	}
	for i := range u {
		r := y[i] - meanY - uy/uu*(u[i]-meanU)
		squares += r * r
	}
	variance := squares / (n - 2)
	return []float64{meanY - uy/uu*meanU, uy / uu}, []float64{math.Sqrt(variance * (1/n + meanU*meanU/uu)), math.Sqrt(variance / uu)}
}

func TestALineIsLinearRegressionInAnyUnits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		unit := func(name string) float64 { return math.Pow(10, float64(rapid.IntRange(-12, 12).Draw(t, name))) }
		tUnit, yUnit, origin := unit("t"), unit("y"), rapid.SampledFrom([]float64{0, 1, 1e5}).Draw(t, "origin")
		times := span(rapid.IntRange(3, 40).Draw(t, "points"), origin*tUnit, (origin+1)*tUnit)
		y := data(line, times, []float64{3 * yUnit, 2 * yUnit / tUnit}, 0.1*yUnit)
		want, errors := regression(times, y)
		r := solve(t, fit.Curve(line, times, y, nil), problems.Filled(2, float64(rapid.IntRange(0, 1).Draw(t, "start")))...)
		require.InDelta(t, want[1], r.X[1], 0.01*errors[1])
		require.InEpsilonSlice(t, errors, r.StdErr, 2e-3)
		require.Equal(t, len(y)-2, r.DegreesOfFreedom)
	})
}

func TestAnEstimateOfZero(t *testing.T) {
	times := span(20, -1, 1)
	y := data(func(t float64, _ []float64) float64 { return 1 + 0.01*t*t*t }, times, nil, 0)
	_, errors := regression(floats.MulTo(make([]float64, 20), times, times), y)
	for _, start := range []float64{0, 1, 1e-18} {
		r := solve(t, fit.Curve(func(t float64, x []float64) float64 { return x[0] + x[1]*t*t }, times, y, nil), 1, start)
		assert.InDelta(t, 0, r.X[1], 1e-7)
		assert.InEpsilonSlice(t, errors, r.StdErr, 1e-4, start)
	}
}

func TestParametersThatCannotBeToldApart(t *testing.T) {
	times := span(30, 0, 4)
	y := data(decay, times, []float64{6, 0.7}, 0.05)
	plain, inf := solve(t, fit.Curve(decay, times, y, nil), 1, 1), math.Inf(1)
	for _, c := range []struct {
		model
		want []float64
	}{
		{func(t float64, x []float64) float64 { return x[0] * x[1] * math.Exp(-x[2]*t) }, []float64{inf, inf, plain.StdErr[1]}},
		{func(t float64, x []float64) float64 { return (x[0] + 1e6*x[1]) * math.Exp(-x[2]*t) }, []float64{inf, inf, plain.StdErr[1]}},
		{func(t float64, x []float64) float64 { return decay(t, x[1:]) }, []float64{inf, plain.StdErr[0], plain.StdErr[1]}},
	} {
		for _, start := range [][]float64{{1, 1, 1}, {0, 0, 0}, {2, 0.3, 1}} {
			r := solve(t, fit.Curve(c.model, times, y, nil), start...)
			assert.InEpsilon(t, plain.F, r.F, 1e-8)
			assert.Equal(t, fmt.Sprintf("%.3g", c.want), fmt.Sprintf("%.3g", r.StdErr), start)
			assert.Equal(t, 28, r.DegreesOfFreedom)
			assert.Contains(t, r.Note, "do not determine")
		}
	}
}

func TestExactFits(t *testing.T) {
	times := span(10, 0, 4)
	y := data(decay, times, []float64{6, 0.7}, 0)
	assert.Less(t, slices.Max(solve(t, fit.Curve(decay, times, y, nil), 1, 1).StdErr), 1e-12)

	r := solve(t, fit.Curve(line, []float64{0, 1}, []float64{1, 3}, nil), 0, 0)
	assert.True(t, math.IsNaN(r.StdErr[0]) && math.IsNaN(r.StdErr[1]))
	assert.Contains(t, r.Note, "need sigma")
	r = solve(t, fit.Curve(line, []float64{0, 1}, []float64{1, 3}, []float64{0.5, 0.5}), 0, 0)
	assert.InEpsilonSlice(t, []float64{0.5, math.Sqrt(0.5)}, r.StdErr, 1e-6)

	r = solve(t, fit.Problem{Size: 1, Residuals: func(dst, x []float64) { dst[0] = floats.Dot(x, x) - 4 }}, 1, 2, 3)
	assert.InDelta(t, 2, floats.Norm(r.X, 2), 1e-9, "fewer residuals than parameters")
	assert.True(t, math.IsInf(slices.Min(r.StdErr), 1))
}

func TestKnownSigma(t *testing.T) {
	times := span(15, 0, 4)
	y := data(line, times, []float64{1, 2}, 0.1)
	unknown := solve(t, fit.Curve(line, times, y, nil), 0, 0)
	for _, sigma := range []float64{0.1, 1} {
		r := solve(t, fit.Curve(line, times, y, problems.Filled(15, sigma)), 0, 0)
		assert.InEpsilonSlice(t, unknown.X, r.X, 1e-6)
		assert.InEpsilon(t, unknown.StdErr[1]*sigma/math.Sqrt(unknown.F/13), r.StdErr[1], 1e-6)
	}
}

func TestAnEstimateOnABound(t *testing.T) {
	background := func(t float64, x []float64) float64 { return decay(t, x) + x[2] }
	times := span(30, 0, 4)
	y := data(background, times, []float64{6, 0.7, -0.3}, 0.05)
	p := fit.Curve(func(t float64, x []float64) float64 { return background(t, x) + 0*math.Sqrt(x[2]) }, times, y, nil)
	p.Bounds = &tsd.Bounds{Lower: []float64{0, 0, 0}}
	r, fixed := solve(t, p, 1, 1, 1), solve(t, fit.Curve(decay, times, y, nil), 1, 1)
	assert.Equal(t, []bool{false, false, true}, r.OnBound)
	assert.Zero(t, r.X[2])
	assert.True(t, math.IsNaN(r.StdErr[2]))
	assert.InEpsilonSlice(t, fixed.StdErr, r.StdErr[:2], 1e-4)
	assert.Regexp(t, `x\[2\] 0 +on a bound`, r.String())
}

func TestOutliers(t *testing.T) {
	times := span(100, 0, 10)
	y := data(line, times, []float64{1, 2}, 0.1)
	clean := solve(t, fit.Curve(line, times, y, nil), 0, 0)
	for i := 3; i < len(y); i += 10 {
		y[i] += 1000
	}
	p := fit.Curve(line, times, y, nil)
	p.OutlierScale = 0.1
	for range 2 {
		r := solve(t, p, 0, 0)
		assert.InDeltaSlice(t, clean.X, r.X, 0.03)
		assert.InEpsilonSlice(t, clean.StdErr, r.StdErr, 0.5)
		p.Jacobian = func(dst *mat.Dense, _ []float64) { dst.SetCol(0, problems.Filled(100, 1)); dst.SetCol(1, times) }
	}
}

func TestBadInputIsAnErrorThatSaysWhere(t *testing.T) {
	two, nan := []float64{1, 2}, math.NaN()
	badBounds, badScale := fit.Curve(line, two, two, nil), fit.Curve(line, two, two, nil)
	badBounds.Bounds, badScale.OutlierScale = &tsd.Bounds{Lower: []float64{0, nan}}, -1
	for want, p := range map[string]fit.Problem{
		"y[1] is NaN":                     fit.Curve(line, two, []float64{1, nan}, nil),
		"t[0] is NaN":                     fit.Curve(line, []float64{nan, 1}, two, nil),
		"sigma[1] is 0":                   fit.Curve(line, two, two, []float64{1, 0}),
		"part at index 1":                 fit.Curve(line, two, two[:1], nil),
		"sigma has 1":                     fit.Curve(line, two, two, two[:1]),
		"no points":                       fit.Curve(line, nil, nil, nil),
		"model is nil":                    fit.Curve(nil, two, two, nil),
		"Residuals is nil":                {Size: 1},
		"Size is 0":                       {Residuals: func(_, _ []float64) {}},
		"over the limit":                  {Residuals: func(_, _ []float64) {}, Size: 2e9},
		"Lower[1]":                        badBounds,
		"OutlierScale":                    badScale,
		"residual 1 is not finite at the": fit.Curve(func(t float64, _ []float64) float64 { return math.Sqrt(1 - t) }, two, two, nil),
		"the model panicked":              fit.Curve(func(_ float64, x []float64) float64 { return x[2] }, two, two, nil),
	} {
		_, err := fit.LeastSquares(p, two, nil)
		assert.ErrorContains(t, err, want)
	}
	_, err := fit.LeastSquares(fit.Curve(line, two, two, nil), nil, nil)
	assert.ErrorContains(t, err, "no parameters")
}

func TestAWrongJacobianIsAnError(t *testing.T) {
	times := span(20, 0, 4)
	for _, scatter := range []float64{0, 0.05} {
		for _, factor := range []float64{1, -1, 0, 2, 1.02} {
			p := fit.Curve(decay, times, data(decay, times, []float64{6, 0.7}, scatter), nil)
			p.Jacobian = func(dst *mat.Dense, x []float64) {
				for i, t := range times {
					dst.SetRow(i, []float64{math.Exp(-x[1] * t), -factor * t * decay(t, x)})
				}
			}
			if _, err := fit.LeastSquares(p, []float64{1, 1}, nil); factor == 1 {
				assert.NoError(t, err)
			} else {
				assert.ErrorContains(t, err, "Jacobian is wrong", factor)
			}
		}
	}
}

func TestSaddlesNoiseAndFarOrigins(t *testing.T) {
	twoDecays := func(t float64, x []float64) float64 { return decay(t, x) + decay(t, x[2:]) }
	times := span(41, 0, 10)
	assert.Less(t, solve(t, fit.Curve(twoDecays, times, data(twoDecays, times, []float64{3, 2, 1, 0.2}, 0), nil), 1, 1, 1, 1).F, 1e-15)

	// J has full rank at this maximum.
	hill := fit.Problem{Size: 3, Residuals: func(dst, x []float64) { dst[0], dst[1], dst[2] = x[0], 1-x[0]*x[0], x[1]-2 }}
	assert.InDelta(t, 0.75, solve(t, hill, 0, 0).F, 1e-8)

	y := data(decay, times, []float64{6, 0.7}, 0.05)
	exact := solve(t, fit.Curve(decay, times, y, nil), 1, 1)
	rounded := solve(t, fit.Curve(func(t float64, x []float64) float64 { return float64(float32(decay(t, x))) }, times, y, nil), 1, 1)
	assert.InEpsilonSlice(t, exact.X, rounded.X, 1e-3)
	assert.InEpsilonSlice(t, exact.StdErr, rounded.StdErr, 0.01)

	stamps := span(11, 1.7e9, 1.7e9+300)
	y = data(line, stamps, []float64{-1.7e9 / 60, 1.0 / 60}, 0.1)
	want, errors := regression(stamps, y)
	r := solve(t, fit.Curve(line, stamps, y, nil), 0, 0)
	assert.InDelta(t, want[1], r.X[1], 0.01*errors[1])
	assert.InEpsilonSlice(t, errors, r.StdErr, 0.01)
}

func TestSettingsAreHonoured(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	times := span(9000, 0, 4)
	inner := fit.Curve(decay, times, data(decay, times, []float64{6, 0.7}, 0.05), nil)
	var calls atomic.Int64
	p := inner
	p.Residuals = func(dst, x []float64) { calls.Add(1); inner.Residuals(dst, x) }
	whole := solve(t, p, 1, 1)
	assert.EqualValues(t, calls.Load(), whole.FuncEvaluations)

	runtime.GOMAXPROCS(3)
	together, err := fit.LeastSquares(p, []float64{1, 1}, &optimize.Settings{Concurrent: 3})
	require.NoError(t, err)
	assert.Equal(t, whole.X, together.X)
	assert.Equal(t, whole.StdErr, together.StdErr)

	for limit := 1; limit < 15; limit++ {
		r, err := fit.LeastSquares(p, []float64{1, 1}, &optimize.Settings{FuncEvaluations: limit})
		require.NoError(t, err)
		assert.Equal(t, limit, r.FuncEvaluations)
		assert.True(t, math.IsNaN(r.StdErr[0]))
		assert.Contains(t, r.Note, "FunctionEvaluationLimit")
		residuals := make([]float64, p.Size)
		inner.Residuals(residuals, r.X)
		assert.InEpsilon(t, floats.Dot(residuals, residuals), r.F, 1e-12)
	}
}

func TestNIST(t *testing.T) {
	published, err := nist.Read(testfiles.Data(t, "nist"))
	require.NoError(t, err)
	right, rightErrors := 0, 0
	var calls problems.Mean
	for _, v := range nist.Plain[:3] {
		for _, f := range v.Of(published, 1) {
			r := solve(t, f.Squares(), f.Start...)
			calls.Add("all", float64(r.FuncEvaluations))
			if f.Right(r.X) {
				right++
			}
			if f.RightErrors(r) {
				rightErrors++
			}
		}
	}
	assert.GreaterOrEqual(t, right, 159)
	assert.GreaterOrEqual(t, rightErrors, 155)
	// These means are 52.7 and 51. Most of the solver's ways to save calls are worth 3% or more of one.
	assert.Less(t, calls.Value(), 53.6)
	var boxed problems.Mean
	for _, f := range nist.InABox.Of(published, 1) {
		boxed.Add("all", float64(solve(t, f.Squares(), f.Start...).FuncEvaluations))
	}
	assert.Less(t, boxed.Value(), 53.0)
	for _, f := range published {
		p := f.Squares()
		p.Jacobian = f.Jacobian
		assert.True(t, f.Right(solve(t, p, f.Start...).X), f.Name)
	}
}

// From these starts MGH10 goes a long way round, and Plane finishes it.
func TestErrorsOweNothingToTheWayThere(t *testing.T) {
	published, err := nist.Read(testfiles.Data(t, "nist"))
	require.NoError(t, err)
	checked := 0
	for seed := range uint64(8) {
		for _, f := range nist.OtherStarts.Of(published, seed) {
			if f.Name != "MGH10/1" {
				continue
			}
			if r := solve(t, f.Squares(), f.Start...); f.Right(r.X) {
				assert.True(t, f.RightErrors(r), "seed %d: %g", seed, r.StdErr)
				checked++
			}
		}
	}
	assert.Greater(t, checked, 4)
}

// squaresOf returns the residuals of a case of CUTEst's.
func squaresOf(c problems.Case) fit.Problem {
	return fit.Problem{Size: len(c.Residuals(c.Start)), Residuals: func(dst, x []float64) { copy(dst, c.Residuals(x)) }}
}

func TestCUTEstFitsEndAtAMinimum(t *testing.T) {
	rng, tried := rand.New(rand.NewPCG(1, 1)), 0
	for _, c := range cutest.All() {
		if c.Residuals == nil {
			continue
		}
		tried++
		whole, few := squaresOf(c), squaresOf(c)
		few.Size = max(1, rng.IntN(len(c.Start)))
		for _, p := range []fit.Problem{whole, few} {
			r := solve(t, p, c.Start...)
			residuals := make([]float64, p.Size)
			sum := func(x []float64) float64 { p.Residuals(residuals, x); return floats.Dot(residuals, residuals) }
			polished, _ := optimize.Minimize(optimize.Problem{Func: sum}, r.X, nil, &optimize.NelderMead{SimplexSize: 1e-4})
			assert.LessOrEqual(t, r.F-polished.F, 1e-4*r.F+1e-10, "%s with %d residuals", c.Name, p.Size)
		}
	}
	assert.Greater(t, tried, 10)
}

// Zeros are a saddle of this model. On one side a valley leads to infinity, and a straight line on the other to a plateau.
func TestASaddleIsLeftTowardsPositiveParameters(t *testing.T) {
	saturation := func(t float64, x []float64) float64 { return x[0] * (1 - math.Exp(-x[1]*t)) }
	for _, truth := range [][]float64{{200, 4000}, {200, 4}, {0.3, 4000}, {0.3, 0.08}} {
		times := span(40, 0, 4/truth[1])
		r := solve(t, fit.Curve(saturation, times, data(saturation, times, truth, 0), nil), 0, 0)
		assert.InEpsilonSlice(t, truth, r.X, 1e-6)
	}
}
