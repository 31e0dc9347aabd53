package fit_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/fit"
)

func ExampleLeastSquares() {
	t, y := []float64{0, 1, 2, 3, 4}, []float64{1.1, 2.9, 5.2, 6.8, 9.0}
	model := func(t float64, x []float64) float64 { return x[0] + x[1]*t }
	r, err := fit.LeastSquares(fit.Curve(model, t, y, nil), []float64{0, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r)
	// Output:
	// x[0] 1.06 ± 0.135
	// x[1] 1.97 ± 0.0551
	// sum of squares 0.091, 3 degrees of freedom
}

func ExampleLikelihood() {
	counts := []float64{3, 5, 4, 4}
	poisson := optimize.Problem{Func: func(x []float64) (sum float64) {
		for _, k := range counts {
			sum += x[0] - k*math.Log(x[0])
		}
		return sum
	}}
	r, err := fit.Likelihood(poisson, []float64{1}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f ± %.2f\n", r.X[0], r.StdErr[0])
	// Output: 4.00 ± 1.00
}
