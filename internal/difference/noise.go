package difference

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/rounding"
)

const (
	noiseSamples = 7
	noiseTries   = 4

	// respacing is the factor by which a spacing that showed no noise changes.
	respacing = 100
)

// measureNoise returns the size of the error in f near p, or zero. It follows
// Moré and Wild (2011): high differences of equally spaced values remove the
// smooth part of f, and what stays level from one order to the next is noise.
func (e *Estimator) measureNoise(p *optimize.Location) float64 {
	spacing := forwardStep
	for range noiseTries {
		values, repeats := [noiseSamples]float64{p.F}, 0
		for k := 1; k < noiseSamples; k++ {
			for i, x := range p.X {
				length := noiseSamples * spacing * e.size(p.X, i) * (1 + math.Sin(float64(i))/2)
				e.sample.X[i] = x + (e.newStencil(p.X, i).forward(length)-x)*float64(k)/noiseSamples
			}
			if !e.objective.Value(&e.sample) {
				return 0
			}
			if values[k] = e.sample.F; values[k] == values[k-1] {
				repeats++
			}
		}
		noise := levelOf(values[:])
		switch {
		case 2*repeats >= noiseSamples:
			spacing *= respacing
		case rounding.Finite(noise):
			return noise
		default:
			spacing /= respacing
		}
	}
	return 0
}

// levelOf overwrites the values. It returns NaN if no order shows noise.
func levelOf(values []float64) float64 {
	weight := 1.0 // (k!)²/(2k)!, which makes the mean square of order k a variance
	before := math.NaN()
	for k := 1.0; len(values) > 2; k++ {
		weight *= k / (2 * (2*k - 1))
		var norm float64
		var rises, falls bool
		for i := range len(values) - 1 {
			values[i] = values[i+1] - values[i]
			norm = math.Hypot(norm, values[i])
			rises, falls = rises || values[i] >= 0, falls || values[i] <= 0
		}
		values = values[:len(values)-1]
		level := norm * math.Sqrt(weight/float64(len(values)))
		if rises && falls && before <= 4*level {
			return max(before, level)
		}
		before = level
	}
	return math.NaN()
}
