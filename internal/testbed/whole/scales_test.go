package whole_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/contract"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

type curve func(t complex128, x []complex128) complex128

func span(n int, from, to float64) []float64 { return floats.Span(make([]float64, n), from, to) }

// curveFit is the sum of squares of a curve on its own values at the truth, plus scatter·sin(i² + 1).
func curveFit(name string, model curve, times, truth, start []float64, scatter float64) problems.Case {
	return problems.Analytic(name, start, func(x []complex128) (sum complex128) {
		for i, t := range times {
			r := model(complex(t, 0), x) - model(complex(t, 0), problems.Complex(truth)) - complex(scatter*math.Sin(float64(i*i+1)), 0)
			sum += r * r
		}
		return sum
	})
}

func peak(t complex128, x []complex128) complex128 {
	return x[0] * cmplx.Exp(-(t-x[1])*(t-x[1])/(2*x[2]*x[2]))
}

func line(t complex128, x []complex128) complex128 { return x[0] + x[1]*t }

func sq(z complex128) complex128 { return z * z }

// rankOne is ‖uvᵀ − M‖² from zeros, for an M whose singular values are 3 and 1.
func rankOne(n int) problems.Case {
	target := func(i, k int) float64 { return (3 + float64(1-2*((i+k)%2))) / float64(n) }
	return define(fmt.Sprint("rank one ", n), make([]float64, 2*n), func(x []float64) (f float64, g []float64) {
		g = make([]float64, 2*n)
		for i, u := range x[:n] {
			for k, v := range x[n:] {
				r := u*v - target(i, k)
				f, g[i], g[n+k] = f+r*r, g[i]+2*r*v, g[n+k]+2*r*u
			}
		}
		return f, g
	})
}

// reachable is a case, and the value that a right answer does not exceed.
type reachable struct {
	problems.Case
	enough float64
}

func scaleCases() []reachable {
	analytic := problems.Analytic
	one := func(name string, start float64, f func(x complex128) complex128) problems.Case {
		return analytic(name, []float64{start}, func(x []complex128) complex128 { return f(x[0]) })
	}
	distance := func(name string, start ...float64) problems.Case {
		return analytic(name, start, func(x []complex128) complex128 { return sq(x[0]-1) + sq(x[1]-2) })
	}
	well := func(x complex128) complex128 { return sq(x*x - 1) }
	all := []reachable{
		{problems.Rosenbrock(1e-15, 0), 1e-25},
		{curveFit("tiny peak", peak, span(41, 3, 7), []float64{1e-12, 5, 0.5}, []float64{1.3e-12, 5.6, 0.9}, 0), 1e-34},
		{one("huge variable", 1e14, func(x complex128) complex128 { return sq(x/5e14 - 1) }), 1e-12},
		{curveFit("huge slope", line, span(11, 0, 1e-14), []float64{3, 2e15}, []float64{1, 1}, 0), 1e-8},
		{one("huge answer", 0, func(x complex128) complex128 { return sq(x - 1e16) }), 1e4},
		{one("tiny variable with a bound", 3e-13, func(x complex128) complex128 { return 1 + sq(1e13*x-1) }).NonNegative(), 1 + 1e-10},
		{distance("start on a tiny bound", 0, 5).Within([]float64{1e-30}, nil), 1e-12},
		{analytic("start far too large", []float64{0, 1}, func(x []complex128) complex128 {
			return 50 * (cmplx.Log(x[1]) + 1e-12*(1+sq(x[0]-0.7))/x[1])
		}).Within([]float64{-inf, 0}, nil), 50*(math.Log(1e-12)+1) + 1e-6},
		{curveFit("saturation from far too large", func(t complex128, x []complex128) complex128 { return 1e9 * x[0] * t / (x[1] + t) },
			span(20, 2e-7, 2e-5), []float64{4e-9, 2e-6}, []float64{1.001, 1.001}, 0.02), 0.0037457},
		{curveFit("peak far from the origin", peak, span(41, 1.7e9-50, 1.7e9+50), []float64{10, 1.7e9, 10}, []float64{8, 1.7e9 - 6, 14}, 0), 1e-8},
		{one("well far from the origin", 1.7e9+18, func(x complex128) complex128 { return cmplx.Log(1 + sq((x-1.7e9)/30)) }), 1e-10},
		{curveFit("narrow valley", line, span(11, 1.7e9, 1.7e9+300), []float64{-1.7e9 / 60, 1.0 / 60}, []float64{0, 0}, 0), 1e-7},
		{one("maximum", 0, well), 1e-12},
		{one("beside a maximum", 1e-8, well), 1e-12},
		{one("maximum on a bound", 2, func(x complex128) complex128 { return 50*cmplx.Log(1.6+5*x*x) - 40*cmplx.Log(1+5*x*x) }).NonNegative(),
			50*math.Log(3) - 40*math.Log(2.4) + 1e-8},
		{curveFit("two decays from ones", func(t complex128, x []complex128) complex128 {
			return x[0]*cmplx.Exp(-x[1]*t) + x[2]*cmplx.Exp(-x[3]*t)
		}, span(41, 0, 10), []float64{3, 2, 1, 0.2}, problems.Filled(4, 1), 0), 1e-10},
		{analytic("saddle", []float64{1, 0}, func(x []complex128) complex128 { return 1e6 * (sq(x[0]*x[0]-2) + well(x[1])) }), 1e-7},
		{rankOne(1), 1e-10}, {rankOne(10), 1 + 1e-8}, {rankOne(150), 1 + 1e-8},
		{one("beside an edge", 1, func(x complex128) complex128 { return sq(x - 0.5) }).Walled(math.MaxFloat64, func(x []float64) bool { return x[0] > 1 }), 1e-12},
	}
	for _, penalty := range []float64{1e10, math.MaxFloat64, inf} {
		valley := analytic(fmt.Sprint("penalty of ", penalty), []float64{1, 1}, func(x []complex128) complex128 { return sq(x[0]+10*x[1]+4) + sq(x[1]-1) })
		beyond := analytic(fmt.Sprint("answer on an edge, with a penalty of ", penalty), []float64{1, 1}, func(x []complex128) complex128 { return sq(x[0]+1) + sq(x[1]-2) })
		all = append(all,
			reachable{valley.Walled(penalty, func(x []float64) bool { return x[1] < 0 }), 1e-10},
			reachable{valley.Walled(penalty, func(x []float64) bool { return x[1]+x[0]/100 < 0 }), 1e-10},
			reachable{beyond.Walled(penalty, func(x []float64) bool { return x[0] < 0 }), 1 + 1e-10},
			reachable{beyond.Walled(penalty, func(x []float64) bool { return x[0] < 0.5 }), 2.25 + 1e-10})
	}
	for _, c := range []problems.Case{
		curveFit("rough gradient", func(t complex128, x []complex128) complex128 { return x[0] * (1 - cmplx.Exp(-x[1]*t)) },
			[]float64{100, 200, 400, 800}, []float64{200, 2e-4}, []float64{300, 1e-4}, 0),
		curveFit("rough gradient on a plateau", func(t complex128, x []complex128) complex128 { return x[0] * cmplx.Exp(-sq(t-x[1])/x[2]) },
			span(100, 0, 99), []float64{3, 30, 20}, []float64{10, 10, 10}, 0),
	} {
		c.Grad = func(g, x []float64) { fd.Gradient(g, c.Func, x, nil) }
		all = append(all, reachable{c, 1e-10})
	}
	return all
}

func TestScalesSaddlesAndEdges(t *testing.T) {
	for _, c := range scaleCases() {
		forEachUser(t, c.Case, func(t *testing.T, u user, result *optimize.Result, err error) {
			contract.RequireSuccess(t, result, err)
			assert.LessOrEqual(t, result.F, c.enough, "at %.4g", result.X[:min(4, len(result.X))])
			assert.True(t, !u.isPlane || len(c.Start) > 20 || result.FuncEvaluations+result.GradEvaluations < contract.Budget)
		})
	}
}

func TestUnboundedByALogarithm(t *testing.T) {
	for _, c := range []problems.Case{
		contract.ScalarCase(1, func(x float64) float64 { return -math.Log(x) }, func(x float64) float64 { return -1 / x }),
		contract.ScalarCase(1, math.Log, func(x float64) float64 { return 1 / x }).NonNegative(),
	} {
		forEachUser(t, c, func(t *testing.T, _ user, _ *optimize.Result, err error) {
			assert.ErrorContains(t, err, "unbounded below")
		})
	}
}

func planeResult(t *testing.T, c problems.Case) *optimize.Result {
	t.Helper()
	result, err := optimize.Minimize(c.Problem, c.Start, nil, &tsd.Plane{})
	contract.RequireSuccess(t, result, err)
	return result
}

func TestATinyStartIsCheap(t *testing.T) {
	result := planeResult(t, contract.ScalarCase(1e-20, func(x float64) float64 { return square(x - 3) }, func(x float64) float64 { return 2 * (x - 3) }))
	assert.InDelta(t, 3, result.X[0], 1e-9)
	assert.LessOrEqual(t, result.GradEvaluations, 15)
}

func TestAGradThatHandsOutWhatFuncCached(t *testing.T) {
	for _, n := range []int{5, 201} {
		honest := define("weighted squares", make([]float64, n), func(x []float64) (f float64, g []float64) {
			for i, v := range x {
				f, g = f+float64(i+1)*square(v-1), append(g, 2*float64(i+1)*(v-1))
			}
			return f, g
		})
		cached, last := honest, make([]float64, n)
		cached.Func = func(x []float64) float64 { honest.Grad(last, x); return honest.Func(x) }
		cached.Grad = func(g, _ []float64) { copy(g, last) }
		result := planeResult(t, cached)
		assert.Less(t, result.F, 1e-15)
		assert.LessOrEqual(t, result.GradEvaluations, planeResult(t, honest).GradEvaluations*5/4+2, "n = %d", n)
	}
}

func TestAFloat32ModelCostsLessThanNelderMead(t *testing.T) {
	model := func(t float64, x []float64) float64 { return float64(float32(x[0] + x[1]*t + x[2]*t*t)) }
	c := problems.Case{Start: problems.Filled(3, 1), Problem: optimize.Problem{Func: func(x []float64) (sum float64) {
		for t := 1.0; t <= 4; t++ {
			sum += square(model(t, x)/model(t, []float64{16.78, 7.3, 22.8}) - 1)
		}
		return sum
	}}}
	peer, err := optimize.Minimize(c.Problem, c.Start, nil, &optimize.NelderMead{})
	require.NoError(t, err)
	result := planeResult(t, c)
	assert.Less(t, result.F, 1e-9)
	assert.Less(t, result.FuncEvaluations, min(peer.FuncEvaluations, 366))
}

func TestStartsOverManyDecades(t *testing.T) {
	const n = 600
	for seed := range uint64(3) {
		rng := rand.New(rand.NewPCG(seed, 0))
		rates, start, least := make([]float64, n), make([]float64, n), 0.0
		for i := range rates {
			rates[i], start[i] = math.Pow(1e3, rng.Float64()), math.Pow(1e-12, rng.Float64())
			least += 1 + math.Log(rates[i])
		}
		result := planeResult(t, define("logarithms", start, func(x []float64) (f float64, g []float64) {
			for i, v := range x {
				f, g = f+rates[i]*v-math.Log(v), append(g, rates[i]-1/v)
			}
			return f, g
		}))
		t.Log(result.Stats)
		assert.InEpsilon(t, least, result.F, 1e-9)
		assert.Less(t, result.GradEvaluations, 2796)
	}
}
