package hock

import (
	"math"
	"math/cmplx"
)

var exp, log, sin, sqrt = cmplx.Exp, cmplx.Log, cmplx.Sin, cmplx.Sqrt

func rosenbrock(x []z) z { return 100*sq(x[2]-sq(x[1])) + sq(1-x[1]) }

func hs46(x []z) z { return sq(x[1]-x[2]) + sq(x[3]-1) + sq(sq(x[4]-1)) + sq(x[5]-1)*sq(sq(x[5]-1)) }

func hs52(x []z) []limited {
	return rows(linear(zero(x[1]+3*x[2])), linear(zero(x[3]+x[4]-2*x[5])), linear(zero(x[2]-x[5])))
}

// small are the problems up to number 69.
func small() []Case {
	none, nonNegative := vector(nil), vector{0}
	return []Case{
		define("HS7", vector{2, 2}, none, none, func(x []z) (z, []limited) {
			return log(1+sq(x[1])) - x[2], rows(zero(sq(1+sq(x[1])) + sq(x[2]) - 4))
		}),
		define("HS10", vector{-10, 10}, none, none, func(x []z) (z, []limited) {
			return x[1] - x[2], rows(positive(-3*sq(x[1]) + 2*x[1]*x[2] - sq(x[2]) + 1))
		}),
		define("HS11", vector{4.9, 0.1}, none, none, func(x []z) (z, []limited) {
			return sq(x[1]-5) + sq(x[2]) - 25, rows(positive(x[2] - sq(x[1])))
		}),
		define("HS13", vector{-2, -2}, nonNegative, none, func(x []z) (z, []limited) {
			return sq(x[1]-2) + sq(x[2]), rows(positive((1-x[1])*sq(1-x[1]) - x[2]))
		}),
		define("HS14", vector{2, 2}, none, none, func(x []z) (z, []limited) {
			return sq(x[1]-2) + sq(x[2]-1), rows(positive(1-sq(x[1])/4-sq(x[2])), linear(zero(x[1]-2*x[2]+1)))
		}),
		define("HS16", vector{-2, 1}, vector{-0.5, -inf}, vector{0.5, 1}, func(x []z) (z, []limited) {
			return rosenbrock(x), rows(positive(x[1]+sq(x[2])), positive(sq(x[1])+x[2]))
		}),
		define("HS17", vector{-2, 1}, vector{-0.5, -inf}, vector{0.5, 1}, func(x []z) (z, []limited) {
			return rosenbrock(x), rows(positive(sq(x[2])-x[1]), positive(sq(x[1])-x[2]))
		}),
		define("HS19", vector{20.1, 5.84}, vector{13, 0}, vector{100}, func(x []z) (z, []limited) {
			return (x[1]-10)*sq(x[1]-10) + (x[2]-20)*sq(x[2]-20),
				rows(positive(sq(x[1]-5)+sq(x[2]-5)-100), positive(82.81-sq(x[2]-5)-sq(x[1]-6)))
		}),
		define("HS20", vector{-2, 1}, vector{-0.5, -inf}, vector{0.5, inf}, func(x []z) (z, []limited) {
			return rosenbrock(x), rows(positive(x[1]+sq(x[2])), positive(sq(x[1])+x[2]), positive(sq(x[1])+sq(x[2])-1))
		}),
		define("HS22", vector{2, 2}, none, none, func(x []z) (z, []limited) {
			return sq(x[1]-2) + sq(x[2]-1), rows(linear(positive(2-x[1]-x[2])), positive(x[2]-sq(x[1])))
		}),
		define("HS23", vector{3, 1}, vector{-50}, vector{50}, func(x []z) (z, []limited) {
			a, b := sq(x[1]), sq(x[2])
			return a + b, rows(linear(positive(x[1]+x[2]-1)), positive(a+b-1), positive(9*a+b-9), positive(a-x[2]), positive(b-x[1]))
		}),
		define("HS26", vector{-2.6, 2, 2}, none, none, func(x []z) (z, []limited) {
			return sq(x[1]-x[2]) + sq(sq(x[2]-x[3])), rows(zero((1+sq(x[2]))*x[1] + sq(sq(x[3])) - 3))
		}),
		define("HS28", vector{-4, 1, 1}, none, none, func(x []z) (z, []limited) {
			return sq(x[1]+x[2]) + sq(x[2]+x[3]), rows(linear(zero(dot(x[1:], 1, 2, 3) - 1)))
		}),
		define("HS29", vector{1, 1, 1}, none, none, func(x []z) (z, []limited) {
			return -x[1] * x[2] * x[3], rows(positive(48 - sq(x[1]) - 2*sq(x[2]) - 4*sq(x[3])))
		}),
		define("HS31", vector{1, 1, 1}, vector{-10, 1, -10}, vector{10, 10, 1}, func(x []z) (z, []limited) {
			return 9*sq(x[1]) + sq(x[2]) + 9*sq(x[3]), rows(positive(x[1]*x[2] - 1))
		}),
		define("HS32", vector{0.1, 0.7, 0.2}, nonNegative, none, func(x []z) (z, []limited) {
			return sq(x[1]+3*x[2]+x[3]) + 4*sq(x[1]-x[2]), rows(positive(6*x[2]+4*x[3]-x[1]*sq(x[1])-3), linear(zero(1-x[1]-x[2]-x[3])))
		}),
		define("HS34", vector{0, 1.05, 2.9}, nonNegative, vector{100, 100, 10}, func(x []z) (z, []limited) {
			return -x[1], rows(positive(x[2]-exp(x[1])), positive(x[3]-exp(x[2])))
		}),
		define("HS35", vector{0.5, 0.5, 0.5}, nonNegative, none, func(x []z) (z, []limited) {
			return 9 - dot(x[1:], 8, 6, 4) + 2*sq(x[1]) + 2*sq(x[2]) + sq(x[3]) + 2*x[1]*(x[2]+x[3]), rows(linear(positive(3 - dot(x[1:], 1, 1, 2))))
		}),
		define("HS37", vector{10, 10, 10}, nonNegative, vector{42}, func(x []z) (z, []limited) {
			return -x[1] * x[2] * x[3], rows(linear(positive(72-dot(x[1:], 1, 2, 2))), linear(positive(dot(x[1:], 1, 2, 2))))
		}),
		define("HS40", vector{0.8, 0.8, 0.8, 0.8}, none, none, func(x []z) (z, []limited) {
			return -x[1] * x[2] * x[3] * x[4], rows(zero(x[1]*sq(x[1])+sq(x[2])-1), zero(sq(x[1])*x[4]-x[3]), zero(sq(x[4])-x[2]))
		}),
		define("HS41", vector{2, 2, 2, 2}, nonNegative, vector{1, 1, 1, 2}, func(x []z) (z, []limited) {
			return 2 - x[1]*x[2]*x[3], rows(linear(zero(dot(x[1:], 1, 2, 2, -1))))
		}),
		define("HS43", make(vector, 4), none, none, func(x []z) (z, []limited) {
			s := []z{sq(x[1]), sq(x[2]), sq(x[3]), sq(x[4])}
			return dot(s, 1, 1, 2, 1) - dot(x[1:], 5, 5, 21, -7), rows(positive(8-dot(s, 1, 1, 1, 1)-dot(x[1:], 1, -1, 1, -1)),
				positive(10-dot(s, 1, 2, 1, 2)+x[1]+x[4]), positive(5-dot(s, 2, 1, 1)-2*x[1]+x[2]+x[4]))
		}),
		define("HS44", make(vector, 4), nonNegative, none, func(x []z) (z, []limited) {
			below := func(limit z, a ...float64) limited { return linear(positive(limit - dot(x[1:], a...))) }
			return x[1] - x[2] - x[3] + (x[1]-x[2])*(x[4]-x[3]),
				rows(below(8, 1, 2), below(12, 4, 1), below(12, 3, 4), below(8, 0, 0, 2, 1), below(8, 0, 0, 1, 2), below(5, 0, 0, 1, 1))
		}),
		define("HS46", vector{math.Sqrt2 / 2, 1.75, 0.5, 2, 2}, none, none, func(x []z) (z, []limited) {
			return hs46(x), rows(zero(sq(x[1])*x[4]+sin(x[4]-x[5])-1), zero(x[2]+sq(sq(x[3])*x[4])-2))
		}),
		define("HS47", vector{2, math.Sqrt2, -1, 2 - math.Sqrt2, 0.5}, none, none, func(x []z) (z, []limited) {
			return sq(x[1]-x[2]) + (x[2]-x[3])*sq(x[2]-x[3]) + sq(sq(x[3]-x[4])) + sq(sq(x[4]-x[5])),
				rows(zero(x[1]+sq(x[2])+x[3]*sq(x[3])-3), zero(x[2]-sq(x[3])+x[4]-1), zero(x[1]*x[5]-1))
		}),
		define("HS49", vector{10, 7, 2, -3, 0.8}, none, none, func(x []z) (z, []limited) {
			return hs46(x), rows(linear(zero(dot(x[1:], 1, 1, 1, 4)-7)), linear(zero(x[3]+5*x[5]-6)))
		}),
		define("HS50", vector{35, -31, 11, 5, -5}, none, none, func(x []z) (z, []limited) {
			from := func(i int) limited { return linear(zero(dot(x[i:], 1, 2, 3) - 6)) }
			return sq(x[1]-x[2]) + sq(x[2]-x[3]) + sq(sq(x[3]-x[4])) + sq(x[4]-x[5]), rows(from(1), from(2), from(3))
		}),
		define("HS52", vector{2, 2, 2, 2, 2}, none, none, func(x []z) (z, []limited) {
			return sq(4*x[1]-x[2]) + sq(x[2]+x[3]-2) + sq(x[4]-1) + sq(x[5]-1), hs52(x)
		}),
		define("HS53", vector{2, 2, 2, 2, 2}, vector{-10}, vector{10}, func(x []z) (z, []limited) {
			return sq(x[1]-x[2]) + sq(x[2]+x[3]-2) + sq(x[4]-1) + sq(x[5]-1), hs52(x)
		}),
		define("HS55", vector{1, 2, 0, 0, 0, 2}, nonNegative, vector{1, inf, inf, 1, inf}, func(x []z) (z, []limited) {
			is := func(value z, a ...float64) limited { return linear(zero(dot(x[1:], a...) - value)) }
			return x[1] + 2*x[2] + 4*x[5] + exp(x[1]*x[4]), rows(is(6, 1, 2, 0, 0, 5), is(3, 1, 1, 1), is(2, 0, 0, 0, 1, 1, 1),
				is(1, 1, 0, 0, 1), is(2, 0, 1, 0, 0, 1), is(2, 0, 0, 1, 0, 0, 1))
		}),
		define("HS56", vector{1, 1, 1, 0.50973968, 0.50973968, 0.50973968, 0.98511078}, none, none, func(x []z) (z, []limited) {
			side := func(i int) limited { return zero(x[i] - 4.2*sq(sin(x[i+3]))) }
			return -x[1] * x[2] * x[3], rows(side(1), side(2), side(3), zero(dot(x[1:], 1, 2, 2)-7.2*sq(sin(x[7]))))
		}),
		define("HS59", vector{90, 10}, nonNegative, vector{75, 65}, func(x []z) (z, []limited) {
			a, b := x[1], x[2]
			powers := []z{1, a, a * a, a * a * a, sq(a * a)}
			f := dot(powers, -75.196, 3.8112, -0.12694, 0.0020567, -1.0345e-5) + b*dot(powers, 6.8306, -0.030234, 1.28134e-3, -3.5256e-5, 2.266e-7) +
				b*b*dot(powers, -0.25645, -3.405e-4, 5.2375e-6, 6.3e-8) + b*b*b*dot(powers, 0.0034604, 1.6638e-6, 0, -7e-10) -
				1.3514e-5*sq(b*b) + 28.106/(b+1) + 2.8673*exp(0.0005*a*b)
			return f, rows(positive(a*b-700), positive(b-a*a/125), positive(sq(b-50)-5*(a-55)))
		}),
		define("HS61", make(vector, 3), none, none, func(x []z) (z, []limited) {
			return 4*sq(x[1]) + 2*sq(x[2]) + 2*sq(x[3]) - dot(x[1:], 33, -16, 24), rows(zero(3*x[1]-2*sq(x[2])-7), zero(4*x[1]-sq(x[3])-11))
		}),
		define("HS62", vector{0.7, 0.2, 0.1}, nonNegative, vector{1}, func(x []z) (z, []limited) {
			return -32.174 * (255*log((x[1]+x[2]+x[3]+0.03)/(0.09*x[1]+x[2]+x[3]+0.03)) + 280*log((x[2]+x[3]+0.03)/(0.07*x[2]+x[3]+0.03)) +
				290*log((x[3]+0.03)/(0.13*x[3]+0.03))), rows(linear(zero(x[1] + x[2] + x[3] - 1)))
		}),
		define("HS64", vector{1, 1, 1}, vector{1e-5}, none, func(x []z) (z, []limited) {
			return dot(x[1:], 5, 20, 10) + 50000/x[1] + 72000/x[2] + 144000/x[3], rows(positive(1 - 4/x[1] - 32/x[2] - 120/x[3]))
		}),
		define("HS65", vector{-5, 5, 0}, vector{-4.5, -4.5, -5}, vector{4.5, 4.5, 5}, func(x []z) (z, []limited) {
			return sq(x[1]-x[2]) + sq(x[1]+x[2]-10)/9 + sq(x[3]-5), rows(positive(48 - sq(x[1]) - sq(x[2]) - sq(x[3])))
		}),
	}
}
