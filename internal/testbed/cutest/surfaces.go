package cutest

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// side is the number of points along an edge of the unit square.
const side = 75

// surfaces are minimal surfaces with a free boundary.
func surfaces() []problems.Case {
	start := make([]float64, side*side)
	for k := range start {
		if i, j := k%side, k/side; i%(side-1) == 0 || j%(side-1) == 0 {
			start[k] = 1 + float64(8*i+4*j)/(side-1)
		}
	}
	return []problems.Case{
		define("FMINSURF", start, func(g, x []float64) float64 {
			mean := floats.Sum(x) / (side * side)
			floats.AddConst(2*mean/(side*side), g)
			return mean*mean + area(g, x)
		}),
		define("FMINSRF2", start, func(g, x []float64) float64 {
			const middle = (side/2 - 1) * (side + 1)
			if g != nil {
				g[middle] = 2 * x[middle] / (side * side)
			}
			return square(x[middle]/side) + area(g, x)
		}),
	}
}

func area(g, x []float64) (f float64) {
	const cells = (side - 1) * (side - 1)
	for j := range side - 1 {
		for k := j * side; k < (j+1)*side-1; k++ {
			a, b := x[k]-x[k+side+1], x[k+1]-x[k+side]
			root := math.Sqrt(1 + cells/2*(a*a+b*b))
			if f += root / cells; g != nil {
				a, b = a/(2*root), b/(2*root)
				g[k], g[k+side+1], g[k+1], g[k+side] = g[k]+a, g[k+side+1]-a, g[k+1]+b, g[k+side]-b
			}
		}
	}
	return f
}
