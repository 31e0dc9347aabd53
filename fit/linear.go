package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// chordNodes are the shares of a chord at which a model is sampled. They are uneven, so
// that no symmetry passes for a straight line.
var chordNodes = [...]float64{0, 1, 0.382, 0.707}

// shape is what a linear model makes a polynomial in the parameters: the residuals,
// of degree 1, or −ln L, of degree 2. Such a fit is convex, so every minimum is the least.
type shape struct {
	degree, size int
	values       func(dst, x []float64)
}

// isLinear reports whether the model is linear from the estimate to the other starts. A plateau
// looks linear over most of them, so all are tried if a parameter is undetermined. Otherwise it
// is enough that each parameter has moved.
func (s shape) isLinear(r *Result, starts [][]float64, bounds *box.Box) bool {
	undetermined, moved := slices.Contains(r.StdErr, math.Inf(1)), make([]bool, len(r.X))
	here := make([]float64, s.size)
	s.values(here, slices.Clone(r.X))
	// The first start is zeros, and a chord to the origin cannot tell a linear model from a homogeneous one.
	for _, start := range slices.Concat(starts[1:], starts[:1]) {
		movesAnother := false
		for i, x := range r.X {
			if start[i] != x && !moved[i] {
				moved[i], movesAnother = true, true
			}
		}
		if !movesAnother && !undetermined {
			continue
		}
		linear := s.isPolynomial(here, r.X, start, bounds)
		if !linear {
			return false
		}
	}
	return true
}

// isPolynomial reports whether the divided difference of the next degree vanishes along
// a chord. here holds the values at its beginning.
func (s shape) isPolynomial(here, from, to []float64, bounds *box.Box) bool {
	nodes := chordNodes[:s.degree+2]
	difference, values, x := make([]float64, s.size), slices.Clone(here), make([]float64, len(from))
	var terms float64
	for k, node := range nodes {
		if k > 0 {
			floats.AddScaled(floats.ScaleTo(x, 1-node, from), node, to)
			bounds.Clamp(x)
			s.values(values, x)
		}
		weight := 1.0
		for _, other := range nodes {
			if other != node {
				weight /= node - other
			}
		}
		floats.AddScaled(difference, weight, values)
		terms += math.Abs(weight) * floats.Norm(values, 2)
	}
	return rounding.Finite(terms) && rounding.Flat(floats.Norm(difference, 2), terms)
}
