package nist

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// Rewritings pose the fits as other users would have them.
var Rewritings = []Variant{
	{"f × 1e-22", scaledBy(1e-22)},
	{"f × 1e22", scaledBy(1e22)},
	{"units of 1e-15 … 1e15, signs bounded", inWildUnits},
	{"one origin moved by 1e7 sizes", fromAnotherOrigin},
	{"f = 1e20 at a wrong sign", behindWalls},
	RoughGradient,
}

// RoughGradient is the one rewriting that makes no sense without Grad.
var RoughGradient = Variant{"Grad is fd.Gradient", func(_ *rand.Rand, f Fit) Fit {
	value := f.Func
	f.Grad = func(g, x []float64) { fd.Gradient(g, value, x, nil) }
	return f
}}

func scaledBy(factor float64) func(*rand.Rand, Fit) Fit {
	return func(_ *rand.Rand, f Fit) Fit {
		f.Case, f.factor = f.Times(factor), factor
		return f
	}
}

// keepsSign reports whether parameter i starts with the sign of its answer.
func (f Fit) keepsSign(i int) bool { return f.Start[i]*f.Certified[i] > 0 }

func inWildUnits(rng *rand.Rand, f Fit) Fit {
	units := problems.RandomUnits(rng, len(f.Start))
	f.Case = f.Within(nil, nil)
	for i := range units {
		units[i] = math.Pow(units[i], 5)
		if f.keepsSign(i) && f.Start[i] > 0 {
			f.Lower[i] = 0
		} else if f.keepsSign(i) {
			f.Upper[i] = 0
		}
	}
	return f.inVariables(units, make([]float64, len(units)))
}

func fromAnotherOrigin(rng *rand.Rand, f Fit) Fit {
	origin := make([]float64, len(f.Start))
	i := rng.IntN(len(origin))
	origin[i] = 1e7 * math.Abs(f.Certified[i])
	return f.inVariables(problems.Filled(len(origin), 1), origin)
}

const penalty = 1e20

func behindWalls(_ *rand.Rand, f Fit) Fit {
	published, signs := f, slices.Clone(f.Start)
	f.outside = func(x []float64) bool {
		for i, sign := range signs {
			if published.keepsSign(i) && x[i]*sign < 0 {
				return true
			}
		}
		return false
	}
	f.Case = f.Walled(penalty, f.outside)
	return f
}
