package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// MutedWhen returns the same constraints, except that the user's code is not called while
// muted is true. Their values and gradients are then NaN.
func (s *Set) MutedWhen(muted func() bool) *Set {
	if s.Empty() {
		return s
	}
	rows := slices.Clone(s.rows)
	for k, row := range s.rows {
		if row.Func != nil {
			rows[k].Func = func(x []float64) float64 {
				if muted() {
					return math.NaN()
				}
				return row.Func(x)
			}
		}
		if row.Block != nil {
			rows[k].Block = row.Block.mutedWhen(muted)
		}
		if row.Grad != nil {
			rows[k].Grad = func(grad, x []float64) {
				if muted() {
					grad[0] = math.NaN()
					return
				}
				row.Grad(grad, x)
			}
		}
	}
	return NewSet(rows)
}

func (b *Block) mutedWhen(muted func() bool) *Block {
	wrapped := *b
	if b.Values != nil {
		wrapped.Values = func(dst, x []float64) {
			if muted() {
				floats.AddConst(math.NaN(), dst)
				return
			}
			b.Values(dst, x)
		}
	}
	if b.Jacobian != nil {
		wrapped.Jacobian = func(add func(i, k int, v float64), x []float64) {
			if muted() {
				add(0, 0, math.NaN())
				return
			}
			b.Jacobian(add, x)
		}
	}
	return &wrapped
}
