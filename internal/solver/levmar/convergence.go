package levmar

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// reductionTolerance is the share of f that may be left to gain. The estimates are then
	// within a small fraction of their standard errors.
	reductionTolerance = 1e-10

	// A bound is weakly active if the cosine of r and the variable's column is below weakCosine,
	// which is above the error of a forward difference.
	weakCosine = 1e-6

	// A test of the curvature takes curvatureSamples steps. Each changes r by curvatureStep of its
	// norm along each singular vector: far above the noise, and short enough to be quadratic.
	curvatureSamples, curvatureStep = 2, 1e-3
)

// leastReduction returns the least reduction in f that is worth a step.
func (r *iteration) leastReduction() float64 {
	f, noise := r.Current.F, r.sum.Noise()
	// Errors in r of this norm change f by their square, and by their product with a typical residual.
	return reductionTolerance*f + noise*(4*noise+math.Sqrt(f/float64(len(r.work))))
}

// claimMinimum is for a point from which the linear model predicts no reduction. It is a minimum
// if f is as good as zero, or if JᵀJ is most of the Hessian. Any other needs the optimality check.
func (r *iteration) claimMinimum() {
	f, noise := r.Current.F, r.sum.Noise()
	// A fall from a start that was far too large proves nothing, and its differences may be too long.
	isMinimum := f <= scale.NoiseMargin*noise*noise || f <= r.Scales.Negligible(0) && r.sum.StepsWereShort()
	if !isMinimum {
		isMinimum = r.gaussNewtonDominates()
	}
	switch {
	case !r.Running():
	case isMinimum || r.isLarge() && !(r.BestValue() < r.perturbedAt-r.Scales.Negligible(f)):
		r.succeeded = true
		r.Succeed()
	case r.isLarge():
		r.perturb()
	default:
		r.Stall()
	}
}

// perturb takes the place of the optimality check in a large problem. It moves the iterate along the directions
// that J knows least of. The descent from there leaves a saddle, and comes back to a minimum.
func (r *iteration) perturb() {
	const share = 0.01 // of the typical sizes
	random, from, p := rand.New(rand.NewPCG(1, uint64(r.Iterations()))), r.Current, r.Trial()
	r.perturbedAt = r.BestValue()
	_, d := r.normal.weakest(random)
	var reach float64
	for k, v := range d {
		reach = max(reach, math.Abs(v)/r.Scales.TypicalSize(from.X, k))
	}
	for k, x := range from.X {
		p.X[k] = x + share*d[k]/cmp.Or(reach, 1)
		if r.sum.ColumnNorm(k) == 0 {
			p.X[k] = r.Box.Beside(from.X, k, share*r.Scales.TypicalSize(from.X, k)*(0.5+random.Float64()))
		}
	}
	r.Box.Clamp(p.X)
	r.Evaluate(problem.ValueAndGradient, p)
	r.Measure(p, p.Gradient)
	if !r.Running() || !p.Finite() {
		r.evaluateJacobian()
		return
	}
	r.radius, r.attempts = max(r.radius, firstRadius), 0
	r.Advance(p)
	r.EndIteration()
}

// gaussNewtonDominates takes small random steps, of equal effect along each singular vector. It
// reports whether the second derivatives of r add too little to f to make a saddle of the point.
func (r *iteration) gaussNewtonDominates() bool {
	from, p, norm := r.Current, r.Trial(), math.Sqrt(r.Current.F)
	scaling, free := make([]float64, len(p.X)), 0
	for k := range scaling {
		weak := math.Abs(from.Gradient[k]) <= weakCosine*r.sum.ColumnNorm(k)*norm
		if !r.Box.Fixed(k) && (r.constrained || !r.Box.Active(&from.Location, k) || weak) {
			scaling[k], free = 1/r.sum.ColumnNorm(k), free+1
		}
	}
	if free == 0 {
		return true
	}
	ok := r.region.restrict(scaling)
	if !ok {
		return false
	}
	random, samples := rand.New(rand.NewPCG(1, 1)), min(free, curvatureSamples)
	if r.isLarge() {
		samples = 1
	}
	for range samples {
		d, directions := r.region.randomStep(random, free)
		if d == nil {
			return false
		}
		r.Box.Clamp(floats.AddScaledTo(p.X, from.X, curvatureStep*norm, d))
		restored := r.restore(p.X)
		if restored == nil || slices.Equal(restored, from.X) {
			return false
		}
		copy(p.X, restored)
		goesOn := r.Evaluate(optimize.FuncEvaluation, p)
		if !goesOn {
			return false
		}
		// The remainder e adds 2·rᵀe to f. That may be half of what JᵀJ adds along one singular vector.
		clear(r.work)
		r.sum.AddProduct(r.work, floats.SubTo(d, p.X, from.X))
		allowed := floats.Dot(r.work, r.work) / float64(directions) / 2
		r.sum.Remainder(r.work, d)
		if !(math.Abs(2*floats.Dot(r.work, r.sum.Residuals())) < allowed) {
			return false
		}
	}
	return true
}
