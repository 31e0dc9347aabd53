package fit

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/problem"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// Likelihood minimises p, which is −ln L, from x0 with a [tsd.Plane]. Settings and plane
// may be nil; a plane gives bounds and constraints. It tries other starts as [LeastSquares] does.
//
// The covariance comes from the Hessian at the estimate. With p.Hess that costs one call and a
// few values to check it, and a wrong Hess is an error. With p.Grad it costs a few gradients and
// values for each of the n parameters, and otherwise about n² values. Stats include those. They
// follow a run that has converged, and obey p.Status as [Problem] describes, but not the limits
// in Settings. The result is nil only for bad input. The limit is 2,000 parameters.
func Likelihood(p optimize.Problem, x0 []float64, settings *optimize.Settings, plane *tsd.Plane) (*Result, error) {
	plane = cmp.Or(plane, &tsd.Plane{})
	bounds, err := newBox(plane.Bounds, len(x0))
	switch {
	case p.Func == nil:
		err = errors.New("the problem's Func is nil")
	case len(x0) > maxCovariance:
		err = fmt.Errorf("%d parameters are over the limit of %d; use tsd.Plane, which gives no covariance", len(x0), maxCovariance)
	}
	if err := cmp.Or(checkStart(x0, settings), err); err != nil {
		return nil, fmt.Errorf("fit: %w", err)
	}
	f := &fitting{guard: guard{status: p.Status}, box: bounds}
	f.origin = likelihoodOrigin(p, plane.Constraints, bounds, len(x0))
	f.shape = shape{degree: 2, size: 1, values: func(dst, x []float64) { dst[0] = p.Func(x) }}
	f.constraints = (*problem.Set)(plane.Constraints).MutedWhen(f.stopped)
	given := *plane
	f.newJob = func(x0 []float64) *job {
		own := given
		own.Constraints = (*tsd.Constraints)(f.constraints)
		return &job{problem: p, method: &own, errors: func(r *Result) error { return f.likelihoodErrors(r, p, x0) }}
	}
	r, err := f.estimate(x0, settings)
	if winner, ok := f.winner.(*tsd.Plane); ok { // The caller may ask for its multipliers.
		*plane = *winner
		plane.Constraints = given.Constraints
	}
	return r, err
}
