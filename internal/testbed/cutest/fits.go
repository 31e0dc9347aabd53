package cutest

import "github.com/tsd/tsd/internal/testbed/problems"

// fit is Σ (model(x, i) − data_i)², with i from 1.
func fit(name string, start, data []float64, model func(x []complex128, i complex128) complex128) problems.Case {
	return analytic(name, start, func(x []complex128) (f complex128) {
		for i, y := range data {
			f += square(model(x, complex(float64(i+1), 0)) - complex(y, 0))
		}
		return f
	})
}

// fits are small least-squares problems from Moré, Garbow and Hillstrom (1981).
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
