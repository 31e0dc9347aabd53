package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// side is that of the grids, and features the dimension of the regressions.
const side, features = 64, 1000

// Applied returns large problems of kinds that users bring and CUTEst's
// unconstrained set lacks. Their data are synthetic and seeded.
func Applied() []Case {
	rng := rand.New(rand.NewPCG(7, 7))
	noise := Normal(rng, side*side)
	image := make([]float64, side*side)
	for k := range image {
		if image[k] = 0.2 * noise[k]; math.Hypot(float64(k%side-24), float64(k/side-30)) < 16 {
			image[k]++
		}
	}
	zeros := make([]float64, side*side)
	fidelity := func(k int, v float64) (float64, float64) { return (v - image[k]) * (v - image[k]) / 2, v - image[k] }
	variation := func(smoothing float64) func(float64) (float64, float64) {
		return func(square float64) (float64, float64) {
			root := math.Sqrt(square + smoothing*smoothing)
			return 0.3 * root, 0.15 / root
		}
	}
	load := func(_ int, v float64) (float64, float64) { return -v / 100, -0.01 }
	logistic := func(score, label float64) (float64, float64) {
		return max(score, 0) + math.Log1p(math.Exp(-math.Abs(score))) - label*score, 1/(1+math.Exp(-score)) - label
	}
	coin := func(score float64) float64 { return math.Floor(rng.Float64() + 1/(1+math.Exp(-score))) }
	poisson := func(score, count float64) (float64, float64) {
		mean := math.Exp(score)
		return mean - count*score, mean - count
	}
	count := func(score float64) float64 { return math.Floor(math.Exp(score)*rng.ExpFloat64() + 0.5) }
	quartic := func(score, target float64) (float64, float64) {
		r := score - target
		return r * r * r * r, 4 * r * r * r
	}
	robust := func(score, target float64) (float64, float64) {
		root := math.Sqrt(0.01 + (score-target)*(score-target))
		return root, (score - target) / root
	}

	denoising := func(name string, smoothing float64) Case {
		c := Define(name, image, gridEnergy(variation(smoothing), fidelity))
		c.Family = "TotalVariation"
		return c
	}

	return []Case{
		Bratu(),
		Define("DoubleWell", floats.ScaleTo(make([]float64, side*side), 0.1, noise), gridEnergy(spring,
			func(_ int, v float64) (float64, float64) { return (v*v - 1) * (v*v - 1) / 40, v * (v*v - 1) / 10 })),
		Define("PLaplacian", zeros, gridEnergy(func(square float64) (float64, float64) { return square * square / 4, square / 2 }, load)),
		denoising("TotalVariation", 1e-2),
		denoising("SharpTotalVariation", 1e-3),
		Define("Logistic", make([]float64, features), regression(rng, 0.1, logistic, coin)),
		Define("Poisson", make([]float64, features), regression(rng, 0.1, poisson, count)),
		Define("RobustFit", make([]float64, features), regression(rng, 0.1, robust, func(s float64) float64 { return s + rng.NormFloat64() })),
		Define("QuarticFit", make([]float64, features), regression(rng, 0, quartic, func(s float64) float64 { return s })),
	}
}

// Bratu is the energy of a plate that heats itself.
func Bratu() Case {
	return Define("Bratu", make([]float64, side*side), gridEnergy(spring, func(_ int, v float64) (float64, float64) {
		heat := -math.Exp(v) / (side * side)
		return heat, heat
	}))
}

func spring(square float64) (float64, float64) { return square / 2, 0.5 }

// gridEnergy is Σ bend(|∇x|²) + Σ site(k, x_k) on a square grid that is held at
// zero past two edges. Each function returns its value and its derivative.
func gridEnergy(bend func(square float64) (float64, float64), site func(k int, v float64) (float64, float64)) Objective {
	return func(g, x []float64) (f float64) {
		for k, v := range x {
			hasRight, hasBelow, across, down := k%side < side-1, k+side < len(x), -v, -v
			if hasRight {
				across += x[k+1]
			}
			if hasBelow {
				down += x[k+side]
			}
			energy, stiffness := bend(across*across + down*down)
			own, force := site(k, v)
			if f += energy + own; g == nil {
				continue
			}
			g[k] += force - 2*stiffness*(across+down)
			if hasRight {
				g[k+1] += 2 * stiffness * across
			}
			if hasBelow {
				g[k+side] += 2 * stiffness * down
			}
		}
		return f
	}
}

// regression is Σ loss(aᵀx, y) + ridge/2·‖x‖² over 4n sparse rows a, whose
// features range from common to rare. observe draws y from a true model's score.
func regression(rng *rand.Rand, ridge float64, loss func(score, y float64) (float64, float64), observe func(score float64) float64) Objective {
	const n = features
	type row struct {
		features [8]int
		values   [8]float64
		y        float64
	}
	score := func(r *row, x []float64) (s float64) {
		for k, j := range &r.features {
			s += r.values[k] * x[j]
		}
		return s
	}
	truth, rows := Normal(rng, n), make([]row, 4*n)
	for i := range rows {
		r := &rows[i]
		for k := range r.features {
			r.features[k], r.values[k] = int(float64(n)*math.Pow(rng.Float64(), 3)), rng.Float64()/2
		}
		r.y = observe(score(r, truth))
	}
	return func(g, x []float64) float64 {
		f := ridge / 2 * floats.Dot(x, x)
		if g != nil {
			floats.ScaleTo(g, ridge, x)
		}
		for i := range rows {
			r := &rows[i]
			value, slope := loss(score(r, x), r.y)
			if f += value; g != nil {
				for k, j := range &r.features {
					g[j] += slope * r.values[k]
				}
			}
		}
		return f
	}
}
