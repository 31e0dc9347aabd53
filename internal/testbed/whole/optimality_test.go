package whole_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/internal/testbed/contract"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
	"github.com/tsd/tsd/linesearch"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// user runs a case as most users would: nil settings and a method's zero value.
type user struct {
	name                  string
	isPlane, noGrad, open bool // open: it takes no bounds
	build                 func(c problems.Case) optimize.Method
}

func planeFor(c problems.Case) optimize.Method {
	return &tsd.Plane{Bounds: &tsd.Bounds{Lower: c.Lower, Upper: c.Upper}}
}

func bbqFor(rule bbq.Rule) func(problems.Case) optimize.Method {
	return func(c problems.Case) optimize.Method { return &bbq.Method{Rule: rule, Lower: c.Lower, Upper: c.Upper} }
}

var users = []user{
	{name: "Plane", isPlane: true, build: planeFor},
	{name: "Plane without Grad", isPlane: true, noGrad: true, build: planeFor},
	{name: "TSD", open: true, build: func(problems.Case) optimize.Method { return &tsd.Method{J: 50} }},
	{name: "BBQ", build: bbqFor(nil)},
	{name: "BB1", build: bbqFor(bbq.BB1{})},
	{name: "BB2", build: bbqFor(bbq.BB2{})},
	{name: "ABBmin1", build: bbqFor(bbq.ABBmin1{})},
}

// run fails the test if the run leaves the box or does not end by itself.
func (u user) run(t require.TestingT, c problems.Case) (*optimize.Result, error) {
	if u.noGrad {
		c = c.WithoutGradient()
	}
	confined, strays := c.Confined()
	result, err := optimize.Minimize(confined, c.Start, &optimize.Settings{FuncEvaluations: 1e6}, u.build(c))
	require.Zero(t, strays(), "evaluations outside the box")
	require.NotEqual(t, optimize.FunctionEvaluationLimit, result.Status, "%s: f = %g at %v", c.Name, result.F, result.X)
	require.Equal(t, c.Func(result.X), result.F)
	if u.noGrad && err != nil {
		require.NotContains(t, err.Error(), "Grad")
	}
	return result, err
}

func forEachUser(t *testing.T, c problems.Case, check func(t *testing.T, u user, result *optimize.Result, err error)) {
	t.Helper()
	for _, u := range users {
		if c.Lower == nil || !u.open {
			t.Run(c.Name+"/"+u.name, func(t *testing.T) {
				result, err := u.run(t, c)
				check(t, u, result, err)
			})
		}
	}
}

func requireAnswer(t *testing.T, c problems.Case, want []float64, tolerance float64) {
	t.Helper()
	forEachUser(t, c, func(t *testing.T, _ user, result *optimize.Result, err error) {
		contract.RequireSuccess(t, result, err)
		assert.InDeltaSlice(t, want, result.X[:len(want)], tolerance)
	})
}

// define returns the case of a function that gives its value and gradient.
func define(name string, start []float64, f func(x []float64) (float64, []float64)) problems.Case {
	return problems.Define(name, start, func(g, x []float64) float64 {
		value, gradient := f(x)
		copy(g, gradient)
		return value
	})
}

func square(x float64) float64 { return x * x }

func sign(x float64) float64 {
	if x == 0 {
		return 0
	}
	return math.Copysign(1, x)
}

func TestUnboundedAlongATrough(t *testing.T) {
	for _, c := range []problems.Case{
		define("chain", make([]float64, 3), func(x []float64) (float64, []float64) {
			a, b := x[0]-x[1], x[1]-x[2]
			return a*a/2 + b*b/2 - x[0], []float64{a - 1, b - a, -b}
		}),
		define("singular system", make([]float64, 2), func(x []float64) (float64, []float64) {
			d := x[0] - x[1]
			return (x[0]*d-x[1]*d)/2 - 1.1*x[0] + 0.9*x[1], []float64{d - 1.1, 0.9 - d}
		}),
	} {
		forEachUser(t, c, func(t *testing.T, _ user, result *optimize.Result, err error) {
			assert.ErrorContains(t, err, "unbounded below", "%v at %v", result.Status, result.X)
		})
	}
}

func TestVariablesOfUnlikeScale(t *testing.T) {
	for _, scale := range []float64{1e5, 1e9, 1e12, 1e-6} {
		requireAnswer(t, define("exponentials", make([]float64, 2), func(x []float64) (float64, []float64) {
			z := x[0] + scale*x[1]
			slope := math.Exp(z) - 20
			return math.Exp(x[0]) - 2*x[0] + math.Exp(z) - 20*z, []float64{math.Exp(x[0]) - 2 + slope, scale * slope}
		}), []float64{math.Ln2}, 1e-4)
	}
}

func TestALongWayUphill(t *testing.T) {
	c := define("ripples", []float64{50, 60}, func(x []float64) (float64, []float64) {
		a, b := square(math.Sin(20*x[0])), square(math.Sin(20*x[1]))
		return a*b + 0.05*floats.Dot(x, x), []float64{20*math.Sin(40*x[0])*b + x[0]/10, 20*math.Sin(40*x[1])*a + x[1]/10}
	})
	forEachUser(t, c, func(t *testing.T, _ user, result *optimize.Result, err error) {
		contract.RequireSuccess(t, result, err)
		assert.Less(t, c.GradientNorm(result.X), 1e-3)
	})
}

func TestADipUnderALargeConstant(t *testing.T) {
	for _, size := range [][2]float64{{1e10, 1}, {1e6, 1e-4}, {1e11, 3}} {
		for _, start := range []float64{0.05, -0.11} {
			c := define("dip", []float64{start}, func(x []float64) (float64, []float64) {
				depth := size[1] * math.Exp(-100*x[0]*x[0])
				return size[0] - depth, []float64{200 * x[0] * depth}
			})
			requireAnswer(t, c, []float64{0}, 1e-3)
			result, _ := optimize.Minimize(c.Problem, c.Start, nil, &optimize.LBFGS{Linesearcher: &linesearch.StrongWolfe{}})
			assert.InDelta(t, 0, result.X[0], 1e-3, "LBFGS")
		}
	}
}

func TestAnswersNearABound(t *testing.T) {
	entropy := func(n int) (problems.Case, float64) {
		costs, least := floats.Span(make([]float64, n), 0, 30), 0.0
		for _, cost := range costs {
			least -= math.Exp(-cost)
		}
		return define("entropy", problems.Filled(n, 0.5), func(x []float64) (f float64, g []float64) {
			for i, v := range x {
				f, g = f+v*(math.Log(v)-1+costs[i]), append(g, math.Log(v)+costs[i])
			}
			return f, g
		}), least
	}
	for _, n := range []int{3, 6, 7, 12} {
		c, least := entropy(n)
		for _, c := range []problems.Case{c, c.NonNegative()} {
			forEachUser(t, c, func(t *testing.T, u user, result *optimize.Result, err error) {
				if err != nil && !u.isPlane {
					assert.ErrorContains(t, err, "Plane")
					return
				}
				contract.RequireSuccess(t, result, err)
				assert.InDelta(t, least, result.F, 1e-8, "n = %d", n)
				assert.True(t, !u.isPlane || result.GradEvaluations < 5000)
			})
		}
	}
}

func TestGradientsThatDoNotExistAtABound(t *testing.T) {
	xAtLeastZero := []float64{0, -inf}
	for _, c := range []problems.Case{
		define("infinite slope", []float64{1, 0}, func(x []float64) (float64, []float64) {
			return math.Sqrt(x[0]) + square(x[1]-2), []float64{0.5 / math.Sqrt(x[0]), 2 * (x[1] - 2)}
		}).Within(xAtLeastZero, nil),
		define("no value beyond", []float64{1, 0}, func(x []float64) (float64, []float64) {
			return x[0] + math.Pow(x[0], 1.5) + square(x[1]-2), []float64{1 + 1.5*math.Sqrt(x[0]), 2 * (x[1] - 2)}
		}).Within(xAtLeastZero, nil),
	} {
		forEachUser(t, c, func(t *testing.T, _ user, result *optimize.Result, err error) {
			contract.RequireSuccess(t, result, err)
			assert.Zero(t, result.X[0])
			assert.InDelta(t, 2, result.X[1], 1e-6)
			assert.Less(t, result.GradEvaluations, 100)
		})
	}
	requireAnswer(t, define("fixed variable", []float64{5, 2}, func(x []float64) (float64, []float64) {
		return square(x[0]-x[1]) + x[1], []float64{2 * (x[0] - x[1]), nan}
	}).Within([]float64{0, 2}, []float64{10, 2}), []float64{2, 2}, 1e-6)
}

// gaussianProcess is a likelihood whose matrix is so near singular that f has few digits.
func gaussianProcess(x []float64) (float64, []float64) {
	const n = 20
	k, y, byLength := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	for i := range n {
		y.SetVec(i, float64(i)/2*math.Sin(float64(i)/2))
		for j := range i + 1 {
			distance := square(float64(i-j)/2) * math.Exp(-2*x[1])
			k.SetSym(i, j, math.Exp(x[0]-distance/2))
			byLength.SetSym(i, j, k.At(i, j)*distance)
		}
	}
	var noisy, inverse mat.SymDense
	noisy.AddSym(k, mat.NewDiagDense(n, problems.Filled(n, 1e-10)))
	var factor mat.Cholesky
	if !factor.Factorize(&noisy) {
		return inf, []float64{nan, nan}
	}
	var alpha mat.VecDense
	_, _ = factor.SolveVecTo(&alpha, y), factor.InverseTo(&inverse) // They warn of the condition number.
	var g []float64
	for _, derivative := range []mat.Matrix{k, byLength} {
		var product mat.Dense
		product.Mul(&inverse, derivative)
		g = append(g, (product.Trace()-mat.Inner(&alpha, derivative, &alpha))/2)
	}
	return (mat.Dot(y, &alpha) + factor.LogDet()) / 2, g
}

func TestNoiseInTheValueIsNotBlamedOnTheGradient(t *testing.T) {
	forEachUser(t, define("Gaussian process", []float64{0, 0}, gaussianProcess), func(t *testing.T, u user, result *optimize.Result, err error) {
		contract.RequireSuccess(t, result, err)
		tolerance := 0.01
		if u.noGrad {
			tolerance = 0.05
		}
		assert.InEpsilonSlice(t, []float64{6.882, 1.131}, result.X, tolerance)
	})
}

func TestAKinkGivesTheMinimumOrSaysSo(t *testing.T) {
	check := func(c problems.Case, least float64) {
		forEachUser(t, c, func(t *testing.T, _ user, result *optimize.Result, err error) {
			if err != nil {
				assert.ErrorContains(t, err, "kink")
			} else {
				assert.InDelta(t, least, result.F, 1e-4*math.Abs(least)+1e-7)
			}
		})
	}
	check(define("two variables", []float64{1, 1}, func(x []float64) (float64, []float64) {
		r := x[0] + x[1] - 3
		return r*r/2 + square(x[1]-4)/2 + floats.Norm(x, 1), []float64{r + sign(x[0]), r + x[1] - 4 + sign(x[1])}
	}), 3.5)

	for seed := range uint64(5) {
		smooth := problems.RandomQuadratic(seed, 10, 30).Problem()
		const weight = 3
		c := define("lasso", problems.Filled(10, 1), func(x []float64) (float64, []float64) {
			g := problems.Gradient(smooth, x)
			for i, v := range x {
				g[i] += weight * sign(v)
			}
			return smooth.Func(x) + weight*floats.Norm(x, 1), g
		})
		x := make([]float64, 10)
		for range 5000 { // Iterative soft thresholding.
			floats.AddScaled(x, -1.0/30, problems.Gradient(smooth, x))
			for i, v := range x {
				x[i] = sign(v) * max(0, math.Abs(v)-weight/30.0)
			}
		}
		check(c, c.Func(x))
	}
}

func TestTheLastDigitsAreCheap(t *testing.T) {
	c := define("deviance", []float64{0}, func(x []float64) (float64, []float64) {
		m := 1000 * (1 + x[0])
		return 2 * (m - 950 + 950*math.Log(950/m)), []float64{2000 * (1 - 950/m)}
	})
	forEachUser(t, c, func(t *testing.T, u user, result *optimize.Result, err error) {
		contract.RequireSuccess(t, result, err)
		assert.InDelta(t, -0.05, result.X[0], 1e-6)
		assert.LessOrEqual(t, result.GradEvaluations, 50)
		assert.True(t, !u.noGrad || result.FuncEvaluations < 200, "%d values", result.FuncEvaluations)
	})
}

func TestAnExactMinimumAndAStepSizer(t *testing.T) {
	for _, c := range cutest.All() {
		if c.Name != "SINEVAL" {
			continue
		}
		for _, sizer := range []optimize.StepSizer{&optimize.FirstOrderStepSize{}, &optimize.QuadraticStepSize{}} {
			result, err := contract.Minimize(t, c, contract.NeverConverge(), &tsd.Method{StepSizer: sizer, GradStopThreshold: nan})
			contract.RequireSuccess(t, result, err)
			assert.Less(t, result.F, 1e-20)
		}
		return
	}
	t.Fatal("SINEVAL is missing")
}

func TestAQuadraticThatCancelsIsAQuadratic(t *testing.T) {
	for seed := range uint64(30) {
		d, target := []float64{1, 30}, []float64{-3.8, 2.7}
		if seed > 0 {
			target = problems.Normal(rand.New(rand.NewPCG(seed, 0)), 2)
		}
		c := define("cancels", make([]float64, 2), func(x []float64) (f float64, g []float64) {
			for i, v := range x {
				f, g = f+d[i]*(v*v-2*v*target[i]+target[i]*target[i]), append(g, 2*d[i]*(v-target[i]))
			}
			return f, g
		})
		for _, m := range []optimize.Method{
			&optimize.LBFGS{Linesearcher: &linesearch.ExactQuadratic{}}, &optimize.CG{Linesearcher: &linesearch.ExactQuadratic{}},
			&tsd.Method{Linesearcher: &linesearch.ExactQuadratic{}},
		} {
			result, err := optimize.Minimize(c.Problem, c.Start, nil, m)
			assert.False(t, err != nil && strings.Contains(err.Error(), "not a quadratic"), "%T: %v", m, err)
			assert.InDeltaSlice(t, target, result.X, 1e-5)
		}
	}
}

// shapes are convex, least at zero, and return their value and slope.
var shapes = map[string]func(z float64) (float64, float64){
	"square":      func(z float64) (float64, float64) { return z * z, 2 * z },
	"exponential": func(z float64) (float64, float64) { return math.Exp(z) - z - 1, math.Exp(z) - 1 },
	"hyperbola":   func(z float64) (float64, float64) { return math.Hypot(1, z) - 1, z / math.Hypot(1, z) },
	"quartic":     func(z float64) (float64, float64) { return z * z * z * z, 4 * z * z * z },
}

// smoothProblem draws a convex f, in random units and with a random offset and
// box, whose least value is known by construction.
func smoothProblem(t *rapid.T) (c problems.Case, least float64) {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	n := rapid.IntRange(1, 12).Draw(t, "n")
	mixing, answer := mat.NewDense(n, n, problems.Normal(rng, n*n)), problems.Normal(rng, n)
	height := math.Pow(10, rapid.Float64Range(-3, 6).Draw(t, "log of height"))
	least = rapid.SampledFrom([]float64{0, 1, -1e3, 1e8}).Draw(t, "offset")
	name := rapid.SampledFrom(slices.Sorted(maps.Keys(shapes))).Draw(t, "shape")

	// A bound through the answer may bear any load that presses on it.
	lower, load, bounded := problems.Filled(n, -inf), make([]float64, n), rapid.Bool().Draw(t, "bounded")
	for i := range lower {
		if bounded && rng.IntN(2) == 0 {
			lower[i], load[i] = answer[i], rng.Float64()
		}
	}
	start := problems.Normal(rng, n)
	if rapid.Bool().Draw(t, "zero start") {
		clear(start)
	}
	c = define(name, start, func(x []float64) (float64, []float64) {
		away, g := floats.SubTo(make([]float64, n), x, answer), floats.ScaleTo(make([]float64, n), height, load)
		f := floats.Dot(load, away)
		for i := range n {
			value, slope := shapes[name](floats.Dot(mixing.RawRowView(i), away))
			f += value
			floats.AddScaled(g, height*slope, mixing.RawRowView(i))
		}
		return height*f + least, g
	})
	if bounded {
		c = c.Within(lower, nil)
	}
	return c.InUnits(problems.RandomUnits(rng, n)), least
}

func TestANilErrorMeansAMinimum(t *testing.T) {
	for _, u := range users {
		t.Run(u.name, rapid.MakeCheck(func(t *rapid.T) {
			c, least := smoothProblem(t)
			if c.Lower != nil && u.open {
				return
			}
			result, err := u.run(t, c)
			require.NoError(t, err, "f is %g above its least", result.F-least)
			require.LessOrEqual(t, result.F-least, 1e-4*math.Abs(least)+1e-7, result.Status)
		}))
	}
}

func TestHelpLeavesAMethodThatMakesHeadwayAlone(t *testing.T) {
	c := problems.Case{Problem: problems.RandomQuadratic(3, 40, 1e4).Problem(), Start: make([]float64, 40)}
	for _, build := range []func(unaided bool) optimize.Method{
		func(unaided bool) optimize.Method { return &tsd.Method{GradStopThreshold: 1e-9, Unaided: unaided} },
		func(unaided bool) optimize.Method { return &bbq.Method{GradStopThreshold: 1e-9, Unaided: unaided} },
	} {
		aided, err := contract.Minimize(t, c, contract.NeverConverge(), build(false))
		require.NoError(t, err)
		published, err := contract.Minimize(t, c, contract.NeverConverge(), build(true))
		require.NoError(t, err)
		assert.Equal(t, published.X, aided.X)
		assert.Equal(t, published.MajorIterations, aided.MajorIterations)
	}
}
