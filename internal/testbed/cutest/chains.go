package cutest

import (
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// link returns term i of a chain and its derivatives in a = x[i] and b = x[i+1].
type link func(i int, a, b float64) (f, da, db float64)

// chain is constant + Σ term(i, x[i], x[i+1]).
func chain(constant float64, term link) problems.Objective {
	return func(g, x []float64) float64 {
		sum := constant
		for i := range len(x) - 1 {
			f, da, db := term(i, x[i], x[i+1])
			if sum += f; g != nil {
				g[i] += da
				g[i+1] += db
			}
		}
		return sum
	}
}

// pinned adds weight·(x[i] − 1)² to f.
func pinned(i int, weight float64, f problems.Objective) problems.Objective {
	return func(g, x []float64) float64 {
		if g != nil {
			g[i] += 2 * weight * (x[i] - 1)
		}
		return weight*square(x[i]-1) + f(g, x)
	}
}

// valley is 100(b − a²)² + left·(a − 1)² + right·(b − 1)².
func valley(left, right float64) link {
	return func(_ int, a, b float64) (f, da, db float64) {
		r := b - a*a
		return 100*r*r + left*square(a-1) + right*square(b-1), -400*r*a + 2*left*(a-1), 200*r + 2*right*(b-1)
	}
}

// chains couple each variable with the next.
func chains() []problems.Case {
	return []problems.Case{
		define("EXTROSNB", filled(1000, -1), pinned(0, 1, chain(0, valley(0, 0)))),
		define("FLETCHCR", filled(1000, 0), chain(0, valley(1, 0))),
		define("GENROSE", generated(500, func(i float64) float64 { return i / 501 }), chain(1, valley(0, 1))),
		define("TRIDIA", filled(5000, 1), pinned(0, 1, chain(0, func(i int, a, b float64) (f, da, db float64) {
			w, r := float64(i+2), 2*b-a
			return w * r * r, -2 * w * r, 4 * w * r
		}))),
		define("DIXON3DQ", filled(10000, -1), pinned(0, 1, pinned(9999, 1, chain(0, func(i int, a, b float64) (f, da, db float64) {
			if i == 0 {
				return 0, 0, 0
			}
			return square(a - b), 2 * (a - b), 2 * (b - a)
		})))),
		define("OSCIPATH", leading(filled(500, 1), -1), pinned(0, 0.25, chain(0, func(_ int, a, b float64) (f, da, db float64) {
			r := b - 2*a*a + 1
			return 500 * r * r, -4000 * r * a, 1000 * r
		}))),
		define("ENGVAL1", filled(5000, 2), chain(0, func(_ int, a, b float64) (f, da, db float64) {
			r := a*a + b*b
			return r*r - 4*a + 3, 4*r*a - 4, 4 * r * b
		})),
		define("EDENSCH", filled(2000, 8), chain(16, func(_ int, a, b float64) (f, da, db float64) {
			r := (a - 2) * b
			return fourth(a-2) + r*r + square(b+1), 4*cube(a-2) + 2*r*b, 2*r*(a-2) + 2*(b+1)
		})),
		define("FREUROTH", leading(filled(5000, 0), 0.5, -2), chain(0, func(_ int, a, b float64) (f, da, db float64) {
			r, s := a+((5-b)*b-2)*b-13, a+((1+b)*b-14)*b-29
			return r*r + s*s, 2 * (r + s), 2*r*((10-3*b)*b-2) + 2*s*((2+3*b)*b-14)
		})),
		define("COSINE", filled(10000, 1), chain(0, func(_ int, a, b float64) (f, da, db float64) {
			sin, cos := math.Sincos(a*a - b/2)
			return cos, -2 * a * sin, sin / 2
		})),
		define("GENHUMPS", leading(filled(5000, -506.2), -506), chain(0, func(_ int, a, b float64) (f, da, db float64) {
			sinA, cosA := math.Sincos(20 * a)
			sinB, cosB := math.Sincos(20 * b)
			r := sinA * sinB
			return r*r + 0.05*(a*a+b*b), 40*r*cosA*sinB + 0.1*a, 40*r*sinA*cosB + 0.1*b
		})),
	}
}
