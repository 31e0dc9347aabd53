package cutest

import (
	"slices"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// smallBoxed are the problems with bounds and n ≤ 25.
func smallBoxed() []problems.Case {
	return slices.Concat(boxedFits(), []problems.Case{
		analytic("ALLINIT", filled(4, 0), allInIt).Within(bounds{-inf, 1, -1e10, 2}, bounds{inf, inf, 1, 2}),
		pair("CAMEL6", 1.1, 1.1, func(x, y complex128) complex128 {
			return 4*x*x - 2.1*fourth(x) + 0.333333333333*square(cube(x)) + x*y - 4*y*y + 4*fourth(y)
		}).Within(bounds{-3, -1.5}, bounds{3, 1.5}),
		triple("EG1", 0, 0, 0, func(x, y, z complex128) complex128 { return x*x + fourth(y*z) + x*z + y + y*sin(x+z) }).
			Within(bounds{-inf, -1, 1}, bounds{inf, 1, 2}),
		analytic("HATFLDA", filled(4, 0.1), hatfieldRoots).Within(bounds{1e-7}, nil),
		analytic("HATFLDB", filled(4, 0.1), hatfieldRoots).Within(bounds{1e-7}, bounds{inf, 0.8, inf}),
		analytic("HATFLDC", filled(25, 0.9), func(x []complex128) complex128 {
			f := square(x[0]-1) + square(x[24]-1)
			for i := 1; i < 24; i++ {
				f += square(x[i+1] - x[i]*x[i])
			}
			return f
		}).Within(append(filled(24, 0), -inf), append(filled(24, 10), inf)),
		pair("HS1", -2, 1, rosenbrock).Within(bounds{-inf, -1.5}, nil),
		pair("HS2", -2, 1, rosenbrock).Within(bounds{-inf, 1.5}, nil),
		pair("HS3", 10, 1, func(x, y complex128) complex128 { return y + 1e-5*square(y-x) }).Within(bounds{-inf, 0}, nil),
		pair("HS4", 1.125, 0.125, func(x, y complex128) complex128 { return cube(x+1)/3 + y }).Within(bounds{1, 0}, nil),
		pair("HS5", 0, 0, func(x, y complex128) complex128 { return sin(x+y) + square(x-y) - 1.5*x + 2.5*y + 1 }).
			Within(bounds{-1.5, -3}, bounds{4, 3}),
		define("HS38", repeated(4, -3, -1), woods).Within(bounds{-10}, bounds{10}),
		analytic("HS45", filled(5, 2), func(x []complex128) complex128 { return 2 - x[0]*x[1]*x[2]*x[3]*x[4]/120 }).
			Within(bounds{0}, counting(5)),
		pair("LOGROS", -1.2, 1, func(x, y complex128) complex128 { return log(1 + 1e4*square(y-x*x) + square(1-x)) }).NonNegative(),
		pair("MDHOLE", 10, 1, func(x, y complex128) complex128 { return x + 100*square(sin(x)-y) }).Within(bounds{0, -inf}, nil),
		triple("PFIT1LS", 1, 0, 1, poleFit).Within(bounds{-inf, -inf, -0.5}, nil),
		analytic("PSPDOC", filled(4, 3), func(x []complex128) complex128 {
			return sqrt(1+x[0]*x[0]+square(x[1]-x[2])) + sqrt(1+x[1]*x[1]+square(x[2]-x[3]))
		}).Within(nil, bounds{-1, inf}),
	})
}

func hatfieldRoots(x []complex128) complex128 {
	return square(x[0]-1) + square(x[0]-sqrt(x[1])) + square(x[1]-sqrt(x[2])) + square(x[2]-sqrt(x[3]))
}

func poleFit(a, r, h complex128) complex128 {
	rest := func(power complex128) complex128 { return 1 - exp(-power*log(1+h)) }
	bend := a * (a + 1) * r * h * h
	return square(a*r*h-bend/2-r*rest(a)+8) + square(a*r*h*rest(a+1)-bend+18.6666666666) + square(23.1111111111-bend*rest(a+2))
}

func boxedFits() []problems.Case {
	angles := []float64{
		1.788963, 1.745329, 1.658063, 1.570796, 1.483530, 1.396263, 1.308997, 1.218612,
		1.134464, 1.047198, 0.872665, 0.698132, 0.523599, 0.349066, 0.174533,
	}
	energies := []float64{
		78.596218, 65.77963, 43.96947, 27.038816, 14.6126, 6.2614, 1.538330, 0,
		1.188045, 4.6841, 16.9321, 33.6988, 52.3664, 70.1630, 83.4221,
	}
	// Palmer's data are mirrored about an angle of 0, and his models are even.
	palmer := func(name string, n int, angles, energies []float64, model func(x []complex128, t2 complex128) complex128) problems.Case {
		return fitAt(name, filled(n, 1), slices.Concat(angles, angles, []float64{0}), slices.Concat(energies, energies, []float64{88.3995}),
			func(x []complex128, t complex128) complex128 { return model(x, t*t) })
	}
	moreAngles := slices.Concat(angles, []float64{1.8762289, 1.8325957})
	moreEnergies := slices.Concat(energies, []float64{108.18086, 92.733676})
	return []problems.Case{
		palmer("PALMER1", 4, angles, energies, func(x []complex128, t2 complex128) complex128 {
			return x[0]*t2 + x[1]/(x[2]+t2/x[3])
		}).Within(bounds{-inf, 1e-5}, nil),
		palmer("PALMER1A", 6, moreAngles, moreEnergies, func(x []complex128, t2 complex128) complex128 {
			return x[0] + t2*(x[1]+t2*(x[2]+t2*x[3])) + x[4]/(x[5]+t2)
		}).Within(bounds{-inf, -inf, -inf, -inf, 1e-5}, nil),
		palmer("PALMER1B", 4, moreAngles, moreEnergies, func(x []complex128, t2 complex128) complex128 {
			return t2*(x[0]+t2*x[1]) + x[2]/(x[3]+t2)
		}).Within(bounds{-inf, -inf, 1e-5}, nil),
		fit("WEEDS", filled(3, 1), []float64{5.308, 7.24, 9.638, 12.866, 17.069, 23.192, 31.443, 38.558, 50.156, 62.948, 75.995, 91.972},
			func(x []complex128, i complex128) complex128 { return x[0] / (1 + x[1]*exp(-x[2]*i)) }).Within(nil, bounds{inf, inf, 3}),
		fit("YFIT", []float64{0.6, -0.6, 20},
			[]float64{
				21.158931, 17.591719, 14.046854, 10.519732, 7.0058392, 3.5007293, 0, -3.5007293, -7.0058392,
				-10.519732, -14.046854, -17.591719, -21.158931, -24.753206, -28.379405, -32.042552, -35.747869,
			},
			func(x []complex128, i complex128) complex128 {
				angle := x[0] + (x[1]-x[0])*(i-1)/16
				return x[2] * sin(angle) / cos(angle)
			}).Within(bounds{-inf, -inf, 0}, nil),
	}
}
