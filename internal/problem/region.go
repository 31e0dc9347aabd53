package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/scale"
)

// feasibleRegion is the source of f under constraints. It makes f NaN outside the linear
// inequalities, so that no solver and no difference can call the user's code there.
type feasibleRegion struct {
	*Constrained
	source Source
	// interior makes f NaN outside the nonlinear constraints too, and crossed says that it has been.
	interior, crossed bool
	stopped           bool
}

// Guard returns the source with f made NaN outside the linear inequalities, for measuring at x.
func (s *Set) Guard(source Source, x []float64) Source {
	if s.Empty() || s.Check(len(x)) != nil {
		return source
	}
	return NewConstrained(s, nil, source, x, false).region
}

// KeepInterior sets whether f is NaN outside every constraint, for a solver that knows of none.
func (c *Constrained) KeepInterior(interior bool) {
	c.region.interior, c.region.crossed = interior, false
	if !interior {
		c.takeSizes()
		c.Objective.Scales.SetSizes(c.Sizes)
	}
}

// Crossed reports whether KeepInterior has refused a point since the last call.
func (c *Constrained) Crossed() bool {
	crossed := c.region.crossed
	c.region.crossed = false
	return crossed
}

func (r *feasibleRegion) contains(x []float64) bool {
	if !r.interior {
		return r.WithinLinear(x, 0)
	}
	for k, row := range r.Rows {
		if row.Violation(r.rowValue(k, x)) != 0 {
			r.crossed = true
			return false
		}
	}
	return true
}

func (r *feasibleRegion) Evaluate(op optimize.Operation, p *optimize.Location) bool {
	if r.contains(p.X) {
		r.stopped = r.stopped || !r.source.Evaluate(op, p)
		return !r.stopped
	}
	if op&optimize.FuncEvaluation != 0 {
		p.F = math.NaN()
	}
	for i := 0; op&optimize.GradEvaluation != 0 && i < len(p.X); i++ {
		p.Gradient[i] = math.NaN()
	}
	return !r.stopped
}

func (r *feasibleRegion) Shifted(x []float64, shifts []scale.Shift) bool {
	var inside []scale.Shift
	var places []int
	moved := slices.Clone(x)
	for k, s := range shifts {
		moved[s.Index], shifts[k].F = s.To, math.NaN()
		if r.contains(moved) {
			inside, places = append(inside, s), append(places, k)
		}
		moved[s.Index] = x[s.Index]
	}
	r.stopped = r.stopped || !r.source.Shifted(x, inside)
	for l, k := range places {
		shifts[k].F = inside[l].F
	}
	return !r.stopped
}

// baseOfDifferences returns x, unless linear inequalities and bounds leave some variable no
// room for a difference on either side. It then returns a point just inside them.
func (c *Constrained) baseOfDifferences(x []float64) []float64 {
	if c.HasAllGradients() {
		return x
	}
	if c.large {
		base, _ := c.Room(x, differenceRoom/2)
		return base
	}
	above, below := make([]bool, len(x)), make([]bool, len(x))
	step := func(i int) float64 { return differenceRoom / 2 * c.TypicalSize(x, i) }
	for _, row := range c.Rows {
		value := row.product(x)
		for i := 0; row.guardsF() && i < len(x); i++ {
			if change := row.Coefficients.Values[i] * step(i); change != 0 {
				above[i], below[i] = above[i] || row.Violation(value+change) > 0, below[i] || row.Violation(value-change) > 0
			}
		}
	}
	blocked := false
	for i, v := range x {
		blocked = blocked || !c.Box.Fixed(i) && (above[i] || below[i]) &&
			(above[i] || v+step(i) > c.Box.Upper[i]) && (below[i] || v-step(i) < c.Box.Lower[i])
	}
	if !blocked {
		return x
	}
	inner, _ := c.linearProblem(x, c.shareOfSizes(x, differenceRoom))
	found, ok := c.elasticStep(inner)
	if !ok {
		return x
	}
	return c.Moved(x, found.Step, c.Sizes)
}
