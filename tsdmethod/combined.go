package tsd

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// CombinedProblem returns the problem of one routine that stores the gradient at
// x in grad, which starts as zeros, and returns the value. When Func and Grad
// are asked about the same point in turn, in either order, the routine is called
// once. The problem serves gonum's methods too, on one goroutine at a time, and
// holds two vectors.
//
// It cannot see the routine's data change, and a value or gradient that has not
// been asked for yet may be handed out afterwards. Make a new problem for new data.
func CombinedProblem(valueAndGradient func(grad, x []float64) float64) optimize.Problem {
	var (
		last   optimize.Location
		unread optimize.Operation
	)
	evaluate := func(op optimize.Operation, x []float64) {
		if unread&op == 0 || !slices.EqualFunc(x, last.X, sameBits) {
			last.X = append(last.X[:0], x...)
			last.Gradient = slices.Grow(last.Gradient[:0], len(x))[:len(x)]
			clear(last.Gradient)
			last.F = valueAndGradient(last.Gradient, x)
			unread = optimize.FuncEvaluation | optimize.GradEvaluation
		}
		unread &^= op
	}
	return optimize.Problem{
		Func: func(x []float64) float64 {
			evaluate(optimize.FuncEvaluation, x)
			return last.F
		},
		Grad: func(grad, x []float64) {
			evaluate(optimize.GradEvaluation, x)
			copy(grad, last.Gradient)
		},
	}
}

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b)
}
