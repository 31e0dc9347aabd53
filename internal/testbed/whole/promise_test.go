package whole_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// landscape draws a non-convex f in variables of size 1: wells that are coupled so
// that f keeps its symmetries, which puts saddles and maxima at zeros and at ones.
func landscape(t *rapid.T, rng *rand.Rand) problems.Case {
	n := rapid.IntRange(1, 6).Draw(t, "n")
	radii, coupling := make([]float64, n), rapid.SampledFrom([]float64{0, 0.1, 1}).Draw(t, "coupling")
	for i := range radii {
		radii[i] = 0.5 + 2*rng.Float64()
	}
	shape := rapid.SampledFrom([]string{"wells", "shell", "product"}).Draw(t, "shape")
	offset := rapid.SampledFrom([]float64{0, 1, -100}).Draw(t, "offset")
	return problems.Analytic(shape, make([]float64, n), func(x []complex128) complex128 {
		f, norm := complex(offset, 0), complex128(0)
		for i, v := range x {
			next, radius := x[(i+1)%n], complex(radii[i], 0)
			switch shape {
			case "wells":
				f += sq(v*v-radius) + complex(coupling, 0)*sq(v*next)
			case "shell":
				norm, f = norm+v*v, f+complex(coupling, 0)*radius*v*v/10
			default:
				f += sq(v*next-radius) + complex(coupling, 0)*v*v/10
			}
		}
		if shape == "shell" {
			f += sq(norm - 2)
		}
		return f
	})
}

// fallNear returns how far f falls within a tenth of x, by a random search and by
// gonum's NelderMead. It owes nothing to our own optimality check.
func fallNear(c problems.Case, x []float64, rng *rand.Rand) float64 {
	near := c.Walled(inf, func(z []float64) bool { return floats.Distance(z, x, 2) > 0.1 }).Func
	best := slices.Clone(x)
	for k := range 300 {
		trial := floats.AddScaledTo(make([]float64, len(x)), best, 0.03/float64(int(1)<<(k%10)), problems.Normal(rng, len(x)))
		if near(trial) < near(best) {
			best = trial
		}
	}
	// Its ending does not matter.
	polished, _ := optimize.Minimize(optimize.Problem{Func: near}, best, &optimize.Settings{FuncEvaluations: 200}, &optimize.NelderMead{SimplexSize: 1e-3})
	return c.Func(x) - min(near(best), polished.F)
}

func TestANilErrorMeansNoFallNearbyInAnyUnits(t *testing.T) {
	for _, u := range users[:4] {
		t.Run(u.name, rapid.MakeCheck(func(t *rapid.T) {
			rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			c := landscape(t, rng)
			n := len(c.Start)
			c.Start = problems.Filled(n, rapid.SampledFrom([]float64{0, 1, 1e-9, 1e-25}).Draw(t, "start"))
			if rapid.Bool().Draw(t, "one variable elsewhere") {
				c.Start[0] = 3 * rng.Float64()
			}
			if penalty := rapid.SampledFrom([]float64{0, 1e10, inf}).Draw(t, "penalty"); penalty > 0 {
				edge := rapid.SampledFrom([]float64{0, -0.3}).Draw(t, "edge")
				c = c.Walled(penalty, func(x []float64) bool { return x[n-1] < edge })
			}
			factor := math.Pow(10, float64(rapid.IntRange(-20, 20).Draw(t, "log of f's unit")))
			units, origin, farOrigin := make([]float64, n), make([]float64, n), rapid.Bool().Draw(t, "far origin")
			for i := range units {
				if units[i] = math.Pow(10, 40*rng.Float64()-20); farOrigin && i == 0 {
					origin[i] = 1e6 * units[i]
				}
			}

			result, err := u.run(t, c.InUnits(units).Shifted(origin).Times(factor))

			if err != nil { // A valley of products may be too curved to follow, in units so unlike.
				require.Equal(t, "product", c.Name, err)
				return
			}
			x := floats.SubTo(make([]float64, n), result.X, origin)
			f := c.Func(floats.DivTo(x, x, units))
			const noise = 1e-13
			allowed := 1e-4*math.Abs(f) + min(1e-7/factor, 1e-12*(c.Func(c.Start)-f)) + noise
			require.LessOrEqual(t, fallNear(c, x, rng), allowed, "%v at %g", result.Status, x)
		}))
	}
}
