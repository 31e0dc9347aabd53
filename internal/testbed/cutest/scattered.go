package cutest

import (
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// scattered problems couple variables that lie far apart.
func scattered() []problems.Case {
	return []problems.Case{
		define("SPARSINE", filled(5000, 0.5), sparseSums(5000, math.Sincos)),
		define("SPARSQUR", filled(10000, 0.5), sparseSums(10000, func(v float64) (float64, float64) { return v * v / 2, v })),
		define("NONCVXU2", counting(5000), nonconvex),
	}
}

// sparseSums is ½·Σ i·(Σ element(x_{k·i mod n}))², over k = 1, 2, 3, 5, 7, 11.
func sparseSums(n int, element func(float64) (value, slope float64)) problems.Objective {
	value, slope, members := make([]float64, n), make([]float64, n), make([][6]int, n)
	for i := range members {
		for m, k := range [...]int{1, 2, 3, 5, 7, 11} {
			members[i][m] = (k*(i+1) - 1) % n
		}
	}
	return func(g, x []float64) (f float64) {
		for i, v := range x {
			value[i], slope[i] = element(v)
		}
		for i := range members {
			var sum float64
			for _, j := range &members[i] {
				sum += value[j]
			}
			if f += float64(i+1) * sum * sum / 2; g != nil {
				for _, j := range &members[i] {
					g[j] += float64(i+1) * sum * slope[j]
				}
			}
		}
		return f
	}
}

func nonconvex(g, x []float64) (f float64) {
	for i := range x {
		j, k := (3*i+1)%len(x), (7*i+4)%len(x)
		sum := x[i] + x[j] + x[k]
		sin, cos := math.Sincos(sum)
		if f += sum*sum + 4*cos; g != nil {
			for _, m := range [...]int{i, j, k} {
				g[m] += 2*sum - 4*sin
			}
		}
	}
	return f
}
