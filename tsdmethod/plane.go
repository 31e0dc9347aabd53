package tsd

import (
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/option"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/solver/interior"
	"github.com/tsd/tsd/internal/solver/quasinewton"
	"github.com/tsd/tsd/internal/solver/sqp"
)

var (
	_ optimize.Method   = (*Plane)(nil)
	_ optimize.Statuser = (*Plane)(nil)
)

// Plane is the method to pick for a smooth problem, small or large, constrained
// or not. It is this library's extension, not the paper's.
//
// It is a quasi-Newton method whose memory suits the size. Up to 200 variables it is
// BFGS, and keeps the whole inverse Hessian H. Above that it is L-BFGS, and keeps the last few
// correction pairs (s, y). Where [Method] searches one side of the last triangle now and
// then, Plane then minimises a quadratic model over the triangle's whole plane at every step:
//
//	x = x̂ − H·ĝ            unit step: one gradient
//	s = x − x̂, y = ∇f(x) − ĝ
//	x̂ = x + c₁·s + c₂·s′   subspace step, unevaluated, to the plane's minimiser
//	ĝ = ∇f(x) + c₁·y + c₂·y′
//
// A prime marks the step before. On a quadratic this is conjugate gradients. An
// iteration is a line search, or up to 8 unit steps and a value of f. Minimize is
// shown only evaluated points: the best so far.
//
// On a long run with a gradient it looks for a sparse Hessian, measures it in a few
// gradients, and builds H on its factor for as long as that pays. Memory then grows by
// about 60 bytes for each entry, up to 160 entries a row and 50 million in all.
//
// It measures the scales of f and of the variables, so any units will do, and it
// looks for negative curvature before it ends.
//
// Without Problem.Grad it takes finite differences, which count as evaluations of
// f and run in parallel if Settings.Concurrent is above 1. Result.Gradient is
// then their estimate, or nil if a limit cut them short. gonum's NelderMead is
// better for an f with steps or heavy noise.
//
// Above 500 variables Plane holds 18 vectors, 6 more without Grad, and up to 8
// more to check the point at which it ends. docs/plane.md has the details.
type Plane struct {
	// GradStopThreshold ends the run when ‖g‖∞ is below it or, with Bounds,
	// ‖P(x − g) − x‖∞, where P clamps to them. NaN turns the test off. Zero leaves
	// it to Plane, which ends at a point that it has found to be a minimum, by the time
	// that the norm is 1e-12. Settings.GradientThreshold knows nothing of bounds.
	GradStopThreshold float64
	// Bounds, if not nil, confine x.
	Bounds *Bounds
	// Preconditioner, if not nil, is the base on which H is built.
	Preconditioner Preconditioner
	// Constraints, if not nil, confine x further. While one of them is near, Plane is
	// sequential quadratic programming and uses no Preconditioner. GradStopThreshold applies
	// to the gradient of the Lagrangian at a feasible point. docs/constraints.md has the details.
	Constraints *Constraints
	// LowMemory keeps Plane to its few vectors, so that it does not measure and
	// factor a sparse Hessian.
	LowMemory bool

	outcome   run.Outcome
	estimates bool // the problem has no Grad
}

// Bounds confine each variable to a range. A start outside is moved to the
// nearest point inside, f is never evaluated outside, and a variable that ends on
// a bound equals it exactly.
type Bounds struct {
	// Lower and Upper are each nil or as long as x. Entries may be infinite, or
	// equal to fix a variable.
	Lower, Upper []float64
}

// Preconditioner multiplies by M⁻¹, for a fixed symmetric positive definite M that
// resembles the Hessian of f. An exactquad.Operator is one. If it gives NaN or
// shows that it is not positive definite, the run ends with an error.
type Preconditioner interface {
	// MulVecTo stores M⁻¹x in dst. Plane passes two distinct *mat.VecDense as
	// long as its x, and false for trans. It must not change x or keep either.
	MulVecTo(dst *mat.VecDense, trans bool, x mat.Vector)
}

// Uses implements [optimize.Method]. The method uses Problem.Grad if there is one.
func (m *Plane) Uses(has optimize.Available) (optimize.Available, error) {
	m.estimates = !has.Grad
	return optimize.Available{Grad: has.Grad}, nil
}

// Init implements [optimize.Method].
func (m *Plane) Init(dim, tasks int) int {
	m.outcome = run.Outcome{}
	return run.Workers(m.estimates, dim, tasks)
}

// Run implements [optimize.Method].
func (m *Plane) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	options := quasinewton.Options{LowMemory: m.LowMemory}
	if !option.Absent(m.Preconditioner) {
		options.Inverse = m.Preconditioner
	}
	c := run.Config{Solver: options.Descend, GradStopThreshold: m.GradStopThreshold, NoGrad: m.estimates}
	if m.Bounds != nil {
		c.Box, c.Err = box.New(m.Bounds.Lower, m.Bounds.Upper, len(tasks[0].X))
	}
	c.Constraints, c.ConstrainedSolver, c.LargeSolver = (*problem.Set)(m.Constraints), sqp.Descend, interior.Descend
	m.outcome.Run(operation, result, tasks, c)
}

// Multipliers returns, for each constraint of the last run and each row of a [Vector], the change in the least f for
// each unit by which its limit is raised. That is zero for one that is not active. It
// returns nil if the run had no constraints, or did not end at a minimum by itself.
func (m *Plane) Multipliers() []float64 {
	if m.outcome.Constraints == nil {
		return nil
	}
	return slices.Clone(m.outcome.Constraints.Multipliers)
}

// Feasible reports whether the last run's result meets its constraints. Ask it when a limit
// in Settings has stopped the run, for then the error is nil either way.
func (m *Plane) Feasible() bool {
	return m.outcome.Feasible()
}

// Status implements [optimize.Statuser].
func (m *Plane) Status() (optimize.Status, error) {
	return m.outcome.Status, m.outcome.Err
}
