package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// leastShare of the BFGS matrix is the least curvature that rank-one updates may leave.
	leastShare = 0.02
	// leastCosine between a step and the error in B·s keeps a rank-one update from blowing up.
	leastCosine = 1e-3
	// firstShrink limits the scaling by the first pair, whose step may have met no curvature.
	firstShrink = 1e-3
	// maxNewtonStep limits the model's unconstrained minimiser. The dual method starts there, and loses the digits of its distance.
	maxNewtonStep = 1e8
)

// dense is the Hessian as a matrix. Early multipliers are poor, so the updates of the last
// steps are made anew with each new set of them.
type dense struct {
	constraints *problem.Constrained
	unit        []float64
	path        []*problem.Point // the ends of those steps
	before      bfgs             // the matrix from the steps before them
	b           *mat.SymDense
}

// minimize solves the subproblem whose gradient is g.
func (m *dense) minimize(p *qp.Problem, g []float64) (qp.Solution, bool) {
	if m.b == nil {
		m.b = mat.NewSymDense(len(g), nil)
		for i := range g {
			m.b.SetSym(i, i, initialCurvature(g))
		}
		m.before.b = clone(m.b)
	}
	b, least := clone(m.b), kernel.Norm(g)/maxNewtonStep
	for i := range g {
		b.SetSym(i, i, b.At(i, i)+least/max(1, p.Upper[i]-p.Lower[i]))
	}
	return p.Minimize(b, g)
}

// update takes in a step, with the multipliers of its subproblem.
func (m *dense) update(from, to *problem.Point, multipliers []float64) {
	if m.path == nil {
		m.path = append(m.path, from)
	}
	m.path = append(m.path, to)
	var recent []pair
	for k, end := range m.path[1:] {
		recent = append(recent, newPair(m.path[k], end, multipliers, m.unit))
	}
	if len(recent) > maxPairs {
		m.before.update(recent[0])
		recent, m.path = recent[1:], slices.Delete(m.path, 0, 1)
	}
	safe := bfgs{clone(m.before.b), m.before.scaled}
	for _, p := range recent {
		safe.update(p)
	}
	m.b = m.convexify(rankOne(safe.b, recent[max(0, len(recent)-len(m.unit)):]), safe.b, to, multipliers)
}

// convexify returns b if it is clearly positive definite, or can be made so by stiffening it
// across the active constraints, where the Lagrangian's need not be. Otherwise it returns safe.
func (m *dense) convexify(b, safe *mat.SymDense, at *problem.Point, multipliers []float64) *mat.SymDense {
	var stiffness float64
	for i := range m.unit {
		stiffness = max(stiffness, math.Abs(b.At(i, i))/3)
	}
	for round := 0; ; round, stiffness = round+1, 10*stiffness {
		var margin mat.SymDense
		margin.ScaleSym(-leastShare, safe)
		margin.AddSym(&margin, b)
		if new(mat.Cholesky).Factorize(&margin) {
			return b
		}
		if round == 2 {
			return safe
		}
		for k, row := range m.constraints.Rows {
			if multipliers[k] != 0 || row.IsEquality() {
				normal, _ := problem.Normalized(at.Jacobian[k].Values, m.unit)
				b.SymRankOne(b, stiffness, vector(normal))
			}
		}
		for i, x := range at.X {
			if x == m.constraints.Box.Lower[i] || x == m.constraints.Box.Upper[i] {
				b.SetSym(i, i, b.At(i, i)+stiffness)
			}
		}
	}
}

// rankOne returns b after symmetric rank-one updates. Unlike those of BFGS they keep to
// every pair of a quadratic, but may leave b indefinite.
func rankOne(b *mat.SymDense, recent []pair) *mat.SymDense {
	b = clone(b)
	for _, p := range recent {
		miss := product(b, p.s)
		floats.SubTo(miss, p.y, miss)
		if along := floats.Dot(miss, p.s); math.Abs(along) > floats.Norm(p.s, 2)*floats.Norm(miss, 2)*leastCosine {
			b.SymRankOne(b, 1/along, vector(miss))
		}
	}
	return b
}

// bfgs is a matrix under Powell's (1978) damped BFGS update, which keeps it positive definite.
type bfgs struct {
	b      *mat.SymDense
	scaled bool // by a first pair
}

// update first shrinks B by up to 4 if it is too large along s, since BFGS is slow to.
func (m *bfgs) update(p pair) {
	const damping, shrink = 0.2, 0.25
	bs, y := product(m.b, p.s), slices.Clone(p.y)
	sbs, sy := floats.Dot(p.s, bs), floats.Dot(p.s, y)
	if !rounding.Positive(sbs) || !rounding.Finite(sy) {
		return
	}
	factor := 1.0
	switch {
	case sy > 0 && !m.scaled:
		factor, m.scaled = max(firstShrink, sy/sbs), true
	case sy > 0:
		factor = max(shrink, min(sy/sbs, 1))
	case floats.Norm(y, 2) < shrink*floats.Norm(bs, 2): // As in a linear programme.
		factor = shrink
	}
	m.b.ScaleSym(factor, m.b)
	floats.Scale(factor, bs)
	sbs *= factor
	if sy < damping*sbs {
		share := (1 - damping) * sbs / (sbs - sy)
		kernel.Mix(y, share, y, 1-share, bs, 0, y)
		sy = damping * sbs
	}
	m.b.SymRankOne(m.b, -1/sbs, vector(bs))
	m.b.SymRankOne(m.b, 1/sy, vector(y))
}

func vector(v []float64) *mat.VecDense { return mat.NewVecDense(len(v), v) }

func product(b *mat.SymDense, v []float64) []float64 {
	dst := make([]float64, len(v))
	vector(dst).MulVec(b, vector(v))
	return dst
}

func clone(b *mat.SymDense) *mat.SymDense {
	c := mat.NewSymDense(b.SymmetricDim(), nil)
	c.CopySym(b)
	return c
}
