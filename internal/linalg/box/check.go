package box

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/option"
)

// New checks the bounds of a problem in dim variables. It returns nil if
// there are none.
func New(lower, upper []float64, dim int) (*Box, error) {
	if lower == nil && upper == nil {
		return nil, nil
	}
	lower, lowerErr := completeBound("Lower", lower, dim, math.Inf(-1))
	upper, upperErr := completeBound("Upper", upper, dim, math.Inf(1))
	if err := cmp.Or(lowerErr, upperErr); err != nil {
		return nil, err
	}
	for i := range lower {
		if lower[i] > upper[i] {
			return nil, option.Invalid(fmt.Sprintf("Lower[%d]", i), lower[i],
				fmt.Sprintf("at most Upper[%d], which is %g", i, upper[i]))
		}
	}
	uniform := slices.Min(lower) == slices.Max(lower) && slices.Min(upper) == slices.Max(upper)
	return &Box{Lower: lower, Upper: upper, uniform: uniform}, nil
}

// completeBound checks one side of a box, and fills a missing one with open.
func completeBound(field string, bound []float64, dim int, open float64) ([]float64, error) {
	if bound == nil {
		return slices.Repeat([]float64{open}, dim), nil
	}
	if len(bound) != dim {
		return nil, option.Invalid("the length of "+field, len(bound),
			fmt.Sprintf("%d, that of x: they part at index %d", dim, min(dim, len(bound))))
	}
	for i, v := range bound {
		if math.IsNaN(v) || v == -open {
			return nil, option.Invalid(fmt.Sprintf("%s[%d]", field, i), v, fmt.Sprintf("a number or %g", open))
		}
	}
	return bound, nil
}
