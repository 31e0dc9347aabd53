package cutest

import (
	"fmt"
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// Curly returns Gould's CURLY10, 20 and 30 at n = 10,000, and SCURLY10, 20 and 30 at
// n = 1,000. They are not among the paper's problems. CURLY30 and SCURLY20 were held
// out while Plane's sparse Hessian was designed.
func Curly() (all []problems.Case) {
	for _, width := range []int{10, 20, 30} {
		all = append(all, curly("CURLY", 10000, width, 0), curly("SCURLY", 1000, width, 12))
	}
	return byName(all)
}

// curly is Σ q⁴ − 20q² − q/10, where q_i sums s_j·x_j for j from i to i + width, and ln s
// rises evenly to logScale.
func curly(name string, n, width int, logScale float64) problems.Case {
	scales := generated(n, func(i float64) float64 { return math.Exp(logScale * (i - 1) / float64(n-1)) })
	start := generated(n, func(i float64) float64 { return 1e-4 * i / float64(n+1) * scales[int(i)-1] })
	return define(fmt.Sprint(name, width), start, func(g, x []float64) (f float64) {
		for i := range x {
			q, end := 0.0, min(i+width+1, n)
			for j := i; j < end; j++ {
				q += scales[j] * x[j]
			}
			f += q * (q*(q*q-20) - 0.1)
			for j := i; g != nil && j < end; j++ {
				g[j] += scales[j] * (q*(4*q*q-40) - 0.1)
			}
		}
		return f
	})
}

// ChenHarker returns CHENHARK: a beam's quadratic over x ≥ 0, made to be least where the
// first 2,500 of 5,000 variables are 1. The bounds of the next 500 bear no load.
func ChenHarker() []problems.Case {
	const n, free, degenerate = 5000, 2500, 500
	linear := make([]float64, n)
	for i := range linear {
		for k, weight := range []float64{1, -4, 6, -4, 1} {
			if j := i + k - 2; j >= 0 && j < free {
				linear[i] -= weight
			}
		}
		if i >= free+degenerate {
			linear[i]++
		}
	}
	return byName([]problems.Case{define("CHENHARK", filled(n, 0.5), func(g, x []float64) (f float64) {
		for i := -1; i <= n; i++ {
			var bend float64
			for j := max(i-1, 0); j <= min(i+1, n-1); j++ {
				bend += float64(3*(i-j)*(i-j)-2) * x[j]
			}
			f += bend * bend / 2
			for j := max(i-1, 0); g != nil && j <= min(i+1, n-1); j++ {
				g[j] += float64(3*(i-j)*(i-j)-2) * bend
			}
		}
		for i, c := range linear {
			if f += c * x[i]; g != nil {
				g[i] += c
			}
		}
		return f
	}).NonNegative()})
}
