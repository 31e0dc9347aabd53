package optimality

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// maxCondition is the greatest condition number, in intervals, that differences of
	// gradients resolve. It bounds the Newton step's decrease, as a multiple of the diagonal step's.
	maxCondition = 1e7

	// newtonResidual is the relative residual at which the Newton step is good enough to try.
	newtonResidual = 0.1

	// A random vector has about 1/√n of its length along any eigenvector, and less than
	// missChance times that with about that probability.
	missChance = 0.001

	// Conjugate gradients may take minProducts products, and one more for every
	// gradientsPerProduct gradients of the run, so that the check stays a small part of its cost.
	minProducts, gradientsPerProduct = 3, 10

	// zeroSlopeSteps of the first step in a variable with a zero slope span its typical size.
	zeroSlopeSteps = 1e3

	// jumpReach is the factor by which a step is lengthened to tell a jump in the gradient from
	// curvature. Only a change of jumpShare of the target or more can have set an interval.
	jumpReach, jumpShare = 16, 1.0 / 8

	// maxSuspects caps the variables that are tested for a kink, at a few values each.
	maxSuspects = 8
)

func (c *Checker) equilibrate(closely bool) *scale.Equilibrator {
	e := &scale.Equilibrator{Scales: c.scales, Evaluate: c.evaluateTrial, Trial: &c.trial, Random: c.random, Closely: closely}
	e.Measure(c.point, c.scratch[0])
	return e
}

// checkKrylov is the check without a Hessian. It returns the fault that stands if it finds no decrease.
func (c *Checker) checkKrylov() (suspected *Fault) {
	p := c.point
	if c.objective.Differenced() {
		c.scales.Axes(p, nil, func(i int, a scale.Axis) {
			c.keepSigns = c.keepSigns || a.AtEdge
			if c.blockedByEdge(i, a) && !c.reachesZero(i, a) {
				suspected = c.edgeOfDomain()
			}
			kinked := suspected == nil && c.isKink(i, a)
			if kinked {
				suspected = c.kink()
			}
		})
	} else {
		e := c.equilibrate(false)
		if e.Unexplained > 0 && !c.noiseKnown {
			c.measureNoise()
			e = c.equilibrate(false)
		}
		suspected = c.equilibrationFault(e)
	}
	c.intervals = append(c.intervals[:0], c.scales.Intervals...)
	intervals := c.intervals
	target := c.scales.Target(p.F)

	// Try the Newton step of the diagonal Hessian that the intervals imply.
	var predicted float64
	for i, h := range intervals {
		downhill := c.box.Downhill(p, i)
		c.direction[i] = downhill * h / target * h
		if c.keepSigns && c.direction[i]/p.X[i] < -0.5 {
			c.direction[i] = -p.X[i] / 2
		}
		predicted += downhill * c.direction[i]
	}
	c.watch()
	blocked := c.tryStep(c.direction, predicted)
	if blocked && predicted > c.scales.Tolerance(p.F) {
		suspected = c.edgeOfDomain()
	}
	if suspected != nil {
		return suspected
	}

	for i, h := range intervals { // From here on, steps go to both sides.
		lower, upper := c.box.Range(i)
		intervals[i] = min(math.Abs(h), p.X[i]-lower, upper-p.X[i])
		if c.keepSigns {
			intervals[i] = min(intervals[i], math.Abs(p.X[i])/2)
		}
		c.scratch[0][i] = c.box.Downhill(p, i) * intervals[i]
	}
	if predicted*maxCondition > c.minDecrease() {
		c.conjugateGradients(newtonResidual)
	}
	if !c.decreased() {
		for i, h := range intervals {
			c.scratch[0][i] = 0
			if h > 0 {
				c.scratch[0][i] = target * c.random.NormFloat64()
			}
		}
		// The residual cannot fall below its part along an eigenvector of negative curvature,
		// so a solve from a random vector meets any that there is.
		c.conjugateGradients(missChance / math.Sqrt(float64(len(intervals))))
	}
	return nil
}

// tryZeroSlopes tries a random step in the variables whose given slope is exactly
// zero. That may be a caller's difference which was lost in the rounding of f. It reports
// whether f decreased.
func (c *Checker) tryZeroSlopes() bool {
	p := c.point
	if c.objective.Differenced() || c.decreased() {
		return false
	}
	clear(c.direction)
	for i, g := range p.Gradient {
		if g == 0 && !c.box.Fixed(i) {
			c.direction[i] = c.random.NormFloat64() * c.scales.TypicalSize(p.X, i) / zeroSlopeSteps
		}
	}
	return kernel.Norm(c.direction) > 0 && c.searchBothWays(c.direction, 1)
}

// equilibrationFault returns the fault that the equilibration met, if it matters.
func (c *Checker) equilibrationFault(e *scale.Equilibrator) *Fault {
	p, sloped := c.point, false
	c.keepSigns = e.KeepsSigns()
	for i := range p.X {
		sloped = sloped || c.slopeMatters(i, c.box.Downhill(p, i))
	}
	miss := e.Unexplained
	switch {
	case math.IsInf(miss, 1) && sloped:
		return c.edgeOfDomain()
	case math.IsInf(miss, 1):
		return nil
	case miss/c.scales.Target(p.F)*miss > c.scales.Tolerance(p.F):
		return &Fault{WrongGradient, fmt.Sprintf("at f = %g, a small step changes f by %g more or less than Grad says", p.F, miss)}
	}
	kinked := sloped && c.hasKink(c.gradientJumps())
	if kinked {
		return c.kink()
	}
	return nil
}

// hasKink reports whether the values of f show a kink in any of some variables. The gradient
// alone cannot, since noise in it jumps too.
func (c *Checker) hasKink(suspects []int) (kinked bool) {
	if len(suspects) == 0 {
		return false
	}
	c.measureNoise()
	suspected := func(i int) bool { return slices.Contains(suspects, i) }
	c.scales.Axes(c.point, suspected, func(i int, a scale.Axis) {
		kinked = kinked || suspected(i) && c.isKink(i, a)
	})
	return kinked
}

// gradientJumps repeats the last random step at a greater length. It returns the first few entries
// of the gradient that matter and then change hardly more than they did, as across a kink.
func (c *Checker) gradientJumps() (suspects []int) {
	p, before := c.point, floats.SubTo(c.scratch[0], c.trial.Gradient, c.point.Gradient)
	kernel.Mix(c.trial.X, 1-jumpReach, p.X, jumpReach, c.trial.X, 0, p.X)
	usable := !c.box.Clamp(c.trial.X) && c.evaluateTrial()
	if !usable {
		return nil
	}
	for i, change := range before {
		jumps := math.Abs(c.trial.Gradient[i]-p.Gradient[i]) < 2*math.Abs(change)
		if jumps && math.Abs(change*c.scales.Intervals[i]) > jumpShare*c.scales.Target(p.F) && c.slopeMatters(i, change) && len(suspects) < maxSuspects {
			suspects = append(suspects, i)
		}
	}
	return suspects
}

// conjugateGradients solves H·d = r in units of the intervals, for the r in the first scratch
// vector, until the residual has fallen to the given share. A product with H is a difference
// of gradients. It tries d, and any direction of negative curvature that it meets.
func (c *Checker) conjugateGradients(share float64) {
	p, r, search, d := c.point, c.scratch[0], c.scratch[1], c.direction
	norm := kernel.Norm(r)
	if !(norm > 0) {
		return
	}
	floats.Scale(1/norm, r)
	copy(search, r)
	clear(d)
	square := floats.Dot(r, r)
	enough := share * share * square
	for steps := minProducts + c.objective.Gradients/gradientsPerProduct; steps > 0 && square > enough; steps-- {
		length := 1 / kernel.Norm(search)
		for i, h := range c.intervals {
			c.trial.X[i] = p.X[i] + length*search[i]*h
		}
		c.box.Clamp(c.trial.X)
		running := c.objective.GradientAlone(&c.trial, false)
		if !running || rounding.FirstNonFinite(c.trial.Gradient) >= 0 {
			break
		}
		product := floats.SubTo(c.trial.Gradient, c.trial.Gradient, p.Gradient)
		floats.Mul(product, c.intervals)
		curvature := floats.Dot(product, search)
		if !(curvature > 0) {
			floats.Mul(search, c.intervals)
			c.searchBothWays(search, length)
			break
		}
		floats.AddScaled(d, square/curvature*length*norm, search)
		floats.AddScaled(r, -square/curvature, product)
		before := square
		square = floats.Dot(r, r)
		kernel.Step(search, r, square/before, search)
	}
	floats.Mul(d, c.intervals)
	c.tryStep(d, -floats.Dot(d, p.Gradient))
}
