package cutest

import (
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// arrowheads couple every variable with the first or the last.
func arrowheads() []problems.Case {
	return []problems.Case{
		define("ARWHEAD", filled(5000, 1), star(0, 4999, 4999, func(a, hub float64) (f, da, dHub float64) {
			r := a*a + hub*hub
			return r*r - 4*a + 3, 4*r*a - 4, 4 * r * hub
		})),
		define("LIARWHD", filled(5000, 4), star(0, 5000, 0, func(a, hub float64) (f, da, dHub float64) {
			r := a*a - hub
			return 4*r*r + square(a-1), 16*r*a + 2*(a-1), -8 * r
		})),
		define("NONDIA", filled(5000, -1), pinned(0, 1, star(0, 4999, 0, func(a, hub float64) (f, da, dHub float64) {
			r := hub - a*a
			return 100 * r * r, -400 * r * a, 200 * r
		}))),
		define("TQUARTIC", filled(5000, 0.1), pinned(0, 1, star(1, 5000, 0, func(a, hub float64) (f, da, dHub float64) {
			r := hub*hub - a*a
			return r * r, -4 * r * a, 4 * r * hub
		}))),
		define("EG2", filled(1000, 0), eg2),
		define("BDQRTIC", filled(5000, 1), bdqrtic),
		define("NONDQUAR", repeated(5000, 1, -1), nondquar),
		define("SINQUAD", filled(5000, 0.1), sinquad(false)),
		define("SINQUAD2", filled(5000, 0.1), sinquad(true)),
	}
}

// star is Σ term(x[i], x[hub]) for i from lo up to hi.
func star(lo, hi, hub int, term func(a, hub float64) (f, da, dHub float64)) problems.Objective {
	return func(g, x []float64) (sum float64) {
		for i := lo; i < hi; i++ {
			f, da, dHub := term(x[i], x[hub])
			if sum += f; g != nil {
				g[i] += da
				g[hub] += dHub
			}
		}
		return sum
	}
}

func eg2(g, x []float64) float64 {
	last := len(x) - 1
	sin, cos := math.Sincos(square(x[last]))
	if g != nil {
		g[last] += x[last] * cos
	}
	return sin/2 + star(0, last, 0, func(a, hub float64) (f, da, dHub float64) {
		sin, cos := math.Sincos(hub + a*a - 1)
		return sin, 2 * a * cos, cos
	})(g, x)
}

func bdqrtic(g, x []float64) (f float64) {
	last := len(x) - 1
	for i := range len(x) - 4 {
		r := square(x[i]) + 2*square(x[i+1]) + 3*square(x[i+2]) + 4*square(x[i+3]) + 5*square(x[last])
		if f += square(3-4*x[i]) + r*r; g != nil {
			g[i] += 4*r*x[i] - 8*(3-4*x[i])
			g[i+1] += 8 * r * x[i+1]
			g[i+2] += 12 * r * x[i+2]
			g[i+3] += 16 * r * x[i+3]
			g[last] += 20 * r * x[last]
		}
	}
	return f
}

func nondquar(g, x []float64) (f float64) {
	last := len(x) - 1
	for i := range len(x) - 2 {
		r := x[i] + x[i+1] + x[last]
		if f += fourth(r); g != nil {
			g[i] += 4 * cube(r)
			g[i+1] += 4 * cube(r)
			g[last] += 4 * cube(r)
		}
	}
	for _, i := range [...]int{0, last - 1} {
		r := x[i] - x[i+1]
		if f += r * r; g != nil {
			g[i] += 2 * r
			g[i+1] -= 2 * r
		}
	}
	return f
}

// sinquad leaves its middle terms unsquared in CUTEst's first version.
func sinquad(squared bool) problems.Objective {
	return func(g, x []float64) float64 {
		last := len(x) - 1
		ends := square(x[last]) - square(x[0])
		f := fourth(x[0]-1) + ends*ends
		if g != nil {
			g[0] += 4*cube(x[0]-1) - 4*ends*x[0]
			g[last] += 4 * ends * x[last]
		}
		for i := 1; i < last; i++ {
			sin, cos := math.Sincos(x[i] - x[last])
			term, outer := square(x[i])-square(x[0])+sin, 1.0
			if squared {
				term, outer = term*term, 2*term
			}
			if f += term; g != nil {
				g[i] += outer * (2*x[i] + cos)
				g[0] -= outer * 2 * x[0]
				g[last] -= outer * cos
			}
		}
		return f
	}
}
