package cutest

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// partial is the derivative of a residual in the variable at index.
type partial struct {
	index int
	slope float64
}

// squared returns r² and, unless g is nil, adds its gradient to g.
func squared(g []float64, r float64, partials ...partial) float64 {
	if g != nil {
		for _, p := range partials {
			g[p.index] += 2 * r * p.slope
		}
	}
	return r * r
}

// squares are sums of squares in 50 to 200 variables.
func squares() []problems.Case {
	toint := func(i int) float64 { return tointWeights[i] }
	return []problems.Case{
		define("CHNROSNB", filled(50, -1), chainedRosenbrock(toint)),
		define("CHNRSNBM", filled(50, -1), chainedRosenbrock(func(i int) float64 { return 1.5 + math.Sin(float64(i+1)) })),
		define("ERRINROS", filled(50, -1), chain(0, func(i int, a, b float64) (f, da, db float64) {
			w := 16 * square(toint(i+1))
			r := a - w*b*b
			return r*r + square(b-1), 2 * r, 2*(b-1) - 4*r*w*b
		})),
		define("ARGLINA", filled(200, 1), linearFullRank),
		define("ARGTRIGLS", filled(200, 1.0/200), trigonometric),
		define("BROWNAL", filled(200, 0.5), brownAlmostLinear),
		define("SENSORS", generated(100, func(i float64) float64 { return i / 100 }), sensors),
		mancino(),
	}
}

var tointWeights = [50]float64{
	1.25, 1.40, 2.40, 1.40, 1.75, 1.20, 2.25, 1.20, 1.00, 1.10, 1.50, 1.60, 1.25, 1.25, 1.20, 1.20, 1.40,
	0.50, 0.50, 1.25, 1.80, 0.75, 1.25, 1.40, 1.60, 2.00, 1.00, 1.60, 1.25, 2.75, 1.25, 1.25, 1.25, 3.00,
	1.50, 2.00, 1.25, 1.40, 1.80, 1.50, 2.20, 1.40, 1.50, 1.25, 2.00, 1.50, 1.25, 1.40, 0.60, 1.50,
}

func chainedRosenbrock(weight func(i int) float64) problems.Objective {
	return chain(0, func(i int, a, b float64) (f, da, db float64) {
		w, r := 16*square(weight(i+1)), a-b*b
		return w*r*r + square(b-1), 2 * w * r, 2*(b-1) - 4*w*r*b
	})
}

// linearFullRank has twice as many residuals as variables.
func linearFullRank(g, x []float64) (f float64) {
	n := float64(len(x))
	shared := -floats.Sum(x)/n - 1
	total := n * shared
	for i, v := range x {
		f, total = f+squared(g, v+shared, partial{i, 1}), total+v+shared
	}
	floats.AddConst(-2*total/n, g)
	return f + n*shared*shared
}

func trigonometric(g, x []float64) (f float64) {
	shared, total := float64(len(x)), 0.0
	for _, v := range x {
		shared -= math.Cos(v)
	}
	for i, v := range x {
		sin, cos := math.Sincos(v)
		k := float64(i + 1)
		r := k*(1-cos-sin) + shared
		f, total = f+squared(g, r, partial{i, k * (sin - cos)}), total+r
	}
	for i := range g {
		g[i] += 2 * total * math.Sin(x[i])
	}
	return f
}

// brownAlmostLinear follows CUTEst, whose product has ten factors at any size.
func brownAlmostLinear(g, x []float64) (f float64) {
	shared, total := floats.Sum(x)-float64(len(x)+1), 0.0
	for i, v := range x[:len(x)-1] {
		f, total = f+squared(g, v+shared, partial{i, 1}), total+v+shared
	}
	floats.AddConst(2*total, g)
	var others [10]partial
	for i := range others {
		others[i] = partial{i, floats.Prod(x[:i]) * floats.Prod(x[i+1:10])}
	}
	return f + squared(g, floats.Prod(x[:10])-1, others[:]...)
}

func sensors(g, x []float64) (f float64) {
	for i, a := range x {
		sinA, cosA := math.Sincos(a)
		for j, b := range x[:i] {
			sinB, cosB := math.Sincos(b)
			sin, cos := sinA*cosB-cosA*sinB, cosA*cosB+sinA*sinB
			f -= 2 * squared(g, sinA*sinB*sin, partial{i, sinB * (cosA*sin + sinA*cos)}, partial{j, sinA * (cosB*sin - sinB*cos)})
		}
	}
	floats.Scale(-2, g)
	return f
}

func mancino() problems.Case {
	const n, diagonal = 100, 14.0 * 100
	row := make([]partial, n)
	// coupling is residual i without its linear term, and leaves the residual's partials in row.
	coupling := func(i int, x []float64) (sum float64) {
		for j, v := range x {
			if row[j] = (partial{j, diagonal}); j != i {
				root := math.Sqrt(v*v + float64(i+1)/float64(j+1))
				sin, cos := math.Sincos(math.Log(root))
				waves := fourth(sin)*sin + fourth(cos)*cos
				sum, row[j].slope = sum+root*waves, v/root*(waves+5*sin*cos*(cube(sin)-cube(cos)))
			}
		}
		return sum
	}
	start := generated(n, func(i float64) float64 {
		return -diagonal / (diagonal*diagonal - 36*(n-1)*(n-1)) * (coupling(int(i)-1, filled(n, 0)) + cube(i-n/2))
	})
	return define("MANCINO", start, func(g, x []float64) (f float64) {
		for i, v := range x {
			f += squared(g, coupling(i, x)+diagonal*v-cube(float64(i+1-n/2)), row...)
		}
		return f
	})
}
