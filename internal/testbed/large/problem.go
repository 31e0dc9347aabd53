// Package large holds problems with hundreds or thousands of constraints: those of CUTEst (Gould, Orban and
// Toint), written from their mathematical definitions, and some applied ones.
package large

import "github.com/tsd/tsd/internal/testbed/problems"

// Linear is the constraint Lower ≤ Σ Terms[k]·x[k] ≤ Upper.
type Linear struct {
	Terms        map[int]float64
	Lower, Upper float64
}

// Block is Size nonlinear constraints with the same limits.
type Block struct {
	Size         int
	Values       func(dst, x []float64)
	Jacobian     func(add func(i, k int, v float64), x []float64)
	Lower, Upper float64
}

// Case is a problem with its constraints. Its bounds may be nil.
type Case struct {
	problems.Case
	Linear []Linear
	Blocks []Block
}

// Violation returns the sum of the constraints' violations, and the largest.
func (c Case) Violation(x []float64) (sum, largest float64) {
	add := func(value, lower, upper float64) {
		violation := max(lower-value, value-upper, 0)
		sum, largest = sum+violation, max(largest, violation)
	}
	for _, row := range c.Linear {
		var value float64
		for k, a := range row.Terms {
			value += a * x[k]
		}
		add(value, row.Lower, row.Upper)
	}
	for _, block := range c.Blocks {
		values := make([]float64, block.Size)
		block.Values(values, x)
		for _, value := range values {
			add(value, block.Lower, block.Upper)
		}
	}
	return sum, largest
}
