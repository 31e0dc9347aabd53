package problem

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/barrier"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

// This file finds a point strictly inside the linear constraints of a large problem, by the interior point method without f.

const (
	// FirstInset is the share of its size by which a variable or a slack starts inside its bounds.
	FirstInset = 1e-2

	maxCentringSteps, leastCentringDamping, maxCentringDamping = 400, 1e-8, 1e12

	// After more than maxJammed steps in a row that gain less than jammedShare, the search starts again further inside, up to maxInset.
	maxJammed, jammedShare, maxInset = 7, 0.025, 1e4

	// A gap leaves no room if it must be below closedGap of its size for the rows to be met as closely. Rounding in dependent rows can
	// jam the steps before that. Once the residuals are down to jammedMiss of the first, a gap that has shrunk with them leaves none.
	closedGap, jammedMiss = 1e-10, 2e-5

	// Gaps that close together are within this factor.
	together = 30

	// floorMargins is the least gap, in rounding errors.
	floorMargins = 16

	// farCancellation is [cancellation] for a certificate from the interior point method, which has half the digits.
	farCancellation = 1e-9

	// maxBlend is the share of the way to the centre that a base of differences may be moved.
	maxBlend = 1e-2
)

// NewIterate returns the interior point method's view of a point with a Jacobian. The slacks are the rows' values.
func (c *Constrained) NewIterate(at *Point) *barrier.Iterate {
	t := barrier.NewIterate(len(at.X), len(c.Rows))
	copy(t.V, slices.Concat(at.X, at.Values))
	copy(t.Lower, c.Box.Lower)
	copy(t.Upper, c.Box.Upper)
	for k, row := range c.Rows {
		i := len(at.X) + k
		if t.Lower[i], t.Upper[i] = row.Lower, row.Upper; row.noRoom {
			t.Lower[i] = row.NearestLimit(at.Values[k])
			t.Upper[i] = t.Lower[i]
		}
		if t.Fixed(i) {
			t.V[i] = t.Lower[i]
		}
	}
	c.Resize(t, at)
	return t
}

// Resize sets an iterate's sizes and floors at a point.
func (c *Constrained) Resize(t *barrier.Iterate, at *Point) {
	const share = floorMargins * rounding.Epsilon
	for i, x := range at.X {
		t.Sizes[i], t.Floors[i] = c.TypicalSize(at.X, i), share*math.Abs(x)
	}
	for k, row := range at.Jacobian {
		var reach, terms float64
		for i, a := range row.All() {
			reach, terms = max(reach, math.Abs(a)*t.Sizes[i]), terms+math.Abs(a*at.X[i])
		}
		if c.RowScales != nil && !c.Rows[k].IsLinear {
			reach = max(reach, leastMagnitude*c.RowScales[k])
		}
		i := len(at.X) + k
		t.Sizes[i], t.Floors[i] = cmp.Or(reach, 1), share*(terms+math.Abs(t.V[i]))
	}
}

// Centre returns a point that is strictly inside the bounds and the linear inequalities that leave room, and meets
// the other linear constraints. It is near x if none was known. It is nil if none is found.
func (c *Constrained) Centre(x []float64) []float64 {
	if c.centre == nil {
		c.centre, _ = c.findCentre(x)
	}
	return c.centre
}

// linearPoint returns x with the values and gradients of the linear rows alone.
func (c *Constrained) linearPoint(x []float64) *Point {
	at := c.unevaluated(x)
	at.Jacobian = make([]sparse.Vector, len(c.Rows))
	for k, row := range c.Rows {
		at.Jacobian[k] = row.Coefficients
	}
	return at
}

// centring is the state of one search for a centre.
type centring struct {
	*barrier.Iterate
	damping, inset float64
	wasWhole       bool // the last step
	jammed         int  // steps in a row with hardly a gain

	// The sums of the rows' residuals at the start and at best, and two earlier iterates.
	first, least float64
	older, newer snapshot
}

type snapshot struct {
	miss float64
	v    []float64
}

// follow takes in the residuals of the iterate.
func (s *centring) follow(residuals []float64) {
	miss := floats.Norm(residuals, 1)
	if s.jammed++; miss < (1-jammedShare)*s.least {
		s.jammed = 0
	}
	if miss < s.newer.miss/together {
		s.older, s.newer = s.newer, snapshot{miss, slices.Clone(s.V)}
	}
	s.first, s.least = cmp.Or(s.first, miss), min(s.least, miss)
}

// findCentre takes short Newton steps towards the linear constraints, until one is whole. Where the gaps close
// as fast as the rows are met, there is no interior: it fixes those variables and rows, and starts again.
func (c *Constrained) findCentre(x []float64) ([]float64, *Conflict) {
	var system barrier.System
	var d barrier.Step
	s := c.startCentring(x, FirstInset)
	for steps := 1; steps <= maxCentringSteps && s.damping < maxCentringDamping && c.heeds(steps); steps++ {
		t, at := s.Iterate, c.linearPoint(s.X())
		c.Resize(t, at)
		residuals := barrier.Residuals(at.Values, t.V)
		s.follow(residuals)
		switch {
		case c.closeGaps(s, residuals):
			s = c.startCentring(x, s.inset)
			continue
		case c.WithinLinear(at.X, 1) && !c.missesLinear(at.X, looseMargins) && c.isInset(t, at):
			return slices.Clone(at.X), nil
		case s.jammed > maxJammed && s.inset < maxInset: // Gaps that start smaller than the way to go can block every step.
			s = c.startCentring(x, together*s.inset)
			continue
		}
		if err := system.Assemble(t, barrier.Model{Jacobian: at.Jacobian, Scale: 1}); err != nil {
			return nil, &Conflict{At: at, Err: err}
		}
		if !system.Factorise(s.damping) { // Rounding has spoilt the inertia.
			s.damping *= together
			continue
		}
		mu := t.Mu
		if s.wasWhole { // Only rounding is left, which the barrier's push would swamp.
			t.Mu = 0
		}
		d, t.Mu = system.Newton(nil, residuals), mu
		if rows := c.certificate(t, d.Y); rows != nil {
			return nil, &Conflict{At: c.unevaluated(slices.Clone(at.X)), Rows: rows, Proved: true}
		}
		share := t.Longest(d)
		if to := floats.AddScaledTo(make([]float64, len(d.V)), t.V, share, d.V); rounding.Finite(t.Rise(to)) {
			t.Move(to, d, 0)
		}
		if s.wasWhole = share == 1; share < 0.5 { // The way is long, so the bounds must count for more than the distance.
			s.damping = max(s.damping/10, leastCentringDamping)
		}
	}
	return nil, &Conflict{At: c.unevaluated(slices.Clone(s.X())), Rows: c.weighty(s.Iterate, d.Y, conflictShare)}
}

// heeds lets the caller's limits be tested every few steps, and reports whether the run goes on.
func (c *Constrained) heeds(steps int) bool {
	const longestSilence = 4
	return c.Heed == nil || steps%longestSilence != 0 || c.Heed()
}

func (c *Constrained) startCentring(x []float64, inset float64) *centring {
	t := c.NewIterate(c.linearPoint(x))
	for i := range x {
		t.Push(i, inset)
	}
	for k, row := range c.Rows {
		if i := len(x) + k; row.IsLinear {
			t.V[i] = row.product(t.V)
			t.Push(i, max(inset, row.Violation(t.V[i])/t.Sizes[i]))
		} else {
			t.V[i], t.Lower[i], t.Upper[i] = 0, 0, 0
		}
	}
	t.Centre(inset * inset)
	return &centring{Iterate: t, damping: 1, inset: inset, least: math.Inf(1), newer: snapshot{miss: math.Inf(1)}}
}

// isInset reports whether each inequality has about the gap that its slack has.
func (c *Constrained) isInset(t *barrier.Iterate, at *Point) bool {
	for k, row := range c.Rows {
		if i := len(at.X) + k; row.guardsF() && t.Gap(i, at.Values[k]) < t.Gap(i, t.V[i])/2 {
			return false
		}
	}
	return true
}

// closeGaps fixes the variables and rows that have no room, and reports whether there were any.
func (c *Constrained) closeGaps(s *centring, residuals []float64) (closed bool) {
	t, n, met := s.Iterate, len(s.X()), true
	for k, residual := range residuals {
		met = met && math.Abs(residual) <= closedGap*t.Sizes[n+k]+t.Floors[n+k]
	}
	stuck := s.jammed > 2 && s.least < jammedMiss*s.first && s.older.v != nil
	for i, v := range t.V {
		gap := t.Gap(i, v)
		vanished := met && gap <= together*(closedGap*min(t.Sizes[i], t.Upper[i]-t.Lower[i])+t.Floors[i])
		if t.Fixed(i) || !vanished && (!stuck || !(gap < min(0.1, 3*s.least/s.older.miss)*t.Gap(i, s.older.v[i]))) {
			continue
		}
		closed = true
		if limit := (Row{Lower: t.Lower[i], Upper: t.Upper[i]}).NearestLimit(v); i < n {
			c.Box.Lower[i], c.Box.Upper[i] = limit, limit
		} else {
			c.Rows[i-n].noRoom = true
		}
	}
	return closed
}

// weighty returns the rows whose weights, times their sizes, are above a share of the largest.
func (c *Constrained) weighty(t *barrier.Iterate, weights []float64, share float64) []int {
	scaled, all := make([]float64, len(weights)), make([]int, len(weights))
	for k, weight := range weights {
		scaled[k], all[k] = weight*t.Sizes[len(t.X())+k], k
	}
	return significant(scaled, all, share)
}

// certificate returns few rows whose weights prove a conflict, or nil.
func (c *Constrained) certificate(t *barrier.Iterate, weights []float64) []int {
	const diverged = 1e3 // Without a conflict, the multipliers of a short step are of order 1.
	var largest float64
	for k, weight := range weights {
		largest = max(largest, math.Abs(weight)*t.Sizes[len(t.X())+k])
	}
	for share := 0.1; largest > diverged && share > rounding.Level; share /= 100 {
		rows, kept := c.weighty(t, weights, share), make([]float64, len(weights))
		for _, k := range rows {
			kept[k] = weights[k]
		}
		if c.contradicts(kept, t.X(), farCancellation) {
			return rows
		}
	}
	return nil
}

// Room returns a point at or beside x, from which all variables at once can move by a share of their sizes
// within the linear inequalities. That share is the one asked for, or as near to it as they allow.
func (c *Constrained) Room(x []float64, share float64) (base []float64, allowed float64) {
	sizes, centre := c.TypicalSizes(x), c.Centre(x)
	reaches := make([]float64, len(c.Rows))
	var blend float64
	for k, row := range c.Rows {
		if !row.guardsF() || centre == nil {
			continue
		}
		for i, a := range row.Coefficients.All() {
			reaches[k] += 2 * math.Abs(a) * sizes[i]
		}
		if row.Distance(row.product(x)) < share*reaches[k] {
			blend = max(blend, share*reaches[k]/row.Distance(row.product(centre)))
		}
	}
	if blend == 0 {
		return x, share
	}
	base = c.Blend(x, min(blend, maxBlend))
	for k, row := range c.Rows {
		if reaches[k] > 0 {
			share = min(share, row.Distance(row.product(base))/reaches[k])
		}
	}
	return base, share
}

// Blend returns the point that is a share of the way from x to the centre, which must exist.
func (c *Constrained) Blend(x []float64, share float64) []float64 {
	to := floats.SubTo(make([]float64, len(x)), c.centre, x)
	floats.AddScaledTo(to, x, share, to)
	c.Box.Clamp(to)
	return to
}
