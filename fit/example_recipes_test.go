package fit_test

import (
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// The oxygen demand of a water sample, in mg/l, after some days.
var oxygenDays, oxygen = []float64{1, 2, 3, 4, 5, 7}, []float64{8.3, 10.3, 19, 16, 15.6, 19.8}

func demand(t float64, x []float64) float64 { return x[0] * (1 - math.Exp(-x[1]*t)) }

func mustFit(p fit.Problem, start ...float64) *fit.Result {
	r, err := fit.LeastSquares(p, start, nil)
	if err != nil {
		log.Fatal(err)
	}
	return r
}

// One fit, from data to report.
func Example() {
	r := mustFit(fit.Curve(demand, oxygenDays, oxygen, nil), 1, 1)
	fmt.Println(r.Report("a", "k"))

	halfTime, stdErr := r.Propagate(func(x []float64) float64 { return math.Ln2 / x[1] })
	fmt.Printf("half time %.2f ± %.2f\n", halfTime, stdErr)

	lower, upper := r.Interval(func(x []float64) float64 { return demand(6, x) }, 0.95)
	fmt.Printf("day 6: %.1f to %.1f\n", lower, upper)

	lower, upper, err := r.Profile(1, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("k: %.2f to %.2f\n", lower, upper)
	// Output:
	// a  19.1  ± 2.5
	// k  0.53  ± 0.20
	// correlation of a and k: -0.853
	// sum of squares 25.9903, 4 degrees of freedom
	// R² 0.757584, AIC 31.82, BIC 31.20
	// half time 1.31 ± 0.50
	// day 6: 13.8 to 22.9
	// k: 0.13 to 1.81
}

// Equal bounds fix a parameter.
func Example_fixAParameter() {
	p := fit.Curve(demand, oxygenDays, oxygen, nil)
	p.Bounds = &tsd.Bounds{Lower: []float64{20, 0}, Upper: []float64{20, math.Inf(1)}}
	r := mustFit(p, 20, 1)
	fmt.Printf("k = %.2f ± %.2f\n", r.X[1], r.StdErr[1])
	// Output: k = 0.48 ± 0.08
}

// An equality ties two parameters: here the three angles of a triangle are measured, and two must be equal.
func Example_tieTwoParameters() {
	angles := []float64{70.2, 69.6, 40.1}
	p := fit.Problem{Size: 3, KnownSigma: true, Residuals: func(dst, x []float64) {
		for i, angle := range angles {
			dst[i] = (x[i] - angle) / 0.5
		}
	}}
	p.Constraints = tsd.SubjectTo(tsd.Linear(1, -1, 0).Equals(0))
	r := mustFit(p, 60, 60, 60)
	fmt.Printf("%.1f ± %.2f\n", r.X, r.StdErr)
	// Output: [69.9 69.9 40.1] ± [0.35 0.35 0.50]
}

// With several predictors, let t be the number of the row.
func Example_severalPredictors() {
	rows, y := [][2]float64{{-1, -1}, {-1, 1}, {1, -1}, {1, 1}}, []float64{5.1, 10.9, 8.9, 15.1}
	plane := func(t float64, x []float64) float64 {
		row := rows[int(t)]
		return x[0] + x[1]*row[0] + x[2]*row[1]
	}
	r := mustFit(fit.Curve(plane, []float64{0, 1, 2, 3}, y, nil), 0, 0, 0)
	fmt.Printf("%.1f ± %.1f\n", r.X, r.StdErr)
	// Output: [10.0 2.0 3.0] ± [0.1 0.1 0.1]
}

// If the errors of y have the covariance LLᵀ, then L⁻¹ makes the residuals independent, with a sigma of 1.
func Example_correlatedErrors() {
	y, covariance := []float64{10, 11}, mat.NewSymDense(2, []float64{1, 0.5, 0.5, 1})
	var cholesky mat.Cholesky
	if ok := cholesky.Factorize(covariance); !ok {
		log.Fatal("the covariance is not positive definite")
	}
	var whiten mat.TriDense
	if err := whiten.InverseTri(cholesky.RawU().TTri()); err != nil {
		log.Fatal(err)
	}
	r := mustFit(fit.Problem{Size: len(y), KnownSigma: true, Residuals: func(dst, x []float64) {
		raw := mat.NewVecDense(len(y), nil)
		for i, v := range y {
			raw.SetVec(i, x[0]-v)
		}
		mat.NewVecDense(len(y), dst).MulVec(&whiten, raw)
	}}, 0)
	fmt.Printf("%.2f ± %.2f\n", r.X[0], r.StdErr[0])
	// Output: 10.50 ± 0.87
}

// Of two models of the same data, prefer the one of lower AIC. A gap below 2 decides little.
func Example_compareTwoModels() {
	straight := func(t float64, x []float64) float64 { return x[0] + x[1]*t }
	curved := mustFit(fit.Curve(demand, oxygenDays, oxygen, nil), 1, 1)
	linear := mustFit(fit.Curve(straight, oxygenDays, oxygen, nil), 0, 0)
	fmt.Printf("AIC %.1f against %.1f\n", curved.Goodness().AIC, linear.Goodness().AIC)
	// Output: AIC 31.8 against 34.1
}

// Fit many curves that share a parameter. The pattern of the Jacobian is found from the residuals.
func Example_globalFit() {
	const curves, points = 200, 10
	measured := func(curve, j int) float64 {
		return float64(100+curve)*math.Exp(-0.5*float64(j)) + math.Sin(float64(curve*curve+j*j))
	}
	// x holds the shared rate, and then each curve's amplitude.
	p := fit.Problem{Size: curves * points, Residuals: func(dst, x []float64) {
		for i := range dst {
			curve, j := i/points, i%points
			dst[i] = x[1+curve]*math.Exp(-x[0]*float64(j)) - measured(curve, j)
		}
	}}
	r := mustFit(p, slices.Repeat([]float64{1}, 1+curves)...)
	fmt.Printf("rate %.3f, in fewer calls than parameters: %v\n", r.X[0], r.FuncEvaluations < len(r.X))
	// Output: rate 0.500, in fewer calls than parameters: true
}

// Allow for errors in t as well as in y.
func Example_errorsInT() {
	t, y := []float64{1.1, 1.9, 3.2, 3.9, 5.1}, []float64{2.1, 4.2, 5.8, 8.1, 9.9}
	sigmaT, sigmaY := []float64{0.1, 0.1, 0.2, 0.2, 0.2}, []float64{0.2, 0.2, 0.2, 0.3, 0.3}
	proportional := func(t float64, x []float64) float64 { return x[0] * t }
	r, err := fit.Orthogonal(proportional, t, y, sigmaT, sigmaY, []float64{1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f ± %.2f\n", r.X[0], r.StdErr[0])
	// Output: 1.99 ± 0.06
}
