package levmar

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

// region solves min ‖r + J·d‖² + damping·‖d/units‖², by the SVD of J's triangle.
type region struct {
	units   []float64 // zero for a variable that is held
	values  []float64
	axes    mat.Dense // the right singular vectors
	along   []float64 // r's part along each left one
	damping float64
}

func (g *region) factor(triangle *mat.Dense, units []float64) (ok bool) {
	n := len(units)
	var scaled, left mat.Dense
	scaled.Mul(triangle.Slice(0, n, 0, n), mat.NewDiagDense(n, units))
	var svd mat.SVD
	if !rounding.Finite(mat.Sum(triangle)+mat.Sum(&scaled)) || !svd.Factorize(&scaled, mat.SVDFull) {
		return false
	}
	g.units, g.values, g.along = units, svd.Values(nil), make([]float64, n)
	svd.UTo(&left)
	svd.VTo(&g.axes)
	mat.NewVecDense(n, g.along).MulVec(left.T(), triangle.Slice(0, n, n, n+1).(*mat.Dense).ColView(0))
	for k, v := range g.values {
		if v <= rounding.Epsilon*g.values[0] {
			g.values[k], g.along[k] = 0, 0
		}
	}
	return true
}

// gain returns the fall in f that Gauss and Newton's step promises.
func (g *region) gain() float64 { return floats.Dot(g.along, g.along) }

// step returns the best step within about the radius. Newton's method on 1/‖d‖ finds
// the damping from below (Hebden 1973).
func (g *region) step(radius float64) []float64 {
	shares := make([]float64, len(g.values))
	g.damping = 0
	for range 100 {
		var square, slope float64
		for k, v := range g.values {
			if v > 0 {
				shares[k] = -v * g.along[k] / (v*v + g.damping)
				square, slope = square+shares[k]*shares[k], slope+shares[k]*shares[k]/(v*v+g.damping)
			}
		}
		if !(math.Sqrt(square) > 1.05*radius) {
			break
		}
		g.damping += (math.Sqrt(square)/radius - 1) * square / slope
	}
	return g.combine(shares)
}

// correction solves the last step's system for residuals e, given Jᵀe.
func (g *region) correction(pull []float64) []float64 {
	shares := make([]float64, len(pull))
	floats.Mul(pull, g.units)
	mat.NewVecDense(len(pull), shares).MulVec(g.axes.T(), mat.NewVecDense(len(pull), pull))
	for k, v := range g.values {
		if shares[k] /= -(v*v + g.damping); v == 0 {
			shares[k] = 0
		}
	}
	return g.combine(shares)
}

func (g *region) combine(shares []float64) []float64 {
	d := make([]float64, len(shares))
	mat.NewVecDense(len(d), d).MulVec(&g.axes, mat.NewVecDense(len(d), shares))
	floats.Mul(d, g.units)
	return d
}

// length returns the norm of a step in the units.
func (g *region) length(d []float64) (length float64) {
	for k, unit := range g.units {
		if unit > 0 {
			length = math.Hypot(length, d[k]/unit)
		}
	}
	return length
}

// predictedFall returns ‖r‖² − ‖r + J·d‖².
func predictedFall(triangle *mat.Dense, d []float64) (fall float64) {
	for i := range d {
		row := triangle.RawRowView(i)
		change := floats.Dot(row[:len(d)], d)
		fall -= change * (2*row[len(d)] + change)
	}
	return fall
}
