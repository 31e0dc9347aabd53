package quasinewton

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run"
)

const (
	// f may differ from the quadratic model by these shares of Σsᵀy since the last check.
	// A subspace step extrapolates the gradient, so it needs a close fit. A unit step
	// only has to be one that a line search would accept.
	subspaceTolerance, unitStepTolerance = 0.001, 0.3

	// maxBatch caps the unit steps between two values of f, since Minimize tests its
	// Runtime only between iterations.
	maxBatch = 8

	// maxErrorGrowth caps the factor by which subspace steps magnify the errors in ĝ.
	// It undoes the factor that subspaceTolerance allows.
	maxErrorGrowth = 1 / subspaceTolerance

	// Two steps are too nearly parallel to span a plane if the squared sine of their
	// angle, in the Hessian's inner product, is below minSquaredSine.
	minSquaredSine = 0.1
)

// subspace is L-BFGS without line searches, for as long as f agrees with a quadratic model:
//
//	x = x̂ − H·ĝ              unit step, for one gradient
//	s = x − x̂, y = ∇f(x) − ĝ
//	x̂ = x + c₁·s + c₂·s′     subspace step, with no evaluation
//	ĝ = ∇f(x) + c₁·y + c₂·y′
//
// A prime marks the pair before. f is compared with the model after a batch of 1, 2, 4
// and then 8 unit steps. Where they disagree, subspace serves the line searches as H.
type subspace struct {
	*run.State
	lbfgs      *lbfgs
	haveSlopes bool // lbfgs.slopes are those at the iterate

	trusted     bool    // the model is good enough for unit steps, and the fields below describe it
	quadratic   bool    // it is good enough for subspace steps too
	offset      offset  // from the iterate to x̂
	value       float64 // the model's f at x̂
	errorGrowth float64 // in ĝ, since it was last evaluated
	doubtsGrad  bool    // gradients without values have led to a point that is no lower

	batch, unitSteps int     // the steps that are due in this batch, and those taken
	curvature        float64 // Σsᵀy over those taken
}

func newSubspace(s *run.State, c *scaling, inverse *preconditioner) *subspace {
	return &subspace{State: s, lbfgs: newLBFGS(s, c, inverse)}
}

func (r *subspace) isInitial() bool { return r.lbfgs.count == 0 }

func (r *subspace) reset() { r.lbfgs.reset() }

func (r *subspace) direction(d []float64) {
	if r.lbfgs.count > 0 { // This search ends any sequence of conjugate gradients.
		r.lbfgs.diagonal.neededFit = goodFit
	}
	if !r.haveSlopes {
		r.lbfgs.takeSlopes(r.Current)
	}
	r.lbfgs.direction(&r.Current.Location, d)
	r.haveSlopes = false
}

// update also starts to trust the model, if f was close to quadratic along the search.
func (r *subspace) update(step float64) {
	m, from := r.lbfgs, r.Previous
	m.openPair()
	m.setPair(from, r.Current)
	r.haveSlopes = m.closePair(r.Current)
	if !r.haveSlopes {
		m.discardPair()
		return
	}
	if r.Objective.Differenced() { // Unit steps would save no values, and the gradient may be taken again.
		r.haveSlopes = false
		return
	}
	curvature := m.pairs[0].curvature
	modelError := r.Current.F - (from.F + m.fullSlopes[0] - curvature/2)
	r.quadratic = r.within(subspaceTolerance, modelError, curvature)
	if r.quadratic || step == 1 && r.within(unitStepTolerance, modelError, curvature) {
		r.batch, r.errorGrowth = 1, 1
		r.subspaceStep()
	}
}

// step goes on from a trusted model.
func (r *subspace) step() {
	if r.errorGrowth > maxErrorGrowth {
		r.evaluateMinimiser()
	} else {
		r.unitStep()
	}
}

// unitStep evaluates the gradient at x̂ − H·ĝ, and f too if that ends the batch.
func (r *subspace) unitStep() {
	m, p := r.lbfgs, r.Trial()
	m.unitStep(&r.Current.Location, r.offset, p.X)
	r.unitSteps++
	withValue := r.unitSteps == r.batch
	var running bool
	if withValue {
		running = r.Evaluate(problem.ValueAndGradient, p)
	} else {
		running = r.Objective.GradientAlone(&p.Location, r.doubtsGrad)
	}
	if !running {
		return
	}
	convex := m.closePair(p)
	curvature, endSlope := m.pairs[0].curvature, m.fullSlopes[0]
	predicted := r.value + endSlope - curvature/2
	r.curvature += curvature
	// With no subspace step to correct it, the step must meet Wolfe's curvature condition.
	acceptable := convex && (r.quadratic || math.Abs(endSlope) <= curvatureFactor*(curvature-endSlope))

	if !withValue {
		if acceptable && !r.Converged(p) {
			p.F = predicted
			r.Advance(p)
			r.subspaceStep()
			return
		}
		running = r.Evaluate(optimize.FuncEvaluation, p)
	}
	if running {
		r.endBatch(p, p.F-predicted, convex, acceptable)
	}
}

// endBatch accepts p if f there agrees with the model or is the least so far.
func (r *subspace) endBatch(p *run.Point, modelError float64, convex, acceptable bool) {
	m, lower := r.lbfgs, p.F < r.BestValue()
	r.quadratic = convex && r.within(subspaceTolerance, modelError, r.curvature)
	trusted := r.quadratic || acceptable && lower && r.within(unitStepTolerance, modelError, r.curvature)
	if !p.Finite() || !r.quadratic && !lower {
		r.doubtsGrad = r.batch > 1
		m.discardPair()
		r.returnToBest()
		return
	}
	if !r.quadratic && r.offset != (offset{}) { // ĝ was wrong, so the pair must join evaluated points.
		m.setPair(r.Current, p)
		convex = m.closePair(p)
	}
	r.haveSlopes = convex
	if !convex {
		m.discardPair()
	}
	r.accept(p)
	if trusted && convex {
		r.batch = min(2*r.batch, maxBatch)
		r.subspaceStep()
	}
}

// evaluateMinimiser evaluates f and its gradient at x̂, which rids ĝ of its errors.
func (r *subspace) evaluateMinimiser() {
	m, p := r.lbfgs, r.Trial()
	kernel.Mix(p.X, 1, r.Current.X, r.offset[0], m.pairs[0].step, r.offset[1], m.pairs[min(1, m.count-1)].step)
	r.Box.Clamp(p.X)
	running := r.Evaluate(problem.ValueAndGradient, p)
	if !running {
		return
	}
	m.takeSlopes(p)
	if !p.Finite() || !r.notAboveBest(p.F) {
		r.returnToBest()
		return
	}
	r.accept(p)
	r.haveSlopes, r.trusted, r.offset, r.value, r.errorGrowth = true, true, offset{}, p.F, 1
}

// subspaceStep puts x̂ at the model's minimiser on the plane of the last two steps, or
// on the line of the last if they do not safely span one:
//
//	⎡sᵀy   s′ᵀy ⎤ ⎡c₁⎤     ⎡sᵀg ⎤
//	⎣s′ᵀy  s′ᵀy′⎦ ⎣c₂⎦ = − ⎣s′ᵀg⎦
//
// It leaves out a step that moved a variable which is now at an active bound.
func (r *subspace) subspaceStep() {
	m := r.lbfgs
	r.trusted, r.offset, r.value = true, offset{}, r.Current.F
	if !r.quadratic || !m.inFace(0) {
		r.errorGrowth = 1
		return
	}
	last, before := &m.pairs[0], &m.pairs[1]
	c := offset{-m.slopes[0] / last.curvature, 0}
	decrease := -c[0] * m.slopes[0] / 2
	if m.count > 1 && m.inFace(1) {
		// Elimination leaves the part of s′ that is conjugate to s.
		coupling := m.product(1, 0)
		overlap := coupling / last.curvature
		if curvature := before.curvature - overlap*coupling; curvature > minSquaredSine*before.curvature {
			slope := m.slopes[1] - overlap*m.slopes[0]
			c[1] = -slope / curvature
			c[0] -= overlap * c[1]
			decrease -= c[1] * slope / 2
		}
	}
	r.offset, r.value = c, r.Current.F-decrease
	r.errorGrowth = math.Abs(c[0])*r.errorGrowth + math.Abs(1+c[0])
	if !r.notAboveBest(r.value) {
		r.returnToBest()
	}
}

// accept ends an iteration at p, where f has been evaluated.
func (r *subspace) accept(p *run.Point) {
	r.trusted, r.unitSteps, r.curvature = false, 0, 0
	r.Advance(p)
	r.EndIteration()
}

// returnToBest gives up the model, so that a line search from the best point comes next.
func (r *subspace) returnToBest() {
	r.trusted, r.haveSlopes, r.unitSteps, r.curvature = false, false, 0, 0
	r.ReturnToBest()
}

func (r *subspace) within(tolerance, modelError, curvature float64) bool {
	return math.Abs(modelError) <= tolerance*curvature || r.Flat(modelError)
}

func (r *subspace) notAboveBest(value float64) bool {
	return rounding.Finite(value) && (value < r.BestValue() || r.Flat(value-r.BestValue()))
}
