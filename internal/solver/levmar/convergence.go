package levmar

import (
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
	if isMinimum {
		r.Succeed()
	} else if r.Running() {
		r.Stall()
	}
}

// gaussNewtonDominates takes small random steps, of equal effect along each singular vector. It
// reports whether the second derivatives of r add too little to f to make a saddle of the point.
func (r *iteration) gaussNewtonDominates() bool {
	from, p, norm := r.Current, r.Trial(), math.Sqrt(r.Current.F)
	scaling, free := make([]float64, len(p.X)), 0
	for k := range scaling {
		weak := math.Abs(from.Gradient[k]) <= weakCosine*r.sum.ColumnNorm(k)*norm
		if !r.Box.Fixed(k) && (!r.Box.Active(&from.Location, k) || weak) {
			scaling[k], free = 1/r.sum.ColumnNorm(k), free+1
		}
	}
	if free == 0 {
		return true
	}
	ok := r.region.factor(r.triangle, scaling)
	if !ok || r.region.values[free-1] < problem.WellConditioned*r.region.values[0] {
		return false
	}
	random, d := rand.New(rand.NewPCG(1, 1)), make([]float64, len(scaling))
	for range min(free, curvatureSamples) {
		coordinates := make([]float64, len(scaling))
		for k, v := range r.region.values[:free] {
			coordinates[k] = math.Copysign(curvatureStep*norm/v, random.Float64()-0.5)
		}
		r.Box.Clamp(floats.AddTo(p.X, from.X, r.region.combine(coordinates)))
		if slices.Equal(p.X, from.X) {
			return false
		}
		goesOn := r.Evaluate(optimize.FuncEvaluation, p)
		if !goesOn {
			return false
		}
		// The remainder e adds 2·rᵀe to f. That may be half of what JᵀJ adds along one singular vector.
		clear(r.work)
		r.sum.AddProduct(r.work, floats.SubTo(d, p.X, from.X))
		allowed := floats.Dot(r.work, r.work) / float64(free) / 2
		r.sum.Remainder(r.work, d)
		if !(math.Abs(2*floats.Dot(r.work, r.sum.Residuals())) < allowed) {
			return false
		}
	}
	return true
}
