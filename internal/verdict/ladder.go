package verdict

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/rounding"
)

const (
	// rungRatio is the ratio of one step of a ladder to the one before, and leap
	// a further factor after a step too short to change anything.
	rungRatio, leap = 4, 256

	// maxRungs lets a ladder span at least 120 powers of ten.
	maxRungs = 200

	// nearby is the relative distance within which f and its gradient may
	// disagree, as they do for a gradient from finite differences.
	nearby = 1e-5

	// margin is the factor by which one quantity must exceed another to be
	// clearly the larger.
	margin = 8
)

// rung is a step along the line, with the change in f and the slope there.
type rung struct {
	step, change, slope float64
}

// ladder is what f does over growing steps along one line.
type ladder struct {
	before, last rung
	// The slopes promise a fall of at least least and at most most.
	least, most float64

	gainStep     float64 // to the lowest rung that is a gain, or zero
	turned       bool    // the last rung, left in the trial point, slopes uphill
	contradicted bool
	leftDomain   bool
}

// climb walks along the direction until something is decided. To measure the
// noise it starts far below any step that could show a gain.
func (j *Judge) climb(trifle float64, measureNoise bool) ladder {
	l := ladder{last: rung{slope: floats.Dot(j.point.Gradient, j.direction)}}
	step := j.leastGain(trifle) / -l.last.slope
	if measureNoise {
		step = j.leastGain(0) / -l.last.slope / (leap * leap)
	}
	var gain, largestError float64
	nearbyStep := j.nearbyStep()
	step = max(min(step, nearbyStep), j.shortestStep())
	for rungs := 0; rungs < maxRungs && rounding.Finite(step); step *= rungRatio {
		if !j.moveTo(step) {
			continue
		}
		rungs++
		if !j.evaluate() {
			if l.last.step == 0 && step > leap*j.shortestStep() {
				step = j.shortestStep() // The first rung was too high.
				continue
			}
			if l.leftDomain {
				break
			}
			l.leftDomain = true // Unless it is a lone point, such as 0/0 at the minimum.
			continue
		}
		unexplained := l.add(rung{step, j.trial.F - j.point.F, j.box.Slope(&j.trial, j.direction)})
		near := step <= nearbyStep
		if near && measureNoise {
			// The second largest, so that one jump in f does not pass for noise.
			j.noise, largestError = max(j.noise, min(unexplained, largestError)), max(largestError, unexplained)
		}
		fall := -l.last.change
		delivered := margin*fall >= l.least
		if delivered && fall > gain && fall <= 2*l.most {
			gain, l.gainStep = fall, step
		} else if gain > j.leastGain(trifle) {
			break
		}
		l.contradicted = !delivered && !near && l.least > max(margin*margin*j.noise, Negligible(j.point.F))
		if l.turned || l.contradicted {
			break
		}
		if fall == 0 && rounding.Flat(l.last.slope-l.before.slope, l.before.slope) {
			step *= leap
		}
	}
	if !(gain > j.leastGain(trifle)) {
		l.gainStep = 0
	}
	return l
}

// add takes in a rung, and returns the part of the change in f since the one
// before that the slopes at the two do not explain.
func (l *ladder) add(r rung) (unexplained float64) {
	l.before, l.last, l.turned, l.leftDomain = l.last, r, r.slope >= 0, false
	width, fall := r.step-l.before.step, l.before.change-r.change
	least, most := -width*max(l.before.slope, r.slope), -width*min(l.before.slope, r.slope)
	l.least, l.most = l.least+max(least, 0), l.most+most
	return max(0, least-fall, fall-most)
}

// leastGain is the least fall in f that counts.
func (j *Judge) leastGain(trifle float64) float64 {
	return max(trifle, margin*(j.noise+2*rounding.Epsilon*math.Abs(j.point.F)))
}

// moveTo puts the trial point at a step along the direction, and reports whether
// it differs from the point.
func (j *Judge) moveTo(step float64) (moved bool) {
	kernel.Step(j.trial.X, j.point.X, step, j.direction)
	j.box.Clamp(j.trial.X)
	return !slices.Equal(j.trial.X, j.point.X)
}

// shortestStep returns the step that changes f as much as rounding x does. Where
// x is zero it is merely tiny.
func (j *Judge) shortestStep() float64 {
	var moment, slope float64
	for i, d := range j.direction {
		if d != 0 {
			moment += math.Abs(j.point.Gradient[i] * j.point.X[i])
			slope += math.Abs(j.point.Gradient[i] * d)
		}
	}
	if step := rounding.Epsilon * moment / slope; rounding.Positive(step) {
		return step
	}
	return rounding.Epsilon * rounding.Epsilon
}

// nearbyStep returns the longest step that stays nearby.
func (j *Judge) nearbyStep() float64 {
	unit, step := min(1, cmp.Or(kernel.Norm(j.start), 1)), math.MaxFloat64
	for i, d := range j.direction {
		step = min(step, nearby*max(unit, math.Abs(j.point.X[i]))/math.Abs(d))
	}
	return step
}
