package cutest

import (
	"math"
	"slices"

	"github.com/tsd/tsd/internal/testbed/problems"
)

var inf = math.Inf(1)

// bounds abbreviates one side of a box, as Case.Within takes it.
type bounds = []float64

// largeBoxed are the problems with bounds and n ≥ 1000 that are not on a grid.
func largeBoxed() []problems.Case {
	return []problems.Case{
		define("BIGGSB1", filled(5000, 0), pinned(0, 1, pinned(4999, 1, chain(0, func(_ int, a, b float64) (f, da, db float64) {
			return square(a - b), 2 * (a - b), 2 * (b - a)
		})))).Within(append(filled(4999, 0), -inf), append(filled(4999, 0.9), inf)),
		define("DEGTRID", filled(10001, 2), degenerateTridiagonal).NonNegative(),
		define("EXPLIN", filled(1200, 0), exponentialLinear).Within(bounds{0}, bounds{10}),
		define("GENROSEB", generated(1000, func(i float64) float64 { return i / 1001 }), chain(1, valley(0, 1))).Within(bounds{0.2}, bounds{0.5}),
		define("HARKERP2", counting(1000), harkerPang).NonNegative(),
		define("LEVYMONT", leading(filled(1000, 8), -8), levyMontalvo).Within(bounds{-10}, bounds{10}),
		define("LINVERSE", filled(1999, -1), bidiagonalInverse(1000)).Within(repeated(2000, 1e-8, -inf)[:1999], nil),
		define("MCCORMCK", filled(5000, 0), chain(0, func(_ int, a, b float64) (f, da, db float64) {
			sin, cos := math.Sincos(a + b)
			return 1 - 1.5*a + 2.5*b + square(a-b) + sin, 2*(a-b) + cos - 1.5, 2*(b-a) + cos + 2.5
		})).Within(bounds{-1.5}, bounds{3}),
		define("NCVXBQP1", filled(10000, 0.5), nonconvexQuadratic(2500)).Within(bounds{0.1}, bounds{10}),
		define("NCVXBQP2", filled(10000, 0.5), nonconvexQuadratic(5000)).Within(bounds{0.1}, bounds{10}),
		define("NONSCOMP", filled(5000, 3), pinned(0, 1, chain(0, func(_ int, a, b float64) (f, da, db float64) {
			r := b - a*a
			return 4 * r * r, -16 * r * a, 8 * r
		}))).Within(repeated(5000, 1, -100), bounds{100}),
		define("PENTDI", filled(5000, 0), pentadiagonal(5000)).NonNegative(),
		define("QINGB", filled(1000, 1), qing).Within(bounds{-500}, bounds{500}),
	}
}

func degenerateTridiagonal(g, x []float64) float64 {
	last := len(x) - 1
	if g != nil {
		g[0], g[1], g[last] = x[0]-0.5, 0.5, 0.5
	}
	return (x[0]*(x[0]-1)+x[1]+x[last])/2 + chain(0, func(_ int, a, b float64) (f, da, db float64) {
		return b * ((a+b)/2 - 2), b / 2, a/2 + b - 2
	})(g, x)
}

func exponentialLinear(g, x []float64) float64 {
	return separable(func(i, v float64) (f, slope float64) { return -10 * i * v, -10 * i })(g, x) +
		chain(0, func(_ int, a, b float64) (f, da, db float64) {
			e := math.Exp(0.1 * a * b)
			return e, 0.1 * b * e, 0.1 * a * e
		})(g, x[:101])
}

// harkerPang is a weighted sum of the squared tail sums of x, less ½‖x‖² + Σx.
func harkerPang(g, x []float64) (f float64) {
	var tail, pull float64
	for i, v := range slices.Backward(x) {
		weight := float64(min(i+1, 2))
		tail += v
		if f += weight*tail*tail - v*v/2 - v; g != nil {
			g[i] = 2 * weight * tail
		}
	}
	for i := range g {
		pull += g[i]
		g[i] = pull - x[i] - 1
	}
	return f
}

func levyMontalvo(g, x []float64) (f float64) {
	weight := math.Sqrt(math.Pi / float64(len(x)))
	for i, v := range x {
		sin, cos := math.Sincos(math.Pi * v)
		height, before := math.Sqrt(10)*weight, partial{}
		if i > 0 {
			height, before = height*(x[i-1]-1), partial{i - 1, height * sin}
		}
		f += squared(g, weight*(v-1), partial{i, weight}) + squared(g, height*sin, before, partial{i, height * math.Pi * cos})
	}
	return f
}

// bidiagonalInverse is ‖L·T·Lᵀ − I‖² over the band of T, where T_ij = sin i·cos j
// on and up to two below the diagonal. x is the rows of the bidiagonal L in turn.
func bidiagonalInverse(order int) problems.Objective {
	sines, cosines := generated(order, math.Sin), generated(order, math.Cos)
	target := func(i, j int) float64 { return sines[max(i, j)] * cosines[min(i, j)] }
	return func(g, x []float64) (f float64) {
		for i := range order {
			for j := max(0, i-2); j <= i; j++ {
				r, weight := 0.0, math.Sqrt2
				if j == i {
					r, weight = -1, 1
				}
				var partials [4]partial
				for p := range min(i+1, 2) {
					for q := range min(j+1, 2, j-i+3) {
						left, right, t := 2*i-p, 2*j-q, weight*target(i-p, j-q)
						r += t * x[left] * x[right]
						partials[p] = partial{left, partials[p].slope + t*x[right]}
						partials[2+q] = partial{right, partials[2+q].slope + t*x[left]}
					}
				}
				f += squared(g, r, partials[:]...)
			}
		}
		return f
	}
}

// nonconvexQuadratic has so many convex terms, and then concave ones.
func nonconvexQuadratic(convex int) problems.Objective {
	return func(g, x []float64) (f float64) {
		for i := range x {
			j, k, weight := (2*i+1)%len(x), (3*i+2)%len(x), float64(i+1)
			if i >= convex {
				weight = -weight
			}
			sum := x[i] + x[j] + x[k]
			if f += weight * sum * sum / 2; g != nil {
				g[i] += weight * sum
				g[j] += weight * sum
				g[k] += weight * sum
			}
		}
		return f
	}
}

func pentadiagonal(n int) problems.Objective {
	linear := append(leading(filled(n/2-2, 0), -3, 1), leading(filled(n/2+2, 1), 1, -3, 4, 0)...)
	return func(g, x []float64) (f float64) {
		for i, v := range x {
			var coupled float64
			if i+2 < n {
				if coupled = x[i+2] - 4*x[i+1]; g != nil {
					g[i+1] -= 4 * v
					g[i+2] += v
				}
			}
			if f += v * (6*v + linear[i] + coupled); g != nil {
				g[i] += 12*v + linear[i] + coupled
			}
		}
		return f
	}
}
