package direct

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/problem"
)

// OnACircle returns x² + 3y² with the constraint x² + y² = 1, and a way to complete its points.
func OnACircle() (*problem.Constrained, func(x ...float64) *problem.Point) {
	f := optimize.Problem{
		Func: func(x []float64) float64 { return x[0]*x[0] + 3*x[1]*x[1] },
		Grad: func(g, x []float64) { g[0], g[1] = 2*x[0], 6*x[1] },
	}
	circle := problem.Row{Func: func(x []float64) float64 { return floats.Dot(x, x) }, Grad: func(g, x []float64) { floats.ScaleTo(g, 2, x) }, Lower: 1, Upper: 1}
	c := problem.NewConstrained(problem.NewSet([]problem.Row{circle}), nil, &problem.Direct{Problem: f}, []float64{1, 1}, true)
	c.KeepInterior(false)
	return c, func(x ...float64) *problem.Point { return c.Complete(x) }
}
