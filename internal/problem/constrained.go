package problem

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// Point is an x with what has been evaluated there.
type Point struct {
	optimize.Location
	// Values and Jacobian are the constraints' values and gradients, or nil.
	Values   []float64
	Jacobian [][]float64
	// Violation is zero if the point is feasible, and otherwise says how far it is from that.
	Violation float64
}

// LagrangianGradient returns the gradient of f + Σ multipliers[k]·c[k].
func (p *Point) LagrangianGradient(multipliers []float64) []float64 {
	g := slices.Clone(p.Gradient)
	for k, multiplier := range multipliers {
		if multiplier != 0 {
			floats.AddScaled(g, multiplier, p.Jacobian[k])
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

	region    *feasibleRegion
	functions []*Objective // of the rows, and nil for a linear one
	sized     []bool       // Sizes has some evidence for the variable
	noise     []float64    // in the rows, where it was last measured
	lastX     []float64    // where the constraints were last evaluated
	value     optimize.Location
}

// NewConstrained returns the problem of a run from start, which it keeps. The set may be nil.
func NewConstrained(set *Set, bounds *box.Box, source Source, start []float64, hasGrad bool) *Constrained {
	n := len(start)
	c := &Constrained{Rows: slices.Clone(cmp.Or(set, &Set{}).rows), Box: bounds.Copy(n), Sizes: make([]float64, n), sized: make([]bool, n)}
	c.region = &feasibleRegion{Constrained: c, source: source}
	c.Objective = New(c.region, bounds, start, hasGrad)
	c.noise, c.functions = make([]float64, len(c.Rows)), make([]*Objective, len(c.Rows))
	x := make([]float64, n)
	for k, row := range c.Rows {
		if !row.IsLinear {
			c.functions[k] = New(&rowSource{row, k, x}, bounds, start, row.Grad != nil)
			c.functions[k].Scales.SetSizes(c.Sizes)
		}
	}
	c.takeSizes()
	return c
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
	case o == nil || !o.Differenced():
		return 0
	case o.central:
		return forwardShare
	}
	return differenceRoom
}

// UseCentralDifferences is [Objective.UseCentralDifferences] for f and the constraints.
func (c *Constrained) UseCentralDifferences() (changed bool) {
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
}

func (c *Constrained) rowValue(k int, x []float64) float64 {
	if c.Rows[k].IsLinear {
		return floats.Dot(c.Rows[k].Coefficients, x)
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
	at.Jacobian, finite = make([][]float64, len(c.Rows)), true
	for k, row := range c.Rows {
		at.Jacobian[k] = row.Coefficients
		if !row.IsLinear {
			at.Jacobian[k] = c.gradient(c.functions[k], at.X, base, at.Values[k])
			finite = finite && rounding.FirstNonFinite(at.Jacobian[k]) < 0
		}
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
	var rows []int
	sizes, norms := c.TypicalSizes(at.X), make([]float64, len(c.Rows))
	for k, o := range c.functions {
		if o != nil && !o.Differenced() {
			_, norms[k] = Normalized(at.Jacobian[k], sizes)
			rows, norms[k] = append(rows, k), max(norms[k], leastMagnitude*c.RowScales[k])
		}
	}
	if rows == nil {
		return nil, false
	}
	scaled := func(dst []float64, entry func(k int) float64) []float64 {
		for l, k := range rows {
			dst[l] = entry(k) / norms[k]
		}
		return dst
	}
	entry := Derivative{
		Func:   func(dst, x []float64) { scaled(dst, func(k int) float64 { return c.rowValue(k, x) }) },
		Column: func(dst []float64, i int) { scaled(dst, func(k int) float64 { return at.Jacobian[k][i] }) },
		X:      at.X, Values: scaled(make([]float64, len(rows)), func(k int) float64 { return at.Values[k] }),
		TypicalSize: c.TypicalSize, Box: c.Box, Scale: 1,
	}.Check()
	if entry == nil {
		return nil, false
	}
	k, miss := rows[entry.Row], math.Abs(entry.Given-entry.Differenced)
	isRough = miss < roughShare*max(math.Abs(entry.Given), math.Abs(entry.Differenced), roughShare/sizes[entry.Column])
	return &WrongEntry{Row: k, Column: entry.Column, Given: entry.Given * norms[k], Differenced: entry.Differenced * norms[k]}, isRough
}
