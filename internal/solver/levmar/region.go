package levmar

import (
	"math"
	"math/rand/v2"

	"github.com/tsd/tsd/internal/problem"
)

const (
	// The SVD serves up to fewVariables.
	fewVariables = 12

	// MostForSVD is the number up to which it still serves constraints, and a dense J whose normal
	// equations lose too many digits.
	MostForSVD = 200

	// leastEigenvalue of JᵀJ, with columns of unit length, leaves a step several digits.
	leastEigenvalue = problem.WellConditioned * problem.WellConditioned
)

// region solves the subproblem min ‖r + J·d‖² + damping·‖D⁻¹d‖², for a damping at which ‖D⁻¹d‖ is within a radius.
type region interface {
	// linearise takes in the present Jacobian, and reports whether it could.
	linearise() bool

	// restrict sets the diagonal of D, in which a zero holds a variable still. It reports whether there is a step.
	restrict(scaling []float64) bool

	step(radius float64) []float64

	// isDamped reports whether the radius held back the last step.
	isDamped() bool

	// solve returns the last step for other residuals e, given Jᵀe, which it overwrites.
	solve(gradient []float64) []float64

	// predictedReduction returns ‖r‖² − ‖r + J·d‖².
	predictedReduction(d []float64) float64

	// gaussNewtonReduction returns the reduction that the undamped step predicts. If the step within
	// the radius predicts more than least, it may return that instead.
	gaussNewtonReduction(radius, least float64) float64

	// randomStep returns a step that changes r by about 1 along each of so many directions, given the number of
	// free variables. It returns nil if J is nearly singular.
	randomStep(random *rand.Rand, free int) (d []float64, directions int)
}

// scaledNorm returns ‖D⁻¹d‖.
func scaledNorm(d, scaling []float64) float64 {
	var square float64
	for k, size := range scaling {
		if size > 0 {
			square += d[k] / size * (d[k] / size)
		}
	}
	return math.Sqrt(square)
}

// reductionWithin is gaussNewtonReduction for a region in which each step has a price.
func reductionWithin(g region, radius, least float64, undamped func() []float64) float64 {
	reduction := g.predictedReduction(g.step(radius))
	if reduction > least || !g.isDamped() {
		return reduction
	}
	return g.predictedReduction(undamped())
}
