package optimality

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// stride is the ratio of one step along a line to the next.
	stride = 4

	// maxBacktracks strides shorten a step by 24 powers of ten, to below the rounding of x.
	maxBacktracks = 40

	// The ratio is squared after every steadySteps extrapolations, so that a search can
	// cross the range of a float64.
	steadySteps = 8

	// maxGrowths strides lengthen a step that f does not respond to by about 1e5, which lets
	// a term of third or fourth order show.
	maxGrowths = 8
)

// riseAt returns the change in f at a step along d, projected onto the box.
func (c *Checker) riseAt(step float64, d []float64) float64 {
	floats.AddScaledTo(c.trial.X, c.point.X, step, d)
	c.box.Clamp(c.trial.X)
	floats.Sub(c.trial.X, c.point.X)
	return c.scales.Rise(c.point, 1, c.trial.X)
}

// tryStep backtracks along d while the predicted reduction could still count, and extrapolates
// a step that succeeds. It reports whether even the shortest step left the domain.
func (c *Checker) tryStep(d []float64, predicted float64) (blocked bool) {
	for step, tries := 1.0, 0; step*predicted > c.minDecrease() && tries < maxBacktracks; step, tries = step/stride, tries+1 {
		rise := c.riseAt(step, d)
		blocked = c.scales.BeyondEdge(c.point.F, rise, step*predicted)
		if rise < -c.significant() {
			c.extrapolate(d, step, rise, false)
			break
		}
	}
	return blocked
}

// extrapolate lengthens a step along d for as long as f decreases. From a saddle it stops once the
// decrease counts and is no longer quadratic, since a straight line may lead on to a plateau.
func (c *Checker) extrapolate(d []float64, step, rise float64, fromSaddle bool) {
	factor, lastDecrease := float64(stride), 0.0
	for tries := 1; rise < -c.significant(); tries++ {
		next := c.riseAt(step*factor, d)
		overflowed := math.IsInf(floats.Norm(c.trial.X, math.Inf(1)), 0)
		if math.IsInf(next, -1) || overflowed && lastDecrease > c.scales.Tolerance(c.point.F+rise) {
			c.fault = UnboundedFall(c.point.F, c.point.F+rise)
		}
		if !(next < rise) || c.fault != nil || fromSaddle && c.decreaseSuffices() && next > rise*factor*factor/2 {
			return
		}
		step, rise, lastDecrease = step*factor, next, rise-next
		if tries%steadySteps == 0 {
			factor *= factor
		}
	}
}

// searchBothWays searches both ways along d, and reports whether it found a decrease that counts.
// It starts on the side where the variables grow, since most parameters are positive.
func (c *Checker) searchBothWays(d []float64, step float64) (decreased bool) {
	before := c.decrease()
	var growth float64
	for i, v := range d {
		growth += v / math.Abs(c.scales.Interval(c.point, i))
	}
	step = math.Copysign(step, growth)
	for _, step := range [...]float64{step, -step} {
		rise := c.riseAt(step, d)
		for tries := 0; math.Abs(rise) <= c.significant() && tries < maxGrowths; tries++ {
			step *= stride
			rise = c.riseAt(step, d)
		}
		c.extrapolate(d, step, rise, true)
		c.vetLowest()
		if c.decreased() && c.decrease() > before {
			return true
		}
	}
	return false
}

// extrapolateLowest searches on through the lowest point so far, if its decrease is too small to
// count. That finds a descent which the quadratic model misses.
func (c *Checker) extrapolateLowest() {
	if lowest := &c.objective.Lowest; len(lowest.X) > 0 && !c.decreased() {
		c.extrapolate(floats.SubTo(c.direction, lowest.X, c.point.X), 1, -c.decrease(), false)
	}
}
