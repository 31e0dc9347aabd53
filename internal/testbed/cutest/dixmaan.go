package cutest

import (
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// dixmaan is the family of Dixon and Maany: four sets of weights by four sets
// of powers of i/n.
func dixmaan() (all []problems.Case) {
	const n = 3000
	weights := [4][4]float64{{1, 0, 0.125, 0.125}, {1, 0.0625, 0.0625, 0.0625}, {1, 0.125, 0.125, 0.125}, {1, 0.26, 0.26, 0.26}}
	exponents := [4][4]float64{{0, 0, 0, 0}, {1, 0, 0, 1}, {2, 0, 0, 2}, {2, 1, 1, 2}}
	for k, letter := range "ABCDEFGHIJKLMNOP" {
		name := "DIXMAAN" + string(letter)
		if k%4 == 0 {
			name += "1"
		}
		var w [4][]float64
		for term := range w {
			w[term] = generated(n, func(i float64) float64 { return weights[k%4][term] * math.Pow(i/n, exponents[k/4][term]) })
		}
		all = append(all, define(name, filled(n, 2), dixonMaany(w)))
	}
	return all
}

func dixonMaany(w [4][]float64) problems.Objective {
	return func(g, x []float64) float64 {
		n, m, f := len(x), len(x)/3, 1.0
		for i, v := range x {
			f += w[0][i] * v * v
			if g != nil {
				g[i] += 2 * w[0][i] * v
			}
			if i+1 < n {
				u := x[i+1] + x[i+1]*x[i+1]
				f += w[1][i] * v * v * u * u
				if g != nil {
					g[i] += 2 * w[1][i] * v * u * u
					g[i+1] += 2 * w[1][i] * v * v * u * (1 + 2*x[i+1])
				}
			}
			if i < 2*m {
				f += w[2][i] * v * v * fourth(x[i+m])
				if g != nil {
					g[i] += 2 * w[2][i] * v * fourth(x[i+m])
					g[i+m] += 4 * w[2][i] * v * v * cube(x[i+m])
				}
			}
			if i < m {
				f += w[3][i] * v * x[i+2*m]
				if g != nil {
					g[i] += w[3][i] * x[i+2*m]
					g[i+2*m] += w[3][i] * v
				}
			}
		}
		return f
	}
}
