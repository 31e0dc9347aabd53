package tsd_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/tsd/tsd/linesearch"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func ExampleMethod() {
	var f functions.ExtendedRosenbrock
	p := optimize.Problem{Func: f.Func, Grad: f.Grad}

	result, err := optimize.Minimize(p, []float64{-1.2, 1}, nil, &tsd.Method{J: 50})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", result.X)
	// Output: [1.00 1.00]
}

// The paper's Algorithm 1 ends a quadratic in two variables with its first
// triangle step, which is iteration J + 1.
func ExampleMethod_exactSteps() {
	p := optimize.Problem{
		Func: func(x []float64) float64 { return x[0]*x[0] + 50*x[1]*x[1] },
		Grad: func(grad, x []float64) { grad[0], grad[1] = 2*x[0], 100*x[1] },
	}
	method := &tsd.Method{J: 3, Linesearcher: &linesearch.ExactQuadratic{}, GradStopThreshold: 1e-6}

	result, err := optimize.Minimize(p, []float64{50, 1}, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	// Minimize counts the start as an iteration.
	fmt.Println(result.Status, "after", result.MajorIterations-1, "iterations")
	// Output: GradientThreshold after 4 iterations
}

// Ask Aided before you credit a result to the published method. Here f is so small
// that gonum's default converger would stop TSD early, so Plane finishes the run.
func ExampleMethod_Aided() {
	var f functions.ExtendedRosenbrock
	p := optimize.Problem{
		Func: func(x []float64) float64 { return 1e-12 * f.Func(x) },
		Grad: func(grad, x []float64) { f.Grad(grad, x); floats.Scale(1e-12, grad) },
	}
	for _, method := range []*tsd.Method{{J: 50}, {J: 50, Unaided: true}} {
		if _, err := optimize.Minimize(p, []float64{-1.2, 1}, nil, method); err != nil {
			log.Fatal(err)
		}
		fmt.Println(method.Aided())
	}
	// Output:
	// true
	// false
}

func ExamplePlane() {
	surface := functions.NewMinimalSurface(50, 50)
	p := optimize.Problem{Func: surface.Func, Grad: func(grad, x []float64) { surface.Grad(grad, x) }}

	result, err := optimize.Minimize(p, surface.InitX(), nil, &tsd.Plane{GradStopThreshold: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: area %.3f\n", result.Status, result.F)
	// Output: GradientThreshold: area 1.421
}

// The value and the gradient share their costly part, the exponential.
func ExampleCombinedProblem() {
	p := tsd.CombinedProblem(func(grad, x []float64) (f float64) {
		for i, v := range x {
			e, count := math.Exp(v), float64(i+2)
			f += e - count*v
			grad[i] = e - count
		}
		return f
	})

	result, err := optimize.Minimize(p, make([]float64, 3), nil, &tsd.Plane{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", result.X)
	// Output: [0.6931 1.0986 1.3863]
}

// Without Grad, Plane takes differences. Settings.Concurrent spreads them over
// cores, if Func is safe to call concurrently.
func Example_noGradient() {
	p := optimize.Problem{Func: functions.ExtendedRosenbrock{}.Func}

	result, err := optimize.Minimize(p, []float64{-1.2, 1}, &optimize.Settings{Concurrent: 2}, &tsd.Plane{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.5f\n", result.X)
	// Output: [1.00000 1.00000]
}

// Check a gradient at a point with no special values such as 0 or 1.
func Example_checkGradient() {
	p := optimize.Problem{
		Func: func(x []float64) float64 { return x[0]*x[0] + x[1]*x[1]*x[1] },
		Grad: func(grad, x []float64) { grad[0], grad[1] = 2*x[0], 2*x[1]*x[1] }, // The 2 should be a 3.
	}
	x := []float64{0.3, -1.7}

	grad := make([]float64, len(x))
	p.Grad(grad, x)
	for i, want := range fd.Gradient(nil, p.Func, x, &fd.Settings{Formula: fd.Central}) {
		if math.Abs(grad[i]-want) > 1e-5*max(1, math.Abs(want)) {
			fmt.Printf("grad[%d] is %.2f, want %.2f\n", i, grad[i], want)
		}
	}
	// Output: grad[1] is 5.78, want 8.67
}

// Problem.Status is called after every evaluation, and the result holds the best
// point so far. If the context has ended before the start, the result is nil.
func Example_cancel() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()

	var f functions.ExtendedRosenbrock
	p := optimize.Problem{
		Func: func(x []float64) float64 {
			cancel() // As a timeout or a Ctrl-C would, during the run.
			return f.Func(x)
		},
		Grad: f.Grad,
		Status: func() (optimize.Status, error) {
			if err := ctx.Err(); err != nil {
				return optimize.Failure, err
			}
			return optimize.NotTerminated, nil
		},
	}

	result, err := optimize.Minimize(p, []float64{-1.2, 1}, nil, &tsd.Plane{})
	if errors.Is(err, context.Canceled) && result != nil {
		fmt.Printf("cancelled at %.1f, f = %.1f\n", result.X, result.F)
	}
	// Output: cancelled at [-1.2 1.0], f = 24.2
}

// A warm start is a run from the last answer, here along a path of ever weaker
// penalties.
func Example_warmStart() {
	target, x := []float64{3, -6}, []float64{0, 0}
	method := &tsd.Plane{}
	for _, penalty := range []float64{2, 0.5, 0} {
		p := tsd.CombinedProblem(func(grad, x []float64) float64 {
			floats.SubTo(grad, x, target)
			f := (floats.Dot(grad, grad) + penalty*floats.Dot(x, x)) / 2
			floats.AddScaled(grad, penalty, x)
			return f
		})
		result, err := optimize.Minimize(p, x, nil, method)
		if err != nil {
			log.Fatal(err)
		}
		x = result.X
		fmt.Printf("%.2f\n", x)
	}
	// Output:
	// [1.00 -2.00]
	// [2.00 -4.00]
	// [3.00 -6.00]
}

// gonum's default Converger stops when f no longer falls by 1e-10. For the last
// digits of a small or flat f, turn it off, and the threshold too: the run then
// ends by itself, where rounding stops it.
func Example_highAccuracy() {
	var f functions.ExtendedRosenbrock
	p := optimize.Problem{Func: f.Func, Grad: f.Grad}
	settings := &optimize.Settings{Converger: optimize.NeverTerminate{}}

	result, err := optimize.Minimize(p, []float64{-1.2, 1}, settings, &tsd.Plane{GradStopThreshold: math.NaN()})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.10f\n", result.Status, result.X)
	// Output: MethodConverge [1.0000000000 1.0000000000]
}
