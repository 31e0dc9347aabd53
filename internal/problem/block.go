package problem

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

// blockShare of a variable's size is its step in a difference of second order.
const blockShare = 2e-6

// Block is Size nonlinear functions that are evaluated together. Jacobian may be nil.
type Block struct {
	Size     int
	Values   func(dst, x []float64)
	Jacobian func(add func(i, k int, v float64), x []float64)
}

// block evaluates a Block in one run.
type block struct {
	Block
	rows   []int     // of the problem
	index  int       // of the constraint whose code is being called
	values []float64 // from the last evaluation
	x      []float64 // the copy that the user's code gets

	assembler *sparse.Assembler
	grouped   *Grouped
	isDense   bool
}

// ConstraintFault is what a constraint's code has done wrong. It is passed on as a panic.
type ConstraintFault struct {
	Index int
	Cause string
}

// Error implements error.
func (f ConstraintFault) Error() string { return fmt.Sprintf("constraint %d %s", f.Index, f.Cause) }

// passPanic, if deferred, names the constraint in whose code there was a panic.
func passPanic(index *int) {
	switch cause := recover().(type) {
	case nil:
	case ConstraintFault:
		panic(cause)
	default:
		panic(ConstraintPanic{*index, fmt.Sprint(cause)})
	}
}

// bundle returns the block of some rows that each have their own Func. Either all have a Grad, or none has.
func (c *Constrained) bundle(rows []int) *block {
	n := len(c.Sizes)
	b, own := &block{rows: rows}, make([]float64, n)
	enter := func(k int, x []float64) Row {
		copy(own, x)
		b.index = c.Rows[k].Index
		return c.Rows[k]
	}
	b.Size, b.Values = len(rows), func(dst, x []float64) {
		for l, k := range rows {
			dst[l] = enter(k, x).Func(own)
		}
	}
	if c.Rows[rows[0]].Grad == nil {
		return b
	}
	gradient := make([]float64, n)
	b.Jacobian = func(add func(i, k int, v float64), x []float64) {
		for l, k := range rows {
			clear(gradient)
			enter(k, x).Grad(gradient, own)
			for i, v := range gradient {
				if v != 0 {
					add(l, i, v)
				}
			}
		}
	}
	return b
}

// evaluate is a [vectorFunc].
func (b *block) evaluate(dst, x []float64) bool {
	defer passPanic(&b.index)
	b.x = append(b.x[:0], x...)
	clear(dst)
	b.Values(dst, b.x)
	return true
}

// differentiate returns the Jacobian at the x of b.values. It lasts until the next call.
func (b *block) differentiate(c *Constrained, x []float64) *sparse.Matrix {
	if b.Jacobian == nil {
		return b.difference(c, x)
	}
	defer passPanic(&b.index)
	if b.assembler == nil {
		b.assembler = sparse.NewAssembler(b.Size, len(x))
	}
	b.x = append(b.x[:0], x...)
	b.assembler.Begin()
	b.Jacobian(func(i, k int, v float64) {
		if !b.assembler.Add(i, k, v) {
			panic(ConstraintFault{b.index, fmt.Sprintf("has a Jacobian entry at row %d and column %d, outside its %d rows and %d columns", i, k, b.Size, len(x))})
		}
	}, b.x)
	b.assembler.End()
	return b.assembler.Matrix
}

// difference extrapolates from two steps on the same side, which is of second order even on a bound.
func (b *block) difference(c *Constrained, x []float64) *sparse.Matrix {
	n, size := len(x), func(i int) float64 { return c.TypicalSize(x, i) }
	intervals := make([]float64, n)
	for i := range intervals {
		intervals[i] = (c.Box.Beside(x, i, 2*blockShare*size(i)) - x[i]) / 2
	}
	if b.grouped == nil {
		if found := findPattern(b.evaluate, b.Size, x, size, firstProbe, c.Box, n); found != nil {
			b.grouped = newGrouped(found, n, c.Box)
		}
	}
	if b.isDense || b.grouped == nil || !b.grouped.take(b.evaluate, x, b.values, intervals, size, blockShare*blockShare, n) {
		b.assumeDense(c)
		b.grouped.difference(b.evaluate, x, b.values, intervals)
	}
	near, a := slices.Clone(b.grouped.Matrix.Values), b.grouped.Matrix
	floats.Scale(2, intervals)
	b.grouped.difference(b.evaluate, x, b.values, intervals)
	for p, far := range a.Values {
		a.Values[p] = 2*near[p] - far
	}
	return a
}

func (b *block) assumeDense(c *Constrained) {
	n := len(c.Sizes)
	if b.isDense {
		return
	}
	if b.Size > maxEntries/n {
		panic(ConstraintFault{b.index, fmt.Sprintf("has a dense Jacobian of %d by %d, which is over the limit of %d entries", b.Size, n, maxEntries)})
	}
	full := sparse.Empty(b.Size, b.Size*n)
	for range b.Size {
		for i := range n {
			full.Add(int32(i), 0)
		}
		full.EndRow()
	}
	b.grouped, b.isDense = newGrouped(full, n, c.Box), true
}

// store copies the Jacobian at a located point into it.
func (b *block) store(c *Constrained, at *Point) {
	a := *b.differentiate(c, at.X)
	a.Values = slices.Clone(a.Values)
	for l, k := range b.rows {
		row := &at.Jacobian[k]
		if row.Indices, row.Values = a.Row(l); !c.large {
			*row = row.Dense(len(at.X))
		}
	}
}

// check returns a wrong entry of the Jacobian that the caller gave, or nil.
func (b *block) check(c *Constrained, x []float64) *WrongEntry {
	if b.Jacobian == nil {
		return nil
	}
	b.evaluate(b.values, x)
	wrong := checkSparse(b.evaluate, b.differentiate(c, x), x, b.values, c.TypicalSize, c.Box)
	if c.lastX = c.lastX[:0]; wrong != nil {
		wrong.Row = b.rows[wrong.Row]
	}
	return wrong
}
