package problems

import (
	"math"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
)

// Scalar returns the problem of a function of one variable.
func Scalar(f, derivative func(float64) float64) optimize.Problem {
	return optimize.Problem{
		Func: func(x []float64) float64 { return f(x[0]) },
		Grad: func(g, x []float64) { g[0] = derivative(x[0]) },
	}
}

// Rosenbrock returns scale·((1 − x)² + 100(y − x²)²) + shift, from (−1.2, 1).
func Rosenbrock(scale, shift float64) Case {
	var r functions.ExtendedRosenbrock
	return Case{Name: "Rosenbrock", Start: []float64{-1.2, 1}, Problem: optimize.Problem{
		Func: func(x []float64) float64 { return scale*r.Func(x) + shift },
		Grad: func(g, x []float64) {
			r.Grad(g, x)
			g[0], g[1] = scale*g[0], scale*g[1]
		},
	}}
}

// Solvable is a case with a known minimiser, to be met within Tolerance in
// each component, up to sign.
type Solvable struct {
	Case
	Minimiser []float64
	Tolerance float64
}

// Hard returns small problems, each of a kind that breaks unguarded optimisers.
func Hard() []Solvable {
	scalar := func(name string, start, minimiser float64, f, derivative func(float64) float64) Solvable {
		return Solvable{Case{Name: name, Problem: Scalar(f, derivative), Start: []float64{start}}, []float64{minimiser}, 1e-6}
	}
	rosenbrock := func(name string, scale, shift float64) Solvable {
		c := Rosenbrock(scale, shift)
		c.Name = name
		return Solvable{c, []float64{1, 1}, 1e-3}
	}
	square, twice := func(x float64) float64 { return x * x }, func(x float64) float64 { return 2 * x }
	cosh := func(x float64) float64 { return math.Cosh(1000 * x) }
	sinh := func(x float64) float64 { return 1000 * math.Sinh(1000*x) }
	huber := func(x float64) float64 { a := min(math.Abs(x), 1); return a * (math.Abs(x) - a/2) }
	clipped := func(x float64) float64 { return max(-1, min(x, 1)) }
	well := func(r float64) float64 { return math.Exp(-1.5 * (r - 0.5)) }
	var dennis functions.BrownAndDennis

	return []Solvable{
		scalar("+Inf outside a domain", 0.5, 0.1,
			func(x float64) float64 { return 10*x - math.Log(max(x, 0)) },
			func(x float64) float64 { return 10 - 1/x }),
		scalar("NaN outside a domain", 10, 1,
			func(x float64) float64 { return x - math.Log(x) },
			func(x float64) float64 { return 1 - 1/x }),
		scalar("overflow at a trial", 0.01, 0, cosh, sinh),
		scalar("finite value, NaN gradient", 1, 0,
			func(x float64) float64 { return math.Pow(math.Abs(x), 1.5) },
			func(x float64) float64 { return 1.5 * x / math.Sqrt(math.Abs(x)) }),
		scalar("start at the answer", 0, 0, square, twice),
		scalar("same value, slope not zero", 0.5, 0, square, twice),
		scalar("square from one", 1, 0, square, twice),
		scalar("negative curvature", 0.1, 1,
			func(x float64) float64 { return x*x*x*x/4 - x*x/2 },
			func(x float64) float64 { return x*x*x - x }),
		scalar("no change in gradient", 10, 0, huber, clipped),
		scalar("flat tail", 1, 0.5,
			func(r float64) float64 { return 2.5 * square(1-well(r)) },
			func(r float64) float64 { return 7.5 * (1 - well(r)) * well(r) }),
		scalar("long way to go", 10, math.Ln10/10,
			func(x float64) float64 { return x + math.Exp(-10*x) },
			func(x float64) float64 { return 1 - 10*math.Exp(-10*x) }),
		scalar("near kink", 1.1, 0,
			func(x float64) float64 { return math.Pow(math.Abs(x), 1.05) },
			func(x float64) float64 { return math.Copysign(1.05*math.Pow(math.Abs(x), 0.05), x) }),
		scalar("gradient whose square overflows", 0.4, 0, cosh, sinh),
		scalar("linear for a million units", 0, 1e6,
			func(x float64) float64 { return huber(x - 1e6) },
			func(x float64) float64 { return clipped(x - 1e6) }),
		scalar("start at a tiny value", 1e-300, 3,
			func(x float64) float64 { return square(x - 3) },
			func(x float64) float64 { return twice(x - 3) }),
		scalar("value computed in float32", 7, 3,
			func(x float64) float64 { return float64(float32(1 + math.Cosh(x-3))) },
			func(x float64) float64 { return math.Sinh(x - 3) }),
		rosenbrock("large constant", 1, 1e6),
		rosenbrock("large scale", 1e30, 0),
		{
			Case{Name: "start at a tabulated minimum", Problem: optimize.Problem{Func: dennis.Func, Grad: dennis.Grad}, Start: dennis.Minima()[0].X},
			dennis.Minima()[0].X, 1e-6,
		},
		{
			Case{Name: "rounding floor", Problem: optimize.Problem{
				Func: func(x []float64) float64 {
					return math.Exp(x[0]) - 3*x[0] + math.Exp(x[1]) - 5*x[1] + x[0]*x[1]/10
				},
				Grad: func(g, x []float64) { g[0], g[1] = math.Exp(x[0])-3+x[1]/10, math.Exp(x[1])-5+x[0]/10 },
			}, Start: []float64{0, 0}},
			[]float64{1.0442148, 1.5883325}, 1e-6,
		},
	}
}
