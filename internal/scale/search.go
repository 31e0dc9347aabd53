package scale

import (
	"math"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// maxTries is enough to cross the range of a float64 by leaps and then bisect it.
	maxTries = 40

	// farthest caps a step, relative to |x| or to 1. A variable that f ignores so far out
	// is taken to have no effect.
	farthest = 1e22

	// targetBand is the factor by which a search may miss its target. An interval varies as
	// the square root of that, so it is right to a factor of three.
	targetBand = 8

	// firstLeap scales a step that told nothing about f. It is squared at each use.
	firstLeap = 1e3

	// closedBracket is the ratio of two steps so alike that a smooth f cannot pass over
	// the whole target band between them.
	closedBracket = 1.1
)

// Axis is f along a line, by its first and second differences over an interval:
//
//	f(x + t·Interval) − f(x) ≈ First·t + Second·t²/2.
//
// Both are zero if f responds to no step, and NaN if it is finite at none.
type Axis struct {
	Interval, First, Second float64
	// OneSided says that only t > 0 was evaluated, because of a bound or an edge of the domain.
	OneSided bool
	// AtEdge says that the domain ends within two intervals, at some t < 0.
	AtEdge bool
}

// goal says which step a search looks for: the one at which the second difference reaches
// target, or the first reaches slopeRatio times that.
type goal struct {
	value, noise       float64 // of f at the point
	target, slopeRatio float64
	fallback           float64 // the step to try if f does not respond to a shorter one
	firstBand          float64 // the factor by which the first try may miss the target
}

// search finds an Axis from two values a try. It leaves their evaluation to its
// caller, who can then run many searches side by side.
type search struct {
	Axis
	index        int
	step, first  float64
	shortest     float64
	longest      float64
	below, above float64 // the room to the bounds

	tries     int
	cramped   bool // a bound cut the last step short
	leap      float64
	low, high float64 // steps that were too short and too long, or zero
	lowAxis   Axis
	response  float64 // at high
	inward    float64 // the sign of the side away from an edge of the domain, or zero
	edgeAt    float64 // the step that met the edge
	jump      float64 // the height of a discontinuity that hid the interval
}

func newSearch(first, shortest, longest, below, above float64) search {
	first = max(math.Abs(first), shortest)
	return search{
		Axis: Axis{Interval: first, First: math.NaN(), Second: math.NaN()}, step: first, first: first,
		shortest: shortest, longest: longest, below: below, above: above, leap: firstLeap,
	}
}

// offsets returns a step to each side or, failing that, two to one side.
func (c *search) offsets() (near, far float64) {
	if c.inward == 0 && c.step <= min(c.below, c.above) {
		c.cramped = false
		return c.step, -c.step
	}
	side, room := 1.0, c.above
	if c.inward < 0 || c.inward == 0 && c.below > c.above {
		side, room = -1, c.below
	}
	c.cramped = c.step >= room/2
	c.step = min(c.step, room/2)
	return side * c.step, 2 * side * c.step
}

// update takes the offsets as rounded and the changes in f there. It reports whether the
// search is done.
func (c *search) update(s *Scales, g goal, near, far, nearRise, farRise float64) (done bool) {
	c.tries++
	if near == 0 || near == far { // The room is a few numbers wide.
		c.Axis = Axis{Interval: c.first, OneSided: true}
		if far != 0 {
			c.Interval, c.First = far, farRise
		}
		return true
	}
	ratio := far / near
	if side := sideAwayFromEdge(s, g.value, nearRise, farRise); ratio < 0 && side != 0 {
		c.inward, c.edgeAt = side, c.step
		return c.tries >= maxTries
	}
	second := 2 * (farRise - ratio*nearRise) / (ratio * (ratio - 1))
	axis := Axis{Interval: near, First: nearRise - second/2, Second: second, OneSided: ratio > 0, AtEdge: c.inward != 0}
	response := max(math.Abs(second), math.Abs(axis.First)/g.slopeRatio)
	if rounding.Finite(response) {
		c.Axis = axis
	}
	band := float64(targetBand)
	if c.tries == 1 {
		band = g.firstBand
	}
	switch {
	case response < g.target/band:
		c.low, c.lowAxis = c.step, axis
		if c.step >= c.longest {
			c.Axis = Axis{Interval: min(c.first, max(c.below, c.above))}
			return true
		}
		done = c.cramped
	case response <= g.target*band:
		done = true
	default:
		c.high, c.response = c.step, response
		done = c.step <= c.shortest
	}
	if !done && c.low > 0 && c.high > 0 && c.high < closedBracket*c.low {
		c.Axis, c.jump, done = c.lowAxis, c.response, true
	}
	if !done {
		c.step = c.next(g, axis, response)
	}
	if c.step < c.edgeAt/2 { // A central difference may fit now.
		c.inward, c.edgeAt, done = 0, 0, false
	}
	return done || c.tries >= maxTries
}

// sideAwayFromEdge returns ±1 if only the other side of a central difference is outside the
// domain, and otherwise zero.
func sideAwayFromEdge(s *Scales, f, above, below float64) float64 {
	switch {
	case rounding.Finite(above) && s.BeyondEdge(f, below, above):
		return 1
	case rounding.Finite(below) && s.BeyondEdge(f, above, below):
		return -1
	}
	return 0
}

// next returns the step at which a parabola would meet the goal. It leaps while f tells
// nothing, and bisects the logarithm at every other try once the interval is bracketed.
func (c *search) next(g goal, axis Axis, response float64) float64 {
	factor := min(math.Sqrt(g.target/max(math.Abs(axis.Second), g.noise)), g.slopeRatio*g.target/math.Abs(axis.First))
	switch {
	case !rounding.Finite(response):
		factor, c.leap = 1/c.leap, c.leap*c.leap
	case max(math.Abs(axis.Second), math.Abs(axis.First)) <= g.noise:
		factor, c.leap = max(c.leap, g.fallback/c.step), c.leap*c.leap
	}
	step := max(c.shortest, min(c.step*factor, c.longest))
	if c.low > 0 && c.high > 0 && (c.tries%2 == 0 || !(step > c.low && step < c.high)) {
		return math.Sqrt(c.low) * math.Sqrt(c.high)
	}
	return step
}
