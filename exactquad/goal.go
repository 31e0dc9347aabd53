package exactquad

import (
	"cmp"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

const defaultTolerance = 1e-8

// goal is what the settings ask of ‖b − Ax‖∞, in the unit of r.
type goal struct {
	target    float64
	atFloor   float64 // will do once rounding allows no better
	reference float64 // of Progress.Residual

	// A run that a limit stops has still converged if it came within fallback,
	// which is above the target only for a start that is worse than zeros. The
	// residual may rise again, so the best such iterate is kept.
	fallback float64
	kept     []float64
	keptNorm float64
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
	if !r.RelativeToB && scale < start {
		r.goal.fallback = tolerance * (start / r.unit)
	}
}

// keepIfGood copies the iterate if it is within the fallback tolerance, and has
// half the residual of the last copy.
func (r *run) keepIfGood() {
	if g := &r.goal; r.norm <= g.fallback && (g.kept == nil || r.norm < g.keptNorm/2) {
		g.kept, g.keptNorm = append(g.kept[:0], r.x...), r.norm
	}
}

// fallBack ends on the iterate or the kept one, and reports whether its true
// residual is within the fallback tolerance.
func (r *run) fallBack() bool {
	if r.goal.kept != nil && r.norm > min(r.goal.keptNorm, r.goal.fallback) {
		copy(r.x, r.goal.kept)
		r.recompute()
	}
	return r.norm <= r.goal.fallback
}
