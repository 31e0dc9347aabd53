package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/problem"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// Likelihood minimises p, which is −ln L, from x0 with a [tsd.Plane]. Settings and plane
// may be nil; a plane gives bounds and constraints. It tries other starts as [LeastSquares] does.
//
// The covariance comes from the Hessian at the estimate, which is measured as for Plane's
// optimality check but to more digits, in about n² values of Func. Stats include those. They
// follow a run that has converged, and obey p.Status as [Problem] describes, but not the limits
// in Settings. The result is nil only for bad input. The limit is 2,000 parameters.
func Likelihood(p optimize.Problem, x0 []float64, settings *optimize.Settings, plane *tsd.Plane) (*Result, error) {
	plane = cmp.Or(plane, &tsd.Plane{})
	bounds, err := newBox(plane.Bounds, len(x0))
	if p.Func == nil {
		err = errors.New("the problem's Func is nil")
	}
	if err := cmp.Or(checkStart(x0, settings), err); err != nil {
		return nil, fmt.Errorf("fit: %w", err)
	}
	f := &fitting{guard: guard{status: p.Status}, box: bounds}
	f.origin = likelihoodOrigin(p, plane.Constraints, bounds, len(x0))
	f.shape = shape{degree: 2, size: 1, values: func(dst, x []float64) { dst[0] = p.Func(x) }}
	f.constraints = (*problem.Set)(plane.Constraints).MutedWhen(f.stopped)
	// The caller's own plane does the run, so that it has the multipliers afterwards.
	defer func(given *tsd.Constraints) { plane.Constraints = given }(plane.Constraints)
	plane.Constraints = (*tsd.Constraints)(f.constraints)
	f.newJob = func([]float64) *job {
		j := &job{problem: p, method: plane}
		j.errors = func(r *Result, source problem.Source) error {
			// A likelihood has a scale of its own: a change of ½ is one standard error.
			if model := optimality.NewFace(f.constraints, bounds, source, r.X).Hessian(1); model != nil {
				r.setErrors(fromHessian(model), 1)
			} else {
				r.Note = "−ln L is not finite round the estimate, so there are no standard errors"
			}
			return nil
		}
		return j
	}
	return f.estimate(x0, settings)
}

func fromHessian(m *optimality.Model) (c principalAxes) {
	for k, d := range m.Directions {
		if m.Curvatures[k] > 0 {
			c.known = append(c.known, floats.ScaleTo(d, 1/math.Sqrt(m.Curvatures[k]), d))
		} else {
			c.unknown = append(c.unknown, d)
		}
	}
	c.leak = maxLeak
	return c
}
