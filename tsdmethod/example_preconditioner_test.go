package tsd_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/exactquad"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// Bratu's energy is ½uᵀLu − 6h²·Σeᵘ, for the Laplacian L of a grid. With L⁻¹ as
// the preconditioner it takes about a dozen gradients, however fine the grid.
func ExamplePreconditioner() {
	const side = 63
	const n, heat = side * side, 6.0 / (side + 1) / (side + 1)
	laplacian := mat.NewSymBandDense(n, side, nil)
	for i := range n {
		laplacian.SetSymBand(i, i, 4)
		if i%side > 0 {
			laplacian.SetSymBand(i-1, i, -1)
		}
		if i >= side {
			laplacian.SetSymBand(i-side, i, -1)
		}
	}
	p := tsd.CombinedProblem(func(grad, u []float64) float64 {
		laplacian.MulVecTo(mat.NewVecDense(n, grad), false, mat.NewVecDense(n, u))
		f := floats.Dot(u, grad) / 2
		for i, v := range u {
			f -= heat * math.Exp(v)
			grad[i] -= heat * math.Exp(v)
		}
		return f
	})

	var factor mat.BandCholesky
	if !factor.Factorize(laplacian) {
		log.Fatal("the Laplacian is not positive definite")
	}
	inverse := exactquad.OperatorFunc(func(dst, x []float64) {
		if err := factor.SolveVecTo(mat.NewVecDense(n, dst), mat.NewVecDense(n, x)); err != nil {
			log.Fatal(err)
		}
	})

	result, err := optimize.Minimize(p, make([]float64, n), nil, &tsd.Plane{Preconditioner: inverse})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("peak %.3f, under 20 gradients: %t\n", floats.Max(result.X), result.GradEvaluations < 20)
	// Output: peak 0.797, under 20 gradients: true
}
