package constrained

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/driver"
	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/link"
	"github.com/tsd/tsd/internal/measure"
	"github.com/tsd/tsd/internal/rounding"
	"github.com/tsd/tsd/internal/verdict"
)

const (
	// firstRadius caps a step, in the variables' sizes.
	firstRadius = 2

	// A run may stall maxStalls times, and be thrown clear of an infeasible point maxThrows times.
	maxStalls, maxThrows = 60, 8

	// A run stalls after this many iterations without progress, and as many more as it had before.
	patience = 20
)

// run is the state of the iteration.
type run struct {
	*problem
	link      *link.Link
	outcome   driver.Outcome
	threshold float64
	random    *rand.Rand

	current              *point
	curvature            curvature
	radius               float64
	weights, multipliers []float64
	fresh                bool // no step has been taken since the curvature was reset

	// best is the feasible point of least f or, failing that, the least violating.
	best, shown   *point
	bestViolation float64   // zero if it is feasible
	rowScales     []float64 // in which violations are compared
	startValue    float64
	spread        float64 // of f over the iterates

	iterations, progressAt int
	progress               [2]float64 // f and the violation then
	stalls, throws         int
}

func (r *run) running() bool {
	return !r.stopped && !r.link.Stopped() && r.outcome.Status == optimize.NotTerminated
}

func (r *run) fail(err error) { r.outcome = driver.Refusal(err) }

// restartAt makes a complete point the iterate, with no curvature known.
func (r *run) restartAt(at *point) {
	r.current, r.radius, r.fresh, r.progressAt = at, firstRadius, true, r.iterations
	r.progress = [2]float64{at.F, r.violation(at.values)}
	clear(r.weights)
	if r.curvature = (&whole{}); r.isLong() {
		r.curvature = &pairs{}
	}
}

// iterate takes one step, or settles a stall.
func (r *run) iterate() {
	from := r.current
	s, ok := r.solveStep(from.values)
	if !ok {
		r.settle()
		return
	}
	promise, feasible := r.promise(s), r.meets(from.X, from.values, from.normals, tight)
	r.multipliers = s.multipliers
	before := r.lagrangianGradient(from, s.multipliers)
	if feasible && r.meetsThreshold(before) && !r.resharpen() {
		r.succeed(optimize.GradientThreshold)
		return
	}
	var to *point
	if !feasible || promise > rounding.Epsilon*(16*math.Abs(from.F)+r.spread/1e4) {
		to = r.search(s, promise)
	}
	if to == nil {
		r.settle()
		return
	}
	taken := floats.SubTo(s.d, to.X, from.X)
	floats.Div(taken, r.sizes)
	r.curvature.learn(taken, floats.SubTo(before, r.lagrangianGradient(to, s.multipliers), before))
	r.current, r.fresh = to, false
	if r.confirm(); r.iterations-r.progressAt > patience+r.progressAt/4 {
		r.settle()
	}
}

// meetsThreshold reports whether the caller's threshold is above the Lagrangian's gradient,
// on the variables that no bound holds, and every row with a multiplier is at its limit.
func (r *run) meetsThreshold(gradient []float64) bool {
	at := r.current
	for i, g := range gradient {
		if !r.box.Blocks(at.X, i, -g) && !(math.Abs(g)/r.sizes[i] < r.threshold) {
			return false
		}
	}
	for k, multiplier := range r.multipliers {
		if multiplier != 0 && !r.isActive(at, k) {
			return false
		}
	}
	return r.threshold > 0
}

// confirm counts an iteration at the iterate.
func (r *run) confirm() {
	at := r.current
	r.iterations++
	r.keepIfBest(at, at.normals)
	r.spread = max(r.spread, math.Abs(at.F-r.startValue))
	violation := r.violation(at.values)
	if at.F < r.progress[0]-rounding.Level*math.Abs(at.F) && violation <= max(2*r.progress[1], loose) || violation < 0.9*r.progress[1] && r.progress[1] > tight {
		r.progress, r.progressAt = [2]float64{at.F, violation}, r.iterations
	}
	if r.running() && r.link.Due(r.best.F) {
		r.link.Report(&r.best.Location)
		r.shown, r.stopped = r.best, r.link.Stopped()
	}
	if r.link.Warning() { // f may rise while feasibility is gained, so the default converger is no judge.
		r.link.Space(true)
	}
	if r.bestViolation == 0 && r.best.F < -1e100*max(1, math.Abs(r.startValue)) || kernel.Norm(at.X) > 1e150 {
		r.fail(verdict.Unbounded(r.startValue, at.F))
	}
}

// violation returns the sum of the violations, each over its row's scale at the start.
func (r *run) violation(values []float64) (sum float64) {
	for k, row := range r.rows {
		sum += row.violation(values[k]) / r.rowScales[k]
	}
	return sum
}

func (r *run) keepIfBest(at *point, normals [][]float64) {
	violation := r.violation(at.values)
	if r.meets(at.X, at.values, normals, tight) {
		violation = 0
	}
	if r.best == nil || violation < r.bestViolation || violation == 0 && at.F <= r.best.F {
		r.best, r.bestViolation = at, violation
	}
}

// complete evaluates a point with its gradients, or returns nil.
func (r *run) complete(x []float64) *point {
	if x = r.confine(x); x == nil {
		return nil
	}
	if at := r.evaluate(x); at.finite() && r.differentiate(at) {
		return at
	}
	return nil
}

// resharpen turns to central differences, and reports whether that was a change.
func (r *run) resharpen() bool {
	if !r.sharpen() {
		return false
	}
	if at := r.complete(slices.Clone(r.current.X)); at != nil {
		r.current, r.progressAt = at, r.iterations
	}
	return true
}

// settle is for an iterate that the steps take no further. It has every ending but the threshold's.
func (r *run) settle() {
	at := r.current
	r.stalls++
	switch {
	case !r.running() || r.resharpen() || r.refusesNormals():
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

func (r *run) moveTo(x []float64) {
	if at := r.complete(x); at != nil {
		r.restartAt(at)
		r.confirm()
	}
}

// throw moves at random, further each time. An infeasible point where the violation has no
// slope may be its maximum, or a minimum that is only local.
func (r *run) throw() {
	r.throws++
	d := make([]float64, len(r.sizes))
	for i := range d {
		d[i] = r.random.NormFloat64() * math.Pow(2, float64(r.throws-4))
	}
	if x := r.moved(r.best.X, 1, d); r.throws == maxThrows {
		r.moveTo(slices.Clone(r.best.X)) // The multipliers there name the conflict.
	} else {
		r.moveTo(x)
	}
}

// conflict names the rows that the least violating point misses or presses on.
func (r *run) conflict() error {
	var rows []int
	var largest float64
	for k, multiplier := range r.multipliers {
		largest = max(largest, math.Abs(multiplier)*r.rowScales[k])
	}
	for k, row := range r.rows {
		missed := row.violation(r.best.values[k]) > loose*r.rowScales[k]
		if missed || k < len(r.multipliers) && math.Abs(r.multipliers[k])*r.rowScales[k] > largest/measure.Far {
			rows = append(rows, k)
		}
	}
	return r.infeasible(rows, r.best.values, "or no point that meets them was found from this start; check them, their gradients and the start")
}

func (p *problem) infeasible(rows []int, values []float64, remedy string) error {
	var text string
	for _, k := range rows[:min(len(rows), 10)] {
		text += fmt.Sprintf("; constraint %d is %g, for limits of %g and %g", k, values[k], p.rows[k].Lower, p.rows[k].Upper)
	}
	return fmt.Errorf("%w: %v conflict with each other or with the bounds, %s. At the least violating point%s", ErrInfeasible, rows, remedy, ":"+text[min(1, len(text)):])
}

// succeed ends the run at the iterate.
func (r *run) succeed(status optimize.Status) {
	r.outcome.Status = status
	if r.bestViolation > 0 || r.best.F != r.startValue || r.current.F <= r.startValue {
		r.best, r.bestViolation = r.current, 0
	}
}
