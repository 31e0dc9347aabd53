package sqp

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/scale"
)

// resharpen turns to central differences, and reports whether that was a change.
func (r *iteration) resharpen() bool {
	if !r.sharpen() {
		return false
	}
	if at := r.complete(slices.Clone(r.current.X)); at != nil {
		r.current, r.progressAt = at, r.iterations
	}
	return true
}

// settle is for an iterate that the steps take no further. It has every ending but the threshold's.
func (r *iteration) settle() {
	at := r.current
	r.stalls++
	switch {
	case !r.running() || r.resharpen() || r.refusesNormals() || r.dropsRoughGradient():
	case r.stalls > maxStalls && r.bestViolation == 0:
		r.fail(fmt.Errorf("%w: the run stalled %d times, last at f = %g, though f can still fall; "+
			"smooth any kinks in f and the constraints, and check their gradients", optimize.ErrNoProgress, maxStalls, at.F))
	case r.stalls <= maxStalls && r.meets(at.X, at.values, at.normals, loose):
		r.examine()
	case r.stalls <= maxStalls && !r.fresh && r.stalls%2 == 1:
		r.restartAt(at)
	case r.bestViolation == 0:
		r.moveTo(slices.Clone(r.best.X))
		if r.running() {
			r.examine()
		}
	case r.throws < maxThrows:
		r.throw()
	default:
		r.fail(r.conflict())
	}
}

func (r *iteration) moveTo(x []float64) {
	if at := r.complete(x); at != nil {
		r.multipliers = nil // They were another point's.
		r.restartAt(at)
		r.confirm()
	}
}

// throw moves at random, further each time. An infeasible point where the violation has no
// slope may be its maximum, or a minimum that is only local.
func (r *iteration) throw() {
	r.throws++
	x := slices.Clone(r.best.X)
	for i := 0; r.throws < maxThrows && i < len(x); i++ { // The last returns, so that the multipliers name the conflict.
		x[i] = r.box.Beside(r.best.X, i, r.random.NormFloat64()*math.Pow(2, float64(r.throws-4))*r.sizes[i])
	}
	r.moveTo(x)
}

// conflict names the rows that the least violating point misses or presses on.
func (r *iteration) conflict() error {
	var rows []int
	var largest float64
	for k, multiplier := range r.multipliers {
		largest = max(largest, math.Abs(multiplier)*r.rowScales[k])
	}
	for k, row := range r.rows {
		missed := row.violation(r.best.values[k])/r.rowScales[k] > r.bestViolation/scale.Far
		if missed || k < len(r.multipliers) && math.Abs(r.multipliers[k])*r.rowScales[k] > largest/scale.Far {
			rows = append(rows, k)
		}
	}
	return r.infeasible(rows, r.best.values, "or no point that meets them was found from this start; check them, their gradients and the start")
}

func (p *evaluator) infeasible(rows []int, values []float64, remedy string) error {
	var text string
	for _, k := range rows[:min(len(rows), 10)] {
		text += fmt.Sprintf("; constraint %d is %g, for limits of %g and %g", k, values[k], p.rows[k].Lower, p.rows[k].Upper)
	}
	return fmt.Errorf("%w: %v conflict with each other or with the bounds, %s. At the least violating point%s", ErrInfeasible, rows, remedy, ":"+text[min(1, len(text)):])
}

// succeed ends the run at the iterate.
func (r *iteration) succeed(status optimize.Status) {
	r.outcome.Status = status
	if r.bestViolation > 0 || r.best.F != r.startValue || r.current.F <= r.startValue {
		r.best, r.bestViolation = r.current, 0
	}
}
