package optimality

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

// examineKinks looks for a gain where f has a kink, by sampling gradients round it. It
// returns an error if it finds none, and they do not cancel either.
func (j *Checker) examineKinks(axes []scale.Axis) *Fault {
	kinked := false
	for i, a := range axes {
		kinked = kinked || j.isKink(i, a)
	}
	if !kinked {
		return nil
	}
	var b bundle
	mixture, d := make([]float64, len(axes)), j.direction
	for i, a := range axes { // Any line will do to start, but one along an axis stays on the kinks.
		d[i] = a.Interval * (0.5 + j.random.Float64())
	}
	step, longest := float64(scale.Clear), 0.0
	for range 4*len(axes) + scale.Clear {
		member := j.sampleDownhill(axes, step)
		if member == nil {
			break
		}
		longest = max(longest, kernel.Norm(member))
		b.admit(member)
		b.mix(mixture)
		left := kernel.Norm(mixture)
		if left <= longest/scale.Far/scale.Far+scale.Clear*j.noise() {
			return nil
		}
		for i, a := range axes {
			d[i] = mixture[i] / left * math.Abs(a.Interval)
		}
		step = scale.Clear
		for rise, last := j.riseAt(step, d), 0.0; rise < last; rise, last = j.riseAt(step, d), rise {
			step *= stride
		}
		if j.gained() {
			return nil
		}
	}
	// Where f is nearly zero, terms that cancel leave steps in it that look like kinks.
	steps := scale.Far * rounding.Epsilon * j.scales.Fall(j.point.F)
	for i, a := range axes {
		if math.Abs(mixture[i]) > steps && j.presses(i, mixture[i]/a.Interval) {
			return j.kinkError()
		}
	}
	return nil
}

// isKink reports whether f's bend along an axis grows more like the step than like
// its square. A caller's gradient that agrees with the slope spares the test.
func (j *Checker) isKink(i int, a scale.Axis) bool {
	const out = scale.Clear
	x, given := j.point.X[i], j.point.Gradient[i]*a.Interval
	lower, upper := j.box.Range(i)
	if a.OneSided || !(a.Second > scale.Far*j.noise()) || x-out*a.Interval < lower || x+out*a.Interval > upper ||
		!j.presses(i, a.Second/a.Interval) || !j.objective.Differenced() && math.Abs(given-a.First) < a.Second/scale.Far {
		return false
	}
	return j.riseTo(j.point.X, i, x+out*a.Interval)+j.riseTo(j.point.X, i, x-out*a.Interval) < out*out/3*a.Second
}

// sampleDownhill returns −g in widths, at a step along the direction, or nil.
// Differences keep the widths of the point, so as not to reach across the kink.
func (j *Checker) sampleDownhill(axes []scale.Axis, step float64) []float64 {
	member, base := make([]float64, len(axes)), j.scratch[0]
	floats.AddScaledTo(base, j.point.X, step, j.direction)
	j.box.Clamp(base)
	if copy(j.trial.X, base); !j.objective.Differenced() && !j.evaluateTrial() {
		return nil
	}
	for i, a := range axes {
		switch width := math.Abs(a.Interval); {
		case a.OneSided || j.box.Fixed(i):
		case j.objective.Differenced():
			member[i] = (j.riseTo(base, i, base[i]-width/scale.Clear) - j.riseTo(base, i, base[i]+width/scale.Clear)) * scale.Clear / 2
		default:
			member[i] = -j.trial.Gradient[i] * width
		}
	}
	if math.IsNaN(floats.Sum(member)) {
		return nil
	}
	return member
}
