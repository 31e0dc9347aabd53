package exactquad

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/option"
)

// diverged is a growth of the residual that no positive definite matrix causes.
// An indefinite one can, without ever showing a negative curvature.
const diverged = 1e100

// Solve minimises the quadratic. Nil settings are the defaults, and a nil method
// means [CG].
//
// The error is nil exactly when the true residual meets Settings.Tolerance.
// The result is nil only for bad settings or options; otherwise it holds the point
// reached, however the run ended. A run holds 3 to 8 vectors.
func (q *Quadratic) Solve(ctx context.Context, settings *Settings, method Method) (*Result, error) {
	run, err := q.newRun(*cmp.Or(settings, &Settings{}))
	if err != nil {
		return nil, err
	}
	defer run.team.Close()
	if option.Absent(method) {
		method = CG{}
	}
	choose, err := method.start(&run.state)
	if err != nil {
		return nil, fmt.Errorf("exactquad: %w", err)
	}
	return run.result(run.iterate(ctx, choose))
}

// run is the loop that all methods share.
type run struct {
	state
	Settings
	view      *mat.VecDense // of x
	startNorm float64
	goal      goal
	floor     floorWatch
}

func (q *Quadratic) newRun(settings Settings) (*run, error) {
	n := len(q.b)
	if option.Absent(settings.InitX) {
		settings.InitX = nil
	}
	if option.Absent(settings.Preconditioner) {
		settings.Preconditioner = nil
	}
	settings.MaxIterations = cmp.Or(settings.MaxIterations, 100_000+10*n)
	switch {
	case n == 0:
		return nil, errors.New("exactquad: the Quadratic is empty; make it with New or NewFromOperator")
	case settings.Tolerance != 0 && !rounding.Positive(settings.Tolerance):
		return nil, fmt.Errorf("exactquad: %w", option.Invalid("Tolerance", settings.Tolerance, "a positive value, or 0 for 1e-8"))
	case settings.MaxIterations < 0:
		return nil, fmt.Errorf("exactquad: %w", option.Invalid("MaxIterations", settings.MaxIterations, "a positive value, or 0 for the default"))
	case settings.InitX != nil && settings.InitX.Len() != n:
		return nil, fmt.Errorf("exactquad: %w: InitX has length %d, but b has length %d", mat.ErrShape, settings.InitX.Len(), n)
	}
	err := checkOrder("the preconditioner", settings.Preconditioner, n)
	r := &run{Settings: settings, state: state{Quadratic: q, preconditioner: settings.Preconditioner, recomputing: settings.RecomputeGradient}}
	if settings.InitX == nil {
		r.x = make([]float64, n)
	} else if err == nil {
		r.x, err = finiteCopy("InitX", settings.InitX)
	}
	if err != nil {
		return nil, err
	}
	r.passes, r.view = newPasses(n), mat.NewVecDense(n, r.x)
	r.r, r.product = r.newVector(), r.newVector()
	if r.z = r.r; r.preconditioner != nil {
		r.z = r.newVector()
	}
	return r, nil
}

func (r *run) iterate(ctx context.Context, choose chooser) (Status, error) {
	r.setGoal()
	r.startNorm = r.norm
	r.floor = newFloorWatch(r)
	for r.err == nil {
		r.keepIfGood()
		var err error
		if r.Callback != nil {
			err = r.Callback(r.progress())
		}
		err = cmp.Or(err, ctx.Err())
		switch {
		case r.floor.isTrue && r.converged():
			return Converged, nil
		case err != nil:
			return Canceled, err
		case r.norm > diverged*r.startNorm:
			return Failure, fmt.Errorf("exactquad: A is %w, or not symmetric: the residual has grown %g times by iteration %d",
				ErrNotPositiveDefinite, diverged, r.k)
		case r.floor.reached() && r.norm <= r.goal.atFloor:
			return Converged, nil
		case r.floor.reached():
			return RoundingLimit, errors.New("rounding keeps the residual from falling further; raise the tolerance")
		case r.k >= r.MaxIterations:
			return IterationLimit, errors.New("the iteration limit was reached; raise it, or try CG or a preconditioner")
		}
		r.precondition()
		if p, step := choose(); r.err == nil {
			r.move(p, step)
			r.floor.follow(r)
		}
	}
	return Failure, r.err
}

func (r *run) converged() bool {
	return r.norm <= r.goal.target
}

func (r *run) progress() Progress {
	return Progress{X: r.view, Residual: r.norm / cmp.Or(r.goal.reference, 1), Iterations: r.k, Products: r.products}
}

func (r *run) result(status Status, err error) (*Result, error) {
	if !r.floor.isTrue {
		r.recompute()
	}
	if err != nil && status != Failure && (r.converged() || r.fallBack()) {
		status, err = Converged, nil
	}
	result := &Result{Progress: r.progress(), Status: status}
	if err != nil && status != Failure {
		err = fmt.Errorf("exactquad: stopped after %d iterations at a residual of %.3g, for a tolerance of %.3g: %w",
			r.k, result.Residual, r.goal.target/cmp.Or(r.goal.reference, 1), err)
	}
	return result, err
}
