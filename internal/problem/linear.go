package problem

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// Elasticity is that of a row that may have to be missed, in a subproblem whose Hessian is about 1.
const Elasticity = 1e-6

// product returns a linear row's value, and zero for any other.
func (r Row) product(x []float64) float64 { return floats.Dot(r.Coefficients, x[:len(r.Coefficients)]) }

// Margin returns the rounding error in a linear row's value, however it is summed.
func (r Row) Margin(x []float64) (margin float64) {
	for i, a := range r.Coefficients {
		margin += math.Abs(a * x[i])
	}
	return (1 + math.Sqrt(float64(len(x)))) * rounding.Epsilon * margin
}

// WithinLinear reports whether x misses no linear inequality by more than so many margins. A
// negative count asks that it be inside by them.
func (c *Constrained) WithinLinear(x []float64, margins float64) bool {
	for _, row := range c.Rows {
		if row.IsLinear && !row.IsEquality() {
			value := row.product(x)
			if !(max(row.Lower-value, value-row.Upper) <= margins*row.Margin(x)) {
				return false
			}
		}
	}
	return true
}

// StepBounds returns the bounds on a step from x, in some units. No variable may move by
// more than radius times its typical size.
func (c *Constrained) StepBounds(x, units []float64, radius float64) *qp.Problem {
	p := &qp.Problem{Lower: make([]float64, len(x)), Upper: make([]float64, len(x))}
	for i, unit := range units {
		reach := radius * c.TypicalSize(x, i)
		p.Lower[i], p.Upper[i] = max(c.Box.Lower[i]-x[i], -reach)/unit, min(c.Box.Upper[i]-x[i], reach)/unit
	}
	return p
}

// Normalized returns a gradient in some units, divided by its norm unless that is zero.
func Normalized(gradient, units []float64) (direction []float64, norm float64) {
	direction = floats.MulTo(make([]float64, len(units)), gradient, units)
	norm = floats.Norm(direction, 2)
	if norm > 0 {
		floats.Scale(1/norm, direction)
	}
	return direction, norm
}

// Linearized returns the row for a step in some units, narrowed by inset, and the norm that it was divided by.
func (r Row) Linearized(gradient, units []float64, value, inset, tolerance float64) (scaled qp.Row, norm float64) {
	direction, norm := Normalized(gradient, units)
	norm = cmp.Or(norm, r.Violation(value), 1)
	return qp.Row{A: direction, Lower: (r.Lower - value + inset) / norm, Upper: (r.Upper - value - inset) / norm, Slack: tolerance / norm}, norm
}

// Moved returns x plus a step in some units. A variable that it takes to a bound lands exactly on it.
func (c *Constrained) Moved(x, step, units []float64) []float64 {
	to := make([]float64, len(x))
	for i, unit := range units {
		switch step[i] {
		case (c.Box.Lower[i] - x[i]) / unit:
			to[i] = c.Box.Lower[i]
		case (c.Box.Upper[i] - x[i]) / unit:
			to[i] = c.Box.Upper[i]
		default:
			to[i] = x[i] + step[i]*unit
		}
	}
	c.Box.Clamp(to)
	return to
}

// IsLarge reports whether the problem has too many variables for a dense Hessian.
func (c *Constrained) IsLarge() bool {
	n := len(c.Sizes)
	return n > 120 && (n > 1000 || 10*len(c.Rows) < n)
}

// linearProblem returns the linear rows and the bounds, for a step from x in the variables'
// sizes. Each inequality is narrowed by inset(row).
func (c *Constrained) linearProblem(x []float64, inset func(Row) float64) (p *qp.Problem, indices []int) {
	p = c.StepBounds(x, c.Sizes, math.Inf(1))
	for k, row := range c.Rows {
		if row.IsLinear {
			scaled, _ := row.Linearized(row.Coefficients, c.Sizes, row.product(x), min(inset(row), (row.Upper-row.Lower)/2), roundingUnits*row.Margin(x))
			p.Rows, indices = append(p.Rows, scaled), append(indices, k)
		}
	}
	return p, indices
}

func (c *Constrained) shortestStep(p *qp.Problem) (qp.Solution, bool) {
	zero := make([]float64, len(c.Sizes))
	if c.IsLarge() {
		return p.Project(zero)
	}
	return p.Minimize(nil, zero)
}

// Project returns the point nearest to x that meets the linear constraints to rounding,
// or nil. It is strictly inside the inequalities if they leave room for that.
func (c *Constrained) Project(x []float64) []float64 {
	c.Box.Clamp(x)
	holds := func(margins float64) bool {
		return c.WithinLinear(x, margins) && !slices.ContainsFunc(c.Rows, func(row Row) bool {
			return row.IsLinear && row.IsEquality() && !(row.Violation(row.product(x)) <= max(2, margins)*row.Margin(x))
		})
	}
	for _, margins := range [...]float64{2, 2, 16, 0, 0} {
		if holds(-0.5) || margins == 0 && holds(1) {
			c.region.thin = c.region.thin || !c.WithinLinear(x, 0)
			return x
		}
		p, _ := c.linearProblem(x, func(row Row) float64 { return margins * row.Margin(x) })
		nearly := margins == 2 && c.WithinLinear(x, 1e3)
		for i := 0; nearly && i < len(x); i++ { // Rounding moves no variable off its bound.
			if p.Lower[i] == 0 || p.Upper[i] == 0 {
				p.Lower[i], p.Upper[i] = 0, 0
			}
		}
		found, ok := c.shortestStep(p)
		if ok {
			x = c.Moved(x, found.Step, c.Sizes)
		}
	}
	if c.WithinLinear(x, 1) && holds(1e6) {
		c.region.thin = c.region.thin || !c.WithinLinear(x, 0)
		return x
	}
	return nil
}

// LeastViolating returns the point that misses the linear rows least, with their values, and the rows in conflict.
func (c *Constrained) LeastViolating(x []float64) (at *Point, conflict []int) {
	p, indices := c.linearProblem(x, func(Row) float64 { return 0 })
	for k := range p.Rows {
		p.Rows[k].Elasticity = Elasticity
	}
	found, ok := c.shortestStep(p)
	conflict = indices
	if ok || found.Step != nil {
		x, conflict = c.Moved(x, found.Step, c.Sizes), nil
		largest := floats.Norm(found.Multipliers, math.Inf(1))
		for k, multiplier := range found.Multipliers {
			if math.Abs(multiplier) > conflictShare*largest {
				conflict = append(conflict, indices[k])
			}
		}
	}
	at = &Point{Location: optimize.Location{X: x, F: math.Inf(1)}, Violation: math.Inf(1)}
	for _, row := range c.Rows {
		at.Values = append(at.Values, row.product(x))
	}
	return at, conflict
}

// Inward returns the point nearest to x that is inside the bounds and the linear
// inequalities by a share of the variables' sizes, or nil if x already is.
func (c *Constrained) Inward(x []float64, share float64) []float64 {
	p, _ := c.linearProblem(x, func(row Row) float64 {
		return share * floats.Norm(floats.MulTo(make([]float64, len(x)), row.Coefficients, c.Sizes), math.Inf(1))
	})
	for i := range x {
		room := min(share, (p.Upper[i]-p.Lower[i])/4)
		p.Lower[i], p.Upper[i] = p.Lower[i]+room, p.Upper[i]-room
	}
	found, ok := c.shortestStep(p)
	if !ok || floats.Norm(found.Step, 1) < share*Loose {
		return nil
	}
	return c.Moved(x, found.Step, c.Sizes)
}
