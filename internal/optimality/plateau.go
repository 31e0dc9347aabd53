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

	// maxZooms caps how often a run may forget how far f has fallen. One whose least f
	// is zero could do so until f underflows.
	maxZooms = 2
)

// leavePlateau looks beyond a point that seems to be a minimum, along the axes in which
// f is level. It reports whether it found a lower point, which is then a new start.
func (j *Checker) leavePlateau(axes []scale.Axis, m *Model) bool {
	if j.isLevelBesideFall(m) && j.zooms < maxZooms {
		j.zooms++
		j.scales.StartFrom(j.point)
		j.worth = j.scales.Negligible(j.point.F)
		j.measureNoise()
		_, _ = j.examineFew() // The point has passed already, so only a gain matters.
		return j.gained()
	}
	for _, powers := range j.levelLines(axes, m) {
		j.sweep(powers, 1.0/stride)
		j.sweep(powers, stride)
	}
	if j.gained() && !j.gainIsSound() {
		j.objective.Watch(j.point.F)
	}
	return j.gained()
}

// isLevelBesideFall reports whether an axis may seem level only because f has fallen
// so far, as when the start was far larger than the data.
func (j *Checker) isLevelBesideFall(m *Model) bool {
	f := j.point.F
	if j.scales.Tolerance(f) > 2*j.scales.Tolerance(0) || math.Abs(f) < scale.Far*j.noise() {
		return false
	}
	for k, d := range m.Directions {
		var share float64
		for i, v := range d {
			share = max(share, math.Abs(v)/j.scales.TypicalSize(j.point.X, i))
		}
		if changeOver(1/share, m.Slopes[k], m.Curvatures[k]) < j.slightChange() {
			return true
		}
	}
	return false
}

// levelLines returns lines in the variables' logarithms along which f may be level. In
// those the way off a plateau is straight, whether a rate is so high that its exponential
// is lost, or so low that only its product with an amplitude matters.
func (j *Checker) levelLines(axes []scale.Axis, m *Model) (lines [][]float64) {
	x := j.point.X
	idle := make([]float64, len(x))
	for i, a := range axes {
		if !j.box.Fixed(i) && x[i] != 0 && changeOver(j.scales.TypicalSize(x, i)/a.Interval, a.First, a.Second) < j.slightChange() {
			alone := make([]float64, len(x))
			alone[i], idle[i] = 1, 1
			lines = append(lines, alone)
		}
	}
	if len(lines) > 1 {
		lines = append(lines, idle)
	}
	for k, d := range m.Directions {
		powers := make([]float64, len(x))
		for i, v := range d {
			if idle[i] == 0 && math.Abs(v) < math.Abs(x[i]) { // Any other is as good as zero.
				powers[i] = v / x[i]
			}
		}
		// In a valley other variables make up for the fastest one. A straight axis climbs
		// its side, so f need not be very level along that.
		share := floats.Norm(powers, math.Inf(1))
		i := slices.IndexFunc(powers, func(v float64) bool { return math.Abs(v) == share })
		alone := changeOver(x[i]/axes[i].Interval, 0, axes[i].Second)
		if changeOver(1/share, m.Slopes[k], m.Curvatures[k]) < min(alone/scale.Far, 100*j.slightChange()) {
			lines = append(lines, wholePowers(powers, share))
		}
	}
	return lines
}

// wholePowers divides the powers by the largest, and rounds those that are nearly whole. Most
// valleys keep a product or a ratio, and the axis has too few digits to follow one far.
func wholePowers(powers []float64, largest float64) []float64 {
	for i := range powers {
		if powers[i] /= largest; math.Abs(powers[i]-math.Round(powers[i])) < 0.03 {
			powers[i] = math.Round(powers[i])
		}
	}
	return powers
}

// changeOver bounds the change in f over so many widths of an axis.
func changeOver(widths, slope, bend float64) float64 {
	return math.Abs(slope*widths) + math.Abs(bend*widths*widths)
}

// slightChange is the change in f within which it counts as level.
func (j *Checker) slightChange() float64 { return 100 * j.scales.Tolerance(j.point.F) }

// sweep multiplies each variable by its power of the factor, again and again, until f
// rises. An error in the powers alone makes it rise slowly, as the square of the steps.
func (j *Checker) sweep(powers []float64, factor float64) {
	var least, last, change float64
	for k := 1.0; k <= sweepSteps; k++ {
		rise := j.riseScaled(powers, math.Pow(factor, k))
		levelsOff := last > j.leastGain() && math.Abs(rise-last) < change/2
		if !(rise < least+k*k*j.scales.Tolerance(j.point.F)) || levelsOff {
			return
		}
		least, last, change = min(least, rise), rise, math.Abs(rise-last)
	}
}

func (j *Checker) riseScaled(powers []float64, factor float64) float64 {
	for i, x := range j.point.X {
		j.trial.X[i] = x * math.Pow(factor, powers[i])
	}
	j.box.Clamp(j.trial.X)
	j.objective.Value(&j.trial)
	return j.trial.F - j.point.F
}

// gainIsSound reports whether f is smooth just short of the lowest point. So far out, it
// may be all rounding error.
func (j *Checker) gainIsSound() bool {
	gain, powers := j.gain(), make([]float64, len(j.point.X))
	for i, x := range j.objective.Lowest.X {
		if x*j.point.X[i] > 0 {
			powers[i] = math.Log(x / j.point.X[i])
		}
	}
	for k := 1.0; k <= 4; k++ {
		if !(math.Abs(j.riseScaled(powers, math.E-k*1e-5)+gain) < gain/scale.Clear) {
			return false
		}
	}
	return true
}
