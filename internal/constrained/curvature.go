package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/qp"
	"github.com/tsd/tsd/internal/rounding"
)

// firstShare of the variables' sizes is the length of a step with no curvature known.
const firstShare = 0.5

// curvature estimates the Lagrangian's Hessian, in the variables' sizes.
type curvature interface {
	// minimize solves the subproblem whose gradient is g.
	minimize(p *qp.Problem, g []float64) (qp.Solution, bool)
	// learn takes in a step s, and the change y in the Lagrangian's gradient.
	learn(s, y []float64)
}

func blankScale(g []float64) float64 { return cmp.Or(kernel.Norm(g)/firstShare, 1) }

// whole is a matrix under Powell's (1978) damped BFGS update.
type whole struct {
	b      *mat.SymDense
	learnt bool
}

func (w *whole) minimize(p *qp.Problem, g []float64) (qp.Solution, bool) {
	if w.b == nil {
		w.b = mat.NewSymDense(len(g), nil)
		for i := range g {
			w.b.SetSym(i, i, blankScale(g))
		}
	}
	return p.Minimize(w.b, g)
}

// learn first shrinks B by up to 4 if it is too large along s, since BFGS is slow to.
func (w *whole) learn(step, change []float64) {
	n := len(step)
	s, y, bs := mat.NewVecDense(n, step), mat.NewVecDense(n, change), mat.NewVecDense(n, nil)
	bs.MulVec(w.b, s)
	sbs, sy := mat.Dot(s, bs), mat.Dot(s, y)
	if !rounding.Positive(sbs) || !rounding.Finite(sy) {
		return
	}
	factor := 1.0
	switch {
	case sy > 0 && !w.learnt:
		factor = max(1e-3, sy/sbs)
	case sy > 0:
		factor = max(0.25, min(sy/sbs, 1))
	}
	w.learnt = w.learnt || sy > 0
	w.b.ScaleSym(factor, w.b)
	bs.ScaleVec(factor, bs)
	if sbs *= factor; sy < 0.2*sbs {
		share := 0.8 * sbs / (sbs - sy)
		kernel.Mix(change, share, change, 1-share, bs.RawVector().Data, 0, change)
		sy = 0.2 * sbs
	}
	w.b.SymRankOne(w.b, -1/sbs, bs)
	w.b.SymRankOne(w.b, 1/sy, y)
}

// pairs is L-BFGS within the constraints that a projected gradient step finds active.
type pairs struct {
	steps, changes [][]float64 // oldest first
	length         float64     // of the gradient step
}

const maxPairs = 6

func (m *pairs) learn(s, y []float64) {
	if !(floats.Dot(s, y) > 0) {
		m.length *= 4
		return
	}
	if len(m.steps) == maxPairs {
		m.steps, m.changes = slices.Delete(m.steps, 0, 1), slices.Delete(m.changes, 0, 1)
	}
	m.steps, m.changes = append(m.steps, s), append(m.changes, y)
}

func (m *pairs) minimize(p *qp.Problem, g []float64) (qp.Solution, bool) {
	m.length = cmp.Or(m.length, 1/blankScale(g))
	solve := func(target []float64) (qp.Solution, bool) {
		scaled := *p
		scaled.Rows = slices.Clone(p.Rows)
		for k := range scaled.Rows {
			scaled.Rows[k].Softness /= m.length
		}
		found, ok := scaled.Project(target)
		floats.Scale(1/m.length, found.Multipliers)
		return found, ok
	}
	target := floats.ScaleTo(make([]float64, len(g)), -m.length, g)
	plain, ok := solve(target)
	if !ok || len(m.steps) == 0 {
		return plain, ok
	}
	// On the face that the plain step lands on, its tangent part gives way to L-BFGS's.
	face := newFace(p, plain)
	tangent := face.project(slices.Clone(g))
	d, length := m.direction(face, tangent)
	kernel.Mix(target, 1, target, m.length, tangent, 1, d)
	found, ok := solve(target)
	m.length = length
	if !ok || !(floats.Dot(tangent, found.Step) < 0) {
		return plain, true
	}
	found.Multipliers = plain.Multipliers
	return found, true
}

// direction is Nocedal's two loops on the pairs as projected onto the face. It also
// returns the length for the next gradient step.
func (m *pairs) direction(f face, g []float64) (d []float64, length float64) {
	d, length = floats.ScaleTo(make([]float64, len(g)), -1, g), 0
	alphas, curvatures := make([]float64, len(m.steps)), make([]float64, len(m.steps))
	for k, s := range slices.Backward(m.steps) {
		y := f.project(m.changes[k])
		if curvatures[k] = floats.Dot(s, y); curvatures[k] > 1e-8*floats.Norm(s, 2)*floats.Norm(y, 2) {
			alphas[k], length = floats.Dot(s, d)/curvatures[k], cmp.Or(length, curvatures[k]/floats.Dot(y, y))
			kernel.Step(d, d, -alphas[k], y)
		} else {
			curvatures[k] = 0
		}
	}
	length = cmp.Or(length, m.length)
	floats.Scale(length, d)
	for k, s := range m.steps {
		if curvatures[k] > 0 {
			kernel.Step(d, d, alphas[k]-floats.Dot(m.changes[k], d)/curvatures[k], s)
		}
	}
	return f.project(d), length
}

// face is the steps that keep a solution's active rows and bounds as they are.
type face struct {
	held []int
	rows []qp.Row
	gram mat.Cholesky
}

func newFace(p *qp.Problem, found qp.Solution) (f face) {
	for i, d := range found.Step {
		if d <= p.Lower[i] || d >= p.Upper[i] {
			f.held = append(f.held, i)
		}
	}
	active := qp.Problem{Lower: p.Lower, Upper: p.Upper}
	for k, row := range p.Rows {
		if found.Multipliers[k] != 0 || row.Lower == row.Upper {
			active.Rows = append(active.Rows, row)
		}
	}
	if len(active.Rows) == 0 {
		return f
	}
	gram := active.Gram(found.Step)
	for k := range active.Rows {
		gram.SetSym(k, k, gram.At(k, k)*(1+1e-13)+math.SmallestNonzeroFloat32)
	}
	if f.gram.Factorize(gram) {
		f.rows = active.Rows
	}
	return f
}

// project overwrites v with its part along the face.
func (f face) project(v []float64) []float64 {
	mask := func() {
		for _, i := range f.held {
			v[i] = 0
		}
	}
	if mask(); len(f.rows) == 0 {
		return v
	}
	parts := mat.NewVecDense(len(f.rows), nil)
	for k, row := range f.rows {
		parts.SetVec(k, floats.Dot(row.A, v))
	}
	_ = f.gram.SolveVecTo(parts, parts) // It only warns of the condition number.
	for k, row := range f.rows {
		kernel.Step(v, v, -parts.AtVec(k), row.A)
	}
	mask()
	return v
}
