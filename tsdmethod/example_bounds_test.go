package tsd_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	tsd "github.com/tsd/tsd/tsdmethod"
)

// Studies measure one effect, each with a known error. The variance between them
// cannot be negative, and these agree so well that it ends on its bound.
func Example_boundedLikelihood() {
	effects, variances := []float64{1.1, 0.9, 1.2, 1.0}, []float64{0.04, 0.04, 0.09, 0.01}
	p := tsd.CombinedProblem(func(grad, x []float64) (f float64) {
		mean, between := x[0], x[1]
		clear(grad)
		for i, effect := range effects {
			r, v := effect-mean, variances[i]+between
			f += (math.Log(v) + r*r/v) / 2
			grad[0] -= r / v
			grad[1] += (1 - r*r/v) / v / 2
		}
		return f
	})
	bounds := &tsd.Bounds{Lower: []float64{math.Inf(-1), 0}}

	result, err := optimize.Minimize(p, []float64{1, 0.1}, nil, &tsd.Plane{Bounds: bounds})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.4f, variance %v\n", result.X[0], result.X[1])
	// Output: mean 1.0138, variance 0
}

// A penalty λ·‖w‖₁ has kinks. With w = u − v and u, v ≥ 0 it is the smooth λ·Σ(u + v),
// and the weights that it removes are exactly zero.
func Example_l1Penalty() {
	const n, penalty = 4, 1.0
	target, w := []float64{3, -0.4, 0.9, -2}, make([]float64, n)
	p := tsd.CombinedProblem(func(grad, x []float64) float64 {
		floats.SubTo(w, x[:n], x[n:])
		residual := floats.SubTo(grad[:n], w, target) // Any smooth loss of w, and its gradient.
		loss := floats.Dot(residual, residual) / 2

		floats.ScaleTo(grad[n:], -1, grad[:n])
		floats.AddConst(penalty, grad)
		return loss + penalty*floats.Sum(x)
	})
	bounds := &tsd.Bounds{Lower: make([]float64, 2*n)}

	result, err := optimize.Minimize(p, make([]float64, 2*n), nil, &tsd.Plane{Bounds: bounds})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6g\n", floats.SubTo(w, result.X[:n], result.X[n:]))
	// Output: [2 0 0 -1]
}
