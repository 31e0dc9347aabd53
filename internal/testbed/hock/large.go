package hock

import (
	"math"
	"math/cmplx"
)

// monomial is factor·Π x[i]^powers[i−1].
func monomial(x []z, factor z, powers ...float64) z {
	for i, p := range powers {
		if p != 0 {
			factor *= cmplx.Exp(complex(p, 0) * cmplx.Log(x[i+1]))
		}
	}
	return factor
}

func hs95(name string, limits ...z) Case {
	return define(name, make(vector, 6), vector{0}, vector{0.31, 0.046, 0.068, 0.042, 0.028, 0.0134}, func(x []z) (z, []limited) {
		return dot(x[1:], 4.3, 31.8, 63.3, 15.8, 68.5, 4.7), rows(
			positive(dot(x[1:], 17.1, 38.2, 204.2, 212.3, 623.4, 1495.5)-169*x[1]*x[3]-3580*x[3]*x[5]-3810*x[4]*x[5]-18500*x[4]*x[6]-24300*x[5]*x[6]-limits[0]),
			positive(dot(x[1:], 17.9, 36.8, 113.9, 169.7, 337.8, 1385.2)-139*x[1]*x[3]-2450*x[4]*x[5]-16600*x[4]*x[6]-17200*x[5]*x[6]-limits[1]),
			positive(dot(x[1:], 0, -273, 0, -70, -819)+26000*x[4]*x[5]-limits[2]),
			positive(dot(x[1:], 159.9, -311, 0, 587, 391, 2198)-14000*x[1]*x[6]-limits[3]))
	})
}

func hs101(name string, power float64) Case {
	return define(name, vector{6, 6, 6, 6, 6, 6, 6}, vector{0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.01}, vector{10}, func(x []z) (z, []limited) {
		m := func(factor z, powers ...float64) z { return monomial(x, factor, powers...) }
		f := m(10, 1, -1, 0, 2, 0, -3, power) + m(15, -1, -2, 1, 1, -1, 0, -0.5) + m(20, -2, 1, 0, -1, -2, 1) + m(25, 2, 2, -1, 0, 0.5, -2, 1)
		return f, rows(
			positive(1-m(0.5, 0.5, 0, -1, 0, 0, -2, 1)-m(0.7, 3, 1, -2, 0, 0, 1, 0.5)-m(0.2, 0, -1, 1, -0.5, 0, 2.0/3, 0.25)),
			positive(1-m(1.3, -0.5, 1, -1, 0, -1, 1)-m(0.8, 0, 0, 1, -1, -1, 2)-m(3.1, -1, 0.5, 0, -2, -1, 1.0/3)),
			positive(1-m(2, 1, 0, -1.5, 0, 1, -1, 1.0/3)-m(0.1, 0, 1, -0.5, 0, 1, -1, -0.5)-m(1, -1, 1, 0.5, 0, 1)-m(0.65, 0, -2, 1, 0, 1, -1, 1)),
			positive(1-m(0.2, -2, 1, 0, -1, 0.5, 0, 1.0/3)-m(0.3, 0.5, 2, 1, 1.0/3, -2.0/3, 0, 0.25)-m(0.4, -3, -2, 1, 0, 1, 0, 0.75)-m(0.5, 0, 0, -2, 1, 0, 0, 0.5)),
			within(f, 100, 3000))
	})
}

// large are the problems from number 70.
func large() []Case {
	none, nonNegative := vector(nil), vector{0}
	return []Case{
		define("HS71", vector{1, 5, 5, 1}, vector{1}, vector{5}, func(x []z) (z, []limited) {
			return x[1]*x[4]*(x[1]+x[2]+x[3]) + x[3], rows(positive(x[1]*x[2]*x[3]*x[4]-25), zero(sq(x[1])+sq(x[2])+sq(x[3])+sq(x[4])-40))
		}),
		define("HS73", vector{1, 1, 1, 1}, nonNegative, none, func(x []z) (z, []limited) {
			return dot(x[1:], 24.55, 26.75, 39, 40.5), rows(linear(positive(dot(x[1:], 2.3, 5.6, 11.1, 1.3)-5)),
				positive(dot(x[1:], 12, 11.9, 41.8, 52.1)-21-1.645*sqrt(0.28*sq(x[1])+0.19*sq(x[2])+20.5*sq(x[3])+0.62*sq(x[4]))),
				linear(zero(dot(x[1:], 1, 1, 1, 1)-1)))
		}),
		define("HS74", make(vector, 4), vector{0, 0, -0.55}, vector{1200, 1200, 0.55}, func(x []z) (z, []limited) {
			flow := func(a, b z) z { return 1000 * (sin(a-0.25) + sin(b-0.25)) }
			return 3*x[1] + 1e-6*x[1]*sq(x[1]) + 2*x[2] + 2e-6/3*x[2]*sq(x[2]), rows(linear(positive(x[4]-x[3]+0.55)), linear(positive(x[3]-x[4]+0.55)),
				zero(flow(-x[3], -x[4])+894.8-x[1]), zero(flow(x[3], x[3]-x[4])+894.8-x[2]), zero(flow(x[4], x[4]-x[3])+1294.8))
		}),
		define("HS76", vector{0.5, 0.5, 0.5, 0.5}, nonNegative, none, func(x []z) (z, []limited) {
			return sq(x[1]) + sq(x[2])/2 + sq(x[3]) + sq(x[4])/2 + x[3]*(x[4]-x[1]) - dot(x[1:], 1, 3, -1, 1),
				rows(linear(positive(5-dot(x[1:], 1, 2, 1, 1))), linear(positive(4-dot(x[1:], 3, 1, 2, -1))), linear(positive(x[2]+4*x[3]-1.5)))
		}),
		define("HS77", vector{2, 2, 2, 2, 2}, none, none, func(x []z) (z, []limited) {
			return sq(x[1]-1) + hs46(x), rows(zero(sq(x[1])*x[4]+sin(x[4]-x[5])-2*math.Sqrt2), zero(x[2]+sq(sq(x[3])*x[4])-8-math.Sqrt2))
		}),
		define("HS79", vector{2, 2, 2, 2, 2}, none, none, func(x []z) (z, []limited) {
			return sq(x[1]-1) + sq(x[1]-x[2]) + sq(x[2]-x[3]) + sq(sq(x[3]-x[4])) + sq(sq(x[4]-x[5])),
				rows(zero(x[1]+sq(x[2])+x[3]*sq(x[3])-2-3*math.Sqrt2), zero(x[2]-sq(x[3])+x[4]+2-2*math.Sqrt2), zero(x[1]*x[5]-2))
		}),
		define("HS80", vector{-2, 2, 2, -1, -1}, vector{-2.3, -2.3, -3.2}, vector{2.3, 2.3, 3.2}, func(x []z) (z, []limited) {
			return exp(x[1] * x[2] * x[3] * x[4] * x[5]),
				rows(zero(sq(x[1])+sq(x[2])+sq(x[3])+sq(x[4])+sq(x[5])-10), zero(x[2]*x[3]-5*x[4]*x[5]), zero(x[1]*sq(x[1])+x[2]*sq(x[2])+1))
		}),
		define("HS83", vector{78, 33, 27, 27, 27}, vector{78, 33, 27}, vector{102, 45}, func(x []z) (z, []limited) {
			return 5.3578547*sq(x[3]) + 0.8356891*x[1]*x[5] + 37.293239*x[1] - 40792.141, rows(
				within(85.334407+0.0056858*x[2]*x[5]+0.0006262*x[1]*x[4]-0.0022053*x[3]*x[5], 0, 92),
				within(80.51249+0.0071317*x[2]*x[5]+0.0029955*x[1]*x[2]+0.0021813*sq(x[3]), 90, 110),
				within(9.300961+0.0047026*x[3]*x[5]+0.0012547*x[1]*x[3]+0.0019085*x[3]*x[4], 20, 25))
		}),
		define("HS86", vector{0, 0, 0, 0, 1}, nonNegative, none, func(x []z) (f z, all []limited) {
			for i, row := range []vector{
				{30, -20, -10, 32, -10, -15, 4}, {-20, 39, -6, -31, 32, -27, 8}, {-10, -6, 10, -6, -10, -36, 10}, {32, -31, -6, 39, -20, -18, 6}, {-10, 32, -10, -20, 30, -12, 2},
			} {
				f += x[i+1] * (dot(x[1:], row[:5]...) + dot([]z{1, sq(x[i+1])}, row[5:]...))
			}
			for _, row := range []vector{
				{40, -16, 2, 0, 1, 0}, {2, 0, -2, 0, 4, 2}, {0.25, -3.5, 0, 2}, {4, 0, -2, 0, -4, -1}, {4, 0, -9, -2, 1, -2.8},
				{1, 2, 0, -4}, {40, -1, -1, -1, -1, -1}, {60, -1, -2, -3, -2, -1}, {-5, 1, 2, 3, 4, 5}, {-1, 1, 1, 1, 1, 1},
			} {
				all = append(all, linear(positive(complex(row[0], 0)+dot(x[1:], row[1:]...))))
			}
			return f, all
		}),
		hs95("HS95", 4.97, -1.88, -29.08, -78.02), hs95("HS97", 32.97, 25.12, -29.08, -78.02), hs95("HS98", 32.97, 25.12, -124.08, -173.02),
		define("HS100", vector{1, 2, 0, 4, 0, 1, 1}, none, none, func(x []z) (z, []limited) {
			return sq(x[1]-10) + 5*sq(x[2]-12) + sq(sq(x[3])) + 3*sq(x[4]-11) + 10*sq(x[5]*sq(x[5])) + 7*sq(x[6]) + sq(sq(x[7])) - 4*x[6]*x[7] - 10*x[6] - 8*x[7],
				rows(positive(127-2*sq(x[1])-3*sq(sq(x[2]))-x[3]-4*sq(x[4])-5*x[5]), positive(282-7*x[1]-3*x[2]-10*sq(x[3])-x[4]+x[5]),
					positive(196-23*x[1]-sq(x[2])-6*sq(x[6])+8*x[7]), positive(-4*sq(x[1])-sq(x[2])+3*x[1]*x[2]-2*sq(x[3])-5*x[6]+11*x[7]))
		}),
		hs101("HS101", -0.25), hs101("HS103", 0.5),
		define("HS104", vector{6, 3, 0.4, 0.2, 6, 6, 1, 0.5}, vector{0.1}, vector{10}, func(x []z) (z, []limited) {
			f := 0.4*exp(0.67*log(x[1]/x[7])) + 0.4*exp(0.67*log(x[2]/x[8])) + 10 - x[1] - x[2]
			stage := func(a, b, c z) limited {
				return positive(1 - 4*a/b - 2*exp(-0.71*log(a))/b - 0.0588*exp(-1.3*log(a))*c)
			}
			return f, rows(positive(1-0.0588*x[5]*x[7]-0.1*x[1]), positive(1-0.0588*x[6]*x[8]-0.1*x[1]-0.1*x[2]),
				stage(x[3], x[5], x[7]), stage(x[4], x[6], x[8]), within(f, 1, 4.2))
		}),
		define("HS106", vector{5000, 5000, 5000, 200, 350, 150, 225, 425}, vector{100, 1000, 1000, 10}, vector{1e4, 1e4, 1e4, 1000}, func(x []z) (z, []limited) {
			return x[1] + x[2] + x[3], rows(linear(positive(1-0.0025*(x[4]+x[6]))), linear(positive(1-0.0025*(x[5]+x[7]-x[4]))), linear(positive(1-0.01*(x[8]-x[5]))),
				positive(x[1]*x[6]-833.33252*x[4]-100*x[1]+83333.333), positive(x[2]*x[7]-1250*x[5]-x[2]*x[4]+1250*x[4]), positive(x[3]*x[8]-1250000-x[3]*x[5]+2500*x[5]))
		}),
		define("HS112", vector{0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1}, vector{1e-6}, none, func(x []z) (f z, _ []limited) {
			for _, v := range x[1:] {
				f += v * log(v/dot(x[1:], 1, 1, 1, 1, 1, 1, 1, 1, 1, 1))
			}
			return f - dot(x[1:], 6.089, 17.164, 34.054, 5.914, 24.721, 14.986, 24.1, 10.708, 26.662, 22.179), rows(
				linear(zero(dot(x[1:], 1, 2, 2, 0, 0, 1, 0, 0, 0, 1)-2)), linear(zero(dot(x[4:], 1, 2, 1, 1)-1)), linear(zero(dot(x[3:], 1, 0, 0, 0, 1, 1, 2, 1)-1)))
		}),
		define("HS113", vector{2, 3, 5, 5, 1, 2, 7, 3, 6, 10}, none, none, func(x []z) (z, []limited) {
			return sq(x[1]) + sq(x[2]) + x[1]*x[2] - 14*x[1] - 16*x[2] + sq(x[3]-10) + 4*sq(x[4]-5) + sq(x[5]-3) + 2*sq(x[6]-1) + 5*sq(x[7]) +
					7*sq(x[8]-11) + 2*sq(x[9]-10) + sq(x[10]-7) + 45,
				rows(linear(positive(105-4*x[1]-5*x[2]+3*x[7]-9*x[8])), linear(positive(-10*x[1]+8*x[2]+17*x[7]-2*x[8])), linear(positive(8*x[1]-2*x[2]-5*x[9]+2*x[10]+12)),
					positive(-3*sq(x[1]-2)-4*sq(x[2]-3)-2*sq(x[3])+7*x[4]+120), positive(-5*sq(x[1])-8*x[2]-sq(x[3]-6)+2*x[4]+40),
					positive(-sq(x[1]-8)/2-2*sq(x[2]-4)-3*sq(x[5])+x[6]+30), positive(-sq(x[1])-2*sq(x[2]-2)+2*x[1]*x[2]-14*x[5]+6*x[6]),
					positive(3*x[1]-6*x[2]-12*sq(x[9]-8)+7*x[10]))
		}),
		define("HS118", vector{20, 55, 15, 20, 60, 20, 20, 60, 20, 20, 60, 20, 20, 60, 20}, vector{8, 43, 3, 0},
			vector{21, 57, 16, 90, 120, 60, 90, 120, 60, 90, 120, 60, 90, 120, 60}, func(x []z) (f z, all []limited) {
				for k, demand := range []z{60, 50, 70, 85, 100} {
					u := x[3*k+1:]
					f += dot(u, 2.3, 1.7, 2.2) + 1e-4*(sq(u[0])+sq(u[1])+1.5*sq(u[2]))
					all = append(all, linear(positive(u[0]+u[1]+u[2]-demand)))
					for i := 0; k > 0 && i < 3; i++ {
						all = append(all, linear(within(u[i]-x[3*k-2+i], -7, float64(6+i%2))))
					}
				}
				return f, all
			}),
	}
}
