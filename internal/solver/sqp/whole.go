package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

// leastShare of the BFGS matrix is the least curvature that rank-one updates may leave.
const leastShare = 0.02

// whole is the Hessian as a matrix. Early multipliers are poor, so the last steps are
// learnt anew with each new set of them.
type whole struct {
	*evaluator
	unit   []float64
	path   []*point // the ends of those steps
	before bfgs     // what the steps before them taught
	b      *mat.SymDense
}

func (w *whole) units() []float64 { return w.unit }

func (w *whole) minimize(p *qp.Problem, g []float64) (qp.Solution, bool) {
	if w.b == nil {
		w.b = mat.NewSymDense(len(g), nil)
		for i := range g {
			w.b.SetSym(i, i, blankScale(g))
		}
		w.before.b = clone(w.b)
	}
	// The dual method starts at the least of the model, and loses the digits of its distance.
	b, least := clone(w.b), kernel.Norm(g)/1e8
	for i := range g {
		b.SetSym(i, i, b.At(i, i)+least/max(1, p.Upper[i]-p.Lower[i]))
	}
	return p.Minimize(b, g)
}

func (w *whole) learn(from, to *point, multipliers []float64) {
	if w.path == nil {
		w.path = append(w.path, from)
	}
	w.path = append(w.path, to)
	var recent []pair
	for k, end := range w.path[1:] {
		recent = append(recent, newPair(w.path[k], end, multipliers, w.unit))
	}
	if len(recent) > maxPairs {
		w.before.update(recent[0])
		recent, w.path = recent[1:], slices.Delete(w.path, 0, 1)
	}
	safe := bfgs{clone(w.before.b), w.before.scaled}
	for _, p := range recent {
		safe.update(p)
	}
	w.b = w.convexify(rankOne(safe.b, recent[max(0, len(recent)-len(w.unit)):]), safe.b, to, multipliers)
}

// convexify returns b if it is clearly positive definite, or can be made so by stiffening it
// across the active constraints, where the Lagrangian's need not be. Otherwise it returns safe.
func (w *whole) convexify(b, safe *mat.SymDense, at *point, multipliers []float64) *mat.SymDense {
	var stiffness float64
	for i := range w.unit {
		stiffness = max(stiffness, math.Abs(b.At(i, i))/3)
	}
	for round := 0; ; round, stiffness = round+1, 10*stiffness {
		var margin mat.SymDense
		margin.ScaleSym(-leastShare, safe)
		if margin.AddSym(&margin, b); new(mat.Cholesky).Factorize(&margin) {
			return b
		}
		if round == 2 {
			return safe
		}
		for k, row := range w.rows {
			if multipliers[k] != 0 || row.isEquality() {
				normal, _ := unitNormal(at.normals[k], w.unit)
				b.SymRankOne(b, stiffness, vector(normal))
			}
		}
		for i, x := range at.X {
			if x == w.box.Lower[i] || x == w.box.Upper[i] {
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
		if along := floats.Dot(miss, p.s); math.Abs(along) > floats.Norm(p.s, 2)*floats.Norm(miss, 2)/scale.Far {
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
		factor, m.scaled = max(1/scale.Far, sy/sbs), true
	case sy > 0:
		factor = max(shrink, min(sy/sbs, 1))
	case floats.Norm(y, 2) < shrink*floats.Norm(bs, 2): // As in a linear programme.
		factor = shrink
	}
	m.b.ScaleSym(factor, m.b)
	floats.Scale(factor, bs)
	if sbs *= factor; sy < damping*sbs {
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
