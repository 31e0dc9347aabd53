package levmar

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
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

	starts           int
	sound, succeeded bool
}

// JacobianIsSound reports whether the run's last Jacobian is the solver's own, and not one of Broyden's.
func (s *Solver) JacobianIsSound() bool { return s.sound }

// Succeeded reports whether the solver itself found the run's minimum to be one.
func (s *Solver) Succeeded() bool { return s.succeeded }

// iteration is the state of one descent.
type iteration struct {
	*run.State
	sum         *problem.SumOfSquares
	team        *parallel.Team
	constrained bool
	region      region
	normal      *normalRegion // the region, if it is of that kind
	scaling     []float64     // the diagonal of D
	radius      float64
	updated     bool    // J was carried from an earlier point
	slowSteps   int     // in a row
	attempts    int     // since the last step
	perturbedAt float64 // the least f when the iterate was last perturbed
	succeeded   bool
	saved       []float64 // the residuals of the best trial
	work        []float64
}

// Descend is a [run.Solver].
func (s *Solver) Descend(state *run.State) {
	gaveUp := s.descend(state, false)
	if gaveUp {
		quasinewton.Descend(state)
	}
}

// DescendNearConstraints is the [run.Solver] that keeps to constraints. It reports whether it has
// given up, for a general solver to finish the run.
func (s *Solver) DescendNearConstraints(state *run.State) (gaveUp bool) {
	if len(state.Current.X) > MostForSVD {
		return true
	}
	if state.Current.Violation != 0 {
		if at := state.Constraints.Restore(slices.Clone(state.Current.X)); at != nil {
			state.JumpTo(at.X)
		}
	}
	return state.Current.Violation != 0 || s.descend(state, true)
}

func (s *Solver) descend(state *run.State, constrained bool) (gaveUp bool) {
	s.Sum.Use(state.Objective)
	s.starts, s.sound = s.starts+1, false
	if s.starts > maxStarts || state.Objective.IsCentral() {
		return true
	}
	m := len(s.Sum.Residuals())
	r := iteration{
		State: state, sum: s.Sum, team: parallel.NewTeam(m), constrained: constrained,
		radius: firstRadius, perturbedAt: math.Inf(1), saved: make([]float64, m), work: make([]float64, m),
	}
	defer r.team.Close()
	r.chooseRegion()
	if !r.sum.LinearisedAt(r.Current.X) {
		r.evaluateJacobian()
	}
	if s.starts == 1 && r.Running() {
		r.measureSizes()
	}
	for r.Next() {
		r.attempts++
		if r.slowSteps >= maxSlowSteps && !r.isLarge() || r.attempts > maxAttempts || r.Objective.IsCentral() {
			s.starts = maxStarts
			return true
		}
		r.iterate()
	}
	s.succeeded = r.succeeded
	s.sound = r.succeeded || s.starts == 1 && !r.updated
	return false
}

func (r *iteration) chooseRegion() {
	svd := svdRegion{sum: r.sum, team: r.team}
	switch {
	case r.constrained:
		r.region = &constrainedRegion{svdRegion: svd, state: r.State}
	case len(r.Current.X) <= fewVariables && !r.sum.IsSparse():
		r.region = &svd
	default:
		r.normal = &normalRegion{sum: r.sum, work: make([]float64, len(r.work))}
		if r.sum.IsSparse() && !r.Objective.Differenced() {
			r.normal.byDamping, r.normal.damping, r.radius = true, firstDamping, math.Inf(1)
		}
		r.region = r.normal
	}
}

// isLarge reports whether the solvers and checks that know nothing of the residuals would cost far more than this one.
func (r *iteration) isLarge() bool {
	return r.normal != nil && (r.sum.IsSparse() || len(r.Current.X) > MostForSVD)
}

// measureSizes mends the typical sizes that the start has given. Amplitudes that start far too
// small would leave it to the other parameters to reach the data, and those would end on a plateau.
func (r *iteration) measureSizes() {
	if r.isLarge() && r.normal.byDamping {
		return
	}
	resized := !r.isLarge() && r.Scales.CheckSizes(&r.Current.Location)
	if resized && r.Objective.Differenced() {
		r.evaluateJacobian()
	}
	if len(r.Current.X) <= fewVariables || !r.Running() || !r.region.linearise() {
		return
	}
	sizes := r.sum.LinearReach()
	for k, reach := range sizes {
		sizes[k] = max(reach, r.Scales.StartSize(k))
	}
	r.setSizes(sizes)
}

func (r *iteration) setSizes(sizes []float64) {
	if r.constrained { // The constraints' tolerances read the same slice.
		copy(r.Constraints.Sizes, sizes)
		sizes = r.Constraints.Sizes
	}
	r.Scales.SetSizes(sizes)
}

func (r *iteration) evaluateJacobian() {
	switch {
	case r.constrained:
		at := r.Current.Point
		finite := r.Constraints.Value(&at) && r.differentiate(&at)
		if finite {
			r.Current.Gradient = at.Gradient
		}
	case r.Objective.Differenced():
		r.RetakeGradient()
	default:
		r.Evaluate(problem.ValueAndGradient, r.Current)
	}
	r.updated = false
}

// iterate takes one step, renews the Jacobian, or claims a minimum or a stall.
func (r *iteration) iterate() {
	ok := r.prepare()
	switch {
	case r.sum.Err != nil:
		r.Fail(r.sum.Err)
		return
	case !ok:
		r.Stall()
		return
	}
	least := r.leastReduction()
	reduction := r.region.gaussNewtonReduction(r.radius, least)
	converged := reduction <= least
	if !converged {
		best := r.search(least)
		if best.x != nil {
			r.accept(best, reduction)
			return
		}
		converged = r.isLarge() && !r.updated && r.Running() && r.normal.sureReduction() < r.Scales.Negligible(r.Current.F)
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

// prepare poses the subproblem at the iterate, and reports whether it could.
func (r *iteration) prepare() bool {
	ok := r.region.linearise()
	if !ok {
		return false
	}
	if !r.updated && !r.isLarge() {
		r.shrinkSizes()
	}
	r.scaling = make([]float64, len(r.Current.X))
	for k := range r.scaling {
		lower, upper := r.Box.Range(k)
		switch {
		case r.Box.Fixed(k) || !r.constrained && r.Box.Active(&r.Current.Location, k):
		case r.normal != nil && r.normal.byDamping:
			r.scaling[k] = 1 / cmp.Or(r.sum.ColumnNorm(k), 1)
		default: // A step is as long as the average residual sees it, or shared variables would have all the room.
			r.scaling[k] = min(r.Scales.TypicalSize(r.Current.X, k), upper-lower) / math.Sqrt(r.sum.RowShare(k))
		}
	}
	ok = r.region.restrict(r.scaling)
	if ok && r.normal != nil && !r.isLarge() {
		eigenvalue, _ := r.normal.weakest(rand.New(rand.NewPCG(1, 1)))
		if !(eigenvalue >= leastEigenvalue) {
			r.region, r.normal = &svdRegion{sum: r.sum, team: r.team}, nil
			return r.prepare()
		}
	}
	return ok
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
		r.setSizes(sizes)
	}
}

// accept moves to a trial, and takes the Jacobian there. gaussNewton is the reduction that the undamped step predicted.
func (r *iteration) accept(t trial, gaussNewton float64) {
	from, p := r.Current, r.Trial()
	if r.constrained {
		p = &run.Point{Point: *r.Constraints.Locate(t.x)}
		p.Gradient = make([]float64, len(t.x))
	}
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
	r.updated = r.Objective.Differenced() && !r.sum.IsSparse() && (last || t.f < broydenShare*from.F)
	last = last && (r.updated || !r.Objective.Differenced())
	finite := r.moveModel(p)
	if !r.Running() {
		return
	}
	r.Measure(p, p.Gradient)
	if !finite || !p.Finite() {
		r.radius *= shrinkage * shrinkage
		r.adapt(0)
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

// moveModel takes or updates the Jacobians at p, where Func was last called. It reports whether those of the constraints are finite.
func (r *iteration) moveModel(p *run.Point) (finite bool) {
	switch {
	case r.updated:
		r.broydenUpdate(p)
		return !r.constrained || r.Constraints.Linearize(&p.Point)
	case r.constrained:
		return r.differentiate(&p.Point)
	}
	r.Evaluate(optimize.GradEvaluation, p)
	return true
}

// broydenUpdate makes the least change in J·D for which the model is exact at p.
func (r *iteration) broydenUpdate(p *run.Point) {
	d := floats.SubTo(make([]float64, len(p.X)), p.X, r.Current.X)
	r.sum.Remainder(r.work, d)
	norm := scaledNorm(d, r.scaling)
	for k, size := range r.scaling {
		if size > 0 {
			d[k] /= size * norm * size * norm
		}
	}
	r.sum.Update(p.Gradient, p.X, r.work, d)
}
