package cutest

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// bands couple each variable with a few neighbours.
func bands() []problems.Case {
	scale := generated(5000, func(i float64) float64 { return math.Exp(6 * (i - 1) / 4999) })
	return []problems.Case{
		define("BROYDN3DLS", filled(5000, -1), broydenTridiagonal),
		define("BROYDNBDLS", filled(5000, 1), broydenBanded),
		define("BRYBND", filled(5000, 1), broydenBanded),
		define("SSBRYBND", floats.DivTo(make([]float64, 5000), filled(5000, 1), scale), scaled(scale, broydenBanded)),
		define("CRAGGLVY", leading(filled(5000, 2), 1), craggLevy),
		define("SCHMVETT", filled(5000, 0.5), schmidtVetters),
		define("TOINTGSS", filled(5000, 3), tointGaussian),
		define("NCB20", append(filled(5000, 0), filled(10, 1)...), ncb20(ncb(5000, 4980, 1))),
		define("NCB20B", filled(5000, 0), ncb(5000, 4981, 100)),
	}
}

// scaled is f of the variables scale[i]·x[i].
func scaled(scale []float64, f problems.Objective) problems.Objective {
	y := make([]float64, len(scale))
	return func(g, x []float64) float64 {
		value := f(g, floats.MulTo(y, scale, x))
		if g != nil {
			floats.Mul(g, scale)
		}
		return value
	}
}

func broydenTridiagonal(g, x []float64) (f float64) {
	for i, v := range x {
		r := (3-2*v)*v + 1
		if i > 0 {
			r -= x[i-1]
		}
		if i+1 < len(x) {
			r -= 2 * x[i+1]
		}
		if f += r * r; g == nil {
			continue
		}
		g[i] += 2 * r * (3 - 4*v)
		if i > 0 {
			g[i-1] -= 2 * r
		}
		if i+1 < len(x) {
			g[i+1] -= 4 * r
		}
	}
	return f
}

// broydenBanded follows CUTEst, whose middle rows swap the squares and cubes of
// Broyden's own function on and left of the diagonal.
func broydenBanded(g, x []float64) (f float64) {
	power := func(v float64, cubed bool) (value, slope float64) {
		if cubed {
			return v * v * v, 3 * v * v
		}
		return v * v, 2 * v
	}
	for i := range x {
		middle, lo, hi := i >= 5 && i < len(x)-2, max(0, i-5), min(len(x), i+2)
		var r float64
		var slopes [7]float64
		for j := lo; j < hi; j++ {
			if j == i {
				value, slope := power(x[j], !middle)
				r, slopes[j-lo] = r+2*x[j]+5*value, 2+5*slope
			} else {
				value, slope := power(x[j], middle && j < i)
				r, slopes[j-lo] = r-x[j]-value, -1-slope
			}
		}
		if f += r * r; g != nil {
			for j := lo; j < hi; j++ {
				g[j] += 2 * r * slopes[j-lo]
			}
		}
	}
	return f
}

func craggLevy(g, x []float64) (f float64) {
	for i := 0; i+3 < len(x); i += 2 {
		a, b, c, d := x[i], x[i+1], x[i+2], x[i+3]
		exp, tan := math.Exp(a), math.Tan(c-d)
		r, s, t := exp-b, b-c, tan+c-d
		if f += fourth(r) + 100*square(cube(s)) + fourth(t) + square(fourth(a)) + square(d-1); g != nil {
			ds, dt := 600*fourth(s)*s, 4*cube(t)*(2+tan*tan)
			g[i] += 4*cube(r)*exp + 8*fourth(a)*cube(a)
			g[i+1] += ds - 4*cube(r)
			g[i+2] += dt - ds
			g[i+3] += 2*(d-1) - dt
		}
	}
	return f
}

func schmidtVetters(g, x []float64) (f float64) {
	const pi = float64(float32(3.14159)) // as CUTEst's own build rounds it
	for i := range len(x) - 2 {
		a, b, c := x[i], x[i+1], x[i+2]
		bump, r := 1/(1+square(a-b)), (a+c)/b-2
		sin, cos := math.Sincos((pi*b + c) / 2)
		bell := math.Exp(-r * r)
		if f -= bump + sin + bell; g != nil {
			dBump, dBell := 2*(a-b)*bump*bump, 2*r*bell/b
			g[i] += dBump + dBell
			g[i+1] -= dBump + pi/2*cos + dBell*(a+c)/b
			g[i+2] += dBell - cos/2
		}
	}
	return f
}

func tointGaussian(g, x []float64) (f float64) {
	for i := range len(x) - 2 {
		r, c := x[i]-x[i+1], x[i+2]
		height, width := 10/float64(len(x)-2)+c*c, 0.1+c*c
		bell := math.Exp(-r * r / width)
		if f += height * (2 - bell); g != nil {
			dr := 2 * height * bell * r / width
			g[i] += dr
			g[i+1] -= dr
			g[i+2] += 2*c*(2-bell) - dr*r*c/width
		}
	}
	return f
}

// ncb is Toint's function of the first n variables, in windows of 20.
func ncb(n, windows int, quartic float64) problems.Objective {
	y, slope := make([]float64, n), make([]float64, n)
	return func(g, x []float64) (f float64) {
		for i, v := range x[:n] {
			y[i], slope[i] = v/(1+v*v), (1-v*v)/square(1+v*v)
			if f += 2 + quartic*fourth(v); g != nil {
				g[i] += 4 * quartic * cube(v)
			}
		}
		for i := range windows {
			sum, weight := floats.Sum(y[i:i+20]), 10/float64(i+1)
			if f += weight*sum*sum - 0.2*floats.Sum(x[i:i+20]); g != nil {
				for j := i; j < i+20; j++ {
					g[j] += 2*weight*sum*slope[j] - 0.2
				}
			}
		}
		return f
	}
}

// ncb20 adds ten weakly coupled variables.
func ncb20(base problems.Objective) problems.Objective {
	return func(g, x []float64) float64 {
		f, extra := 2+base(g, x), len(x)-10
		for i, y := range x[extra:] {
			if f += 1e-4 * (x[i]*x[i+10]*y + 2*y*y); g != nil {
				g[i] += 1e-4 * x[i+10] * y
				g[i+10] += 1e-4 * x[i] * y
				g[extra+i] += 1e-4 * (x[i]*x[i+10] + 4*y)
			}
		}
		return f
	}
}
