package networks

import (
	"math"
	"slices"
)

// Curves is a global fit of curves of 50 points, a·exp(−k₁t) + b·exp(−k₂t) + c, that share their rates.
// The rates, which are 2 and 0.4, come first in x, and then a, b and c of each curve: 700 curves
// have 2,102 parameters. The start is rough rates, and ones. There is no Jacobian.
func Curves(parameters int, seed uint64) Problem {
	const points, interval, sigma = 50, 0.2, 0.01
	r, count := newRandom(seed), max((parameters-2)/3, 1)
	model := func(dst, x []float64) {
		var fast, slow [points]float64
		for j := range points {
			t := interval * float64(j)
			fast[j], slow[j] = math.Exp(-x[0]*t), math.Exp(-x[1]*t)
		}
		for c := range count {
			own := x[2+3*c:]
			for j := range points {
				dst[c*points+j] = own[0]*fast[j] + own[1]*slow[j] + own[2]
			}
		}
	}
	truth, y := []float64{2, 0.4}, make([]float64, count*points)
	for range count {
		truth = append(truth, r.between(0.5, 3), r.between(0.5, 3), r.between(0, 1))
	}
	model(y, truth)
	for i := range y {
		y[i] = r.near(y[i], sigma)
	}
	start := append([]float64{3, 0.25}, slices.Repeat([]float64{1}, 3*count)...)
	return Problem{Name: "curves", Start: start, Size: len(y), Residuals: func(dst, x []float64) {
		model(dst, x)
		for i, v := range y {
			dst[i] = (dst[i] - v) / sigma
		}
	}}
}
