package levmar

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/normal"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// A step may miss the radius by radiusError, since each try takes a factorisation.
	radiusError, maxFactorisations = 0.2, 12

	// firstDamping is relative to the diagonal of JᵀJ, and leaves the first step nearly Gauss-Newton's.
	firstDamping = 1e-6
)

// normalRegion solves the subproblem by the normal equations, dense or sparse.
type normalRegion struct {
	sum       *problem.SumOfSquares
	equations *normal.Equations
	scaling   []float64
	descent   []float64 // −Jᵀr
	work      []float64

	damping, floor float64

	// byDamping ignores the radius and adapts the damping itself, as Marquardt did. That takes one
	// factorisation a step, which matters where the Jacobian is given and sparse.
	byDamping bool

	// The last step stands until the model or the radius changes.
	last       []float64
	lastRadius float64
}

func (g *normalRegion) linearise() bool {
	g.equations = g.sum.Equations()
	if g.equations == nil {
		return false
	}
	g.descent = g.sum.TransposedProduct(g.sum.Residuals())
	floats.Scale(-1, g.descent)
	g.floor = max(g.floor, normal.LeastFloor)
	return true
}

func (g *normalRegion) restrict(scaling []float64) bool {
	g.scaling, g.last = scaling, nil
	return rounding.Finite(floats.Sum(g.equations.Squares))
}

// dampedStep raises the floor until the matrix has a factor. If it has none, the step is zero.
func (g *normalRegion) dampedStep(damping float64) []float64 {
	g.last = nil
	for ; g.floor < 1; g.floor *= 100 {
		definite := g.equations.Factorise(g.scaling, damping, g.floor)
		if definite {
			d := slices.Clone(g.descent)
			g.equations.Solve(d)
			return d
		}
	}
	g.floor = normal.LeastFloor
	return make([]float64, len(g.descent))
}

// step finds the damping by Newton's method on 1/‖D⁻¹d‖, from the last step's (Moré 1978).
func (g *normalRegion) step(radius float64) []float64 {
	if g.last != nil && (radius == g.lastRadius || g.byDamping) {
		return slices.Clone(g.last)
	}
	d := g.dampedStep(g.damping)
	for tries := 1; tries < maxFactorisations && !g.byDamping; tries++ {
		norm := scaledNorm(d, g.scaling)
		if !(norm > radius*(1+radiusError) || norm < radius*(1-radiusError) && g.damping > 0 && norm > 0) {
			break
		}
		for k, size := range g.scaling {
			if size > 0 {
				d[k] /= size * size
			}
		}
		solved := slices.Clone(d)
		g.equations.Solve(solved)
		g.damping = max(0, g.damping+(norm/radius-1)*norm*norm/floats.Dot(d, solved))
		if !rounding.Finite(g.damping) {
			g.damping = 0
		}
		d = g.dampedStep(g.damping)
	}
	g.last, g.lastRadius = d, radius
	return slices.Clone(d)
}

// adapt changes the damping by the ratio of a step's actual reduction to its predicted one.
func (g *normalRegion) adapt(ratio float64) {
	const nearlyExact = 0.9
	switch {
	case ratio > nearlyExact:
		g.damping /= 100
	case ratio > goodRatio:
		g.damping /= 10
	case ratio >= poorRatio:
		g.damping /= 2
	case ratio > 0:
		g.damping = max(4*g.damping, g.floor)
	default:
		g.damping = max(30*g.damping, firstDamping*firstDamping)
	}
	if g.damping < g.floor {
		g.damping = 0
	}
	g.last = nil
}

func (g *normalRegion) isDamped() bool { return g.damping > 0 }

func (g *normalRegion) solve(gradient []float64) []float64 {
	floats.Scale(-1, gradient)
	g.equations.Solve(gradient)
	return gradient
}

func (g *normalRegion) predictedReduction(d []float64) float64 {
	clear(g.work)
	g.sum.AddProduct(g.work, d)
	return 2*floats.Dot(g.descent, d) - floats.Dot(g.work, g.work)
}

func (g *normalRegion) gaussNewtonReduction(radius, least float64) float64 {
	return reductionWithin(g, radius, least, func() []float64 { return g.dampedStep(0) })
}

// sureReduction returns the reduction that errors in J cannot explain, since the directions in which they prevail are damped.
func (g *normalRegion) sureReduction() float64 {
	defer func(floor float64) { g.floor = floor }(g.floor)
	g.floor = max(g.floor, g.sum.ColumnError()/100)
	return g.predictedReduction(g.dampedStep(0))
}

// weakest returns the least eigenvalue of the scaled JᵀJ, and a direction in which the weakest eigenvectors prevail.
func (g *normalRegion) weakest(random *rand.Rand) (eigenvalue float64, d []float64) {
	g.dampedStep(0)
	eigenvalue, d = g.equations.Weakest(random)
	for k, size := range g.scaling {
		if size > 0 && g.equations.Squares[k] == 0 {
			eigenvalue = 0
		}
	}
	return eigenvalue, d
}

// randomStep fits random residuals. The second derivatives in its many directions average out, so it counts as a few.
func (g *normalRegion) randomStep(random *rand.Rand, free int) (d []float64, directions int) {
	eigenvalue, _ := g.weakest(random)
	if !(eigenvalue >= leastEigenvalue) {
		return nil, 0
	}
	directions = min(free, fewVariables)
	for i := range g.work {
		g.work[i] = random.NormFloat64() * math.Sqrt(float64(directions)/float64(free))
	}
	return g.solve(g.sum.TransposedProduct(g.work)), directions
}
