package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// This file finds points that meet the linear constraints, or proves that there are none.

const (
	// looseMargins is the error in an equality, in margins, that ill-conditioned rows may leave.
	looseMargins = 1e4

	// differenceRoom is the share of the typical sizes that a forward difference needs, twice over.
	differenceRoom = 4 * forwardShare

	// stiff is the elasticity under which a row gives way only to a conflict.
	stiff = 1e-8

	// maxProximalSteps caps the steps to the least violating point. Each gains up to eight digits.
	maxProximalSteps = 12

	// cancellation is the share of its terms that may be left of a sum that is zero in a certificate.
	cancellation = 1e-13
)

// linearProblem returns the linear rows and the bounds, for a step from x in the variables'
// sizes. Each inequality that leaves room is narrowed by inset(row).
func (c *Constrained) linearProblem(x []float64, inset func(Row) float64) (p *qp.Problem, indices []int) {
	p = c.StepBounds(x, c.Sizes, math.Inf(1))
	for k, row := range c.Rows {
		if !row.IsLinear {
			continue
		}
		var narrowing float64
		if row.guardsF() && inset != nil {
			narrowing = min(inset(row), (row.Upper-row.Lower)/2)
		}
		scaled, _ := row.Linearized(row.Coefficients.Values, c.Sizes, row.product(x), narrowing, c.margin(row, x))
		p.Rows, indices = append(p.Rows, scaled), append(indices, k)
	}
	return p, indices
}

// shareOfSizes returns the inset by which any one variable can move by a share of its size.
func (c *Constrained) shareOfSizes(x []float64, share float64) func(Row) float64 {
	return func(row Row) (inset float64) {
		for i, a := range row.Coefficients.All() {
			inset = max(inset, share*math.Abs(a)*c.TypicalSize(x, i))
		}
		return inset
	}
}

func (c *Constrained) shortestStep(p *qp.Problem) (qp.Solution, bool) {
	return p.Minimize(nil, make([]float64, len(c.Sizes)))
}

// elasticStep is the shortest step, where the rows may be missed.
func (c *Constrained) elasticStep(p *qp.Problem) (qp.Solution, bool) {
	for k := range p.Rows {
		p.Rows[k].Elasticity = stiff
	}
	found, ok := c.shortestStep(p)
	return found, ok || found.Step != nil
}

// missesLinear reports whether x misses some linear row by more than so many margins.
func (c *Constrained) missesLinear(x []float64, margins float64) bool {
	return slices.ContainsFunc(c.Rows, func(row Row) bool {
		return row.IsLinear && !(row.Violation(row.product(x)) <= margins*c.margin(row, x))
	})
}

// Project returns the point nearest to x that meets the linear equalities to rounding, and is
// strictly inside the inequalities. It returns nil if it finds none.
func (c *Constrained) Project(x []float64) []float64 {
	const strictly = 0.5
	c.Box.Clamp(x)
	if c.large {
		if !c.WithinLinear(x, 0) || c.missesLinear(x, looseMargins) {
			x, _ = c.findCentre(x)
		}
		return x
	}
	// The second step removes the rounding error of the first. The rest serve ill-conditioned rows.
	for try, margins := range [...]float64{2, 2, 16, 1e3, 1e5} {
		if c.WithinLinear(x, strictly) && !c.missesLinear(x, max(2, margins)) {
			return x
		}
		p, _ := c.linearProblem(x, func(row Row) float64 { return margins * c.margin(row, x) })
		nearly := try < 2 && !c.missesLinear(x, 1e3)
		for i := 0; nearly && i < len(x); i++ { // Rounding moves no variable off its bound.
			if p.Lower[i] == 0 || p.Upper[i] == 0 {
				p.Lower[i], p.Upper[i] = 0, 0
			}
		}
		found, ok := c.shortestStep(p)
		if ok && (!nearly || kernel.Norm(found.Step) < Loose) {
			x = c.Moved(x, found.Step, c.Sizes)
		}
	}
	if c.WithinLinear(x, 0) && !c.missesLinear(x, looseMargins) {
		return x
	}
	return nil
}

// Restore returns a feasible point near x, without f, by Newton's method on the constraints. It returns nil if
// the violation grows, or the linearised constraints conflict.
func (c *Constrained) Restore(x []float64) *Point {
	const maxSteps = 30
	last := math.Inf(1)
	for range maxSteps {
		x = c.Project(x)
		if x == nil {
			return nil
		}
		at := c.Locate(x)
		finite := rounding.FirstNonFinite(at.Values) < 0 && c.Linearize(at)
		switch {
		case !finite || !(at.Violation < last):
			return nil
		case at.Violation == 0:
			return at
		}
		sizes := c.TypicalSizes(x)
		p := c.StepBounds(x, sizes, math.Inf(1))
		p.Rows, _ = c.LinearizedRows(at, sizes)
		found, ok := c.shortestStep(p)
		if !ok {
			return nil
		}
		x, last = c.Moved(x, found.Step, sizes), at.Violation
	}
	return nil
}

// Project returns the point nearest to x that meets the linear constraints and the bounds, or nil.
func (s *Set) Project(x []float64, bounds *box.Box) []float64 {
	x = slices.Clone(x)
	bounds.Clamp(x)
	if s.Empty() {
		return x
	}
	c := NewConstrained(s, bounds, nil, x, false)
	c.KeepInterior(false)
	x, _ = c.MoveStart()
	return x
}

// Conflict is a set of linear rows for which no point was found.
type Conflict struct {
	// At is the least violating point, with the rows' values.
	At   *Point
	Rows []int
	// Proved says that a weighted sum of the rows contradicts the bounds.
	Proved bool
	// Err, if not nil, says that the problem is too large.
	Err error
}

// FindLinear returns a point near x that [Constrained.Project] accepts, or else the rows in conflict. It
// finds the inequalities that amount to equalities, which from then on hold only to rounding.
func (c *Constrained) FindLinear(x []float64) ([]float64, *Conflict) {
	x = slices.Clone(x)
	c.Box.Clamp(x)
	if c.large {
		var conflict *Conflict
		c.centre, conflict = c.findCentre(x)
		c.Box.Clamp(x)
		switch {
		case conflict == nil && c.WithinLinear(x, 0) && !c.missesLinear(x, looseMargins):
			return x, nil
		case conflict == nil || conflict.Proved || !c.SuitsSQP() || !c.heeds(0):
			return slices.Clone(c.centre), conflict
		}
		c.UseDense()
	}
	var found qp.Solution
	var indices []int
	weights := make([]float64, len(c.Rows))
	for steps := 0; steps < maxProximalSteps && c.missesLinear(x, looseMargins); steps++ {
		var p *qp.Problem
		p, indices = c.linearProblem(x, nil)
		exact, ok := c.shortestStep(p)
		if ok {
			x = c.Moved(x, exact.Step, c.Sizes)
			continue
		}
		found, ok = c.elasticStep(p)
		if !ok {
			break
		}
		x = c.Moved(x, found.Step, c.Sizes)
		rows := significant(found.Multipliers, indices, rounding.Level)
		clear(weights)
		for _, k := range rows {
			_, norm := c.Rows[k].Linearized(c.Rows[k].Coefficients.Values, c.Sizes, c.Rows[k].product(x), 0, 0)
			weights[k] = found.Multipliers[slices.Index(indices, k)] / norm
		}
		if c.contradicts(weights, x, cancellation) {
			return nil, &Conflict{At: c.unevaluated(x), Rows: significant(found.Multipliers, indices, conflictShare), Proved: true}
		}
	}
	c.widenTo(x)
	c.findRowsWithNoRoom(x)
	projected := c.Project(slices.Clone(x))
	if projected == nil {
		return nil, &Conflict{At: c.unevaluated(x), Rows: significant(found.Multipliers, indices, conflictShare)}
	}
	return projected, nil
}

// leeway is the miss that counts as no conflict: data have fewer digits than a float64, and a bound of
// 1e-12 stands for zero.
func (c *Constrained) leeway(row Row, x []float64) (sum float64) {
	for i, a := range row.Coefficients.All() {
		sum += rounding.Level * math.Abs(a) * (math.Abs(x[i]) + c.Sizes[i])
	}
	return sum
}

// widenTo moves each limit that the least violating point x misses by more than rounding, but within its leeway.
func (c *Constrained) widenTo(x []float64) {
	for k, row := range c.Rows {
		value := row.product(x)
		switch miss := row.Violation(value); {
		case !row.IsLinear || miss <= looseMargins*c.margin(row, x) || miss > c.leeway(row, x):
		case row.IsEquality():
			c.Rows[k].Lower, c.Rows[k].Upper = value, value
		default:
			c.Rows[k].Lower, c.Rows[k].Upper = min(row.Lower, value), max(row.Upper, value)
		}
	}
}

// significant returns the rows whose multipliers are above a share of the largest.
func significant(multipliers []float64, indices []int, share float64) (rows []int) {
	largest := floats.Norm(multipliers, math.Inf(1))
	for l, multiplier := range multipliers {
		if math.Abs(multiplier) > share*largest {
			rows = append(rows, indices[l])
		}
	}
	return rows
}

// contradicts reports whether weights are a certificate of infeasibility (Farkas's lemma): the weighted
// sum of the rows exceeds that of their limits everywhere within the bounds. x is the least violating point.
func (c *Constrained) contradicts(weights, x []float64, cancellation float64) bool {
	sum, terms := make([]float64, len(x)), make([]float64, len(x))
	var excess float64
	for k, weight := range weights {
		if weight == 0 {
			continue
		}
		row, limit := c.Rows[k], c.Rows[k].Lower
		if weight > 0 {
			limit = row.Upper
		}
		excess += weight*(row.product(x)-limit) - math.Abs(weight)*c.leeway(row, x)
		for i, a := range row.Coefficients.All() {
			sum[i], terms[i] = sum[i]+weight*a, terms[i]+math.Abs(weight*a)
		}
	}
	for i, slope := range sum {
		if math.Abs(slope) > cancellation*terms[i] {
			excess += min(slope*(c.Box.Lower[i]-x[i]), slope*(c.Box.Upper[i]-x[i]))
		}
	}
	return excess > 0
}

// findRowsWithNoRoom marks the inequalities that conflict once they are narrowed by a difference's step.
func (c *Constrained) findRowsWithNoRoom(x []float64) {
	for marked := slices.ContainsFunc(c.Rows, Row.guardsF); marked; {
		p, indices := c.linearProblem(x, c.shareOfSizes(x, differenceRoom))
		_, ok := c.shortestStep(p)
		if ok {
			return
		}
		found, _ := c.elasticStep(p)
		marked = false
		for _, k := range significant(found.Multipliers, indices, conflictShare) {
			marked = marked || c.Rows[k].guardsF()
			c.Rows[k].noRoom = true
		}
	}
}

// unevaluated returns a point at which f may not be called.
func (c *Constrained) unevaluated(x []float64) *Point {
	at := &Point{Location: optimize.Location{X: x, F: math.Inf(1)}, Violation: math.Inf(1)}
	for _, row := range c.Rows {
		at.Values = append(at.Values, row.product(x))
	}
	return at
}

// Inward returns the point nearest to x that is inside the bounds and the linear
// inequalities by a share of the variables' sizes, or nil if x already is.
func (c *Constrained) Inward(x []float64, share float64) []float64 {
	if c.large {
		if c.Centre(x) == nil {
			return nil
		}
		return c.Blend(x, min(1, share/FirstInset))
	}
	p, _ := c.linearProblem(x, c.shareOfSizes(x, share))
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
