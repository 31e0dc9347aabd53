package sqp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// farthest caps a point that is projected, relative to the bounds on a step. A projection
	// loses the digits of its distance.
	farthest = 1e4

	// nearlyDiagonal is a cosine between s and y, under the best diagonal.
	nearlyDiagonal = 0.97
)

// limited is L-BFGS within the constraints that a projected gradient step finds active.
type limited struct {
	unit    []float64
	recent  []pair  // oldest first
	length  float64 // of the gradient step
	updates int
	work    []float64
}

func (m *limited) units() []float64 { return m.unit }

func (m *limited) update(from, to *problem.Point, multipliers []float64) {
	p := newPair(from, to, multipliers, m.unit)
	if !(floats.Dot(p.s, p.y) > 0) {
		m.length *= 4
		return
	}
	m.recent = append(m.recent, p)
	if len(m.recent) > maxPairs {
		m.recent = slices.Delete(m.recent, 0, 1)
	}
	m.updates++
	if m.updates%(maxPairs/2) == 0 {
		m.rescale(m.recent[len(m.recent)-maxPairs/2:])
	}
}

// rescale changes the units if some pairs are those of a nearly diagonal Hessian, as for a
// sum of terms in one variable each. The diagonal √(Σs²/Σy²) makes s and y most alike.
func (m *limited) rescale(evidence []pair) {
	steps, changes := make([]float64, len(m.unit)), make([]float64, len(m.unit))
	for _, p := range evidence {
		weight := 1 / floats.Dot(p.s, p.y)
		for i, s := range p.s {
			steps[i], changes[i] = steps[i]+weight*s*s, changes[i]+weight*p.y[i]*p.y[i]
		}
	}
	var matched float64
	for i, s := range steps {
		matched += math.Sqrt(s * changes[i])
	}
	if cosine := float64(len(evidence)) / matched; !(cosine > nearlyDiagonal) {
		return
	}
	mean, factors := floats.Sum(steps)/floats.Sum(changes), steps
	for i, s := range steps {
		factors[i] = 1
		if s > 0 && changes[i] > 0 {
			factors[i] = max(0.1, min(math.Sqrt(math.Sqrt(s/changes[i]/mean)), 10))
		}
	}
	floats.Mul(m.unit, factors)
	for _, p := range m.recent {
		floats.Div(p.s, factors)
		floats.Mul(p.y, factors)
	}
	m.length = math.Sqrt(mean)
}

func (m *limited) minimize(p *qp.Problem, g []float64) (qp.Solution, bool) {
	longest := farthest * max(1, kernel.Norm(p.Lower), kernel.Norm(p.Upper))
	m.length = min(cmp.Or(m.length, 1/initialCurvature(g)), longest/initialCurvature(g))
	solve := func(target []float64) (qp.Solution, bool) {
		scaled := *p
		scaled.Rows = slices.Clone(p.Rows)
		for k := range scaled.Rows {
			scaled.Rows[k].Elasticity /= m.length
		}
		found, ok := scaled.Project(target)
		floats.Scale(1/m.length, found.Multipliers)
		return found, ok
	}
	target := floats.ScaleTo(make([]float64, len(g)), -m.length, g)
	plain, ok := solve(target)
	if !ok || len(m.recent) == 0 {
		return plain, ok
	}
	// On the face that the plain step lands on, its tangent part gives way to L-BFGS's.
	face := p.Face(plain)
	tangent := face.Project(slices.Clone(g))
	d, length := m.direction(face, tangent)
	kernel.Mix(target, 1, target, m.length, tangent, min(1, longest/kernel.Norm(d)), d)
	found, ok := solve(target)
	m.length = length
	if !ok || !(floats.Dot(tangent, found.Step) < 0) {
		return plain, true
	}
	found.Multipliers = plain.Multipliers
	return found, true
}

// direction is the two-loop recursion on the pairs as projected onto the face. It also
// returns the length for the next gradient step.
func (m *limited) direction(f *qp.Face, g []float64) (d []float64, length float64) {
	d = floats.ScaleTo(make([]float64, len(g)), -1, g)
	var alphas, curvatures [maxPairs]float64
	for k, p := range slices.Backward(m.recent) {
		m.work = append(m.work[:0], p.y...)
		y := f.Project(m.work)
		sy, yy, _ := kernel.Measure(y, p.s)
		if sy > 1e-8*math.Sqrt(floats.Dot(p.s, p.s))*math.Sqrt(yy) {
			curvatures[k], alphas[k], length = sy, floats.Dot(p.s, d)/sy, cmp.Or(length, sy/yy)
			kernel.Step(d, d, -alphas[k], y)
		}
	}
	length = cmp.Or(length, m.length)
	floats.Scale(length, d)
	for k, p := range m.recent {
		if curvatures[k] > 0 {
			kernel.Step(d, d, alphas[k]-floats.Dot(p.y, d)/curvatures[k], p.s)
			f.Project(d)
		}
	}
	return d, length
}
