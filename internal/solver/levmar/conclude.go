package levmar

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/scale"
)

// wellConditioned is the least ratio of singular values, with columns of unit length,
// at which forward differences give the weakest three digits.
const wellConditioned = 1e-5

// conclude is for a point from which the linear model promises no gain. It is a minimum
// if f is as good as zero, or if JᵀJ is most of the Hessian. Any other takes a full verdict.
func (r *iteration) conclude() {
	f, noise := r.Current.F, r.sum.noise()
	// A fall from a start that was far too large proves nothing, and its differences may be too long.
	isZero := f <= scale.Clear*noise*noise || f <= r.Scales.Negligible(0) && r.sum.stepsWereShort()
	if isZero || r.linearModelHolds() {
		r.Succeed()
	} else if r.Running() {
		r.Stall()
	}
}

// linearModelHolds takes small random steps, of equal effect along each singular vector.
// The residuals' own curvature must then add too little to f for it to hide a saddle.
func (r *iteration) linearModelHolds() bool {
	s, from, p := r.sum, r.Current, r.Trial()
	units, free := make([]float64, len(p.X)), 0
	for k := range units {
		// A variable that lies on a bound without pressing on it is free, but only to one side.
		if pull := math.Abs(from.Gradient[k]); !r.Box.Fixed(k) && (!r.Box.Active(&from.Location, k) || pull <= 1e-6*s.columnNorms[k]*math.Sqrt(from.F)) {
			units[k], free = 1/s.columnNorms[k], free+1
		}
	}
	if free == 0 {
		return true
	}
	if !r.region.factor(r.triangle, units) || r.region.values[free-1] < wellConditioned*r.region.values[0] {
		return false
	}
	random, d := rand.New(rand.NewPCG(1, 1)), make([]float64, len(units))
	for range min(free, 2) {
		shares := make([]float64, len(units))
		for k, v := range r.region.values[:free] {
			shares[k] = math.Copysign(math.Sqrt(from.F)/scale.Far/v, random.Float64()-0.5)
		}
		r.Box.Clamp(floats.AddTo(p.X, from.X, r.region.combine(shares)))
		if slices.Equal(p.X, from.X) || !r.Evaluate(optimize.FuncEvaluation, p) {
			return false
		}
		clear(r.work)
		s.jacobian.addProduct(r.work, 1, false, floats.SubTo(d, p.X, from.X))
		oneAxis := floats.Dot(r.work, r.work) / float64(free)
		floats.Add(r.work, s.base)
		floats.SubTo(r.work, s.last, r.work)
		if 2*floats.Norm(r.work, 2)*math.Sqrt(from.F) < oneAxis/2 {
			return true
		}
		if !(math.Abs(2*floats.Dot(r.work, s.base)) < oneAxis/2) {
			return false
		}
	}
	return true
}
