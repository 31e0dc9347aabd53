package cutest

import (
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// luksan are sparse least-squares problems from Lukšan (1996).
func luksan() []problems.Case {
	return []problems.Case{
		define("LUKSAN11LS", filled(100, -0.8), chain(0, func(_ int, a, b float64) (f, da, db float64) {
			r := 20*a/(1+a*a) - 10*b
			return r*r + square(a-1), 40*r*(1-a*a)/square(1+a*a) + 2*(a-1), -20 * r
		})),
		define("LUKSAN12LS", filled(98, -1), chainedHS47),
		define("LUKSAN13LS", filled(98, -1), chainedHS48),
		define("LUKSAN17LS", repeated(100, -0.8, 1.2, -1.2, 0.8), sparseTrigonometric),
		define("LUKSAN21LS", generated(100, func(i float64) float64 { return i / 101 * (i/101 - 1) }), boundaryValue),
		define("LUKSAN22LS", repeated(100, -1.2, 1), pinned(0, 1, attractingRepelling)),
	}
}

func chainedHS47(g, x []float64) (f float64) {
	for i := 0; i+4 < len(x); i += 3 {
		a, b, c, d, e := x[i], x[i+1], x[i+2], x[i+3], x[i+4]
		sin, cos := math.Sincos(d - e)
		f += squared(g, 10*(a*a-b), partial{i, 20 * a}, partial{i + 1, -10}) +
			squared(g, c-1, partial{i + 2, 1}) +
			squared(g, square(d-1), partial{i + 3, 2 * (d - 1)}) +
			squared(g, cube(e-1), partial{i + 4, 3 * square(e-1)}) +
			squared(g, d*a*a+sin-10, partial{i, 2 * d * a}, partial{i + 3, a*a + cos}, partial{i + 4, -cos}) +
			squared(g, b+fourth(c)*d*d-20, partial{i + 1, 1}, partial{i + 2, 4 * cube(c) * d * d}, partial{i + 3, 2 * fourth(c) * d})
	}
	return f
}

func chainedHS48(g, x []float64) (f float64) {
	for i := 0; i+4 < len(x); i += 3 {
		a, b, c, d, e := x[i], x[i+1], x[i+2], x[i+3], x[i+4]
		f += squared(g, 10*(a*a-b), partial{i, 20 * a}, partial{i + 1, -10}) +
			squared(g, 10*(b*b-c), partial{i + 1, 20 * b}, partial{i + 2, -10}) +
			squared(g, square(c-d), partial{i + 2, 2 * (c - d)}, partial{i + 3, 2 * (d - c)}) +
			squared(g, square(d-e), partial{i + 3, 2 * (d - e)}, partial{i + 4, 2 * (e - d)}) +
			squared(g, a+b*b+c-30, partial{i, 1}, partial{i + 1, 2 * b}, partial{i + 2, 1}) +
			squared(g, b-c*c+d-10, partial{i + 1, 1}, partial{i + 2, -2 * c}, partial{i + 3, 1}) +
			squared(g, a*e-10, partial{i, e}, partial{i + 4, a})
	}
	return f
}

func sparseTrigonometric(g, x []float64) (f float64) {
	for i := 0; i+3 < len(x); i += 2 {
		for row, target := range [...]float64{30.6, 72.2, 124.4, 187.4} {
			var partials [4]partial
			r := -target
			for column := range partials {
				l, q := float64(row+1), float64(column+1)
				sin, cos := math.Sincos(x[i+column])
				r, partials[column] = r+l*q*(l*cos-q*sin), partial{i + column, -l * q * (l*sin + q*cos)}
			}
			f += squared(g, r, partials[:]...)
		}
	}
	return f
}

func boundaryValue(g, x []float64) (f float64) {
	h := 1 / float64(len(x)+1)
	for i, v := range x {
		u := v + float64(i+1)*h + 1
		r, partials := 2*v+h*h*cube(u)/2+1, [3]partial{{i, 2 + 1.5*h*h*u*u}}
		for k, j := range [...]int{i - 1, i + 1} {
			if j >= 0 && j < len(x) {
				r, partials[k+1] = r-x[j], partial{j, -1}
			}
		}
		f += squared(g, r, partials[:]...)
	}
	return f
}

// attractingRepelling follows CUTEst's own build, whose last residual has no linear term.
func attractingRepelling(g, x []float64) (f float64) {
	for i := range len(x) - 2 {
		u, v := x[i]-x[i+1], x[i+1]-x[i+2]
		a, b := 2*math.Exp(-u*u), math.Exp(-2*v*v)
		f += squared(g, 10*(x[i]*x[i]-x[i+1]), partial{i, 20 * x[i]}, partial{i + 1, -10}) +
			squared(g, a+b, partial{i, -2 * u * a}, partial{i + 1, 2*u*a - 4*v*b}, partial{i + 2, 4 * v * b})
	}
	last := len(x) - 2
	return f + squared(g, 10*square(x[last]), partial{last, 20 * x[last]})
}
