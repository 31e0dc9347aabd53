package optimality

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// kinkReach is the distance, in intervals, at which f is sampled around a kink. It must be
	// well beyond the one interval within which the kink lies.
	kinkReach = 8

	// kinkSignal is the least second difference, in units of the noise, that is tested for a kink.
	kinkSignal = 1e3

	// A given slope that matches the central difference to this share of the second difference
	// rules out a kink, across which the two would differ by about half of it.
	smoothShare = 1e-3

	// A bundle needs n + 1 gradients to enclose zero, and drops some on the way.
	samplesPerVariable, extraSamples = 4, 8

	// Gradients have cancelled when this share of the longest is left.
	cancelled = 1e-6
)

// checkKinks looks for a decrease where f has a kink, by gradient sampling. It returns a
// fault if it finds none and the gradients do not cancel either.
func (c *Checker) checkKinks(axes []scale.Axis) *Fault {
	kinked := false
	for i, a := range axes {
		kinked = kinked || !c.matchesGradient(i, a) && c.isKink(i, a)
	}
	if !kinked {
		return nil
	}
	var b bundle
	shortest, d := make([]float64, len(axes)), c.direction
	for i, a := range axes { // Any line will do to start, but one along an axis stays on the kinks.
		d[i] = a.Interval * (0.5 + c.random.Float64())
	}
	step, longest := float64(kinkReach), 0.0
	for range samplesPerVariable*len(axes) + extraSamples {
		member := c.sampleDescent(axes, step)
		if member == nil {
			break
		}
		longest = max(longest, kernel.Norm(member))
		b.add(member)
		b.combine(shortest)
		left := kernel.Norm(shortest)
		if left <= cancelled*longest+c.significant() {
			return nil
		}
		for i, a := range axes {
			d[i] = shortest[i] / left * math.Abs(a.Interval)
		}
		step = kinkReach
		rise, last := c.riseAt(step, d), 0.0
		for rise < last {
			step *= stride
			rise, last = c.riseAt(step, d), rise
		}
		if c.decreased() {
			return nil
		}
	}
	// Where f is nearly zero, terms that cancel leave rounding errors in it that look like kinks.
	roundoff := rounding.Sure * c.scales.Fall(c.point.F)
	for i, a := range axes {
		if math.Abs(shortest[i]) > roundoff && c.slopeMatters(i, shortest[i]/a.Interval) {
			return c.kink()
		}
	}
	return nil
}

// matchesGradient reports whether a given slope is so like the measured one that no test for a kink is needed.
func (c *Checker) matchesGradient(i int, a scale.Axis) bool {
	return !c.objective.Differenced() && math.Abs(c.point.Gradient[i]*a.Interval-a.First) < smoothShare*a.Second
}

// isKink reports whether the second difference along an axis grows more like the step than
// like its square.
func (c *Checker) isKink(i int, a scale.Axis) bool {
	x := c.point.X[i]
	lower, upper := c.box.Range(i)
	if a.OneSided || !(a.Second > kinkSignal*c.noise()) || x-kinkReach*a.Interval < lower || x+kinkReach*a.Interval > upper ||
		!c.slopeMatters(i, a.Second/a.Interval) {
		return false
	}
	return c.riseTo(c.point.X, i, x+kinkReach*a.Interval)+c.riseTo(c.point.X, i, x-kinkReach*a.Interval) < kinkReach*kinkReach/3*a.Second
}

// sampleDescent returns −g, in intervals, at a step along the direction, or nil. Its
// differences are much shorter than the step, so that they do not reach across the kink.
func (c *Checker) sampleDescent(axes []scale.Axis, step float64) []float64 {
	member, base := make([]float64, len(axes)), c.scratch[0]
	floats.AddScaledTo(base, c.point.X, step, c.direction)
	c.box.Clamp(base)
	descent := func(i int, h float64) float64 {
		return (c.riseTo(base, i, base[i]-h/kinkReach) - c.riseTo(base, i, base[i]+h/kinkReach)) * kinkReach / 2
	}
	if !c.objective.Differenced() {
		copy(c.trial.X, base)
		finite := c.evaluateTrial()
		if !finite {
			return nil
		}
		descent = func(i int, h float64) float64 { return -c.trial.Gradient[i] * h }
	}
	for i, a := range axes {
		if !a.OneSided && !c.box.Fixed(i) {
			member[i] = descent(i, math.Abs(a.Interval))
		}
	}
	if math.IsNaN(floats.Sum(member)) {
		return nil
	}
	return member
}
