package large

import (
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// cvxqp1 is a convex quadratic program whose entries are scattered by strides modulo n.
func cvxqp1(n int) Case {
	strided := func(i, stride int) int { return (stride*(i+1) - 1) % n }
	partners := make([][2]int, n)
	for i := range partners {
		partners[i] = [2]int{strided(i, 2), strided(i, 3)}
	}
	c := Case{Case: problems.Define("CVXQP1", problems.Filled(n, 0.5), func(g, x []float64) (f float64) {
		for i, p := range partners {
			sum := x[i] + x[p[0]] + x[p[1]]
			slope := float64(i+1) * sum
			f += slope * sum / 2
			if g != nil {
				g[i] += slope
				g[p[0]] += slope
				g[p[1]] += slope
			}
		}
		return f
	}).Within([]float64{0.1}, []float64{10})}
	for i := range n / 2 {
		terms := map[int]float64{i: 1}
		terms[strided(i, 4)] += 2
		terms[strided(i, 5)] += 3
		c.Linear = append(c.Linear, Linear{Terms: terms, Lower: 6, Upper: 6})
	}
	return c
}

// convexFit finds the sequence nearest to target whose second differences are not negative.
func convexFit(name string, target []float64) Case {
	c := Case{Case: problems.Define(name, make([]float64, len(target)), distanceTo(target, 0.5))}
	for i := range len(target) - 2 {
		c.Linear = append(c.Linear, Linear{Terms: map[int]float64{i: 1, i + 1: -2, i + 2: 1}, Upper: math.Inf(1)})
	}
	return c
}

// liswet2 is Li and Swetits's convex fit to a perturbed line.
func liswet2(rows int) Case {
	target := make([]float64, rows+2)
	for i := range target {
		target[i] = float64(i)/float64(rows+1) + 0.1*math.Sin(float64(i+1))
	}
	return convexFit("LISWET2", target)
}

// yao is a convex fit to a sine, with the first value held up and the last two fixed at zero.
func yao(rows int) Case {
	target := make([]float64, rows+2)
	for i := range target {
		target[i] = math.Sin(float64(i+1) / float64(rows+2))
	}
	lower, upper := problems.Filled(rows, math.Inf(-1)), problems.Filled(rows, math.Inf(1))
	lower[0] = 0.08
	c := convexFit("YAO", target)
	c.Case = c.Within(append(lower, 0), append(upper, 0))
	return c
}

// qpband has a tridiagonal Hessian, and rows that tie the two halves of x.
func qpband(n int) Case {
	c := Case{Case: problems.Define("QPBAND", make([]float64, n), func(g, x []float64) (f float64) {
		for i, v := range x {
			t := float64(i+1) / float64(n)
			var neighbours float64
			if i > 0 {
				neighbours += x[i-1]
			}
			if i < n-1 {
				neighbours += x[i+1]
			}
			f += v * (v - neighbours/2 - t)
			if g != nil {
				g[i] += 2*v - neighbours - t
			}
		}
		return f
	}).Within([]float64{0}, []float64{2})}
	for i := range n / 2 {
		c.Linear = append(c.Linear, Linear{Terms: map[int]float64{i: 1, n/2 + i: 1}, Lower: 1, Upper: math.Inf(1)})
	}
	return c
}

// sosqp2 is a sum of products of pairs: not convex, but convex on its constraints.
func sosqp2(pairs int) Case {
	c := Case{Case: problems.Define("SOSQP2", make([]float64, 2*pairs), func(g, x []float64) (f float64) {
		for k := 0; k < len(x); k += 2 {
			f += x[k] * x[k+1]
			if g != nil {
				g[k] += x[k+1]
				g[k+1] += x[k]
			}
		}
		return f
	}).Within([]float64{-1}, []float64{1})}
	total := Linear{Terms: map[int]float64{}, Lower: float64(pairs) / 2, Upper: float64(pairs) / 2}
	for i := range pairs {
		a := float64(i + 1)
		c.Linear = append(c.Linear, Linear{Terms: map[int]float64{2 * i: a, 2*i + 1: -1}, Lower: a, Upper: a})
		total.Terms[2*i], total.Terms[2*i+1] = 1, 1
	}
	c.Linear = append(c.Linear, total)
	return c
}
