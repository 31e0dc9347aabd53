package cutest

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// matrices are least-squares forms of matrix equations.
func matrices() []problems.Case {
	return []problems.Case{squareRoot("MSQRTALS", false), squareRoot("MSQRTBLS", true), variationalEigenvalue()}
}

// squareRoot is ‖X² − B²‖², for the 32×32 matrix B of sin(k²). Its second case
// has a zero at B₃₁.
func squareRoot(name string, zeroed bool) problems.Case {
	const p = 32
	sines := generated(p*p, func(k float64) float64 { return math.Sin(k * k) })
	b := mat.DenseCopyOf(mat.NewDense(p, p, sines))
	if zeroed {
		b.Set(2, 0, 0)
	}
	var target, residual, right mat.Dense
	target.Mul(b, b)
	start := floats.AddScaledTo(make([]float64, p*p), b.RawMatrix().Data, -0.8, sines)
	return define(name, start, func(g, x []float64) float64 {
		root := mat.NewDense(p, p, x)
		residual.Mul(root, root)
		residual.Sub(&residual, &target)
		if g != nil {
			left := mat.NewDense(p, p, g)
			left.Mul(&residual, root.T())
			right.Mul(root.T(), &residual)
			left.Add(left, &right)
			floats.Scale(2, g)
		}
		r := residual.RawMatrix().Data
		return floats.Dot(r, r)
	})
}

// variationalEigenvalue is Auchmuty's ½‖Ax − μx‖² + ⅔‖x‖³, with μ the last variable.
func variationalEigenvalue() problems.Case {
	const n, reach = 4999, 6
	rows := make([][]float64, n)
	for i := range rows {
		for j := max(0, i-reach); j < min(n, i+reach+1); j++ {
			rows[i] = append(rows[i], math.Sin(float64((i+1)*(j+1)))*math.Exp(-square(float64(j-i)/n)))
		}
	}
	return define("VAREIGVL", append(filled(n, 1), 0), func(g, x []float64) float64 {
		mu, norm := x[n], math.Sqrt(floats.Dot(x[:n], x[:n]))
		f := cube(norm) / 1.5
		for i, row := range rows {
			lo := max(0, i-reach)
			r := floats.Dot(row, x[lo:lo+len(row)]) - mu*x[i]
			if f += r * r / 2; g != nil {
				floats.AddScaled(g[lo:lo+len(row)], r, row)
				g[i] += 2*norm*x[i] - mu*r
				g[n] -= r * x[i]
			}
		}
		return f
	})
}
