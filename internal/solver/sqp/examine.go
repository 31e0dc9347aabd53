package sqp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/scale"
)

// examine asks for a verdict on the iterate, which is feasible, and acts on it.
func (r *iteration) examine() {
	at, wasFresh := r.current, r.fresh
	reduced := newReduced(r.evaluator, at)
	o, p := reduced.objective(!r.anyDifferenced(), r.spread)
	polished, found := reduced.last, optimality.Finding{}
	if rounding.Finite(p.F) {
		found = optimality.New(o).Check(p, r.trifle(reduced, o.Scales, p))
	}
	// Our own walls, at a corner with more constraints than variables, leave the verdict
	// in doubt. The subproblem then decides, once it has started afresh.
	var err error
	if found.Fault != nil {
		err = run.Explain(found.Fault)
	}
	cornered := reduced.fenced && (err == nil || found.Fault.Kind > optimality.WrongGradient)
	switch {
	case !r.running():
	case found.Lower != nil:
		for _, f := range r.functions {
			if f != nil && o.HasGrad() && o.Differenced() {
				f.DiscardGradient()
			}
		}
		if x, _ := reduced.restore(found.Lower.X); x != nil {
			r.moveTo(x)
		}
	case errors.Is(err, optimize.ErrLinesearcherFailure):
		r.fail(fmt.Errorf("%w; the fault may also be in a constraint's gradient", err))
	case err != nil && !cornered:
		r.fail(err)
	case cornered && !wasFresh && r.stalls < maxStalls/10:
		r.restartAt(at)
	case r.bestViolation == 0 && r.best.F < at.F-o.Scales.Tolerance(at.F)-r.penalty(r.best.values) && r.stalls < maxStalls/2:
		r.moveTo(slices.Clone(r.best.X)) // An earlier feasible point was lower.
	default:
		if floats.Norm(r.multipliers, 1) == 0 { // The last step may have been too short to meet any row.
			r.multipliers = make([]float64, len(r.rows))
			for l, k := range reduced.rows {
				if i := reduced.basic[l]; reduced.bounds.Active(p, i) {
					r.multipliers[k] = -p.Gradient[i]
				}
			}
		}
		if polished != nil && polished.finite() && r.violation(polished.values) < r.violation(at.values) {
			if at := r.complete(polished.X); at != nil {
				r.current = at
			}
		}
		r.succeed(optimize.MethodConverge)
	}
}

// trifle returns the greatest fall in f that a verdict on the reduced point p may pass over. After a few
// stalls, a gain does not count if missing the constraints within their tolerance could give it.
func (r *iteration) trifle(reduced *reduced, scales *scale.Scales, p *optimize.Location) float64 {
	if r.stalls < maxStalls/10 {
		return rounding.Level*math.Abs(p.F) + scales.Negligible(0)
	}
	at := r.current
	trifle := scales.Negligible(p.F) + r.tolerance(at.X, at.Gradient, tight, math.Inf(1))
	for l, k := range reduced.rows {
		trifle += math.Abs(p.Gradient[reduced.basic[l]]) * r.slack(k, at.X, at.normals, tight)
	}
	for k, multiplier := range r.multipliers { // These see a cusp too, but they can blow up.
		trifle += min(math.Abs(multiplier)*r.slack(k, at.X, at.normals, tight), scales.Tolerance(p.F)/float64(len(r.rows)))
	}
	return trifle
}
