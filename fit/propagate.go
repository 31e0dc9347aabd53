package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

// Propagate returns g(X) and its standard error, to first order. A parameter that is fixed or on a
// bound counts as known. The error is +Inf if the data do not determine g, and may be finite where
// those of its parameters are not. It is NaN if the fit has no errors, or if g is not finite round X.
//
// g is called some 10 to 30 times a parameter, within the bounds. It must not keep x.
func (r *Result) Propagate(g func(x []float64) float64) (value, stdErr float64) {
	if g == nil || len(r.X) == 0 {
		return math.NaN(), math.NaN()
	}
	value = g(slices.Clone(r.X))
	if !r.hasErrors() {
		return value, math.NaN()
	}
	if r.factor != nil {
		return value, math.Sqrt(r.factor.Variance(sparseGradient(g, r.X, value, r.sizes(), r.origin.box)) * r.variance)
	}
	q := newQuantity(g, r.X, value, r.sizes(), r.origin.box)
	deviation := r.deviation(q)
	for _, d := range r.axes.Unknown {
		// The error in a direction can explain a small slope, but that of one lone parameter has none.
		isExact := floats.Count(func(v float64) bool { return v != 0 }, d) == 1
		if s := q.along(d); s.isClear() && (isExact || math.Abs(s.value) > deviation) {
			return value, math.Inf(1)
		}
	}
	return value, deviation * math.Sqrt(r.variance)
}

// deviation returns the standard deviation of q for a variance of 1. It goes by the axes, since
// the covariance matrix of strongly correlated parameters has lost the digits that q needs.
func (r *Result) deviation(q *quantity) float64 {
	deviation := 0 * q.value // NaN unless the value is finite
	for _, d := range r.axes.Known {
		deviation = math.Hypot(deviation, q.along(d).value)
	}
	return deviation
}

// sizes returns the scale of each parameter's steps, or zero for one that counts as known. No first step
// is longer than the standard error, beyond which g may be anything, unless that is lost in rounding.
func (r *Result) sizes() []float64 {
	sizes := make([]float64, len(r.X))
	for i, x := range r.X {
		size, stdErr := math.Abs(x), r.StdErr[i]
		switch {
		case r.OnBound[i]:
		case rounding.Positive(stdErr):
			sizes[i] = max(stdErr, min(size, max(stdErr, rounding.Sure*size)/firstStep))
		default:
			sizes[i] = cmp.Or(size, 1)
		}
	}
	return sizes
}

// Interval returns the confidence interval of g(X) at a level such as 0.95: the value ± a multiple of
// the error from [Result.Propagate]. The multiple is from Student's t where the scatter was estimated, and
// from the normal law otherwise. With the model at t as g, it is the pointwise confidence band.
// The ends are NaN where the error is, or if the level is outside (0, 1).
func (r *Result) Interval(g func(x []float64) float64, level float64) (lower, upper float64) {
	value, stdErr := r.Propagate(g)
	if !isLevel(level) || math.IsNaN(stdErr) {
		return math.NaN(), math.NaN()
	}
	margin := r.quantile(level) * stdErr
	return value - margin, value + margin
}

func isLevel(level float64) bool { return level > 0 && level < 1 }

// quantile returns the number of standard errors on each side of an interval.
func (r *Result) quantile(level float64) float64 {
	tail := (1 - level) / 2
	if r.origin.estimatesScatter {
		return -distuv.StudentsT{Sigma: 1, Nu: float64(r.DegreesOfFreedom)}.Quantile(tail)
	}
	return -distuv.UnitNormal.Quantile(tail)
}
