package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/solver/interior"
	"github.com/tsd/tsd/internal/solver/levmar"
	"github.com/tsd/tsd/internal/solver/sqp"
)

// LeastSquares minimises the sum of squared residuals from x0, by the
// Levenberg-Marquardt method. Settings may be nil.
//
// A fit of up to 12 parameters that ends with some of them undetermined
// or on bounds may be on a plateau. Unless the model is linear, it is then run from up to 8 other
// starts, within what is left of the limits and unseen by a Recorder, and the lowest is returned.
//
// Stats count a call of Residuals as one of Func, and of Jacobian as one of Grad. They
// include the few calls for the standard errors, which follow a run that has converged
// and obey Status, but not the limits in Settings. The result is nil only for bad input.
//
// From 40 parameters on it looks for a sparse Jacobian, and then takes it in a few calls. A dense
// one is limited to 2,000 parameters and 2e9 entries, and a sparse one to 250 million entries in
// the factor of JᵀJ. The result is not nil for a problem that proves too large during the run.
func LeastSquares(p Problem, x0 []float64, settings *optimize.Settings) (*Result, error) {
	bounds, boundsErr := newBox(p.Bounds, len(x0))
	if err := cmp.Or(p.check(len(x0)), checkStart(x0, settings), boundsErr); err != nil {
		return nil, fmt.Errorf("fit: %w", err)
	}
	if settings != nil { // A value without its residuals saves nothing.
		own := *settings
		own.InitValues, settings = nil, &own
	}
	f := newSquaresFitting(&p, bounds)
	f.origin = squaresOrigin(p, bounds, len(x0))
	r, err := f.estimate(x0, settings)
	if f.fillValues == nil {
		return r, err
	}
	return f.withoutFillValues(p, x0, settings, r, err)
}

func newSquaresFitting(p *Problem, bounds *box.Box) *fitting {
	f := &fitting{guard: guard{status: p.Status}, box: bounds, isSum: true, hasJacobian: p.Jacobian != nil || p.SparseJacobian != nil, shape: shape{degree: 1, size: p.Size, values: p.Residuals}}
	f.constraints = (*problem.Set)(p.Constraints).MutedWhen(f.stopped)
	f.newJob = func(x0 []float64) *job { return f.newSquaresJob(p, x0) }
	plain := *p
	plain.Loss, plain.OutlierScale = 0, 0
	f.newPlainJob = func(x0 []float64) *job { return f.newSquaresJob(&plain, x0) }
	if p.Loss == Cauchy {
		convex := *p
		convex.Loss = 0
		f.newConvexJob = func(x0 []float64) *job { return f.newSquaresJob(&convex, x0) }
	}
	return f
}

// residuals returns the problem's for a run in n parameters. A small problem is dense whatever its Jacobian.
func (f *fitting) residuals(p *Problem, n int) problem.Residuals {
	r := problem.Residuals{
		Func: p.Residuals, Size: p.Size, Jacobian: p.Jacobian, SparseJacobian: p.SparseJacobian, Loss: p.loss(), Pattern: p.pattern,
		IsDense: n < problem.LeastSparse || !f.constraints.Empty() && n <= levmar.MostForSVD,
	}
	if r.IsDense {
		r.Pattern = nil
	}
	return r
}

func (f *fitting) newSquaresJob(p *Problem, x0 []float64) *job {
	bounds, set, residuals := f.box, f.constraints, f.residuals(p, len(x0))
	sum := problem.NewSumOfSquares(residuals, len(x0))
	sum.OnExtraCall = func() { f.values.Add(1) }
	solver := &levmar.Solver{Sum: sum}
	j := &job{problem: sum.Problem()}
	j.method = &run.Method{Config: run.Config{
		Solver: solver.Descend, Structure: sum, Box: bounds, GradStopThreshold: math.NaN(), Constraints: set, StartsInterior: true,
		LargeSolver: interior.Descend, MostDense: levmar.MostForSVD,
		ConstrainedSolver: func(s *run.State) {
			gaveUp := solver.DescendNearConstraints(s)
			if gaveUp {
				sqp.Descend(s)
			}
		},
	}}
	linearise := func(r *Result) error {
		source := set.Guard(&problem.Direct{Problem: f.heeding(j.problem)}, r.X)
		sum.Linearise(problem.New(source, bounds, x0, residuals.HasJacobian()), r.X, solver.JacobianIsSound())
		if !residuals.HasJacobian() || sum.Err != nil {
			return sum.Err
		}
		return sum.CheckJacobian()
	}
	j.errors = func(r *Result) error {
		r.wasHandedOver = !solver.Succeeded()
		// Differences along the axes may leave the constraints.
		mayLinearise := residuals.HasJacobian() || set.Empty() || solver.JacobianIsSound() && sum.LinearisedAt(r.X)
		return f.squaresErrors(r, p, x0, sum, linearise, mayLinearise)
	}
	j.explain = func(r *Result, err error) error {
		if sum.Err != nil {
			return sum.Err
		}
		if i := sum.BadResidual(r.X); i >= 0 {
			return fmt.Errorf("residual %d is not finite at the start: %w", i, err)
		}
		misled := errors.Is(err, optimize.ErrLinesearcherFailure) || errors.Is(err, optimize.ErrNoProgress)
		if residuals.HasJacobian() && misled && rounding.Finite(r.F) {
			return cmp.Or(linearise(r), err)
		}
		return err
	}
	if p.withoutErrors {
		return j.withoutErrors()
	}
	return j
}
