package cutest

import (
	"math/cmplx"

	"github.com/tsd/tsd/internal/testbed/problems"
)

var analytic = problems.Analytic

func pair(name string, x0, y0 float64, f func(x, y complex128) complex128) problems.Case {
	return analytic(name, []float64{x0, y0}, func(x []complex128) complex128 { return f(x[0], x[1]) })
}

func triple(name string, x0, y0, z0 float64, f func(x, y, z complex128) complex128) problems.Case {
	return analytic(name, []float64{x0, y0, z0}, func(x []complex128) complex128 { return f(x[0], x[1], x[2]) })
}

var exp, log, sqrt, sin, cos = cmplx.Exp, cmplx.Log, cmplx.Sqrt, cmplx.Sin, cmplx.Cos

// plain problems are closed formulas in a few variables.
func plain() []problems.Case {
	return []problems.Case{
		pair("BEALE", 1, 1, func(x, y complex128) complex128 {
			return square(1.5-x*(1-y)) + square(2.25-x*(1-y*y)) + square(2.625-x*(1-y*y*y))
		}),
		pair("BROWNBS", 1, 1, func(x, y complex128) complex128 { return square(x-1e6) + square(y-2e-6) + square(x*y-2) }),
		pair("CLIFF", 0, -1, func(x, y complex128) complex128 { return square(0.01*x-0.03) - x + y + exp(20*(x-y)) }),
		pair("CUBE", -1.2, 1, func(x, y complex128) complex128 { return square(x-1) + 100*square(y-cube(x)) }),
		pair("DENSCHNA", 1, 1, func(x, y complex128) complex128 { return fourth(x) + square(x+y) + square(exp(y)-1) }),
		pair("DENSCHNB", 1, 1, func(x, y complex128) complex128 { return square(x-2)*(1+y*y) + square(y+1) }),
		pair("DENSCHNC", 2, 3, func(x, y complex128) complex128 { return square(x*x+y*y-2) + square(exp(x-1)+cube(y)-2) }),
		triple("DENSCHND", 10, 10, 10, func(x, y, z complex128) complex128 {
			return square(x*x+cube(y)-fourth(z)) + square(2*x*y*z) + square(2*x*y-3*y*z+x*z)
		}),
		triple("DENSCHNE", 2, 3, -8, func(x, y, z complex128) complex128 { return x*x + square(y+y*y) + square(exp(z)-1) }),
		pair("DENSCHNF", 2, 0, func(x, y complex128) complex128 {
			return square(2*square(x+y)+square(x-y)-8) + square(5*x*x+square(y-3)-9)
		}),
		pair("DJTL", 15, 6, djtl),
		pair("HIMMELBG", 0.5, 0.5, func(x, y complex128) complex128 { return (2*x*x + 3*y*y) * exp(-x-y) }),
		pair("HIMMELBH", 0, 2, func(x, y complex128) complex128 { return cube(x) - 3*x + y*y - 2*y + 2 }),
		pair("HUMPS", -506, -506.2, func(x, y complex128) complex128 { return square(sin(20*x)*sin(20*y)) + 0.05*(x*x+y*y) }),
		pair("MARATOSB", 1.1, 0.1, func(x, y complex128) complex128 { return x + 1e6*square(x*x+y*y-1) }),
		pair("MEXHAT", 0.86, 0.72, func(x, y complex128) complex128 {
			return -2*square(x-1) + 1e5*square(1e4*square(y-x*x)+square(x-1)-0.02)
		}),
		pair("POWELLBSLS", 0, 1, func(x, y complex128) complex128 { return square(1e4*x*y-1) + square(exp(-x)+exp(-y)-1.0001) }),
		pair("ROSENBR", -1.2, 1, rosenbrock),
		pair("S308", 3, 0.1, func(x, y complex128) complex128 { return square(x*x+y*y+x*y) + square(sin(x)) + square(cos(y)) }),
		analytic("ALLINITU", filled(4, 0), allInIt),
		pair("BRKMCC", 2, 2, func(x, y complex128) complex128 {
			return square(x-2) + square(y-1) + 0.04/(1-x*x/4-y*y) + 5*square(x-2*y+1)
		}),
		pair("CLUSTERLS", 0, 0, func(x, y complex128) complex128 {
			return square((x-y*y)*(x-sin(y))) + square((cos(y)-x)*(y-cos(x)))
		}),
		pair("EGGCRATE", 1, 2, func(x, y complex128) complex128 { return x*x + y*y + 25*(square(sin(x))+square(sin(y))) }),
		pair("ELATVIDU", 1, 5, func(x, y complex128) complex128 { return square(x*x+y-10) + square(x+y*y-7) + square(x*x+cube(y)-1) }),
		triple("ENGVAL2", 1, 2, 0, func(x, y, z complex128) complex128 {
			return square(x*x+y*y+z*z-1) + square(x*x+y*y+square(z-2)-1) + square(x+y+z-1) + square(x+y-z+1) +
				square(cube(x)+3*y*y+square(5*z-x+1)-36)
		}),
		pair("HAIRY", -5, -7, hairy),
		pair("LOGHAIRY", -500, -700, func(x, y complex128) complex128 { return log(1 + hairy(x, y)/100) }),
		triple("HATFLDFL", 1.2, -1.2, 0.98, func(x, y, z complex128) complex128 {
			return square(x+y*z-0.032) + square(x+y*z*z-0.056) + square(x+y*cube(z)-0.099)
		}),
		analytic("HILBERTB", filled(10, -3), func(x []complex128) (f complex128) {
			for i, a := range x {
				f += 5 * a * a
				for j, b := range x {
					f += a * b / number(2*(i+j+1))
				}
			}
			return f
		}),
		pair("HIMMELBB", -1.2, 1, func(x, y complex128) complex128 { return square(x * y * (1 - x) * (1 - y - x*fourth(1-x)*(1-x))) }),
		pair("HIMMELBCLS", 1, 1, func(x, y complex128) complex128 { return square(x*x+y-11) + square(x+y*y-7) }),
		triple("RECIPELS", 2, 5, 1, func(x, y, z complex128) complex128 { return square(x-5) + fourth(y) + square(z/(y-x)) }),
		pair("SISSER", 1, 0.1, func(x, y complex128) complex128 { return (fourth(x)+fourth(y))/0.3333333 + 2*square(x*y) }),
		pair("WAYSEA1", 1, 5, func(x, y complex128) complex128 { return square(square(cube(x))+fourth(y)-17) + square(2*x+y-4) }),
		pair("ZANGWIL2", 3, 8, func(x, y complex128) complex128 { return (16*x*x + 16*y*y - 8*x*y - 56*x - 256*y + 991) / 15 }),
		pair("SINEVAL", 4.712389, -1, func(x, y complex128) complex128 { return 1e3*square(y-sin(x)) + x*x/4 }),
	}
}

func number(i int) complex128 { return complex(float64(i), 0) }

func rosenbrock(x, y complex128) complex128 { return square(x-1) + 100*square(y-x*x) }

func allInIt(v []complex128) complex128 {
	w, x, y, z := v[0], v[1], v[2], v[3]
	return y - 1 + w*w + x*x + square(y+z) + square(sin(y)) + square(w*x) + square(sin(y)) + z - 3 + square(z-1) +
		fourth(x) + square(y*y+square(z+w)) + square(w-4+square(sin(z))+square(x*y)) + fourth(sin(z))
}

func hairy(x, y complex128) complex128 {
	return 30*square(sin(7*x)*cos(7*y)) + 100*(sqrt(0.01+square(x-y))+sqrt(0.01+x*x))
}

// djtl is a cubic inside shifted logarithmic barriers, with a jump to a steep
// penalty beyond each.
func djtl(x, y complex128) complex128 {
	first, second := square(x-5)+square(y-5), square(x-6)+square(y-5)
	f := cube(x-10) + cube(y-20)
	for _, slack := range [...]complex128{200 - first, first - 100, second, 82.81 - second, 100 - x, x - 13, 100 - y, y} {
		if real(slack) <= -1 {
			f += 1e10 * slack * slack
		} else {
			f -= log(slack + 1)
		}
	}
	return f
}
