package sqp

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/scale"
)

// zoom runs again from a minimum at which x and f are both far smaller than at the start,
// since the tolerances came from there. The first minimum stands if that fails. start is the
// slice that the functions' scales share.
func (r *iteration) zoom(start []float64) {
	if r.outcome.Status != optimize.MethodConverge || r.link.Stopped() {
		return
	}
	coarse, multipliers := r.best, r.multipliers
	var share float64
	for i, x := range coarse.X {
		share = max(share, math.Abs(x)/r.size(coarse.X, i))
	}
	if share == 0 || share > 1/scale.Far || math.Abs(coarse.F) > r.spread/scale.Far/scale.Far {
		return
	}
	for i, x := range coarse.X {
		r.sizes[i] = max(math.Abs(x), share*r.size(coarse.X, i))
	}
	for _, o := range r.functions {
		if o != nil {
			o.Scales.StartFrom(&coarse.Location)
			o.Scales.SetSizes(r.sizes)
		}
	}
	*r = iteration{evaluator: r.evaluator, link: r.link, threshold: r.threshold, random: r.random, weights: r.weights, shown: r.shown}
	if r.solve(start); r.outcome.Err != nil {
		r.outcome = run.Outcome{Status: optimize.MethodConverge}
	} else if r.outcome.Status != optimize.NotTerminated {
		return
	}
	r.best, r.bestViolation, r.multipliers = coarse, 0, multipliers
}
