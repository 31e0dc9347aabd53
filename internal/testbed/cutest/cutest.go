// Package cutest is a suite of unconstrained problems from the CUTEst collection
// (Gould, Orban and Toint, 2015), written from their mathematical definitions at
// the sizes of the TSD paper. In formulas, indices start at 1.
package cutest

import (
	"cmp"
	"slices"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// All returns the suite, by name. Each call gives problems with scratch space
// of their own, and a problem serves one goroutine at a time.
func All() []problems.Case {
	all := slices.Concat(dixmaan(), arrowheads(), chains(), bands(), powers(), surfaces(), scattered(), matrices(), fits(), plain())
	slices.SortFunc(all, func(a, b problems.Case) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// Named returns one problem of the suite, with scratch space of its own. The
// name must be one of All's.
func Named(name string) problems.Case {
	all := All()
	return all[slices.IndexFunc(all, func(c problems.Case) bool { return c.Name == name })]
}

var (
	define = problems.Define
	filled = problems.Filled
)

// generated returns a start whose entry i, counted from 1, is at(i).
func generated(n int, at func(i float64) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = at(float64(i + 1))
	}
	return x
}

func counting(n int) []float64 { return generated(n, func(i float64) float64 { return i }) }

func repeated(n int, pattern ...float64) []float64 { return slices.Repeat(pattern, n/len(pattern)) }

// leading returns x with its first entries replaced.
func leading(x []float64, first ...float64) []float64 {
	copy(x, first)
	return x
}

func square[T float64 | complex128](v T) T { return v * v }
func cube[T float64 | complex128](v T) T   { return v * v * v }
func fourth[T float64 | complex128](v T) T { return square(v * v) }
