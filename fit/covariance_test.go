package fit_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// sampled returns count times from first, and the model's values there plus a fixed scatter.
func sampled(count int, first, step, scatter float64, value func(t float64) float64) (t, y []float64) {
	for i := range count {
		at := first + step*float64(i)
		t, y = append(t, at), append(y, value(at)+scatter*math.Sin(float64(i*i+1)))
	}
	return t, y
}

func parabola(t float64, x []float64) float64 { return x[0] + x[1]*t + x[2]*t*t }

func maximise(t *testing.T, p optimize.Problem, lower []float64, x0 ...float64) *fit.Result {
	t.Helper()
	r, err := fit.Likelihood(p, x0, nil, &tsd.Plane{Bounds: &tsd.Bounds{Lower: lower}})
	require.NoError(t, err)
	return r
}

func TestAPolynomialOnDates(t *testing.T) {
	times, y := sampled(31, 2459000, 10, 0.1, func(t float64) float64 { u := (t - 2459000) / 300; return 10 + 3*u + 2*u*u })
	p := fit.Curve(parabola, times, y, nil)
	exact := func(j *mat.Dense, _ []float64) {
		for i, t := range times {
			j.SetRow(i, []float64{1, t, t * t})
		}
	}
	for _, p.Jacobian = range []func(*mat.Dense, []float64){nil, exact} {
		for _, start := range []float64{0, 1} {
			assert.InEpsilonSlice(t, []float64{1.146e7, 9.318, 1.895e-6}, solve(t, p, start, start, start).StdErr, 1e-3)
		}
	}
}

func TestAPolynomialOnDatesWhateverTheRounding(t *testing.T) {
	for day := range 20 {
		first := 2459000 + float64(day)
		times, y := sampled(31, first, 10, 0.1, func(t float64) float64 { u := (t - first) / 300; return 10 + 3*u + 2*u*u })
		assert.InEpsilon(t, 0.1590224, solve(t, fit.Curve(parabola, times, y, nil), 1, 1, 1).F, 1e-4, "from day %d", day)
	}
}

func TestALikelihoodLeavesAnIgnoredParameterAlone(t *testing.T) {
	r := maximise(t, optimize.Problem{Func: func(x []float64) (sum float64) {
		for year := 2000.0; year < 2007; year++ {
			sum += (x[0] + x[1]*year) * (x[0] + x[1]*year)
		}
		return sum
	}}, nil, 1, 1, 1)
	assert.InDelta(t, 1, r.X[2], 1)
}

func TestAnExactlyRedundantTermOnYears(t *testing.T) {
	times, y := sampled(21, 2000, 1, 0.1, func(t float64) float64 { return (t - 2000) * (t - 2005) / 10 })
	r := solve(t, fit.Curve(func(t float64, x []float64) float64 { return parabola(t, x) + x[3]*(t-2010)*(t-2010) }, times, y, nil), 0, 0, 0, 0)
	assert.Equal(t, problems.Filled(4, math.Inf(1)), r.StdErr)
	assert.Equal(t, 18, r.DegreesOfFreedom)
}

func TestACentreFarFromZero(t *testing.T) {
	dip := func(t float64, x []float64) float64 { u := (t - x[2]) / x[3]; return x[0] - x[1]/(1+u*u) }
	truth := []float64{1, 0.5, 1.7e12, 10}
	times, y := sampled(101, 1.7e12-50, 1, 0.25, func(t float64) float64 { return dip(t, truth) })
	assert.InEpsilon(t, 1.098, solve(t, fit.Curve(dip, times, y, nil), truth...).StdErr[2], 2e-3)
}

func TestAFrequencyOnDates(t *testing.T) {
	wave := func(origin float64) func(t float64, x []float64) float64 {
		return func(t float64, x []float64) float64 { return x[0] * math.Sin(x[1]*(t-origin)+x[2]) }
	}
	times, y := sampled(40, 2.4e6, 0.25, 0.1, func(t float64) float64 { return math.Sin(3 * t) })
	centred := solve(t, fit.Curve(wave(2.4e6), times, y, nil), 1, 3, math.Mod(7.2e6, 2*math.Pi))
	assert.InEpsilonSlice(t, centred.StdErr[:2], solve(t, fit.Curve(wave(0), times, y, nil), 1, 3, 0).StdErr[:2], 1e-2)
}

func TestOrderedParametersThatTie(t *testing.T) {
	p := fit.Curve(func(t float64, x []float64) float64 { return x[int(t)] }, []float64{0, 0, 1, 1, 2, 2}, []float64{3, 3.1, 2, 2.1, 1, 1.1}, problems.Filled(6, 0.1))
	p.Constraints = tsd.SubjectTo(tsd.Linear(-1, 1, 0).AtLeast(0), tsd.Linear(0, -1, 1).AtLeast(0), tsd.Linear(-1, 0, 1).AtLeast(0))
	assert.InEpsilonSlice(t, problems.Filled(3, 0.1/math.Sqrt(6)), solve(t, p, 0, 0, 0).StdErr, 1e-4)
}

func TestALargeInterceptOrConstant(t *testing.T) {
	for _, c := range []struct{ intercept, constant float64 }{{1e7, 0}, {0, 1e9}, {1e7, 1e9}} {
		r := maximise(t, optimize.Problem{Func: func(x []float64) float64 {
			sum := c.constant
			for i, miss := range []float64{0.1, -0.1, 0.05, -0.15, 0.1, 0} {
				at := float64(i - 2)
				r := (line(at, x) - (c.intercept + at + miss)) / 0.1
				sum += r * r / 2
			}
			return sum
		}}, nil, 0, 0)
		assert.InEpsilonSlice(t, []float64{0.1 * math.Sqrt(19.0/105), 0.1 * math.Sqrt(6.0/105)}, r.StdErr, 1e-3, c)
	}
}

func TestACurvedRidge(t *testing.T) {
	r := maximise(t, optimize.Problem{Func: func(x []float64) (sum float64) {
		logGamma, _ := math.Lgamma(x[0])
		for i := range 21 {
			y := 98 + 0.2*float64(i)
			sum += logGamma + x[0]*math.Log(x[1]) - (x[0]-1)*math.Log(y) + y/x[1]
		}
		return sum
	}}, []float64{0, 0}, 1, 1)
	assert.InEpsilonSlice(t, []float64{6817, 0.01467}, r.X, 5e-3)
	assert.InEpsilonSlice(t, []float64{2104, 0.00453}, r.StdErr, 1e-2)
}

// The data are less scattered than Poisson's, so the dispersion tends to zero.
func TestAnEstimateJustShortOfABoundIsOnIt(t *testing.T) {
	logGamma := func(v float64) float64 { l, _ := math.Lgamma(v); return l }
	r := maximise(t, optimize.Problem{Func: func(x []float64) (sum float64) {
		mean, size := math.Exp(x[0]), 1/x[1]
		for y := 4.0; y <= 6; y++ {
			sum -= 33 * (logGamma(y+size) - logGamma(size) - logGamma(y+1) + size*math.Log(size/(size+mean)) + y*math.Log(mean/(size+mean)))
		}
		return sum
	}}, []float64{math.Inf(-1), 0}, 0, 1)
	assert.Equal(t, []bool{false, true}, r.OnBound)
	assert.InEpsilon(t, 1/math.Sqrt(495), r.StdErr[0], 1e-2)
}

func TestAnEstimateOnTheEdgeOfTheDomain(t *testing.T) {
	r := maximise(t, optimize.Problem{Func: func(x []float64) float64 {
		if x[0] <= 0 {
			return math.Inf(1)
		}
		return 10 + (x[0]+1)*(x[0]+1) + (x[1]-2)*(x[1]-2)/2
	}}, nil, 1, 1)
	assert.True(t, math.IsNaN(r.StdErr[0]))
	assert.InEpsilon(t, 1, r.StdErr[1], 1e-4)
	assert.Contains(t, r.Note, "[0] are at an edge")
}

// logistic is a regression on random features, with its derivatives.
func logistic(n int) optimize.Problem {
	rng, features := rand.New(rand.NewPCG(1, 1)), make([][]float64, 8*n)
	for k := range features {
		features[k] = problems.Normal(rng, n)
	}
	p := problems.Define("logistic", nil, func(g, x []float64) (sum float64) {
		for _, a := range features {
			z := floats.Dot(a, x)
			if sum += math.Log1p(math.Exp(z)); g != nil {
				floats.AddScaled(g, 1/(1+math.Exp(-z)), a)
			}
		}
		return sum
	}).Problem
	p.Hess = func(h *mat.SymDense, x []float64) {
		for _, a := range features {
			h.SymRankOne(h, 0.5/(1+math.Cosh(floats.Dot(a, x))), mat.NewVecDense(n, a))
		}
	}
	return p
}

func TestALikelihoodUsesWhatItIsGiven(t *testing.T) {
	const n = 40
	whole, start := logistic(n), make([]float64, n)
	run, err := optimize.Minimize(whole, start, nil, &tsd.Plane{})
	require.NoError(t, err)
	hess, covariance := mat.NewSymDense(n, nil), &mat.Dense{}
	whole.Hess(hess, run.X)
	require.NoError(t, covariance.Inverse(hess))
	extra := func(p optimize.Problem) (values, gradients, hessians int) {
		r := maximise(t, p, nil, start...)
		assert.True(t, mat.EqualApprox(covariance, r.Covariance, 1e-6))
		return r.FuncEvaluations - run.FuncEvaluations, r.GradEvaluations - run.GradEvaluations, r.HessEvaluations
	}

	values, gradients, hessians := extra(whole)
	assert.Less(t, values, 25)
	assert.Less(t, gradients, 10)
	assert.Equal(t, 1, hessians)

	values, gradients, _ = extra(optimize.Problem{Func: whole.Func, Grad: whole.Grad})
	assert.Less(t, values, 4*n)
	assert.Less(t, gradients, 4*n)

	extra(optimize.Problem{Func: whole.Func})
}

func TestRoughDerivativesOfALikelihoodGiveWayToItsValues(t *testing.T) {
	p := logistic(4)
	want := maximise(t, p, nil, 0, 0, 0, 0).StdErr
	p.Grad = func(g, x []float64) { fd.Gradient(g, p.Func, x, nil) }
	for _, p.Hess = range []func(*mat.SymDense, []float64){nil, func(h *mat.SymDense, x []float64) { fd.Hessian(h, p.Func, x, nil) }} {
		assert.InEpsilonSlice(t, want, maximise(t, p, nil, 0, 0, 0, 0).StdErr, 1e-3)
	}
}

func TestAWrongHessIsAnError(t *testing.T) {
	p := logistic(20)
	exact := p.Hess
	for want, spoil := range map[string]func(h *mat.SymDense){
		"entry (3, 7)": func(h *mat.SymDense) { h.SetSym(3, 7, h.At(3, 7)+h.At(3, 3)/10) },
		"entry (5, 5)": func(h *mat.SymDense) { h.SetSym(5, 5, math.NaN()) },
		"its entry":    func(h *mat.SymDense) { h.ScaleSym(-1, h) },
	} {
		p.Hess = func(h *mat.SymDense, x []float64) { exact(h, x); spoil(h) }
		_, err := fit.Likelihood(p, make([]float64, 20), nil, nil)
		assert.ErrorContains(t, err, "Hess is wrong")
		assert.ErrorContains(t, err, want)
	}
}

func TestALikelihoodOfALineOnDates(t *testing.T) {
	for _, dates := range [][2]float64{{2460000, 1}, {1.7e9, 3600}, {1.7e9, 1}, {1.7e12, 6e4}} {
		for _, unit := range []float64{1e-9, 1, 1e6} {
			times, y := sampled(20, dates[0], dates[1], unit, func(t float64) float64 { return unit * (5 + 0.3*(t-dates[0])/dates[1]) })
			sigma := 0.7 * unit
			c := problems.Define("line", nil, func(g, x []float64) (sum float64) {
				for i, at := range times {
					r := (line(at, x) - y[i]) / sigma
					if sum += r * r / 2; g != nil {
						g[0], g[1] = g[0]+r/sigma, g[1]+r*at/sigma
					}
				}
				return sum
			})
			for _, p := range []optimize.Problem{c.Problem, {Func: c.Func}} {
				for _, start := range []float64{0, 1} {
					assert.InEpsilon(t, sigma/dates[1]/math.Sqrt(665), maximise(t, p, nil, start, start).StdErr[1], 1e-2, "%g in %g from %g", dates, unit, start)
				}
			}
		}
	}
}

func TestARobustFitFromFarAboveTheData(t *testing.T) {
	times, y := sampled(20, 1.7e9, 1, 1e-9, func(t float64) float64 { return 1e-9 * (5 + 0.3*(t-1.7e9)) })
	p := fit.Curve(line, times, y, nil)
	want := solve(t, p, 0, 0)
	p.OutlierScale = 1e-7
	for _, p.Loss = range []fit.Loss{0, fit.Cauchy} {
		assert.InEpsilonSlice(t, want.StdErr, solve(t, p, 1, 1).StdErr, 1e-2)
	}
}

// A robust fit measures its errors from scratch, and nothing tells it that the model rounds.
func TestTheErrorsOfAModelInFloat32(t *testing.T) {
	times, y := sampled(20, 0, 1, 0.5, func(t float64) float64 { return 3*t - 1 })
	p := fit.Curve(line, times, y, nil)
	p.OutlierScale = 1
	want := solve(t, p, 1, 1)
	p.Residuals = fit.Curve(func(t float64, x []float64) float64 { return float64(float32(line(t, x))) }, times, y, nil).Residuals
	assert.InEpsilonSlice(t, want.StdErr, solve(t, p, 1, 1).StdErr, 1e-2)
}
