package problem

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// Tight is the share of a constraint's scale by which a feasible point may miss it.
	Tight = 1e-11

	// Loose will do where rounding or noise allows no better.
	Loose = 1e-7
	// leastMagnitude is the share of its typical size that a variable near zero counts for.
	leastMagnitude = 1e-3
	// roundingUnits is the error in a function, in units of the last place of its terms.
	roundingUnits = 8

	// longSum times that is the error in a function of many terms.
	longSum = 100
)

// Sensitivity returns the change in a function when every variable moves by a share of its size at
// the start, or of its own value if that is less. A variable near zero still moves a little, which may
// add that share of limit at most, since the slope may be infinite there.
func (c *Constrained) Sensitivity(x []float64, gradient sparse.Vector, share, limit float64) float64 {
	var own, nearZero, terms float64
	for i, a := range gradient.All() {
		a, size, value := math.Abs(a), c.Sizes[i], math.Abs(x[i])
		own, terms = own+a*min(size, value), terms+a*value
		nearZero += a * max(0, min(size-value, leastMagnitude*size))
	}
	return share*(own+min(nearZero, limit)) + roundingUnits*rounding.Epsilon*terms
}

// Tolerance returns the violation of row k at x that is a share of its scale, from its gradient nearby.
func (c *Constrained) Tolerance(k int, x []float64, gradient sparse.Vector, share float64) float64 {
	limit := math.Inf(1)
	if c.RowScales != nil && !c.Rows[k].IsLinear {
		limit = c.RowScales[k]
	}
	if share < Loose {
		return c.Sensitivity(x, gradient, share, limit)
	}
	return c.Sensitivity(x, gradient, share, limit) + c.Sensitivity(x, gradient, 0, 0)*longSum + scale.NoiseMargin*c.noise[k]
}

// MeasureNoise measures it in the nonlinear rows that a point clearly misses, for [Loose] to allow for.
func (c *Constrained) MeasureNoise(at *Point) {
	clear(c.noise)
	for k, o := range c.functions {
		if o != nil && c.Rows[k].Violation(at.Values[k]) > c.Tolerance(k, at.X, at.Jacobian[k], Loose) {
			o.Scales.MeasureNoise(&optimize.Location{X: at.X, F: at.Values[k]})
			c.noise[k], c.lastX = o.Scales.Noise, c.lastX[:0]
		}
	}
}

// Meets reports whether a point violates no constraint by more than a share of its scale.
// The Jacobian may be that of a point nearby.
func (c *Constrained) Meets(at *Point, jacobian []sparse.Vector, share float64) bool {
	for k, row := range c.Rows {
		violation := row.Violation(at.Values[k])
		if violation != 0 && !(violation <= c.Tolerance(k, at.X, jacobian[k], share)+scale.Shortest(row.NearestLimit(at.Values[k]))) {
			return false
		}
	}
	return true
}

// violation is zero at a feasible point, and otherwise the total.
func (c *Constrained) violation(at *Point) float64 {
	if c.Meets(at, at.Jacobian, Tight) {
		return 0
	}
	return c.TotalViolation(at.Values)
}

// TotalViolation returns the sum of the nonlinear rows' violations, each over its scale.
func (c *Constrained) TotalViolation(values []float64) (sum float64) {
	for k, row := range c.Rows {
		switch {
		case row.IsLinear:
		case c.RowScales == nil:
			sum += row.Violation(values[k])
		default:
			sum += row.Violation(values[k]) / c.RowScales[k]
		}
	}
	return sum
}

// IsActive reports whether row k is at one of its limits.
func (c *Constrained) IsActive(at *Point, k int) bool {
	return c.Rows[k].IsEquality() || c.Rows[k].Distance(at.Values[k]) <= c.Tolerance(k, at.X, at.Jacobian[k], Loose)
}

// IsInterior reports whether x meets every constraint, and to first order still would
// if each variable moved by the given share of its typical size.
func (c *Constrained) IsInterior(x []float64, share float64) bool {
	at := c.Locate(x)
	for k, row := range c.Rows {
		if row.IsEquality() || row.Violation(at.Values[k]) != 0 {
			return false
		}
	}
	c.Linearize(at)
	for k, row := range c.Rows {
		var reach float64
		for i, a := range at.Jacobian[k].All() {
			reach += math.Abs(a) * c.TypicalSize(x, i)
		}
		if !(row.Distance(at.Values[k]) > share*reach) {
			return false
		}
	}
	return share < 1 || c.holdsFurtherOut(x, share)
}

// holdsFurtherOut tries one long step, since a constraint may have no slope at x, as a ball has none at its centre.
func (c *Constrained) holdsFurtherOut(x []float64, share float64) bool {
	far := floats.AddScaledTo(make([]float64, len(x)), x, share, c.TypicalSizes(x))
	c.Box.Clamp(far)
	for k, row := range c.Rows {
		if !row.IsLinear && row.Violation(c.rowValue(k, far)) > 0 {
			return false
		}
	}
	return true
}

// Stationarity returns the largest entry of the Lagrangian's gradient that no bound accounts for.
// It is MaxFloat64 if the point is infeasible, or if a row with a multiplier is not active.
func (c *Constrained) Stationarity(at *Point, multipliers []float64) (norm float64) {
	for k, multiplier := range multipliers {
		if multiplier != 0 && !c.IsActive(at, k) {
			return math.MaxFloat64
		}
	}
	if at.Violation != 0 {
		return math.MaxFloat64
	}
	for i, g := range at.LagrangianGradient(multipliers) {
		if !c.Box.Blocks(at.X, i, -g) {
			norm = max(norm, math.Abs(g))
		}
	}
	return norm
}

// Violated returns the rows that a least violating point clearly misses, or that its multipliers clearly press on.
func (c *Constrained) Violated(at *Point, multipliers []float64) (rows []int) {
	var largest float64
	for k, multiplier := range multipliers {
		largest = max(largest, math.Abs(multiplier)*c.RowScales[k])
	}
	for k, row := range c.Rows {
		missed := row.Violation(at.Values[k])/c.RowScales[k] > conflictShare*at.Violation
		if missed || k < len(multipliers) && math.Abs(multipliers[k])*c.RowScales[k] > conflictShare*largest {
			rows = append(rows, k)
		}
	}
	return rows
}

// conflictShare of the largest violation or multiplier puts a row among those in conflict.
const conflictShare = 1e-3
