package exactquad

import (
	"cmp"

	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/rounding"
)

const defaultTolerance = 1e-8

// goal is what the settings ask of ‖b − Ax‖∞, in the unit of r.
type goal struct {
	target    float64
	atFloor   float64 // will do once rounding allows no better
	reference float64 // of Progress.Residual
}

// setGoal takes the first residual.
func (r *run) setGoal() {
	r.chooseUnit()
	tolerance, start := cmp.Or(r.Tolerance, defaultTolerance), r.norm*r.unit
	b := cmp.Or(kernel.Norm(r.b), start)
	scale, reference := start, start
	switch {
	case r.RelativeToB:
		scale, reference = b, b
	case r.Tolerance == 0 && (start > b || start <= tolerance*b):
		scale = b
	}
	// The rounding errors of such a start would alone exceed the target.
	if scale < start && rounding.Epsilon*start > tolerance*scale && r.err == nil {
		clear(r.x)
		r.chooseUnit()
	}
	r.goal = goal{target: tolerance * (scale / r.unit), atFloor: tolerance * (b / r.unit), reference: reference / r.unit}
}
