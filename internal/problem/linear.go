package problem

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// Elasticity is that of a row that may have to be missed, in a subproblem whose Hessian is about 1.
const Elasticity = 1e-6

// product returns a linear row's value, and zero for any other.
func (r Row) product(x []float64) float64 { return r.Coefficients.Dot(x) }

// Margin returns the rounding error in a linear row's value, however it is summed.
func (r Row) Margin(x []float64) (margin float64) {
	for i, a := range r.Coefficients.All() {
		margin += math.Abs(a * x[i])
	}
	return (1 + math.Sqrt(float64(len(r.Coefficients.Values)))) * rounding.Epsilon * margin
}

// WithinLinear reports whether x is inside each linear inequality by so many margins.
func (c *Constrained) WithinLinear(x []float64, margins float64) bool {
	for k := range c.Rows {
		if row := &c.Rows[k]; row.guardsF() {
			value := row.Coefficients.Dot(x)
			if gap := min(value-row.Lower, row.Upper-value); !(gap >= 0) || margins > 0 && !(gap >= margins*row.Margin(x)) {
				return false
			}
		}
	}
	return true
}

// guardsF reports whether f must never be called outside the row.
func (r Row) guardsF() bool { return r.IsLinear && !r.IsEquality() && !r.noRoom }

// Inset returns how far inside row k a point is put, so that rounding cannot take it outside.
func (c *Constrained) Inset(k int, x []float64) float64 {
	if row := c.Rows[k]; row.guardsF() {
		return min(2*c.margin(row, x), (row.Upper-row.Lower)/2)
	}
	return 0
}

// margin is [Row.Margin], but does not vanish where x does.
func (c *Constrained) margin(row Row, x []float64) float64 {
	return row.Margin(x) + leastMagnitude*row.Margin(c.Sizes)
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

// LinearizedRows returns the rows at a point for a step in some units, and the norms that they were divided by.
func (c *Constrained) LinearizedRows(at *Point, units []float64) (rows []qp.Row, norms []float64) {
	rows, norms = make([]qp.Row, len(c.Rows)), make([]float64, len(c.Rows))
	for k, row := range c.Rows {
		value := at.Values[k]
		// The point meets a linear row whatever rounding says, and is kept a little inside it.
		if row.IsLinear && (row.Violation(value) > 0 || row.Distance(value) < 2*c.Inset(k, at.X)) {
			value = row.NearestLimit(value)
		}
		rows[k], norms[k] = row.Linearized(at.Jacobian[k].Values, units, value, 0, c.Tolerance(k, at.X, at.Jacobian[k], Tight))
		rows[k].Error = c.GradientError(k)
	}
	return rows, norms
}

// Moved returns x plus a step in some units. A variable that it takes to a bound lands exactly on it.
// So does one that it takes to zero, but for rounding.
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
		if math.Abs(to[i]) < roundingUnits*rounding.Epsilon*math.Abs(x[i]) {
			to[i] = 0
		}
	}
	c.Box.Clamp(to)
	return to
}
