package optimality

import (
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
		significant := c.significantAt(&candidate)
		if c.point.F-candidate.F > significant {
			c.setLowest(&candidate)
			break
		}
		c.setLowest(&c.vetted)
		kernel.Mix(c.trial.X, 0.5, candidate.X, 0.5, c.point.X, 0, c.point.X)
		c.objective.Value(&c.trial)
	}
	if c.decreased() || !c.scales.Distant(c.point.X, lowest.X) {
		c.vetted.X, c.vetted.F = append(c.vetted.X[:0], lowest.X...), lowest.F
	}
}

// significantAt is the least decrease that counts at a distant point.
func (c *Checker) significantAt(p *optimize.Location) float64 {
	return 2 * scale.NoiseMargin * c.scales.NoiseAfterMove(c.point.X, p)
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
