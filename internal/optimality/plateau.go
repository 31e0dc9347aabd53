package optimality

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/scale"
)

const (
	// sweepSteps strides span 15 powers of ten.
	sweepSteps = 25

	// maxRescalings caps how often a run may take its point as a new start for the scales. One
	// whose least f is zero could do so until f underflows.
	maxRescalings = 2

	// resolvedValue is the multiple of the noise above which f has digits left to lose.
	resolvedValue = 1e3

	// An axis is level if f changes by less than levelTolerances tolerances over a typical size.
	levelTolerances = 100

	// An eigenvector lies in a valley if f changes valleyRatio times less along it than along
	// its main variable alone. A straight line climbs the side of a curved valley, so the change
	// may be valleyAllowance times that of a level axis.
	valleyRatio, valleyAllowance = 1e3, 100

	// powerError is the error that an eigenvector leaves in a power.
	powerError = 0.03

	// A distant decrease must recur, to within recurrenceShare, at recurrences points. They are
	// recurrenceSpacing apart: close for a smooth f, and far for its rounding error.
	recurrences, recurrenceShare, recurrenceSpacing = 4, 1.0 / 8, 1e-5
)

// leavePlateau looks beyond a point that seems to be a minimum, along the axes in which
// f is level. It reports whether it found a lower point, which is then a new start.
func (c *Checker) leavePlateau(axes []scale.Axis, m *Model) bool {
	if c.levelOnStaleScale(m) && c.rescalings < maxRescalings {
		c.rescalings++
		c.scales.StartFrom(c.point)
		c.tolerance = c.scales.Negligible(c.point.F)
		c.measureNoise()
		_, _ = c.checkDense() // The point has passed already, so only a decrease matters.
		return c.decreased()
	}
	for _, powers := range c.levelLines(axes, m) {
		c.sweep(powers, 1.0/stride)
		c.sweep(powers, stride)
	}
	spurious := c.decreased() && !c.decreaseRecurs()
	if spurious {
		c.watch()
	}
	c.vetLowest()
	return c.decreased()
}

// levelOnStaleScale reports whether an axis may seem level only because f has fallen
// so far, as when the start was far larger than the data.
func (c *Checker) levelOnStaleScale(m *Model) bool {
	f := c.point.F
	if c.scales.Tolerance(f) > 2*c.scales.Tolerance(0) || math.Abs(f) < resolvedValue*c.noise() {
		return false
	}
	for k, d := range m.Directions {
		if changeOver(1/c.reach(d), m.Slopes[k], m.Curvatures[k]) < c.levelChange() {
			return true
		}
	}
	return false
}

// levelLines returns directions in log x along which f may be level. In those coordinates the
// way off a plateau is straight, both for a rate so high that its exponential underflows and
// for one so low that only its product with an amplitude matters.
func (c *Checker) levelLines(axes []scale.Axis, m *Model) (lines [][]float64) {
	x := c.point.X
	level := make([]float64, len(x))
	for i, a := range axes {
		if !c.box.Fixed(i) && x[i] != 0 && changeOver(c.scales.TypicalSize(x, i)/a.Interval, a.First, a.Second) < c.levelChange() {
			alone := make([]float64, len(x))
			alone[i], level[i] = 1, 1
			lines = append(lines, alone)
		}
	}
	if len(lines) > 1 {
		lines = append(lines, level)
	}
	for k, d := range m.Directions {
		powers := make([]float64, len(x))
		for i, v := range d {
			if level[i] == 0 && math.Abs(v) < math.Abs(x[i]) { // A variable within one interval of zero has no useful logarithm.
				powers[i] = v / x[i]
			}
		}
		share := floats.Norm(powers, math.Inf(1))
		i := slices.IndexFunc(powers, func(v float64) bool { return math.Abs(v) == share })
		alone := changeOver(x[i]/axes[i].Interval, 0, axes[i].Second)
		if changeOver(1/share, m.Slopes[k], m.Curvatures[k]) < min(alone/valleyRatio, valleyAllowance*c.levelChange()) {
			lines = append(lines, roundPowers(powers, share))
		}
	}
	return lines
}

// roundPowers divides the powers by the largest, and rounds those that are nearly whole. Most
// valleys keep a product or a ratio, and the axis has too few digits to follow one far.
func roundPowers(powers []float64, largest float64) []float64 {
	for i := range powers {
		powers[i] /= largest
		if math.Abs(powers[i]-math.Round(powers[i])) < powerError {
			powers[i] = math.Round(powers[i])
		}
	}
	return powers
}

// changeOver bounds the change in f over so many intervals of an axis.
func changeOver(intervals, first, second float64) float64 {
	return math.Abs(first*intervals) + math.Abs(second*intervals*intervals)
}

// levelChange is the change in f within which it counts as level.
func (c *Checker) levelChange() float64 { return levelTolerances * c.scales.Tolerance(c.point.F) }

// sweep multiplies each variable by its power of the factor, repeatedly, until f rises.
// It allows for the slow rise, quadratic in the steps, that an error in the powers causes.
func (c *Checker) sweep(powers []float64, factor float64) {
	var least float64
	for k := 1.0; k <= sweepSteps; k++ {
		rise := c.riseScaled(powers, math.Pow(factor, k))
		if !(rise < least+k*k*c.scales.Tolerance(c.point.F)) {
			return
		}
		least = min(least, rise)
	}
}

// riseScaled returns the change in f when each variable is multiplied by its power of the factor.
func (c *Checker) riseScaled(powers []float64, factor float64) float64 {
	for i, x := range c.point.X {
		c.trial.X[i] = x * math.Pow(factor, powers[i])
	}
	c.box.Clamp(c.trial.X)
	c.objective.Value(&c.trial)
	return c.trial.F - c.point.F
}

// decreaseRecurs reports whether the decrease recurs just short of the lowest point. So far out,
// it may be all rounding error.
func (c *Checker) decreaseRecurs() bool {
	decrease, powers := c.decrease(), make([]float64, len(c.point.X))
	for i, x := range c.objective.Lowest.X {
		if x*c.point.X[i] > 0 {
			powers[i] = math.Log(x / c.point.X[i])
		}
	}
	for k := 1.0; k <= recurrences; k++ {
		rise := c.riseScaled(powers, math.E-k*recurrenceSpacing)
		if !(math.Abs(rise+decrease) < recurrenceShare*decrease) {
			return false
		}
	}
	return true
}
