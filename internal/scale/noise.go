package scale

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// noiseSamples values give four third differences, enough for the noise's order of magnitude.
	noiseSamples = 7

	// The spacing, relative to x, starts at a few units in the last place. It grows by
	// spacingGrowth until f responds, for as long as the table stays near x.
	minSpacing, maxSpacing, spacingGrowth = 4 * rounding.Epsilon, 0.1, 32

	// distantSpacing is the share of a long move that spaces the table at its end. It is close for
	// a smooth f, and far enough for the rounding errors of terms that cancel to be independent.
	// A variable that has shrunk on the way moves by at most smoothSpacing of what is left of it.
	distantSpacing, smoothSpacing = 1e-6, 1e-4

	// maxGrowth caps the growth of the noise that is assumed and not measured. A longer way may only
	// show that the typical sizes are far too small, as after a start at zero.
	maxGrowth = 1e5
)

// MeasureNoise sets Noise at p. Third differences of equally spaced values remove the smooth
// part of f and leave the noise. The spacing is the least that f responds to. Where the
// table shows no noise, as at x = 0, [Scales.Axes] may still find it as a discontinuity.
func (s *Scales) MeasureNoise(p *optimize.Location) {
	s.Noise, s.noiseAt, s.measured = 0, math.Abs(p.F), true
	for _, side := range [...]float64{1, -1} {
		for spacing := minSpacing; spacing < maxSpacing; spacing *= spacingGrowth {
			rises, distinct := s.tabulate(p, side*spacing)
			if !rounding.Finite(rises[1] + rises[noiseSamples-1]) {
				break
			}
			if 2*distinct > noiseSamples && !hasJump(rises) {
				s.Noise = noiseIn(rises)
				return
			}
			if s.BeyondEdge(p.F, slices.Max(rises[:]), 0) {
				break
			}
		}
	}
}

// NoiseMeasuredAt returns |f| where Noise was last measured, or zero.
func (s *Scales) NoiseMeasuredAt() float64 { return s.noiseAt }

// NoiseAfterMove measures the noise at a point that was reached from a distant one, on the way
// back there. It leaves Noise as it is.
func (s *Scales) NoiseAfterMove(from []float64, to *optimize.Location) float64 {
	var rises table
	for k := 1; k < noiseSamples; k++ {
		rises[k] = s.riseAt(to, func(i int) float64 {
			back := from[i] - to.X[i]
			step := math.Copysign(min(distantSpacing*math.Abs(back), smoothSpacing*math.Abs(to.X[i])), back)
			// The last bits are stirred, since along a level direction the variables round alike.
			return float64(k)*step + minSpacing*to.X[i]*math.Sin(float64(k*k*(i+1)))
		})
	}
	if noise := noiseIn(rises); rounding.Finite(noise) {
		return noise
	}
	return 0
}

// LeastDistantGain returns the least decrease that counts at a distant point. One that the tolerance
// passes over must also outgrow the distance, as rounding errors do, since a small table can miss them.
func (s *Scales) LeastDistantGain(from []float64, to *optimize.Location) float64 {
	const margin = 2 * NoiseMargin // The point is the lowest of many.
	grown := min(s.distance(from, to.X), maxGrowth) * s.ErrorIn(to.F)
	return max(margin*s.NoiseAfterMove(from, to), min(margin*grown, s.Tolerance(to.F)))
}

// table is the change in f over equal steps.
type table [noiseSamples]float64

// tabulate returns the table at a spacing, and the number of steps over which f changed.
// It stops if the first step leaves f unchanged.
func (s *Scales) tabulate(p *optimize.Location, spacing float64) (rises table, distinct int) {
	for k := 1; k < noiseSamples && (k == 1 || rises[1] != 0); k++ {
		rises[k] = s.riseAt(p, func(i int) float64 { return float64(k) * s.noiseStep(p.X, i, spacing) })
		if rises[k] != rises[k-1] {
			distinct++
		}
	}
	return rises, distinct
}

// noiseStep returns the table's step in variable i, whose multiples add to x without rounding.
// It leads away from a known edge of the domain, or else away from zero, where most domains
// end. The sine gives each variable its own length, so that the steps do not cancel in f.
func (s *Scales) noiseStep(x []float64, i int, spacing float64) float64 {
	side := x[i]
	if s.Intervals != nil && s.Intervals[i] != 0 {
		side = s.Intervals[i]
	}
	step := spacing * math.Copysign(x[i], side) * (1 + math.Sin(float64(i+1))/2)
	lower, upper := s.box.Range(i)
	end := x[i] + noiseSamples*step
	if end < lower || end > upper {
		step = -step
	}
	return (x[i] + step) - x[i]
}

// hasJump reports whether one step changes f far more than any other.
func hasJump(rises table) bool {
	var largest, second float64
	for k := 1; k < noiseSamples; k++ {
		change := math.Abs(rises[k] - rises[k-1])
		largest, second = max(largest, change), max(second, min(largest, change))
	}
	return !(largest <= jumpRatio*second)
}

// noiseIn returns the standard deviation that explains the third differences, or zero
// if they all have one sign, as those of a smooth f do.
func noiseIn(rises table) float64 {
	var norm, signs float64
	for k := 3; k < noiseSamples; k++ {
		third := rises[k] - 3*rises[k-1] + 3*rises[k-2] - rises[k-3]
		norm, signs = math.Hypot(norm, third), signs+float64(cmp.Compare(third, 0))
	}
	if math.Abs(signs) == noiseSamples-3 {
		return 0
	}
	// The variance of a third difference is the sum of its squared coefficients.
	return norm / math.Sqrt((1+9+9+1)*(noiseSamples-3))
}
