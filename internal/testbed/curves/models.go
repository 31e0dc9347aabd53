package curves

import "math"

var exp, pow = math.Exp, math.Pow

type vector = []float64

func gaussian(z float64) float64 { return exp(-z * z / 2) }

// designModels were in view while the ways off a plateau were designed.
var designModels = []model{
	{"decay", 0, 4, func(t float64, x vector) float64 { return x[0] * exp(-x[1]*t) },
		func(a, t float64) vector { return vector{a, 1 / t} }},
	{"decay to a level", 0, 5, func(t float64, x vector) float64 { return x[0]*exp(-x[1]*t) + x[2] },
		func(a, t float64) vector { return vector{a, 1 / t, a / 5} }},
	{"lifetime", 0, 5, func(t float64, x vector) float64 { return x[0]*exp(-t/x[1]) + x[2] },
		func(a, t float64) vector { return vector{a, t, a / 5} }},
	{"growth", 0, 3, func(t float64, x vector) float64 { return x[0] * exp(x[1]*t) },
		func(a, t float64) vector { return vector{a, 1 / t} }},
	{"rise", 0.1, 4, func(t float64, x vector) float64 { return x[0] * (1 - exp(-x[1]*t)) },
		func(a, t float64) vector { return vector{a, 1 / t} }},
	{"Michaelis-Menten", 0.1, 8, func(t float64, x vector) float64 { return x[0] * t / (x[1] + t) },
		func(a, t float64) vector { return vector{a, t} }},
	{"Hill", 0.1, 5, func(t float64, x vector) float64 { return x[0] / (1 + pow(x[1]/t, x[2])) },
		func(a, t float64) vector { return vector{a, t, 2} }},
	{"power", 0.1, 3, func(t float64, x vector) float64 { return x[0] * pow(t, x[1]) },
		func(a, t float64) vector { return vector{a / pow(t, 1.6), 1.6} }},
	{"power to a level", 0.1, 5, func(t float64, x vector) float64 { return x[0]*pow(t, -x[1]) + x[2] },
		func(a, t float64) vector { return vector{a * pow(t, 0.5), 0.5, a} }},
	{"logistic", 0, 5, func(t float64, x vector) float64 { return x[0] / (1 + exp(-x[1]*(t-x[2]))) },
		func(a, t float64) vector { return vector{a, 2 / t, 2 * t} }},
	{"Gompertz", 0, 5, func(t float64, x vector) float64 { return x[0] * exp(-x[1]*exp(-x[2]*t)) },
		func(a, t float64) vector { return vector{a, 4, 1 / t} }},
	{"Gauss", 0, 4, func(t float64, x vector) float64 { return x[0] * gaussian((t-x[1])/x[2]) },
		func(a, t float64) vector { return vector{a, 2 * t, 0.7 * t} }},
	{"Lorentz", 0, 4, func(t float64, x vector) float64 { return x[0] / (1 + (t-x[1])*(t-x[1])/(x[2]*x[2])) },
		func(a, t float64) vector { return vector{a, 2 * t, t / 2} }},
	{"two decays", 0, 5, func(t float64, x vector) float64 { return x[0]*exp(-x[1]*t) + x[2]*exp(-x[3]*t) },
		func(a, t float64) vector { return vector{a, 4 / t, a / 2, 0.4 / t} }},
	{"Bateman", 0.1, 5, func(t float64, x vector) float64 { return x[0] * (exp(-x[1]*t) - exp(-x[2]*t)) },
		func(a, t float64) vector { return vector{a, 0.5 / t, 3 / t} }},
	{"cubic", 0, 4, func(t float64, x vector) float64 { return x[0] + t*(x[1]+t*(x[2]+t*x[3])) },
		func(a, t float64) vector { return vector{a, -a / t, a / t / t, -a / 5 / t / t / t} }},
	{"Arrhenius", 3, 4, func(t float64, x vector) float64 { return x[0] * exp(-x[1]/t) },
		func(a, t float64) vector { return vector{1e4 * a, 30 * t} }},
	{"Weibull", 0.1, 3, func(t float64, x vector) float64 { return x[0] * (1 - exp(-pow(t/x[1], x[2]))) },
		func(a, t float64) vector { return vector{a, t, 1.7} }},
	{"tanh", 0.1, 3, func(t float64, x vector) float64 { return x[0] * math.Tanh(x[1]*t) },
		func(a, t float64) vector { return vector{a, 1 / t} }},
	{"logarithm", 0.1, 10, func(t float64, x vector) float64 { return x[0] * math.Log(1+x[1]*t) },
		func(a, t float64) vector { return vector{a, 1 / t} }},
	{"Ricker", 0.1, 5, func(t float64, x vector) float64 { return x[0] * t * exp(-x[1]*t) },
		func(a, t float64) vector { return vector{a / t, 1 / t} }},
	{"substrate inhibition", 0.1, 8, func(t float64, x vector) float64 { return x[0] * t / (1 + x[1]*t + x[2]*t*t) },
		func(a, t float64) vector { return vector{a / t, 0.3 / t, 0.1 / t / t} }},
	{"Nelson-Siegel", 0.1, 10, func(t float64, x vector) float64 {
		tail := exp(-t / x[3])
		mean := (1 - tail) / (t / x[3])
		return x[0] + x[1]*mean + x[2]*(mean-tail)
	}, func(a, t float64) vector { return vector{a, -0.6 * a, 0.8 * a, t} }},
}

// heldOutModels were written after that design. Only a test for a minimum was checked on them.
var heldOutModels = []model{
	{"von Bertalanffy", 0, 4, func(t float64, x vector) float64 { return x[0] * (1 - exp(-x[1]*(t-x[2]))) },
		func(a, t float64) vector { return vector{a, 1 / t, -0.2 * t} }},
	{"stretched decay", 0.05, 5, func(t float64, x vector) float64 { return x[0] * exp(-pow(x[1]*t, x[2])) },
		func(a, t float64) vector { return vector{a, 1 / t, 0.6} }},
	{"low-pass filter", 0, 6, func(t float64, x vector) float64 { return x[0] / math.Hypot(1, t/x[1]) },
		func(a, t float64) vector { return vector{a, t} }},
	{"Planck", 0.2, 10, func(t float64, x vector) float64 { return x[0] * t * t * t / math.Expm1(t/x[1]) },
		func(a, t float64) vector { return vector{a / t / t / t, t} }},
	{"error function", 0, 4, func(t float64, x vector) float64 { return x[0] * math.Erfc((t-x[1])/x[2]) },
		func(a, t float64) vector { return vector{a / 2, 2 * t, t} }},
	{"Langmuir with a slope", 0.1, 10, func(t float64, x vector) float64 { return x[0]*x[1]*t/(1+x[1]*t) + x[2]*t },
		func(a, t float64) vector { return vector{a, 1 / t, a / t / 20} }},
	{"diode", 0.1, 4, func(t float64, x vector) float64 { return x[0] * math.Expm1(t/x[1]) },
		func(a, t float64) vector { return vector{a / 30, t} }},
	{"variogram", 0.1, 3, func(t float64, x vector) float64 { return x[0] + x[1]*(1-gaussian(t/x[2])) },
		func(a, t float64) vector { return vector{a / 4, a, t} }},
	{"Verhulst", 0, 7, func(t float64, x vector) float64 { return x[0] / (1 + x[1]*exp(-x[2]*t)) },
		func(a, t float64) vector { return vector{a, 20, 1 / t} }},
	{"damped oscillation", 0, 4, func(t float64, x vector) float64 { return x[0] * exp(-x[1]*t) * math.Cos(x[2]*t) },
		func(a, t float64) vector { return vector{a, 0.5 / t, 3 / t} }},
}
