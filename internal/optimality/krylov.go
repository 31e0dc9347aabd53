package optimality

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

func (j *Checker) shake(closely bool) *scale.Equilibrator {
	shaker := &scale.Equilibrator{Scales: j.scales, Evaluate: j.evaluateTrial, Trial: &j.trial, Random: j.random, Closely: closely}
	shaker.Measure(j.point, j.scratch[0])
	return shaker
}

// examineMany returns what keeps the point from being a minimum if there is no gain.
func (j *Checker) examineMany() (doubt *Fault) {
	p := j.point
	if j.objective.Differenced() {
		j.scales.Axes(p, nil, func(i int, a scale.Axis) {
			j.keepSigns = j.keepSigns || a.AtEdge
			if j.pressesOnWall(i, a) && !j.reachesZero(i, a) {
				doubt = j.edgeOfDomain()
			} else if doubt == nil && j.isKink(i, a) {
				doubt = j.kinkError()
			}
		})
	} else {
		shaker := j.shake(false)
		if shaker.Unexplained > 0 && j.measureNoise() {
			shaker = j.shake(false)
		}
		doubt = j.doubtFrom(shaker)
	}
	j.widths = append(j.widths[:0], j.scales.Intervals...)
	widths := j.widths
	target := j.scales.Target(p.F)

	var promise float64
	for i, w := range widths {
		downhill := j.box.Downhill(p, i)
		j.direction[i] = downhill * w / target * w
		if j.keepSigns && j.direction[i]/p.X[i] < -0.5 {
			j.direction[i] = -p.X[i] / 2
		}
		promise += downhill * j.direction[i]
	}
	j.objective.Watch(p.F)
	if j.tryStep(j.direction, promise) && promise > j.scales.Tolerance(p.F) {
		doubt = j.edgeOfDomain()
	}
	if doubt != nil {
		return doubt
	}

	for i, w := range widths { // From here on, steps go to both sides.
		lower, upper := j.box.Range(i)
		if widths[i] = min(math.Abs(w), p.X[i]-lower, upper-p.X[i]); j.keepSigns {
			widths[i] = min(widths[i], math.Abs(p.X[i])/2)
		}
		j.scratch[0][i] = j.box.Downhill(p, i) * widths[i]
	}
	// Only a valley narrower than differences can follow would hide a gain from so small a slope.
	if promise*1e7 > j.leastGain() {
		j.conjugateGradients(0.1)
	}
	if !j.gained() {
		for i, w := range widths {
			if j.scratch[0][i] = 0; w > 0 {
				j.scratch[0][i] = target * j.random.NormFloat64()
			}
		}
		// The residual cannot fall below its part along an axis of negative curvature.
		j.conjugateGradients(0.001 / math.Sqrt(float64(len(widths))))
	}
	j.followLowest()
	return doubt
}

// gainsWhereGradIsZero tries a random step in the variables whose given slope is exactly
// zero. That may be a caller's difference which was lost in the rounding of f.
func (j *Checker) gainsWhereGradIsZero() bool {
	p := j.point
	if j.objective.Differenced() || j.gained() {
		return false
	}
	clear(j.direction)
	for i, g := range p.Gradient {
		if g == 0 && !j.box.Fixed(i) {
			j.direction[i] = j.random.NormFloat64() * j.scales.TypicalSize(p.X, i) / scale.Far
		}
	}
	return kernel.Norm(j.direction) > 0 && j.followBothWays(j.direction, 1)
}

// doubtFrom explains what the random steps found amiss, if it matters.
func (j *Checker) doubtFrom(shaker *scale.Equilibrator) *Fault {
	p, pressed := j.point, false
	j.keepSigns = shaker.KeepsSigns()
	for i := range p.X {
		pressed = pressed || j.presses(i, j.box.Downhill(p, i))
	}
	miss := shaker.Unexplained
	switch {
	case math.IsInf(miss, 1) && pressed:
		return j.edgeOfDomain()
	case math.IsInf(miss, 1):
		return nil
	case miss/j.scales.Target(p.F)*miss > j.scales.Tolerance(p.F):
		return j.contradiction(fmt.Sprintf("a small step changes f by %g more or less than Grad says", miss))
	case pressed && j.gradientJumps():
		return j.kinkError()
	}
	return nil
}

// gradientJumps repeats the last random step at a greater length, and reports whether
// an entry of the gradient that matters then changes by no more than it did.
func (j *Checker) gradientJumps() bool {
	const out = 2 * scale.Clear
	p, before := j.point, floats.SubTo(j.scratch[0], j.trial.Gradient, j.point.Gradient)
	kernel.Mix(j.trial.X, 1-out, p.X, out, j.trial.X, 0, p.X)
	if j.box.Clamp(j.trial.X) || !j.evaluateTrial() {
		return false
	}
	for i, change := range before {
		jumps := math.Abs(j.trial.Gradient[i]-p.Gradient[i]) < 2*math.Abs(change)
		if jumps && math.Abs(change*j.scales.Intervals[i]) > j.scales.Target(p.F)/scale.Clear && j.presses(i, change) {
			return true
		}
	}
	return false
}

// conjugateGradients solves H·d = r in widths, for the r in the first scratch vector,
// until the residual has fallen to the given share. A product with H is a difference
// of gradients, and the products are capped at about a tenth of the run's. It tries d,
// and any direction of negative curvature that it meets.
func (j *Checker) conjugateGradients(share float64) {
	p, r, search, d := j.point, j.scratch[0], j.scratch[1], j.direction
	scale := kernel.Norm(r)
	if !(scale > 0) {
		return
	}
	floats.Scale(1/scale, r)
	copy(search, r)
	clear(d)
	square := floats.Dot(r, r)
	enough := share * share * square
	for steps := 3 + j.objective.Gradients/10; steps > 0 && square > enough; steps-- {
		length := 1 / kernel.Norm(search)
		for i, w := range j.widths {
			j.trial.X[i] = p.X[i] + length*search[i]*w
		}
		j.box.Clamp(j.trial.X)
		if !j.objective.GradientAlone(&j.trial, false) || rounding.FirstNonFinite(j.trial.Gradient) >= 0 {
			break
		}
		product := floats.SubTo(j.trial.Gradient, j.trial.Gradient, p.Gradient)
		floats.Mul(product, j.widths)
		bend := floats.Dot(product, search)
		if !(bend > 0) {
			floats.Mul(search, j.widths)
			j.followBothWays(search, length)
			break
		}
		floats.AddScaled(d, square/bend*length*scale, search)
		floats.AddScaled(r, -square/bend, product)
		before := square
		square = floats.Dot(r, r)
		kernel.Step(search, r, square/before, search)
	}
	floats.Mul(d, j.widths)
	j.tryStep(d, -floats.Dot(d, p.Gradient))
}
