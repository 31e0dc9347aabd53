package sqp

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/run/protocol"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// firstRadius caps a step, in the variables' sizes.
	firstRadius = 2

	// A run may stall maxStalls times, and be thrown clear of an infeasible point maxThrows times.
	maxStalls, maxThrows = 60, 8

	// A run stalls after this many iterations without progress, or up to ten times that once it is long.
	patience = 20

	// From longRun iterations on, each doubling brings a verdict, lest tiny gains go on for ever.
	longRun = 1024

	// overflowing is a variable's value that leaves just room for its square.
	overflowing = 1e150
)

// iteration is the state of the iteration.
type iteration struct {
	*evaluator
	link      *protocol.Channels
	outcome   run.Outcome
	threshold float64
	random    *rand.Rand

	current              *point
	curvature            curvature
	radius               float64
	weights, multipliers []float64
	recent               []point   // F and the values of the last two iterates
	restartedAt          []float64 // x when the curvature was reset
	fresh                bool      // no step has been taken since

	// best is the feasible point of least f or, failing that, the least violating.
	best, shown   *point
	bestViolation float64 // zero if it is feasible
	startValue    float64
	spread        float64 // of f over the points that have been best

	iterations, progressAt int
	filter                 filter
	stalls, throws         int
}

func (r *iteration) running() bool {
	return !r.stopped && !r.link.Stopped() && r.outcome.Status == optimize.NotTerminated
}

func (r *iteration) fail(err error) { r.outcome = run.Refusal(err) }

// restartAt makes a complete point the iterate, with no curvature known.
func (r *iteration) restartAt(at *point) {
	r.current, r.curvature, r.radius, r.fresh = at, r.blankCurvature(at.X), firstRadius, true
	r.recent, r.filter, r.progressAt, r.restartedAt = nil, nil, r.iterations, at.X
	clear(r.weights)
}

// iterate takes one step, or settles a stall.
func (r *iteration) iterate() {
	from := r.current
	s, ok := r.solveStep()
	if !ok {
		r.settle()
		return
	}
	promise, feasible := r.promise(s), r.meets(from.X, from.values, from.normals, tight)
	r.multipliers = s.multipliers
	if feasible && r.meetsThreshold() && !r.resharpen() {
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
	r.curvature.learn(from, to, s.multipliers)
	r.current, r.fresh = to, false
	r.recent = append(r.recent[max(0, len(r.recent)-1):], point{Location: optimize.Location{F: from.F}, values: from.values})
	switch r.confirm(); {
	case r.iterations-r.progressAt > patience+min(r.progressAt/4, 10*patience):
		r.settle()
	case r.iterations >= longRun && bits.OnesCount(uint(r.iterations)) == 1 && r.meets(to.X, to.values, to.normals, loose):
		r.settle()
	case r.hasOutgrown():
		r.restartAt(to)
	}
}

// hasOutgrown reports whether a variable's size is of another order than when the curvature was reset.
func (r *iteration) hasOutgrown() bool {
	for i := range r.current.X {
		if r.size(r.current.X, i) > scale.Far*r.size(r.restartedAt, i) {
			return true
		}
	}
	return false
}

// meetsThreshold reports whether the caller's threshold is above the Lagrangian's gradient,
// on the variables that no bound holds, and every row with a multiplier is at its limit.
func (r *iteration) meetsThreshold() bool {
	at := r.current
	if !(r.threshold > 0) {
		return false
	}
	for i, g := range at.lagrangianGradient(r.multipliers) {
		if !r.box.Blocks(at.X, i, -g) && !(math.Abs(g) < r.threshold) {
			return false
		}
	}
	for k, multiplier := range r.multipliers {
		if multiplier != 0 && !r.isActive(at, k) {
			return false
		}
	}
	return true
}

// confirm counts an iteration at the iterate.
func (r *iteration) confirm() {
	at := r.current
	r.iterations++
	miss := r.miss(at, at.normals)
	r.keepIfBest(at, miss)
	r.spread = max(r.spread, math.Abs(r.best.F-r.startValue))
	if r.filter.admit(at.F, miss) {
		r.progressAt = r.iterations
	}
	if r.running() && r.link.Due(r.best.F) {
		r.link.Report(&r.best.Location)
		r.shown, r.stopped = r.best, r.link.Stopped()
	}
	if r.link.Warning() { // f may rise while feasibility is gained, so the default converger is no judge.
		r.link.Space(true)
	}
	if r.bestViolation == 0 && (r.best.F < -1e100*max(1, math.Abs(r.startValue)) || kernel.Norm(r.best.X) > overflowing) {
		r.fail(run.Explain(optimality.UnboundedFall(r.startValue, r.best.F)))
	}
}

// violation returns the sum of the nonlinear rows' violations, each over its scale at the start.
func (r *iteration) violation(values []float64) (sum float64) {
	for k, row := range r.rows {
		if !row.IsLinear {
			sum += row.violation(values[k]) / r.rowScales[k]
		}
	}
	return sum
}

// miss returns a point's violation, or zero if it is feasible.
func (r *iteration) miss(at *point, normals [][]float64) float64 {
	if r.meets(at.X, at.values, normals, tight) {
		return 0
	}
	return r.violation(at.values)
}

func (r *iteration) keepIfBest(at *point, violation float64) {
	if r.best == nil || violation < r.bestViolation || violation == 0 && at.F <= r.best.F {
		r.best, r.bestViolation = at, violation
	}
}

// complete evaluates a point with its gradients, or returns nil.
func (r *iteration) complete(x []float64) *point {
	if x = r.confine(x); x == nil {
		return nil
	}
	if at := r.evaluate(x); at.finite() && r.differentiate(at) {
		return at
	}
	return nil
}
