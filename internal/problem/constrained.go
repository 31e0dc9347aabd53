package problem

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/pattern"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

// Point is an x with what has been evaluated there.
type Point struct {
	optimize.Location
	// Values and Jacobian are the constraints' values and gradients, or nil.
	Values   []float64
	Jacobian []sparse.Vector
	// Violation is zero if the point is feasible, and otherwise says how far it is from that.
	Violation float64
}

// LagrangianGradient returns the gradient of f + Σ multipliers[k]·c[k].
func (p *Point) LagrangianGradient(multipliers []float64) []float64 {
	g := slices.Clone(p.Gradient)
	for k, multiplier := range multipliers {
		if multiplier != 0 {
			p.Jacobian[k].AddTo(g, multiplier)
		}
	}
	return g
}

// Constrained evaluates f and the constraints in one run.
type Constrained struct {
	// Objective is f. It is NaN, without a call, outside a linear inequality.
	Objective *Objective
	Rows      []Row
	// Box is never nil.
	Box *box.Box
	// Sizes are the variables' typical sizes at the start.
	Sizes []float64
	// RowScales are the constraints' changes over those sizes. Violations are compared in them.
	RowScales []float64
	// Given is the start as the caller gave it, if a large problem's had to be moved.
	Given []float64
	// Heed, if not nil, has the caller's limits tested while f cannot be evaluated. It reports whether the run goes on.
	Heed func() bool

	large   bool
	centre  []float64
	blocks  []*block
	members []member // of each row

	region    *feasibleRegion
	functions []*Objective // of the rows, and nil for a linear one or one in a block
	sized     []bool       // Sizes has some evidence for the variable
	noise     []float64    // in the rows, where it was last measured
	lastX     []float64    // where the constraints were last evaluated
	value     optimize.Location
}

// NewConstrained returns the problem of a run from start, which it keeps. The set may be nil.
func NewConstrained(set *Set, bounds *box.Box, source Source, start []float64, hasGrad bool) *Constrained {
	n := len(start)
	c := &Constrained{Box: bounds.Copy(n), Sizes: make([]float64, n), sized: make([]bool, n)}
	c.region = &feasibleRegion{Constrained: c, source: source}
	c.Objective = New(c.region, bounds, start, hasGrad)
	c.takeRows(cmp.Or(set, &Set{}))
	c.noise, c.functions = make([]float64, len(c.Rows)), make([]*Objective, len(c.Rows))
	c.large = n > mostDense || len(c.Rows) > smallEntries/n
	var withGrad, withoutGrad []int
	var x []float64
	for k, row := range c.Rows {
		switch {
		case row.Func == nil:
		case !c.large:
			x = slices.Grow(x[:0], n)[:n]
			c.functions[k] = New(&rowSource{row, x}, bounds, start, row.Grad != nil)
			c.functions[k].Scales.SetSizes(c.Sizes)
		case row.Grad != nil:
			withGrad = append(withGrad, k)
		default:
			withoutGrad = append(withoutGrad, k)
		}
	}
	for _, rows := range [...][]int{withGrad, withoutGrad} {
		if rows != nil {
			c.addBlock(c.bundle(rows))
		}
	}
	if !c.large {
		c.UseDense()
	}
	c.takeSizes()
	return c
}

// takeRows makes a row of each function in a block.
func (c *Constrained) takeRows(set *Set) {
	c.Rows, c.members = make([]Row, 0, set.size()), make([]member, set.size())
	for index, row := range set.rows {
		row.Index = index
		if row.Block == nil {
			c.Rows = append(c.Rows, row)
			continue
		}
		b := &block{Block: *row.Block, index: index}
		for row.Offset = 0; row.Offset < b.Size; row.Offset++ {
			b.rows, c.Rows = append(b.rows, len(c.Rows)), append(c.Rows, row)
		}
		if b.Size > 0 {
			c.addBlock(b)
		}
	}
}

// member is a row's place in a block.
type member struct {
	block  *block
	offset int
}

func (c *Constrained) addBlock(b *block) {
	c.blocks, b.values = append(c.blocks, b), make([]float64, b.Size)
	for offset, k := range b.rows {
		c.members[k] = member{b, offset}
	}
}

// HasNonlinear reports whether some row is.
func (c *Constrained) HasNonlinear() bool {
	return slices.ContainsFunc(c.Rows, func(row Row) bool { return !row.IsLinear })
}

// hasManyGuards reports whether so many linear inequalities limit where f may be called that they may hem in most variables.
func (c *Constrained) hasManyGuards() bool {
	const variablesEach = 10
	var guards int
	for _, row := range c.Rows {
		if row.guardsF() {
			guards++
		}
	}
	return variablesEach*guards > len(c.Sizes)
}

// HasDenseDifferences reports whether some block's Jacobian takes very many differences.
func (c *Constrained) HasDenseDifferences() bool {
	return slices.ContainsFunc(c.blocks, func(b *block) bool {
		return b.Jacobian == nil && b.grouped != nil && len(b.grouped.Groups) > min(pattern.MaxColumn, len(c.Sizes)/2)
	})
}

// HasAllJacobians reports whether no block's Jacobian comes from differences.
func (c *Constrained) HasAllJacobians() bool {
	return !slices.ContainsFunc(c.blocks, func(b *block) bool { return b.Jacobian == nil })
}

// differenced returns those of f and the constraints whose gradients come from differences.
func (c *Constrained) differenced() []*Objective {
	return slices.DeleteFunc(append([]*Objective{c.Objective}, c.functions...), func(o *Objective) bool { return o == nil || !o.Differenced() })
}

// HasAllGradients reports whether no gradient comes from differences.
func (c *Constrained) HasAllGradients() bool { return len(c.differenced()) == 0 }

// GradientError returns the relative error that differences may leave in row k's gradient.
func (c *Constrained) GradientError(k int) float64 {
	switch o := c.functions[k]; {
	case c.members[k].block != nil && c.members[k].block.Jacobian == nil:
		return forwardShare
	case o == nil || !o.Differenced():
		return 0
	case o.central:
		return forwardShare
	}
	return differenceRoom
}

// UseCentralDifferences is [Objective.UseCentralDifferences] for f and the constraints.
func (c *Constrained) UseCentralDifferences() (changed bool) {
	if c.large && c.hasManyGuards() { // They would need more room than the inequalities leave.
		return false
	}
	for _, o := range c.differenced() {
		changed = o.UseCentralDifferences() || changed
	}
	return changed
}

// DiscardGradients is [Objective.DiscardGradient] for f and the constraints.
func (c *Constrained) DiscardGradients() {
	for _, o := range append([]*Objective{c.Objective}, c.functions...) {
		if o != nil {
			o.DiscardGradient()
		}
	}
	for _, b := range c.blocks {
		b.Jacobian = nil
	}
}

// rowValue must be called for the rows of a block in order, from the first.
func (c *Constrained) rowValue(k int, x []float64) float64 {
	if c.Rows[k].IsLinear {
		return c.Rows[k].product(x)
	}
	if m := c.members[k]; m.block != nil {
		if c.lastX = c.lastX[:0]; m.offset == 0 {
			m.block.evaluate(m.block.values, x)
		}
		return m.block.values[m.offset]
	}
	c.value.X, c.lastX = x, c.lastX[:0]
	c.functions[k].Value(&c.value)
	return c.value.F
}

// Locate returns the point x with the constraints' values, and without f. It keeps x.
func (c *Constrained) Locate(x []float64) *Point {
	at := &Point{Location: optimize.Location{X: x, F: math.NaN()}, Values: make([]float64, len(c.Rows))}
	for k := range c.Rows {
		at.Values[k] = c.rowValue(k, x)
	}
	c.lastX = append(c.lastX[:0], x...)
	return at
}

// Value evaluates f at a located point, and reports whether it and the constraints are finite.
func (c *Constrained) Value(at *Point) bool {
	return c.Objective.Value(&at.Location) && rounding.Finite(at.F) && rounding.FirstNonFinite(at.Values) < 0
}

// Differentiate adds the gradients to the point at which f was last evaluated, and
// reports whether they are finite.
func (c *Constrained) Differentiate(at *Point) bool {
	base := c.baseOfDifferences(at.X)
	gradient := c.gradient(c.Objective, at.X, base, at.F)
	if c.large && &base[0] != &at.X[0] { // The base may be well away, so the gradient is extrapolated back from twice as far.
		further := floats.AddScaledTo(make([]float64, len(base)), base, 1, floats.SubTo(make([]float64, len(base)), base, at.X))
		c.Box.Clamp(further)
		floats.Scale(2, gradient)
		floats.Sub(gradient, c.gradient(c.Objective, at.X, further, at.F))
	}
	if c.region.stopped {
		return false
	}
	at.Gradient = gradient
	return c.linearize(at, base) && rounding.FirstNonFinite(gradient) < 0
}

// Linearize sets the Jacobian and the violation of a located point, and reports whether they are finite.
func (c *Constrained) Linearize(at *Point) bool { return c.linearize(at, at.X) }

func (c *Constrained) linearize(at *Point, base []float64) (finite bool) {
	if !slices.Equal(at.X, c.lastX) { // A constraint's Grad may rely on its Func.
		c.Locate(at.X)
	}
	at.Jacobian, finite = make([]sparse.Vector, len(c.Rows)), true
	for _, b := range c.blocks {
		b.store(c, at)
	}
	for k, row := range c.Rows {
		if row.IsLinear {
			at.Jacobian[k] = row.Coefficients
			continue
		}
		if o := c.functions[k]; o != nil {
			at.Jacobian[k].Values = c.gradient(o, at.X, base, at.Values[k])
		}
		finite = finite && rounding.FirstNonFinite(at.Jacobian[k].Values) < 0
	}
	at.Violation = c.violation(at)
	return finite
}

// gradient returns that of one function at x, or if it is differenced at a base beside x.
func (c *Constrained) gradient(o *Objective, x, base []float64, value float64) []float64 {
	p, op := optimize.Location{X: x, F: value, Gradient: make([]float64, len(x))}, optimize.GradEvaluation
	if o.Differenced() && &base[0] != &x[0] {
		p.X, op = base, ValueAndGradient
	}
	o.Evaluate(op, &p)
	c.Box.IgnoreActiveNonFinite(&p)
	return p.Gradient
}

// Complete returns the point within the linear constraints that is nearest to x, with its
// values and gradients, or nil if they are not finite.
func (c *Constrained) Complete(x []float64) *Point {
	x = c.Project(x)
	if x == nil {
		return nil
	}
	at := c.Locate(x)
	if !c.Value(at) || !c.Differentiate(at) {
		return nil
	}
	return at
}

// CheckGradient returns a wrong entry of the gradient that the caller gave for f, or nil.
func (c *Constrained) CheckGradient(at *Point) *WrongEntry {
	return Derivative{
		Func: func(dst, x []float64) {
			p := optimize.Location{X: x}
			c.Objective.Value(&p)
			dst[0] = p.F
		},
		Column: func(dst []float64, i int) { dst[0] = at.Gradient[i] },
		X:      at.X, Values: []float64{at.F}, TypicalSize: c.TypicalSize, Box: c.Box,
	}.Check()
}

// CheckJacobian returns a wrong entry among the gradients that the caller gave for the constraints, or
// nil. isRough says that its error is a small part of the entry, or of its gradient.
func (c *Constrained) CheckJacobian(at *Point) (wrong *WrongEntry, isRough bool) {
	const roughShare = 0.25
	wrong = c.checkFunctions(at)
	for _, b := range c.blocks {
		if wrong == nil {
			wrong = b.check(c, at.X)
		}
	}
	if wrong == nil {
		return nil, false
	}
	sizes := c.TypicalSizes(at.X)
	norm := max(at.Jacobian[wrong.Row].Norm(sizes), leastMagnitude*c.RowScales[wrong.Row])
	return wrong, math.Abs(wrong.Given-wrong.Differenced) < roughShare*max(math.Abs(wrong.Given), math.Abs(wrong.Differenced), roughShare*norm/sizes[wrong.Column])
}

// checkFunctions checks the gradients of the rows that are in no block.
func (c *Constrained) checkFunctions(at *Point) *WrongEntry {
	var rows []int
	sizes, norms := c.TypicalSizes(at.X), make([]float64, len(c.Rows))
	for k, o := range c.functions {
		if o != nil && !o.Differenced() {
			norms[k] = at.Jacobian[k].Norm(sizes)
			rows, norms[k] = append(rows, k), max(norms[k], leastMagnitude*c.RowScales[k])
		}
	}
	if rows == nil {
		return nil
	}
	scaled := func(dst []float64, entry func(k int) float64) []float64 {
		for l, k := range rows {
			dst[l] = entry(k) / norms[k]
		}
		return dst
	}
	entry := Derivative{
		Func:   func(dst, x []float64) { scaled(dst, func(k int) float64 { return c.rowValue(k, x) }) },
		Column: func(dst []float64, i int) { scaled(dst, func(k int) float64 { return at.Jacobian[k].Values[i] }) },
		X:      at.X, Values: scaled(make([]float64, len(rows)), func(k int) float64 { return at.Values[k] }),
		TypicalSize: c.TypicalSize, Box: c.Box, Scale: 1,
	}.Check()
	if entry == nil {
		return nil
	}
	k := rows[entry.Row]
	return &WrongEntry{Row: k, Column: entry.Column, Given: entry.Given * norms[k], Differenced: entry.Differenced * norms[k]}
}
