package levmar

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/solver/quasinewton"
)

const (
	// firstRadius is in typical sizes. A fit that leaps tends to land on a plateau.
	firstRadius = 0.3

	// The quasi-Newton solver finishes a run that has been started more than maxStarts times,
	// that has taken maxSlowSteps in a row which each gained under slowGain of f, as with large
	// residuals, or that has made maxAttempts in a row without a step, as where J is not finite.
	maxStarts, maxSlowSteps, slowGain, maxAttempts = 4, 30, 0.01, 8

	// A step that leaves under broydenShare of f is followed by Broyden's update:
	// so far from the minimum, a rough Jacobian serves.
	broydenShare = 0.5

	// The rate of convergence is estimated from one step, so it is not trusted below minRate.
	minRate = 0.03

	// A typical size is stale once a step of it changes r by staleRatio times r's own terms. It is
	// cut to shrunkRatio times, which still leaves the variable free to follow the others.
	staleRatio, shrunkRatio = 1e4, 100
)

// Solver minimises Sum. It serves one run.
type Solver struct {
	Sum *problem.SumOfSquares

	starts  int
	updated bool // the last descent ended with a Jacobian from Broyden's update
}

// JacobianIsSound reports whether the run was never restarted, and its last Jacobian is not one of Broyden's.
func (s *Solver) JacobianIsSound() bool { return s.starts == 1 && !s.updated }

// iteration is the state of one descent.
type iteration struct {
	*run.State
	sum       *problem.SumOfSquares
	team      *parallel.Team
	triangle  *mat.Dense // R of the QR factorisation of [J r]
	region    trustRegion
	radius    float64
	updated   bool      // J was carried from an earlier point
	slowSteps int       // in a row
	attempts  int       // since the last step
	saved     []float64 // the residuals of the best trial
	work      []float64
}

// Descend is a [run.Solver].
func (s *Solver) Descend(state *run.State) {
	s.Sum.Use(state.Objective)
	s.starts++
	jacobianDiscarded := state.Objective.HasGrad() && state.Objective.Differenced()
	if s.starts <= maxStarts && !jacobianDiscarded {
		gaveUp := s.descend(state)
		if !gaveUp {
			return
		}
		s.starts = maxStarts
	}
	quasinewton.Descend(state)
}

func (s *Solver) descend(state *run.State) (gaveUp bool) {
	m := len(s.Sum.Residuals())
	r := iteration{State: state, sum: s.Sum, team: parallel.NewTeam(m), radius: firstRadius, saved: make([]float64, m), work: make([]float64, m)}
	defer r.team.Close()
	resized := false
	if s.starts == 1 {
		resized = r.Scales.CheckSizes(&r.Current.Location)
	}
	if resized && r.Objective.Differenced() || !r.sum.LinearisedAt(r.Current.X) {
		r.evaluateJacobian()
	}
	for r.Next() {
		r.attempts++
		if r.slowSteps >= maxSlowSteps || r.attempts > maxAttempts {
			return true
		}
		r.iterate()
		s.updated = r.updated
	}
	return false
}

func (r *iteration) evaluateJacobian() {
	if r.Objective.Differenced() {
		r.RetakeGradient()
	} else {
		r.Evaluate(problem.ValueAndGradient, r.Current)
	}
	r.updated = false
}

// iterate takes one step, renews the Jacobian, or claims a minimum or a stall.
func (r *iteration) iterate() {
	r.triangle = r.sum.Triangle(r.team)
	r.region.columnError = r.sum.ColumnError()
	if !r.updated {
		r.shrinkSizes()
	}
	scaling := make([]float64, len(r.Current.X))
	for k := range scaling {
		if !r.Box.Active(&r.Current.Location, k) {
			scaling[k] = r.Scales.TypicalSize(r.Current.X, k)
		}
	}
	ok := r.region.factor(r.triangle, scaling)
	if !ok {
		r.Stall()
		return
	}
	reduction := r.region.gaussNewtonReduction()
	converged := reduction <= r.leastReduction()
	if !converged {
		best := r.search()
		if best.x != nil {
			r.accept(best, reduction)
			return
		}
	}
	switch {
	case r.updated:
		r.evaluateJacobian()
	case converged:
		r.claimMinimum()
	default:
		r.Stall()
	}
}

// shrinkSizes takes the iterate as the start of the scales if a typical size has become far too
// large, as a prefactor's does while its exponential grows. That variable would otherwise hide the
// others in the SVD, and in the optimality check.
func (r *iteration) shrinkSizes() {
	x, terms, stale := r.Current.X, r.sum.Terms(), false
	sizes := make([]float64, len(x))
	for k := range x {
		sizes[k] = r.Scales.TypicalSize(x, k)
		if longest := terms / r.sum.ColumnNorm(k); longest > 0 && sizes[k] > staleRatio*longest {
			sizes[k], stale = shrunkRatio*longest, true
		}
	}
	if stale {
		r.Scales.StartFrom(&optimize.Location{X: x, F: r.Scales.StartValue})
		r.Scales.SetSizes(sizes)
	}
}

// accept moves to a trial, and takes the Jacobian there. gaussNewton is the reduction that the undamped step predicted.
func (r *iteration) accept(t trial, gaussNewton float64) {
	from, p := r.Current, r.Trial()
	copy(p.X, t.x)
	p.F = t.f
	r.sum.Restore(t.x, r.saved)
	reduction := from.F - t.f
	r.slowSteps++
	if reduction > slowGain*from.F || t.damped && reduction > goodRatio*t.predicted { // A good damped step lets the radius grow.
		r.slowSteps = 0
	}

	// The share by which a full step misses its prediction is the rate of convergence. If that
	// leaves the next step nothing to gain, no further Jacobian is needed.
	rate := max(math.Abs(reduction/t.predicted-1), minRate)
	last := !r.updated && !t.damped && !t.clamped && gaussNewton*rate*rate < reductionTolerance*t.f
	r.updated = r.Objective.Differenced() && (last || t.f < broydenShare*from.F)
	if r.updated {
		r.broydenUpdate(p)
	} else {
		goesOn := r.Evaluate(optimize.GradEvaluation, p)
		if !goesOn {
			return
		}
	}
	r.Measure(p, p.Gradient)
	if !p.Finite() {
		r.radius *= shrinkage * shrinkage
		r.evaluateJacobian()
		return
	}
	r.attempts = 0
	r.Advance(p)
	r.EndIteration()
	if last && r.Running() {
		r.updated = false
		r.claimMinimum()
	}
}

// broydenUpdate makes the least change in J·D for which the model is exact at p.
func (r *iteration) broydenUpdate(p *run.Point) {
	d := floats.SubTo(make([]float64, len(p.X)), p.X, r.Current.X)
	r.sum.Remainder(r.work, d)
	norm := r.region.norm(d)
	for k, size := range r.region.scaling {
		if size > 0 {
			d[k] /= size * norm * size * norm
		}
	}
	r.sum.Update(p.Gradient, p.X, r.work, d)
}
