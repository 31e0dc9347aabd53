package fit

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/problem"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// checkStart refuses what Minimize would panic on.
func checkStart(x0 []float64, settings *optimize.Settings) error {
	switch {
	case len(x0) == 0:
		return errors.New("the start has no parameters")
	case len(x0) > maxParameters:
		return fmt.Errorf("%d parameters are over the limit of %d; use tsd.Plane, which gives no covariance", len(x0), maxParameters)
	case settings == nil:
		return nil
	case settings.Concurrent < 0:
		return fmt.Errorf("the settings' Concurrent is %d, want 0 or more", settings.Concurrent)
	}
	if v := settings.InitValues; v != nil && (v.X != nil || v.Hessian != nil || v.Gradient != nil && len(v.Gradient) != len(x0)) {
		return errors.New("the settings' InitValues may hold only F, and a Gradient as long as the start")
	}
	return nil
}

func newBox(bounds *tsd.Bounds, dim int) (*box.Box, error) {
	if bounds == nil {
		return nil, nil
	}
	return box.New(bounds.Lower, bounds.Upper, dim)
}

// job is one run of either kind of fit.
type job struct {
	problem     optimize.Problem
	guard       guard
	constrained bool
	method      optimize.Method
	box         *box.Box
	// errors sets the standard errors, with a source whose calls are counted.
	errors func(r *Result, source problem.Source) error
	// explain, if not nil, may return a better error for a run that failed.
	explain func(r *Result, source problem.Source, err error) error
}

func (j *job) run(x0 []float64, settings *optimize.Settings) (*Result, error) {
	g := &j.guard
	source := &problem.Direct{Problem: g.wrap(j.problem)}
	found, err := optimize.Minimize(source.Problem, x0, settings, j.method)
	if found == nil {
		return nil, fmt.Errorf("fit: %w", err)
	}
	r := newResult(found, j.box)
	switch {
	case err != nil && j.explain != nil && g.err() == nil:
		err = j.explain(r, source, err)
	case err != nil:
	case !r.converged():
		r.Note = fmt.Sprintf("the run ended as %v, short of a minimum, so there are no standard errors", found.Status)
	default:
		err = j.errors(r, source)
	}
	r.FuncEvaluations, r.GradEvaluations = r.FuncEvaluations+source.Values, r.GradEvaluations+source.Gradients
	if panicked := g.err(); panicked != nil {
		err = panicked
	}
	if err != nil {
		r.Status = optimize.Failure
		r.forgetErrors("the fit failed, so there are no standard errors")
		return r, fmt.Errorf("fit: %w", err)
	}
	return r, nil
}
