package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/box"
	"github.com/tsd/tsd/internal/constrained"
	"github.com/tsd/tsd/internal/driver"
	"github.com/tsd/tsd/internal/objective"
	"github.com/tsd/tsd/internal/rounding"
	"github.com/tsd/tsd/internal/squares"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// LeastSquares minimises the sum of squared residuals from x0, by Levenberg and
// Marquardt's method. Settings may be nil.
//
// A fit of up to 12 parameters, without constraints, that ends with some of them undetermined
// or on bounds may be on a plateau. It is then run from up to 8 other starts, within what is
// left of the limits and unseen by a Recorder, and the lowest is returned.
//
// Stats count a call of Residuals as one of Func, and of Jacobian as one of Grad. They
// include the few calls for the standard errors, which follow a run that has converged
// and are not held to its limits. The result is nil only for bad input.
//
// It holds one Jacobian and 5 vectors of residuals. The limits are 2,000 parameters,
// and 2e9 entries of the Jacobian.
func LeastSquares(problem Problem, x0 []float64, settings *optimize.Settings) (*Result, error) {
	bounds, boundsErr := newBox(problem.Bounds, len(x0))
	if err := cmp.Or(problem.check(len(x0)), checkStart(x0, settings), boundsErr); err != nil {
		return nil, fmt.Errorf("fit: %w", err)
	}
	if settings != nil { // A value without its residuals saves nothing.
		own := *settings
		own.InitValues, settings = nil, &own
	}
	return estimate(func(x0 []float64) *job { return newSquaresJob(&problem, x0, bounds) }, x0, settings)
}

func newSquaresJob(problem *Problem, x0 []float64, bounds *box.Box) *job {
	sum := squares.NewSum(problem.Residuals, problem.Jacobian, squares.Loss(problem.OutlierScale), problem.Size, len(x0))
	j := &job{problem: sum.Problem(), box: bounds}
	j.method = &driver.Method{Config: driver.Config{Engine: sum.Descend, Structure: sum, Box: bounds, GradStopThreshold: math.NaN()}}
	set := (*constrained.Set)(problem.Constraints)
	if !set.Empty() {
		j.constrained = true
		j.method = &tsd.Plane{Bounds: problem.Bounds, Constraints: problem.Constraints}
	}
	linearise := func(r *Result, source objective.Source) (squares.Linear, error) {
		return sum.Linearise(objective.New(set.Fence(source, len(x0)), bounds, x0, problem.Jacobian != nil), r.X)
	}
	j.errors = func(r *Result, source objective.Source) error {
		linear, err := linearise(r, source)
		if err == nil {
			r.setSquaresErrors(linear, constrained.NewFace(set, bounds, source, r.X).Directions(), problem)
		}
		return err
	}
	j.explain = func(r *Result, source objective.Source, err error) error {
		if i := sum.BadResidual(r.X); i >= 0 {
			return fmt.Errorf("residual %d is not finite at the start: %w", i, err)
		}
		misled := errors.Is(err, optimize.ErrLinesearcherFailure) || errors.Is(err, optimize.ErrNoProgress)
		if problem.Jacobian != nil && misled && rounding.Finite(r.F) {
			_, wrong := linearise(r, source)
			return cmp.Or(wrong, err)
		}
		return err
	}
	return j
}

func (r *Result) setSquaresErrors(linear squares.Linear, basis [][]float64, problem *Problem) {
	c := fromJacobian(linear, basis)
	r.DegreesOfFreedom, r.isSum = problem.Size-len(c.known), true
	variance := linear.Scatter / float64(r.DegreesOfFreedom)
	switch {
	case problem.KnownSigma && problem.OutlierScale == 0:
		variance = 1
	case r.DegreesOfFreedom == 0:
		variance = math.NaN()
		r.addNote("no degrees of freedom are left to estimate the scatter, so the standard errors need sigma")
	}
	r.setErrors(c, variance)
}
