package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// checkStart refuses what Minimize would panic on.
func checkStart(x0 []float64, settings *optimize.Settings) error {
	switch {
	case len(x0) == 0:
		return errors.New("the start has no parameters")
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

// fitting is a whole fit of either kind: one run, or several from different starts.
type fitting struct {
	guard
	box         *box.Box
	constraints *problem.Set
	shape       shape
	hasJacobian bool
	isSum       bool
	origin      *origin
	newJob      func(x0 []float64) *job
	// newConvexJob, if not nil, poses the problem under a convex loss, and newPlainJob under none.
	newConvexJob, newPlainJob func(x0 []float64) *job

	began      time.Time
	iterations int
	fillValues []int  // the residuals that are far beyond all the others
	winner     method // of the run that gave the result
}

// method is a solver under Minimize.
type method interface {
	optimize.Method
	Feasible() bool
}

// job is one run.
type job struct {
	problem optimize.Problem
	method  method
	// errors sets the standard errors.
	errors func(r *Result) error
	// explain, if not nil, may return a better error for a run that failed.
	explain func(r *Result, err error) error
}

// withoutErrors makes j a run of which only X and F are wanted.
func (j *job) withoutErrors() *job {
	j.errors = func(*Result) error { return nil }
	return j
}

// estimate does the fit from x0.
func (f *fitting) estimate(x0 []float64, settings *optimize.Settings) (*Result, error) {
	f.began = time.Now()
	first := f.newJob(x0)
	objective := first.problem
	r, err := f.run(first, x0, settings)
	if f.newConvexJob != nil && rounding.Finite(r.F) && f.panicked.Load() == nil {
		r, err = f.tryEasierLoss(f.newConvexJob, x0, settings, r, err)
	}
	if f.mayRestart(r, err) {
		starts := f.worthwhileStarts(objective, x0, r)
		r, err = f.restart(starts, settings, r, err)
	}
	if err == nil && f.origin.loss.IsRobust() && !f.stopped() && r.converged() {
		r, err = f.confirmScale(x0, settings, r)
	}
	r.origin, f.origin.least, f.winner, r.method = f.origin, r.F, r.method, nil
	if err == nil && f.lastFailed.Load() && !f.stopped() && r.converged() {
		err = f.checkStillFinite(r)
	}
	if stop := f.stop.Load(); stop != nil {
		r.endShort(stop.status)
		err = stop.err
	}
	r.Stats = f.stats()
	if err != nil {
		r.endShort(optimize.Failure)
		return r, fmt.Errorf("fit: %w", err)
	}
	return r, nil
}

func (f *fitting) stats() optimize.Stats {
	return optimize.Stats{
		MajorIterations: f.iterations, Runtime: time.Since(f.began),
		FuncEvaluations: int(f.values.Load()), GradEvaluations: int(f.gradients.Load()), HessEvaluations: int(f.hessians.Load()),
	}
}

// run minimises from x0, and takes the standard errors at a minimum.
func (f *fitting) run(j *job, x0 []float64, settings *optimize.Settings) (*Result, error) {
	f.panicked.Store(nil)
	found, err := optimize.Minimize(f.wrap(j.problem), x0, settings, j.method)
	if found == nil { // The problem's Status, or a Recorder, has refused the run.
		r := newResult(&optimize.Result{Location: optimize.Location{X: slices.Clone(x0), F: math.NaN()}}, f.box)
		r.Feasible = f.constraints.Empty()
		return r, err
	}
	f.iterations += found.MajorIterations
	r := newResult(found, f.box)
	r.Feasible, r.method = j.method.Feasible(), j.method
	switch panicked := f.panicked.Load(); {
	case panicked != nil:
		return r, *panicked
	case f.stopped():
		return r, errStopped
	case err != nil && j.explain != nil:
		return r, f.measure(func() error { return j.explain(r, err) })
	case err != nil:
		return r, err
	case !r.converged():
		r.endShort(r.Status)
		return r, nil
	}
	return r, f.measure(func() error { return j.errors(r) })
}

// checkStillFinite tells a model that has stopped working from one whose last call was outside its domain.
func (f *fitting) checkStillFinite(r *Result) error {
	values := make([]float64, f.shape.size)
	err := f.sample(values, slices.Clone(r.X))
	if i := rounding.FirstNonFinite(values); err == nil && i >= 0 {
		return fmt.Errorf("%w: the model now gives %g at x = %g, where f was %g; check it for state that changes between calls",
			optimize.ErrFunc(math.NaN()), values[i], r.X, r.F)
	}
	return err
}

// sample stores the residuals, or −ln L, at x. They are NaN after a stop or a panic, which is the error.
func (f *fitting) sample(dst, x []float64) error {
	clear(dst)
	f.panicked.Store(nil)
	returned := f.call(&f.values, x, func() { f.shape.values(dst, x) })
	if !returned {
		dst[0] = math.NaN()
	}
	f.lastFailed.Store(rounding.FirstNonFinite(dst) >= 0)
	_, err := f.poll()
	return err
}
