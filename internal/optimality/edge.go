package optimality

import (
	"math"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// maxBisections locate an edge to the last digits of an interval.
	maxBisections = 50

	// Bisection cannot close on an edge at zero, so two steps of this ratio test for one.
	towardsZero = 1e-6

	// retreat is the number of intervals by which variables back off from their edges. An
	// oblique edge then gives way unless it is within about 1/retreat of an axis.
	retreat = 1e3

	// retreatShare of the change that the retreat predicts counts as an ordinary rise there.
	retreatShare = 1.0 / 8

	// poleRatio is the ratio of the gaps to an edge at which f is tested for a pole. From one
	// to the next, the fall of a fifth root shrinks fourfold and that of a logarithm not at all.
	poleRatio = 1e3
)

// boundByEdges tightens the box to the edges of the domain beside the point, if each limits one
// variable. It returns a fault if descent is blocked by an oblique edge, or by one that the
// caller probably did not mean as a bound: f is NaN beyond it, and it is not at zero.
func (c *Checker) boundByEdges(axes []scale.Axis) (suspected *Fault) {
	bounds, blocked := c.box.Copy(len(axes)), false
	for i, a := range axes {
		if !a.AtEdge {
			continue
		}
		edge, beyond := c.findEdge(i, a)
		if a.Interval > 0 {
			bounds.Lower[i] = edge
		} else {
			bounds.Upper[i] = edge
		}
		if c.blockedByEdge(i, a) {
			blocked = true
			logarithmic := c.reachesZero(i, a) && math.IsInf(c.riseTo(c.point.X, i, 0), -1)
			pole := logarithmic || c.isPole(i, edge, a)
			if pole {
				c.fault = UnboundedFall(c.scales.StartValue, c.point.F)
			}
			if math.IsNaN(beyond) && !c.reachesZero(i, a) {
				suspected = c.edgeOfDomain()
			}
		}
	}
	oblique := c.edgesAreOblique(axes)
	if !oblique {
		c.box = bounds
	} else if blocked {
		suspected = c.edgeOfDomain()
	}
	return suspected
}

// blockedByEdge reports whether an edge of the domain blocks a descent that matters in variable i.
func (c *Checker) blockedByEdge(i int, a scale.Axis) bool {
	return a.AtEdge && a.First > math.Abs(a.Second)+c.noise() && c.slopeMatters(i, a.First/a.Interval)
}

// isPole reports whether f falls without limit towards variable i's edge, so that only the rounding
// of x stops it. It then falls about as much, or more, with each factor by which the gap closes.
func (c *Checker) isPole(i int, edge float64, a scale.Axis) bool {
	if a.Second > -c.significant() { // f does not steepen towards the edge.
		return false
	}
	gap := math.Copysign(scale.Shortest(edge), a.Interval)
	var rises [3]float64
	for k := range rises {
		rises[k] = c.riseTo(c.point.X, i, edge+gap)
		gap *= poleRatio
	}
	last, before := rises[1]-rises[0], rises[2]-rises[1]
	return last > max(before/2, c.scales.Tolerance(c.point.F), c.minDecrease())
}

// reachesZero reports whether variable i's edge may be at zero, where most domains end.
func (c *Checker) reachesZero(i int, a scale.Axis) bool {
	return c.point.X[i]*(c.point.X[i]-2*a.Interval) <= 0
}

// riseTo returns the change in f when variable i alone is moved, from base.
func (c *Checker) riseTo(base []float64, i int, to float64) float64 {
	copy(c.trial.X, base)
	c.trial.X[i] = to
	c.objective.Box.Clamp(c.trial.X)
	running := c.objective.Value(&c.trial)
	if !running {
		return math.NaN()
	}
	return c.trial.F - c.point.F
}

// findEdge bisects for the last value of variable i inside the domain, and returns it
// with the rise beyond. It tries zero first.
func (c *Checker) findEdge(i int, a scale.Axis) (inside, beyond float64) {
	inside = c.point.X[i]
	outside := inside - 2*a.Interval
	beyond = c.riseTo(c.point.X, i, outside)
	for tries := 0; tries < maxBisections && math.Abs(inside-outside) > rounding.Epsilon/2*math.Abs(inside); tries++ {
		middle := (inside + outside) / 2
		switch {
		case inside == 0:
			middle = outside * towardsZero
			tries += maxBisections / 2
		case inside*outside < 0:
			middle = 0
		}
		rise := c.riseTo(c.point.X, i, middle)
		if c.scales.BeyondEdge(c.point.F, rise, a.First) {
			outside = middle
		} else {
			inside = middle
		}
	}
	return inside, beyond
}

// edgesAreOblique reports whether a variable's edge gives way when the others back
// off from theirs.
func (c *Checker) edgesAreOblique(axes []scale.Axis) bool {
	backed, ordinary, edges := c.scratch[0], 0.0, 0
	for i, a := range axes {
		if backed[i] = c.point.X[i]; a.AtEdge {
			backed[i] += retreat * a.Interval
			ordinary += retreat * (math.Abs(a.First) + retreat*math.Abs(a.Second))
			edges++
		}
	}
	for i, a := range axes {
		if !a.AtEdge || edges == 1 {
			continue
		}
		rise := c.riseTo(backed, i, c.point.X[i]-2*a.Interval)
		if !c.scales.BeyondEdge(c.point.F, rise, retreatShare*ordinary) {
			return true
		}
	}
	return false
}
