package quasinewton

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/run"
)

// fewEdges are kept of long vectors, and manyEdges of short ones.
const fewEdges, manyEdges = 4, 12

// perEdge is a number for each edge, newest first.
type perEdge [manyEdges]float64

// edge is a step s and the change y in the gradient along it.
type edge struct {
	step []float64
	// change is the gradient at the start while the edge is open, and then y.
	change    []float64
	curvature float64 // sᵀy
	withOlder perEdge // sᵀy for the s of this edge and of each older one
}

// offset is the multiples of the last edge and the one before that lead from
// the iterate to a point of their plane.
type offset [2]float64

// edges is H as the L-BFGS matrix of the last few edges, over length·D, where D
// is a diagonal or M⁻¹. Nocedal's two loops run on the edges' inner products, so
// that a step makes three passes over memory: see passes.go. Products leave out
// the variables that were held when they were taken.
type edges struct {
	recent []edge // newest first
	count  int

	box     *box.Box
	scaling scaling
	inverse *preconditioner
	length  float64 // sᵀy / yᵀDy of the last edge

	// The last survey: sᵀg without the held variables, and with them.
	slopes, trueSlopes perEdge

	team   *parallel.Team
	passes passes
}

func newEdges(s *run.State, u *units, inverse *preconditioner) *edges {
	n, room := len(s.Current.X), fewEdges
	if n <= shortLimit {
		room = manyEdges
	}
	m := &edges{box: s.Box, scaling: newScaling(u, n), inverse: inverse, team: parallel.NewTeam(n)}
	for range room {
		m.recent = append(m.recent, edge{step: make([]float64, n), change: make([]float64, n)})
	}
	m.passes.prepare(m, n)
	m.forget()
	return m
}

func (m *edges) forget() {
	m.count, m.length = 0, 1
	m.scaling.adoptMeasured(unlike)
}

// buildOn puts M⁻¹ in the place of D, or D back for nil. The edges are kept.
func (m *edges) buildOn(inverse *preconditioner) {
	m.inverse, m.scaling.units.preconditioned, m.length = inverse, inverse != nil, 1
	if m.passes.gathered == nil {
		m.passes.gathered = make([]float64, len(m.passes.weighted))
	}
	if inverse == nil {
		m.scaling.restartWindow()
	}
}

// open makes the oldest edge's vectors those of a new one.
func (m *edges) open() {
	last := len(m.recent) - 1
	oldest := m.recent[last]
	copy(m.recent[1:], m.recent[:last])
	m.recent[0], m.count = oldest, min(m.count+1, len(m.recent))
}

// discard drops the newest edge.
func (m *edges) discard() {
	newest := m.recent[0]
	copy(m.recent, m.recent[1:])
	m.recent[len(m.recent)-1], m.count = newest, m.count-1
}

// span makes the newest edge the open one between two points.
func (m *edges) span(from, to *run.Point) {
	kernel.Step(m.recent[0].step, to.X, -1, from.X)
	copy(m.recent[0].change, from.Gradient)
}

// close ends the open edge at p, surveys p, and reports whether the edge has the
// positive curvature that H needs.
func (m *edges) close(p *run.Point) (convex bool) {
	sums := m.passes.survey(p, true)
	m.slopes, m.trueSlopes = sums.slopes, sums.trueSlopes
	e := &m.recent[0]
	e.curvature, e.withOlder = sums.trueChanges[0], sums.changes
	return rounding.Positive(e.curvature) && rounding.Finite(p.Norm)
}

// survey sets p's Norm and Square, finds its held variables, and takes the slopes
// of the edges there.
func (m *edges) survey(p *run.Point) {
	sums := m.passes.survey(p, false)
	m.slopes, m.trueSlopes = sums.slopes, sums.trueSlopes
}

// inFace reports whether edge k has moved no variable that is now held.
func (m *edges) inFace(k int) bool {
	return m.slopes[k] == m.trueSlopes[k]
}

// product returns sᵀy for the s of edge i and the y of edge j. It is symmetric
// on a quadratic, which is where both orders are needed.
func (m *edges) product(i, j int) float64 {
	return m.recent[min(i, j)].withOlder[max(i, j)-min(i, j)]
}

// recur runs the two loops for the model's gradient ĝ at an offset from the
// surveyed point, and returns the shares of the steps in
//
//	−H·ĝ = −length·D·(ĝ − Σ αy) + Σ shares·s
//
// It leaves D·(ĝ − Σ αy) with the passes and, if keep is set, ĝ in the oldest edge.
func (m *edges) recur(p *optimize.Location, at offset, keep bool) (shares perEdge) {
	var alphas, factors perEdge
	for i := range m.count {
		slope := m.slopes[i]
		for k, c := range at {
			if c != 0 {
				slope += c * m.product(i, k)
			}
		}
		for j := range i {
			slope -= alphas[j] * m.product(i, j)
		}
		alphas[i] = slope / m.recent[i].curvature
		factors[i] = -alphas[i]
	}
	factors[0], factors[1] = factors[0]+at[0], factors[1]+at[1]

	dots, square := m.passes.weigh(p, &factors, at, keep)
	if length := m.recent[0].curvature / square; m.count > 0 && rounding.Positive(length) {
		m.length = length
	}
	for i := m.count - 1; i >= 0; i-- {
		dot := m.length * dots[i]
		for j := i + 1; j < m.count; j++ {
			dot -= shares[j] * m.product(j, i)
		}
		shares[i] = dot/m.recent[i].curvature - alphas[i]
	}
	return shares
}

// aim sets d to −H·g at p, which is surveyed.
func (m *edges) aim(p *optimize.Location, d []float64) {
	shares := m.recur(p, offset{}, false)
	m.passes.combine(&shares, d)
}

// extend opens the edge from x̂, at an offset from p, to end = x̂ − H·ĝ.
func (m *edges) extend(p *optimize.Location, at offset, end []float64) {
	shares := m.recur(p, at, true)
	m.passes.move(&shares, end)
	m.open()
}
