package problem

import (
	"math"
	"slices"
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
