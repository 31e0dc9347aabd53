package minpack

import "github.com/tsd/tsd/fit"

// CountingResiduals returns p, and a count of the calls of its Residuals.
func CountingResiduals(p fit.Problem) (counted fit.Problem, calls *int) {
	counted, calls = p, new(int)
	counted.Residuals = func(dst, x []float64) { *calls++; p.Residuals(dst, x) }
	return counted, calls
}
