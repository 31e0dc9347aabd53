package interior

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/barrier"
	"github.com/tsd/tsd/internal/scale"
)

// maxPairs is the number of correction pairs that are kept.
const maxPairs = 6

// lbfgs is the limited-memory BFGS matrix, as a diagonal and two terms of rank one for each pair.
type lbfgs struct {
	steps, changes [][]float64
	// ceiling is the least bound on the curvature, in the variables' sizes, from steps that showed none above the noise.
	ceiling float64
}

func squareIn(sizes, step []float64) (sum float64) {
	for i, v := range step {
		sum += v / sizes[i] * v / sizes[i]
	}
	return sum
}

// add takes in a step and the change in the gradient, unless they show no positive curvature above the noise.
func (m *lbfgs) add(step, change, sizes []float64, noise float64) {
	if noise *= scale.NoiseMargin; !(floats.Dot(step, change) > noise) {
		if bound := noise / squareIn(sizes, step); bound > 0 {
			m.ceiling = min(cmp.Or(m.ceiling, bound), bound)
		}
		return
	}
	m.steps, m.changes = append(m.steps, step), append(m.changes, change)
	if len(m.steps) > maxPairs {
		m.steps, m.changes = slices.Delete(m.steps, 0, 1), slices.Delete(m.changes, 0, 1)
	}
}

// forget drops all pairs but the last, and reports whether there were more.
func (m *lbfgs) forget() (changed bool) {
	old := max(0, len(m.steps)-1)
	m.steps, m.changes = m.steps[old:], m.changes[old:]
	return old > 0
}

// hessian always has all its terms, so that the pattern of the Newton equations stays.
func (m *lbfgs) hessian(sizes, gradient []float64) barrier.Hessian {
	var curvature float64
	for i, size := range sizes { // With no pair, a step moves no variable by more than its size.
		curvature = max(curvature, math.Abs(gradient[i])*size)
	}
	if last := len(m.steps) - 1; last >= 0 {
		curvature = floats.Dot(m.steps[last], m.changes[last]) / squareIn(sizes, m.steps[last])
	} else if m.ceiling > 0 {
		curvature = min(curvature, m.ceiling)
	}
	h := barrier.Hessian{Diagonal: make([]float64, len(sizes))}
	for i, size := range sizes {
		h.Diagonal[i] = cmp.Or(curvature, 1) / size / size
	}
	for k, step := range m.steps {
		product := h.Times(step)
		if along := floats.Dot(step, product); along > 0 {
			floats.Scale(1/math.Sqrt(along), product)
			h.Terms = append(h.Terms, product, floats.ScaleTo(make([]float64, len(step)), 1/math.Sqrt(floats.Dot(step, m.changes[k])), m.changes[k]))
		}
	}
	for zero := make([]float64, len(sizes)); len(h.Terms) < 2*maxPairs; {
		h.Terms = append(h.Terms, zero)
	}
	return h
}
