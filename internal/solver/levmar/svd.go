package levmar

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// A step may exceed the radius by radiusSlack, since the radius is itself a guess.
	radiusSlack = 1.05

	// A singular vector that adds under usefulShare of the others' reduction can wait for a later step.
	usefulShare = 1e-3

	// maxDampingIterations is a cap that is not reached: the iteration converges quadratically.
	maxDampingIterations = 100
)

// svdRegion solves the subproblem by the SVD of J·D, which suits few variables and any condition number.
type svdRegion struct {
	sum      *problem.SumOfSquares
	team     *parallel.Team
	triangle *mat.Dense // R of the QR factorisation of [J r]

	scaling     []float64 // the diagonal of D, with zero for a variable at an active bound
	values      []float64 // the singular values
	right       mat.Dense // the right singular vectors
	projections []float64 // of r on the left ones
	damping     float64

	columnError float64 // the share of a column of J that may be error
	level       []bool  // marks the singular vectors along which the columns cancel to within that
}

func (g *svdRegion) linearise() bool {
	g.triangle, g.columnError = g.sum.Triangle(g.team), g.sum.ColumnError()
	return true
}

func (g *svdRegion) isDamped() bool { return g.damping > 0 }

func (g *svdRegion) restrict(scaling []float64) (ok bool) {
	n, triangle := len(scaling), g.triangle
	var scaled, left mat.Dense
	scaled.Mul(triangle.Slice(0, n, 0, n), mat.NewDiagDense(n, scaling))
	var svd mat.SVD
	if !rounding.Finite(mat.Sum(triangle) + mat.Sum(&scaled)) { // The SVD might never end.
		return false
	}
	ok = svd.Factorize(&scaled, mat.SVDFull)
	if !ok {
		return false
	}
	g.scaling, g.values, g.projections = scaling, svd.Values(nil), make([]float64, n)
	svd.UTo(&left)
	svd.VTo(&g.right)
	mat.NewVecDense(n, g.projections).MulVec(left.T(), triangle.Slice(0, n, n, n+1).(*mat.Dense).ColView(0))
	g.level = make([]bool, n)
	norms := make([]float64, n)
	for i := range norms {
		norms[i] = mat.Norm(scaled.ColView(i), 2)
	}
	for k, v := range g.values {
		var uncancelled float64
		for i, norm := range norms {
			uncancelled = math.Hypot(uncancelled, norm*g.right.At(i, k))
		}
		g.level[k] = v < g.columnError*uncancelled
		if v <= rounding.Epsilon*g.values[0] {
			g.values[k], g.projections[k] = 0, 0
		}
	}
	return true
}

func (g *svdRegion) gaussNewtonReduction(_, _ float64) float64 {
	return floats.Dot(g.projections, g.projections)
}

// usefulValues returns the singular values, with zero for a level vector that would take a step beyond
// the typical sizes for next to no gain. A redundant term would otherwise use up whatever radius
// the others leave, at every step, and x would fly off.
func (g *svdRegion) usefulValues(radius float64) []float64 {
	var sure float64
	for k, projection := range g.projections {
		if !g.level[k] {
			sure += projection * projection
		}
	}
	values := slices.Clone(g.values)
	for k, v := range values {
		if g.level[k] && radius > 1 && 2*v*radius*math.Abs(g.projections[k]) < usefulShare*sure {
			values[k] = 0
		}
	}
	return values
}

// step returns the best step within about the radius. Newton's method on 1/‖d‖ finds
// the damping from below (Hebden 1973).
func (g *svdRegion) step(radius float64) []float64 {
	coordinates, values := make([]float64, len(g.values)), g.usefulValues(radius)
	g.damping = 0
	for range maxDampingIterations {
		var square, slope float64
		for k, v := range values {
			if v > 0 {
				coordinates[k] = -v * g.projections[k] / (v*v + g.damping)
				square, slope = square+coordinates[k]*coordinates[k], slope+coordinates[k]*coordinates[k]/(v*v+g.damping)
			}
		}
		if !(math.Sqrt(square) > radiusSlack*radius) {
			break
		}
		g.damping += (math.Sqrt(square)/radius - 1) * square / slope
	}
	return g.combine(coordinates)
}

func (g *svdRegion) solve(gradient []float64) []float64 {
	coordinates := make([]float64, len(gradient))
	floats.Mul(gradient, g.scaling)
	mat.NewVecDense(len(gradient), coordinates).MulVec(g.right.T(), mat.NewVecDense(len(gradient), gradient))
	for k, v := range g.values {
		coordinates[k] /= -(v*v + g.damping)
		if v == 0 {
			coordinates[k] = 0
		}
	}
	return g.combine(coordinates)
}

// combine returns the step that has these coordinates along the right singular vectors.
func (g *svdRegion) combine(coordinates []float64) []float64 {
	d := make([]float64, len(coordinates))
	mat.NewVecDense(len(d), d).MulVec(&g.right, mat.NewVecDense(len(d), coordinates))
	floats.Mul(d, g.scaling)
	return d
}

func (g *svdRegion) predictedReduction(d []float64) (reduction float64) {
	for i := range d {
		row := g.triangle.RawRowView(i)
		change := floats.Dot(row[:len(d)], d)
		reduction -= change * (2*row[len(d)] + change)
	}
	return reduction
}

func (g *svdRegion) randomStep(random *rand.Rand, free int) (d []float64, directions int) {
	if g.values[free-1] < problem.WellConditioned*g.values[0] {
		return nil, 0
	}
	coordinates := make([]float64, len(g.values))
	for k, v := range g.values[:free] {
		coordinates[k] = math.Copysign(1/v, random.Float64()-0.5)
	}
	return g.combine(coordinates), free
}
