package cutest

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// powers are polynomials that separate into small blocks, or are coupled by a
// single sum. Many have a singular minimum.
func powers() []problems.Case {
	quartic := separable(func(i, v float64) (f, slope float64) { return fourth(v - i), 4 * cube(v-i) })
	return []problems.Case{
		define("DQRTIC", filled(5000, 2), quartic),
		define("QUARTC", filled(5000, 2), quartic),
		define("QING", filled(100, 1), qing),
		define("POWELLSG", repeated(5000, 3, -1, 0, 1), powellSingular),
		define("WOODS", repeated(4000, -3, -1), woods),
		define("POWER", filled(5000, 1), power),
		define("PENALTY1", counting(1000), penalty1),
		define("VARDIM", generated(200, func(i float64) float64 { return 1 - i/200 }), variablyDimensioned),
		define("KSSLS", filled(1000, 1000), kss),
	}
}

// separable is Σ term(i, x_i).
func separable(term func(i, v float64) (f, slope float64)) problems.Objective {
	return func(g, x []float64) (sum float64) {
		for i, v := range x {
			f, slope := term(float64(i+1), v)
			if sum += f; g != nil {
				g[i] += slope
			}
		}
		return sum
	}
}

var qing = separable(func(i, v float64) (f, slope float64) { return square(v*v - i), 4 * v * (v*v - i) })

func powellSingular(g, x []float64) (f float64) {
	for i := 0; i < len(x); i += 4 {
		p, q, r, s := x[i]+10*x[i+1], x[i+2]-x[i+3], x[i+1]-2*x[i+2], x[i]-x[i+3]
		if f += p*p + 5*q*q + fourth(r) + 10*fourth(s); g != nil {
			g[i], g[i+1], g[i+2], g[i+3] = 2*p+40*cube(s), 20*p+4*cube(r), 10*q-8*cube(r), -10*q-40*cube(s)
		}
	}
	return f
}

func woods(g, x []float64) (f float64) {
	for i := 0; i < len(x); i += 4 {
		a, b, c, d := x[i], x[i+1], x[i+2], x[i+3]
		p, q, r, s := b-a*a, d-c*c, b+d-2, b-d
		if f += 100*p*p + square(1-a) + 90*q*q + square(1-c) + 10*r*r + 0.1*s*s; g != nil {
			g[i], g[i+1] = -400*p*a-2*(1-a), 200*p+20*r+0.2*s
			g[i+2], g[i+3] = -360*q*c-2*(1-c), 180*q+20*r-0.2*s
		}
	}
	return f
}

func power(g, x []float64) float64 {
	sum := separable(func(i, v float64) (f, slope float64) { return i * v * v, 2 * i * v })(g, x)
	floats.Scale(2*sum, g)
	return sum * sum
}

func penalty1(g, x []float64) float64 {
	r := floats.Dot(x, x) - 0.25
	return r*r + separable(func(_, v float64) (f, slope float64) { return 1e-5 * square(v-1), 2e-5*(v-1) + 4*r*v })(g, x)
}

func variablyDimensioned(g, x []float64) float64 {
	var r float64
	for i, v := range x {
		r += float64(i+1) * (v - 1)
	}
	return r*r + fourth(r) + separable(func(i, v float64) (f, slope float64) { return square(v - 1), 2*(v-1) + i*(2*r+4*cube(r)) })(g, x)
}

func kss(g, x []float64) (f float64) {
	shared, total := floats.Sum(x)-float64(len(x)-1), 0.0
	for i, v := range x {
		r := v*v - 4*v + shared
		if f, total = f+r*r, total+r; g != nil {
			g[i] = 2 * r * (2*v - 4)
		}
	}
	floats.AddConst(2*total, g)
	return f
}
