package large

import (
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// lukvl returns a problem of Lukšan and Vlček (Technical Report 767, Prague, 1999).
func lukvl(name string, start []float64, f problems.Objective, rows Block) Case {
	c := problems.Define(name, start, f)
	c.Family = "LUKVL"
	return Case{Case: c, Blocks: []Block{rows}}
}

// lukvlTrig and lukvlExp are the two halves of the trigonometric exponential constraints.
func lukvlTrig(a, b float64) float64 { return 3*a*a*a + 2*b - 5 + math.Sin(a-b)*math.Sin(a+b) }
func lukvlExp(a, b float64) float64  { return -a * math.Exp(a-b) }

func lukvlTrigSlopes(a, b float64) (da, db float64) { return 9*a*a + math.Sin(2*a), 2 - math.Sin(2*b) }

func lukvlExpSlopes(a, b float64) (da, db float64) {
	e := math.Exp(a - b)
	return -(1 + a) * e, a * e
}

// lukvle1 is the chained Rosenbrock function with trigonometric exponential constraints.
func lukvle1(n int) Case {
	return lukvl("LUKVLE1", tiled(n, -1.2, 1), func(g, x []float64) (f float64) {
		for i := range n - 1 {
			valley, offset := x[i]*x[i]-x[i+1], x[i]-1
			f += 100*valley*valley + offset*offset
			if g != nil {
				g[i] += 400*valley*x[i] + 2*offset
				g[i+1] -= 200 * valley
			}
		}
		return f
	}, Block{
		Size: n - 2,
		Values: func(dst, x []float64) {
			for i := range n - 2 {
				dst[i] = lukvlTrig(x[i+1], x[i+2]) + lukvlExp(x[i], x[i+1]) + 4*x[i+1] - 3
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for i := range n - 2 {
				first, middleExp := lukvlExpSlopes(x[i], x[i+1])
				middleTrig, last := lukvlTrigSlopes(x[i+1], x[i+2])
				add(i, i, first)
				add(i, i+1, middleExp+middleTrig+4)
				add(i, i+2, last)
			}
		},
	})
}

// lukvle3 is the chained Powell singular function with one constraint at each end.
func lukvle3(n int) Case {
	return lukvl("LUKVLE3", tiled(n, 3, -1, 0, 1), func(g, x []float64) (f float64) {
		for i := 0; i+3 < n; i += 2 {
			a, b, c, d := x[i]+10*x[i+1], x[i+2]-x[i+3], x[i+1]-2*x[i+2], x[i]-x[i+3]
			c3, d3 := c*c*c, d*d*d
			f += a*a + 5*b*b + c3*c + 10*d3*d
			if g != nil {
				g[i] += 2*a + 40*d3
				g[i+1] += 20*a + 4*c3
				g[i+2] += 10*b - 8*c3
				g[i+3] -= 10*b + 40*d3
			}
		}
		return f
	}, Block{
		Size: 2,
		Values: func(dst, x []float64) {
			dst[0] = lukvlTrig(x[0], x[1])
			dst[1] = lukvlExp(x[n-2], x[n-1]) + 4*x[n-2] - 3
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			da, db := lukvlTrigSlopes(x[0], x[1])
			add(0, 0, da)
			add(0, 1, db)
			da, db = lukvlExpSlopes(x[n-2], x[n-1])
			add(1, n-2, da+4)
			add(1, n-1, db)
		},
	})
}

// lukvli6 is the generalized Broyden banded function with exponential constraints. For an even n the last row
// reaches one variable further, which CUTEst adds with a start of zero.
func lukvli6(n int) Case {
	const power = float64(float32(7.0 / 3)) // CUTEst divides in single precision.
	return lukvl("LUKVLI6", append(problems.Filled(n, 3), 0), func(g, x []float64) (f float64) {
		for i := range n {
			from, to := max(i-5, 0), min(i+2, n)
			r := 1 + x[i]*(2+5*x[i]*x[i])
			for _, v := range x[from:to] {
				r += v * (1 + v)
			}
			root := math.Pow(math.Abs(r), power-2)
			f += r * r * root
			if g != nil {
				slope := power * r * root
				g[i] += slope * (2 + 15*x[i]*x[i])
				for k := from; k < to; k++ {
					g[k] += slope * (1 + 2*x[k])
				}
			}
		}
		return f
	}, Block{
		Size: n / 2, Upper: math.Inf(1),
		Values: func(dst, x []float64) {
			for i := range n / 2 {
				k := 2*i + 1
				dst[i] = lukvlExp(x[k-1]-x[k+1], x[k]) + 4*x[k] - 3
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for i := range n / 2 {
				k := 2*i + 1
				da, db := lukvlExpSlopes(x[k-1]-x[k+1], x[k])
				add(i, k-1, da)
				add(i, k, db+4)
				add(i, k+1, -da)
			}
		},
	})
}

// lukvli8 is a sum of augmented Lagrangians in five variables, with the rows of a boundary value problem.
func lukvli8(n int) Case {
	const lambda1, lambda2, lambda3 = -0.002008, -0.0019, -0.000261
	h := 1 / float64(n+1)
	return lukvl("LUKVLI8", tiled(n, -1, 2), func(g, x []float64) (f float64) {
		for i := 0; i+4 < n; i += 5 {
			a, b, c, d, e := x[i], x[i+1], x[i+2], x[i+3], x[i+4]
			growth := math.Exp(a * b * c * d * e)
			p := a*a + b*b + c*c + d*d + e*e - 10 - lambda1
			q := b*c - 5*d*e - lambda2
			r := a*a*a + b*b*b + 1 - lambda3
			f += growth + 10*(p*p+q*q+r*r)
			if g != nil {
				g[i] += growth*b*c*d*e + 40*p*a + 60*r*a*a
				g[i+1] += growth*a*c*d*e + 40*p*b + 20*q*c + 60*r*b*b
				g[i+2] += growth*a*b*d*e + 40*p*c + 20*q*b
				g[i+3] += growth*a*b*c*e + 40*p*d - 100*q*e
				g[i+4] += growth*a*b*c*d + 40*p*e - 100*q*d
			}
		}
		return f
	}, Block{
		Size: n - 2, Lower: math.Inf(-1),
		Values: func(dst, x []float64) {
			for i := range n - 2 {
				shifted := x[i+1] + h*float64(i+2) + 1
				dst[i] = 2*x[i+1] - x[i] - x[i+2] + h*h*shifted*shifted/2
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for i := range n - 2 {
				add(i, i, -1)
				add(i, i+1, 2+h*h*(x[i+1]+h*float64(i+2)+1))
				add(i, i+2, -1)
			}
		},
	})
}

// lukvle10 is the generalized Brown function with Broyden's tridiagonal constraints.
func lukvle10(n int) Case {
	return lukvl("LUKVLE10", tiled(n, -1, 1), func(g, x []float64) (f float64) {
		for i, v := range x {
			if v*v == 0 {
				continue // The term and its slopes vanish, but the logarithm does not exist.
			}
			partner := i ^ 1
			power, logarithm := x[partner]*x[partner]+1, math.Log(v*v)
			term := math.Exp(power * logarithm)
			f += term
			if g != nil {
				g[i] += 2 * power * term / v
				g[partner] += 2 * x[partner] * logarithm * term
			}
		}
		return f
	}, Block{
		Size: n - 2,
		Values: func(dst, x []float64) {
			for i := range n - 2 {
				dst[i] = (3-2*x[i+1])*x[i+1] + 1 - x[i] - 2*x[i+2]
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for i := range n - 2 {
				add(i, i, -1)
				add(i, i+1, 3-4*x[i+1])
				add(i, i+2, -2)
			}
		},
	})
}

// lukvli14 chains a modified HS49. As in CUTEst, its terms advance by three variables and its rows by two,
// and every second row squares the same variable, which the report does not intend.
func lukvli14(n int) Case {
	links := (n - 2) / 3
	shared := 2 * links
	return lukvl("LUKVLI14", tiled(n, 10, 7, -3), func(g, x []float64) (f float64) {
		for i := 0; i < 3*links; i += 3 {
			a, b, c, d := x[i]-x[i+1], x[i+2]-1, x[i+3]-1, x[i+4]-1
			c3, d5 := c*c*c, d*d*d*d*d
			f += a*a + b*b + c3*c + d5*d
			if g != nil {
				g[i] += 2 * a
				g[i+1] -= 2 * a
				g[i+2] += 2 * b
				g[i+3] += 4 * c3
				g[i+4] += 6 * d5
			}
		}
		return f
	}, Block{
		Size: 2 * links, Upper: math.Inf(1),
		Values: func(dst, x []float64) {
			for i := 0; i < 2*links; i += 2 {
				dst[i] = x[i]*x[i] + x[i+1] + x[i+2] + 4*x[i+3] - 7
				dst[i+1] = x[shared]*x[shared] - 5*x[i+4] - 6
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for i := 0; i < 2*links; i += 2 {
				add(i, i, 2*x[i])
				add(i, i+1, 1)
				add(i, i+2, 1)
				add(i, i+3, 4)
				add(i+1, shared, 2*x[shared])
				add(i+1, i+4, -5)
			}
		},
	})
}
