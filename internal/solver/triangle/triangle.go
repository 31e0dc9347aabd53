// Package triangle is the schedule of Triangle Steepest Descent, which
// tsd.Method and exactquad.TSD share.
package triangle

import (
	"cmp"

	"github.com/tsd/tsd/internal/option"
)

// Cycle is the paper's j: the number of iterations from one triangle step to
// the next.
type Cycle int

// NewCycle returns the cycle for a field J, where zero means 50.
func NewCycle(j int) (Cycle, error) {
	if j != 0 && j < 3 {
		return 0, option.Invalid("J", j, "at least 3, or 0 for 50")
	}
	return Cycle(cmp.Or(j, 50)), nil
}

// Closes reports whether iteration k searches along x_k − x_{k−2}.
func (j Cycle) Closes(k int) bool {
	return k > 0 && k%int(j) == 0
}

// Opens reports whether x_k is the corner that a triangle step will need.
func (j Cycle) Opens(k int) bool {
	return j.Closes(k + 2)
}
