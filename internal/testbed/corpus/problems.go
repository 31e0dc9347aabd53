package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// problem is an objective whose least value is known.
type problem struct {
	name string
	// evaluate returns f(x), and adds the gradient to g.
	evaluate      func(g, x []float64) float64
	answer, lower []float64
	convex        bool
	// spoil, if set, adds noise or a fault to what one run sees of the problem.
	spoil func(optimize.Problem) optimize.Problem
	// accepts, if set, says which points are right, in place of the least value.
	accepts func(x []float64) bool
}

// solvedAt reports whether x is as good as a nil error promises of a run from start.
func (p problem) solvedAt(x, start []float64) bool {
	if p.accepts != nil {
		return p.accepts(x)
	}
	const noise = 1e-24
	g := make([]float64, len(x))
	least := p.evaluate(g, p.answer)
	fall := p.evaluate(g, start) - least
	return p.evaluate(g, x)-least <= 1e-4*math.Abs(least)+min(1e-7, 1e-12*math.Abs(fall))+noise
}

// counted returns the problem for Minimize, which adds its calls to a count.
func (p problem) counted(calls *int, noGrad bool) optimize.Problem {
	unused := make([]float64, len(p.answer))
	posed := optimize.Problem{Func: func(x []float64) float64 { *calls++; return p.evaluate(unused, x) }}
	posed.Grad = func(g, x []float64) { *calls++; clear(g); p.evaluate(g, x) }
	if p.spoil != nil {
		posed = p.spoil(posed)
	}
	if noGrad {
		posed.Grad = nil
	}
	return posed
}

// within returns p, with every point right whose value is within a gap of the least.
func (p problem) within(gap float64) problem {
	g := make([]float64, len(p.answer))
	least := p.evaluate(g, p.answer)
	p.accepts = func(x []float64) bool { return p.evaluate(g, x)-least <= gap }
	return p
}

// inUnits returns p in the variables units[i]·x[i].
func (p problem) inUnits(units []float64) problem {
	inner, x, slopes := p.evaluate, make([]float64, len(units)), make([]float64, len(units))
	p.answer = floats.MulTo(slices.Clone(units), units, p.answer)
	p.evaluate = func(g, z []float64) float64 {
		clear(slopes)
		f := inner(slopes, floats.DivTo(x, z, units))
		floats.Add(g, floats.DivTo(slopes, slopes, units))
		return f
	}
	return p
}

func generated(n int, at func(i int) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = at(i)
	}
	return x
}

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// decades returns numbers from 10^low to 10^high, uniform in their logarithm.
func decades(rng *rand.Rand, n int, low, high float64) []float64 {
	return generated(n, func(int) float64 { return math.Pow(10, low+(high-low)*rng.Float64()) })
}

// separable returns Σ term(x[i], a[i]), which is least at x = a = 1, 2, 3, 1 …
func separable(name string, n int, term func(x, a float64) (f, slope float64)) problem {
	answer := generated(n, func(i int) float64 { return float64(1 + i%3) })
	return problem{name: fmt.Sprint(name, n), answer: answer, convex: true, evaluate: func(g, x []float64) (sum float64) {
		for i, a := range answer {
			f, slope := term(x[i], a)
			sum, g[i] = sum+f, g[i]+slope
		}
		return sum
	}}
}

// chain returns scale·Σ(x[i] − x[i−1])², with both ends tied to 1.
func chain(n int, scale float64) problem {
	return problem{name: fmt.Sprint("chain", n), answer: filled(n, 1), convex: true, evaluate: func(g, x []float64) float64 {
		first, last := x[0]-1, x[n-1]-1
		f := first*first + last*last
		g[0] += 2 * scale * first
		g[n-1] += 2 * scale * last
		for i := 1; i < n; i++ {
			d := x[i] - x[i-1]
			f, g[i], g[i-1] = f+d*d, g[i]+2*scale*d, g[i-1]-2*scale*d
		}
		return scale * f
	}}
}

func rosenbrock(scale, shift float64) problem {
	return problem{name: fmt.Sprintf("%g·Rosenbrock + %g", scale, shift), answer: []float64{1, 1}, evaluate: func(g, x []float64) float64 {
		a, b := 1-x[0], x[1]-x[0]*x[0]
		g[0], g[1] = g[0]-scale*(2*a+400*b*x[0]), g[1]+scale*200*b
		return scale*(a*a+100*b*b) + shift
	}}
}

// decay fits a·exp(−bt) to exact data.
func decay() problem {
	return problem{name: "decay", answer: []float64{5, 0.7}, evaluate: func(g, x []float64) (f float64) {
		for t := 0.0; t < 4; t += 0.25 {
			e := math.Exp(-x[1] * t)
			r := x[0]*e - 5*math.Exp(-0.7*t)
			f, g[0], g[1] = f+r*r, g[0]+2*r*e, g[1]-2*r*x[0]*t*e
		}
		return f
	}}
}

func objectives() []problem {
	all := []problem{rosenbrock(1, 0), rosenbrock(1e12, 0), rosenbrock(1, 100), decay()}
	for _, n := range []int{2, 8, 40, 250} {
		bounded := separable("bounded squares", n, func(x, a float64) (float64, float64) { return a * (x - a) * (x - a), 2 * a * (x - a) })
		bounded.lower = filled(n, 1.5)
		bounded.answer = generated(n, func(i int) float64 { return max(bounded.answer[i], 1.5) })
		all = append(all, bounded, chain(n, 1),
			separable("quartic", n, func(x, a float64) (float64, float64) { d := x - a; return d * d * d * d, 4 * d * d * d }),
			separable("hyperbola", n, func(x, a float64) (float64, float64) { h := math.Sqrt(1 + (x-a)*(x-a)); return h, (x - a) / h }),
			separable("logarithm", n, func(x, a float64) (float64, float64) { return x/a - math.Log(x), 1/a - 1/x }))
	}
	return all
}
