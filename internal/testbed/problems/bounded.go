package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// AppliedWithBounds returns bounded problems of kinds that users bring. Their
// data are synthetic and seeded.
func AppliedWithBounds() []Case {
	rng := rand.New(rand.NewPCG(8, 8))
	return []Case{FilmOverObstacle(), deblurring(rng), splitLasso(rng), varianceComponents(rng)}
}

// FilmOverObstacle is a minimal surface that is draped over a dome.
func FilmOverObstacle() Case {
	dome := make([]float64, side*side)
	for k := range dome {
		dome[k] = 20 - math.Pow(math.Hypot(float64(k%side-24), float64(k/side-30)), 2)/20
	}
	return Define("Obstacle", make([]float64, side*side), gridEnergy(
		func(square float64) (float64, float64) { area := math.Sqrt(1 + square); return area, 0.5 / area },
		func(int, float64) (float64, float64) { return 0, 0 },
	)).Within(dome, nil)
}

// deblurring recovers a non-negative image of stars and a disc from a noisy blur.
func deblurring(rng *rand.Rand) Case {
	const n, ridge = side * side, 1e-3
	rows, residual := make([]float64, n), make([]float64, n)
	// Each filter is symmetric, so the other order gives the transpose.
	blur := func(dst, x []float64, first, second int) {
		smooth(rows, x, first)
		smooth(dst, rows, second)
	}
	scene, observed := make([]float64, n), make([]float64, n)
	for k := range scene {
		if rng.Float64() < 0.01 || math.Hypot(float64(k%side-40), float64(k/side-20)) < 10 {
			scene[k] = 1 + rng.Float64()
		}
	}
	blur(observed, scene, 1, side)
	floats.AddScaled(observed, 0.01, Normal(rng, n))
	return Define("Deblurring", observed, func(g, x []float64) float64 {
		blur(residual, x, 1, side)
		if floats.Sub(residual, observed); g != nil {
			blur(g, residual, side, 1)
			floats.AddScaled(g, ridge, x)
		}
		return (floats.Dot(residual, residual) + ridge*floats.Dot(x, x)) / 2
	}).NonNegative()
}

// smooth applies the binomial filter of five taps, which lie stride apart.
func smooth(dst, x []float64, stride int) {
	floats.ScaleTo(dst, 6.0/16, x)
	for k, weight := range [...]float64{4.0 / 16, 1.0 / 16} {
		shift := (k + 1) * stride
		floats.AddScaled(dst[shift:], weight, x[:len(x)-shift])
		floats.AddScaled(dst[:len(x)-shift], weight, x[shift:])
	}
}

// splitLasso is least squares with an L1 penalty, in the positive and the
// negative parts of its weights.
func splitLasso(rng *rand.Rand) Case {
	const penalty = 0.5
	weights := make([]float64, features)
	loss := regression(rng, 0, func(score, y float64) (float64, float64) { return (score - y) * (score - y) / 2, score - y },
		func(score float64) float64 { return score + rng.NormFloat64()/2 })
	return Define("Lasso", make([]float64, 2*features), func(g, x []float64) float64 {
		floats.SubTo(weights, x[:features], x[features:])
		if g == nil {
			return loss(nil, weights) + penalty*floats.Sum(x)
		}
		loss(g[:features], weights)
		floats.ScaleTo(g[features:], -1, g[:features])
		floats.AddConst(penalty, g)
		return 0
	}).NonNegative()
}

// varianceComponents is the likelihood of a mean and of the variances between
// and within groups. The groups' means lie too close for the first to be positive.
func varianceComponents(rng *rand.Rand) Case {
	const groups, size = 12, 6
	means := floats.ScaleTo(make([]float64, groups), 0.3, Normal(rng, groups))
	scatter := math.Pow(floats.Norm(Normal(rng, groups*(size-1)), 2), 2) * 4
	return Define("VarianceComponents", []float64{1, 1, 1}, func(g, x []float64) float64 {
		mean, within := x[0], x[2]
		total := within + size*x[1]
		f := groups*((size-1)*math.Log(within)+math.Log(total)) + scatter/within
		slope := groups / total
		for _, m := range means {
			z := size * (m - mean) * (m - mean) / total
			if f, slope = f+z, slope-z/total; g != nil {
				g[0] -= 2 * size * (m - mean) / total
			}
		}
		if g != nil {
			g[1], g[2] = size*slope, slope+(groups*(size-1)-scatter/within)/within
		}
		return f
	}).Within([]float64{math.Inf(-1), 0, 1e-8}, nil)
}
