// Package rounding says when floating-point values can be trusted to differ.
package rounding

import "math"

const (
	// Epsilon is the distance from 1 to the next float64.
	Epsilon = 0x1p-52

	// Sure is the relative change in an objective that is taken for rounding
	// error without asking. Objectives are long sums, so it is above Epsilon.
	Sure = 1000 * Epsilon

	// Level is the relative change that may be rounding error where terms
	// cancel. It may also be real, so nothing is decided on it alone.
	Level = 1e-10
)

// Flat reports whether change may be no more than rounding error in value.
func Flat(change, value float64) bool {
	return math.Abs(change) <= Level*math.Abs(value)
}

// Lost reports whether change is too small to tell from rounding error in value.
func Lost(change, value float64) bool {
	return math.Abs(change) <= Sure*math.Abs(value)
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool {
	return math.Abs(v) <= math.MaxFloat64
}

// Positive reports whether v is finite and above zero.
func Positive(v float64) bool {
	return v > 0 && v <= math.MaxFloat64
}

// FirstNonFinite returns the index of the first NaN or infinity in v, or -1.
func FirstNonFinite(v []float64) int {
	for i, x := range v {
		if !Finite(x) {
			return i
		}
	}
	return -1
}
