package cutest

import (
	"slices"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// fit is Σ (model(x, i) − data_i)², with i from 1.
func fit(name string, start, data []float64, model func(x []complex128, i complex128) complex128) problems.Case {
	c := analytic(name, start, func(x []complex128) (f complex128) {
		for i, y := range data {
			f += square(model(x, complex(float64(i+1), 0)) - complex(y, 0))
		}
		return f
	})
	c.Residuals = func(x []float64) (r []float64) {
		for i, y := range data {
			r = append(r, real(model(problems.Complex(x), complex(float64(i+1), 0)))-y)
		}
		return r
	}
	return c
}

// fitAt is a fit whose model is a function of the abscissae t.
func fitAt(name string, start, t, data []float64, model func(x []complex128, t complex128) complex128) problems.Case {
	return fit(name, start, data, func(x []complex128, i complex128) complex128 { return model(x, complex(t[int(real(i))-1], 0)) })
}

// fits are small least-squares problems, most from Moré, Garbow and Hillstrom (1981).
func fits() []problems.Case {
	return []problems.Case{
		fit("BARD", filled(3, 1),
			[]float64{0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39},
			func(x []complex128, i complex128) complex128 {
				return x[0] + i/((16-i)*x[1]+complex(min(real(i), 16-real(i)), 0)*x[2])
			}),
		fit("BIGGS6", []float64{1, 2, 1, 1, 1, 1}, filled(13, 0), func(x []complex128, i complex128) complex128 {
			t := i / 10
			return x[2]*exp(-t*x[0]) - x[3]*exp(-t*x[1]) + x[5]*exp(-t*x[4]) - exp(-t) + 5*exp(-10*t) - 3*exp(-4*t)
		}),
		fit("BOX3", []float64{0, 10, 1}, filled(10, 0), func(x []complex128, i complex128) complex128 {
			return exp(-i/10*x[0]) - exp(-i/10*x[1]) - x[2]*(exp(-i/10)-exp(-i))
		}),
		fit("BROWNDEN", []float64{25, 5, -5, -1}, filled(20, 0), func(x []complex128, i complex128) complex128 {
			t := i / 5
			return square(x[0]+t*x[1]-exp(t)) + square(x[2]+x[3]*sin(t)-cos(t))
		}),
		fit("JENSMP", []float64{0.3, 0.4}, filled(10, 0), func(x []complex128, i complex128) complex128 {
			return exp(i*x[0]) + exp(i*x[1]) - 2 - 2*i
		}),
		fit("MEYER3", []float64{0.02, 4000, 250},
			[]float64{34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872},
			func(x []complex128, i complex128) complex128 { return x[0] * exp(x[1]/(45+5*i+x[2])) }),
		fit("EXPFIT", filled(2, 0), filled(10, 0), func(x []complex128, i complex128) complex128 { return x[0]*exp(x[1]*i/4) - i/4 }),
		fit("GAUSSIAN", []float64{0.4, 1, 0},
			[]float64{0.0009, 0.0044, 0.0175, 0.054, 0.1295, 0.242, 0.3521, 0.3989, 0.3521, 0.242, 0.1295, 0.054, 0.0175, 0.0044, 0.0009},
			func(x []complex128, i complex128) complex128 { return x[0] * exp(-x[1]*square((8-i)/2-x[2])/2) }),
		fitAt("GROWTHLS", []float64{100, 0, 0}, []float64{8, 9, 10, 11, 12, 13, 14, 15, 16, 18, 20, 25},
			[]float64{8, 8.4305, 9.5294, 10.4627, 12, 13.0205, 14.5949, 16.1078, 18.0596, 20.4569, 24.25, 32.9863},
			func(x []complex128, t complex128) complex128 { return x[0] * exp(log(t)*(x[1]+log(t)*x[2])) }),
		fit("GULF", []float64{5, 2.5, 0.15}, filled(99, 0), func(x []complex128, i complex128) complex128 {
			const twoThirds = complex128(complex64(2.0 / 3)) // as CUTEst's own build rounds it
			distance := 25 + exp(log(-50*log(i/100))*twoThirds) - x[1]
			return exp(-exp(x[2]*log(distance*distance)/2)/x[0]) - i/100
		}),
		fitAt("HATFLDD", []float64{1, -1, 0}, []float64{0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9},
			[]float64{1.751, 1.561, 1.391, 1.239, 1.103, 0.981, 0.925, 0.8721, 0.8221, 0.7748},
			func(x []complex128, t complex128) complex128 { return x[0]*exp(t*x[1]) - exp(t*x[2]) }),
		fitAt("KOWOSB", []float64{0.25, 0.39, 0.415, 0.39}, []float64{4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0624},
			[]float64{0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246},
			func(x []complex128, t complex128) complex128 { return x[0] * t * (t + x[1]) / (t*(t+x[2]) + x[3]) }),
		fit("OSBORNEB", []float64{1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5},
			[]float64{
				1.366, 1.191, 1.112, 1.013, 0.991, 0.885, 0.831, 0.847, 0.786, 0.725, 0.746, 0.679, 0.608, 0.655, 0.616, 0.606, 0.602,
				0.626, 0.651, 0.724, 0.649, 0.649, 0.694, 0.644, 0.624, 0.661, 0.612, 0.558, 0.533, 0.495, 0.500, 0.423, 0.395, 0.375,
				0.372, 0.391, 0.396, 0.405, 0.428, 0.429, 0.523, 0.562, 0.607, 0.653, 0.672, 0.708, 0.633, 0.668, 0.645, 0.632, 0.591,
				0.559, 0.597, 0.625, 0.739, 0.710, 0.729, 0.720, 0.636, 0.581, 0.428, 0.292, 0.162, 0.098, 0.054,
			},
			func(x []complex128, i complex128) complex128 {
				t := (i + 1) / 10 // CUTEst's; Osborne has i − 1.
				return x[0]*exp(-t*x[4]) + x[1]*exp(-square(t-x[8])*x[5]) + x[2]*exp(-square(t-x[9])*x[6]) + x[3]*exp(-square(t-x[10])*x[7])
			}),
		fit("WATSON", filled(12, 0), filled(31, 0), watson),
		fit("OSBORNEA", []float64{0.5, 1.5, -1, 0.01, 0.02},
			[]float64{
				0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.850, 0.818, 0.784, 0.751, 0.718, 0.685, 0.658, 0.628, 0.603, 0.580,
				0.558, 0.538, 0.522, 0.506, 0.490, 0.478, 0.467, 0.457, 0.448, 0.438, 0.431, 0.424, 0.420, 0.414, 0.411, 0.406,
			},
			func(x []complex128, i complex128) complex128 {
				return x[0] + x[1]*exp(-10*(i-1)*x[3]) + x[2]*exp(-10*(i-1)*x[4])
			}),
	}
}

func watson(x []complex128, i complex128) complex128 {
	switch i {
	case 30:
		return x[0]
	case 31:
		return x[1] - x[0]*x[0] - 1
	}
	var value, slope complex128
	for _, c := range slices.Backward(x) {
		value, slope = value*i/29+c, slope*i/29+value
	}
	return slope - value*value - 1
}
