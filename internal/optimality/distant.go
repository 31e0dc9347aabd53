package optimality

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/scale"
)

// vetLowest judges a distant lowest point by the noise there, since far out rounding looks like
// progress. One that fails gives way to the points on the way to it, and then to the last that passed.
func (c *Checker) vetLowest() {
	lowest := &c.objective.Lowest
	for c.decreased() && lowest.F < c.vetted.F && c.scales.Distant(c.point.X, lowest.X) {
		candidate := optimize.Location{X: append(c.trial.X[:0], lowest.X...), F: lowest.F}
		significant := c.scales.LeastDistantGain(c.point.X, &candidate)
		if c.point.F-candidate.F > significant {
			c.setLowest(&candidate)
			break
		}
		c.setLowest(&c.vetted)
		kernel.Mix(c.trial.X, 0.5, candidate.X, 0.5, c.point.X, 0, c.point.X)
		c.objective.Value(&c.trial)
	}
	// With many variables the check has few steps, and a further vector would cost more than it saves.
	if len(lowest.X) <= mostVariables && (c.decreased() || !c.scales.Distant(c.point.X, lowest.X)) {
		c.vetted.X, c.vetted.F = append(c.vetted.X[:0], lowest.X...), lowest.F
	}
}

// returnIgnored takes back the lowest point's move in each level variable, if f is no higher without it.
// The axes of a model mix such a variable with the others, and a step along them can carry it anywhere.
func (c *Checker) returnIgnored(axes []scale.Axis) {
	lowest := &c.objective.Lowest
	for i, a := range axes {
		if !c.decreased() || a.First != 0 || a.Second != 0 || lowest.X[i] == c.point.X[i] {
			continue
		}
		copy(c.trial.X, lowest.X)
		c.trial.X[i] = c.point.X[i]
		evaluated := c.objective.Value(&c.trial)
		if evaluated && c.trial.F == lowest.F {
			c.setLowest(&c.trial)
		}
	}
}

// decreaseSuffices reports whether a search may stop. A slight decrease may not count far away.
func (c *Checker) decreaseSuffices() bool {
	return c.decreased() && (c.decrease() > c.scales.Tolerance(c.point.F) || !c.scales.Distant(c.point.X, c.objective.Lowest.X))
}

func (c *Checker) setLowest(p *optimize.Location) {
	c.objective.Watch(p.F)
	c.objective.Lowest.X = append(c.objective.Lowest.X, p.X...)
}

// watch forgets the lower points that have been seen.
func (c *Checker) watch() {
	c.objective.Watch(c.point.F)
	c.vetted.X, c.vetted.F = c.vetted.X[:0], c.point.F
}

// tryResolvedAxes tries the Newton step without the unresolved axes, if there are any, and reports
// whether that gained more than the tolerance, or half of f. Those axes are better measured after the
// step: until then they take up a little of the others' slopes, which leads far along a
// level direction.
func (c *Checker) tryResolvedAxes(m *Model) (gained bool) {
	if slices.Min(m.Curvatures) >= m.MinCurvature {
		return false
	}
	var predicted float64
	clear(c.direction)
	for k, d := range m.Directions {
		if m.Curvatures[k] >= m.MinCurvature {
			step := -m.Slopes[k] / m.Curvatures[k]
			floats.AddScaled(c.direction, step, d)
			predicted -= step * m.Slopes[k]
		}
	}
	tolerance := min(c.scales.Tolerance(c.point.F), math.Abs(c.point.F)/2)
	if !(predicted > tolerance) {
		return false
	}
	c.tryStep(c.direction, predicted)
	c.vetLowest()
	return c.decreased() && c.decrease() > tolerance
}

// discountRounding judges a long axis by the noise at its end. Where f is level, the search for an
// interval goes out until rounding passes for a slope or a curvature. Such an axis is cut back
// to the typical sizes. It returns the factor on the axis.
func (c *Checker) discountRounding(m *Model, k int) float64 {
	d := m.Directions[k]
	reach := c.reach(d)
	if reach <= 1 || m.Slopes[k] == 0 && m.Curvatures[k] == 0 {
		return 1
	}
	c.vetLowest()
	c.box.Clamp(floats.AddTo(c.trial.X, c.point.X, d))
	c.objective.Value(&c.trial)
	significant := 2 * scale.NoiseMargin * c.scales.NoiseAfterMove(c.point.X, &c.trial)
	c.vetLowest()
	if math.Abs(m.Slopes[k]) > significant {
		return 1
	}
	m.Slopes[k] = 0
	if math.Abs(m.Curvatures[k]) > significant {
		return 1
	}
	m.Curvatures[k] = 0
	floats.Scale(1/reach, d)
	return 1 / reach
}

// reach returns the length of d in typical sizes.
func (c *Checker) reach(d []float64) (sizes float64) {
	for i, v := range d {
		sizes = max(sizes, math.Abs(v)/c.scales.TypicalSize(c.point.X, i))
	}
	return sizes
}
