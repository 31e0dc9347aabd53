package fit

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Goodness says how well a model fits. A field is NaN where it does not apply, and all are
// under a robust loss or short of a minimum. Below, m is the number of residuals, and k that
// of the combinations of parameters that the data determine.
type Goodness struct {
	// RSquared is 1 − F/Σ(y − ȳ)², for a [Curve]. With sigma, the sum and the mean are weighted.
	RSquared float64
	// ReducedChiSquare is F/DegreesOfFreedom, where sigma is known. It is about 1 for a good fit.
	ReducedChiSquare float64
	// PValue is the chance of a larger F, if the model and sigma are right.
	PValue float64
	// AIC is Akaike's criterion. Of two fits to the same data by the same formula, the lower is the better.
	//
	//	m·ln(2πF/m) + m + 2(k + 1)  where the scatter was estimated
	//	F + 2k                      where sigma is known
	//	2F + 2k                     for a likelihood
	AIC float64
	// BIC is Schwarz's criterion: AIC with ln m in place of the 2 that each parameter costs.
	// It is NaN for a likelihood, whose m is unknown.
	BIC float64
}

// Goodness returns the measures of the fit. It does not call the model.
func (r *Result) Goodness() Goodness {
	nan := math.NaN()
	g := Goodness{RSquared: nan, ReducedChiSquare: nan, PValue: nan, AIC: nan, BIC: nan}
	if !r.isMinimum() || r.origin.loss.IsRobust() {
		return g
	}
	if r.origin.variation > 0 {
		g.RSquared = 1 - r.F/r.origin.variation
	}
	m, freedom := float64(r.origin.size), float64(r.DegreesOfFreedom)
	deviance, k := r.F, m-freedom // The deviance is −2·ln L.
	switch {
	case !r.hasErrors():
		return g
	case m == 0:
		deviance, k, m = 2*r.F, float64(len(r.axes.Known)), nan
	case r.origin.estimatesScatter:
		deviance, k = m*math.Log(2*math.Pi*r.F/m)+m, k+1
	case freedom > 0:
		g.ReducedChiSquare, g.PValue = r.F/freedom, distuv.ChiSquared{K: freedom}.Survival(r.F)
	}
	g.AIC, g.BIC = deviance+2*k, deviance+math.Log(m)*k
	return g
}

// variation returns the least sum of squares of a constant fitted to y. sigma may be nil.
func variation(y, sigma []float64) float64 {
	var mean, weights, sum float64
	for i, v := range y { // West's update, in which nothing cancels
		weight, relative := 1.0, 1.0
		if sigma != nil {
			weight, relative = 1/sigma[i], sigma[0]/sigma[i]
		}
		weights += relative * relative
		gap := v - mean
		mean += gap * (relative * relative / weights)
		sum += gap * weight * (v - mean) * weight
	}
	return sum
}
