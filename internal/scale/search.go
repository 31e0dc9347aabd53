package scale

import (
	"math"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	maxTries = 40

	// farthest caps a step, relative to the variable's size or to 1.
	farthest = 1e22
)

// Axis is f along a line: f(x + t·Width) − f(x) ≈ Slope·t + Bend·t²/2. If f does not
// respond to any step, Slope and Bend are zero. If it is finite at none, they are NaN.
type Axis struct {
	Interval, First, Second float64
	// OneSided says that only t > 0 was evaluated, because of a bound or a wall.
	OneSided bool
	// AtEdge says that f has a wall within two widths, at some t < 0.
	AtEdge bool
}

// goal says which step a search is for: the one at which Bend reaches target, or
// Slope reaches steep times that.
type goal struct {
	value, noise  float64 // of f at the point
	target, steep float64
	usual         float64 // where to look next if f does not respond to a shorter step
	lenient       float64 // the factor by which the first step may miss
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
	open      float64 // the side opposite a wall, or zero
	wallAt    float64
	jump      float64 // the height of a discontinuity that hid the width
}

func newSearch(first, shortest, longest, below, above float64) search {
	first = max(math.Abs(first), shortest)
	return search{
		Axis: Axis{Interval: first, First: math.NaN(), Second: math.NaN()}, step: first, first: first,
		shortest: shortest, longest: longest, below: below, above: above, leap: Far,
	}
}

// offsets returns a step to each side or, failing that, two to one side.
func (c *search) offsets() (near, far float64) {
	if c.open == 0 && c.step <= min(c.below, c.above) {
		c.cramped = false
		return c.step, -c.step
	}
	side, room := 1.0, c.above
	if c.open < 0 || c.open == 0 && c.below > c.above {
		side, room = -1, c.below
	}
	c.cramped = c.step >= room/2
	c.step = min(c.step, room/2)
	return side * c.step, 2 * side * c.step
}

// take is given the offsets as rounded and the rises of f there. It reports whether
// the search is done.
func (c *search) take(s *Scales, g goal, near, far, nearRise, farRise float64) (done bool) {
	if c.tries++; near == 0 || near == far { // The room is a few numbers wide.
		c.Axis = Axis{Interval: c.first, OneSided: true}
		if far != 0 {
			c.Interval, c.First = far, farRise
		}
		return true
	}
	ratio := far / near
	if ratio < 0 && c.closeWall(s, g.value, nearRise, farRise) {
		return c.tries >= maxTries
	}
	bend := 2 * (farRise - ratio*nearRise) / (ratio * (ratio - 1))
	axis := Axis{Interval: near, First: nearRise - bend/2, Second: bend, OneSided: ratio > 0, AtEdge: c.open != 0}
	response := max(math.Abs(bend), math.Abs(axis.First)/g.steep)
	if rounding.Finite(response) {
		c.Axis = axis
	}
	tolerance := float64(Clear)
	if c.tries == 1 {
		tolerance = g.lenient
	}
	switch {
	case response < g.target/tolerance:
		c.low, c.lowAxis = c.step, axis
		if c.step >= c.longest {
			c.Axis = Axis{Interval: min(c.first, max(c.below, c.above))}
			return true
		}
		done = c.cramped
	case response <= g.target*tolerance:
		done = true
	default:
		c.high, c.response = c.step, response
		done = c.step <= c.shortest
		if small, large := math.Abs(nearRise), math.Abs(farRise); done && max(small, large) > Far*min(small, large) {
			c.jump = response
		}
	}
	if !done && c.low > 0 && c.high > 0 && c.high < 1.1*c.low {
		c.Axis, c.jump, done = c.lowAxis, c.response, true
	}
	if !done {
		c.step = c.next(g, axis, response)
	}
	if c.step < c.wallAt/2 { // The wall may be out of reach now.
		c.open, c.wallAt, done = 0, 0, false
	}
	return done || c.tries >= maxTries
}

// closeWall reports whether just one side is a wall, and then keeps to the other.
func (c *search) closeWall(s *Scales, f, above, below float64) bool {
	switch {
	case rounding.Finite(above) && s.BeyondEdge(f, below, above):
		c.open = 1
	case rounding.Finite(below) && s.BeyondEdge(f, above, below):
		c.open = -1
	default:
		return false
	}
	c.wallAt = c.step
	return true
}

// next scales the step as a parabola would need, in growing leaps while f tells
// nothing, and by bisecting the logarithm once the width is bracketed.
func (c *search) next(g goal, axis Axis, response float64) float64 {
	factor := min(math.Sqrt(g.target/max(math.Abs(axis.Second), g.noise)), g.steep*g.target/math.Abs(axis.First))
	switch {
	case !rounding.Finite(response):
		factor, c.leap = 1/c.leap, c.leap*c.leap
	case max(math.Abs(axis.Second), math.Abs(axis.First)) <= g.noise:
		factor, c.leap = max(c.leap, g.usual/c.step), c.leap*c.leap
	}
	step := max(c.shortest, min(c.step*factor, c.longest))
	if c.low > 0 && c.high > 0 && (c.tries%2 == 0 || !(step > c.low && step < c.high)) {
		return math.Sqrt(c.low) * math.Sqrt(c.high)
	}
	return step
}
