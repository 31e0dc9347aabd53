package quasinewton

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/run"
)

// L-BFGS keeps fewPairs, as many as one kernel takes. Up to manyPairsLimit variables it
// keeps manyPairs, which cost less there than the fixed overhead of an evaluation.
const fewPairs, manyPairs, manyPairsLimit = 4, 12, 500

// perPair is a number for each correction pair, newest first.
type perPair [manyPairs]float64

// pair is a correction pair. It is open until the gradient at the end of its step is known.
type pair struct {
	step      []float64 // s
	change    []float64 // y, or the gradient at the start while the pair is open
	curvature float64   // sᵀy
	withOlder perPair   // sᵀy for the s of this pair and of each older one
}

// offset is (c₁, c₂) in x̂ = x + c₁·s + c₂·s′, for the last two steps s and s′.
type offset [2]float64

// lbfgs is H as the L-BFGS matrix over H₀ = γ·D, where D is a diagonal or a preconditioner.
// The two-loop recursion (Nocedal and Wright, algorithm 7.4) runs on the pairs' inner
// products, so that a step takes three passes over memory (passes.go). A product leaves
// out the variables that were at an active bound when it was taken.
type lbfgs struct {
	pairs []pair // newest first
	count int

	box      *box.Box
	diagonal diagonal
	inverse  *preconditioner
	gamma    float64 // sᵀy / yᵀDy of the last pair

	slopes, fullSlopes perPair // sᵀg over the free variables, and over all

	team   *parallel.Team
	passes passes
}

func newLBFGS(s *run.State, c *scaling, inverse *preconditioner) *lbfgs {
	n, room := len(s.Current.X), fewPairs
	if n <= manyPairsLimit {
		room = manyPairs
	}
	m := &lbfgs{box: s.Box, diagonal: newDiagonal(c, n), team: parallel.NewTeam(n)}
	for range room {
		m.pairs = append(m.pairs, pair{step: make([]float64, n), change: make([]float64, n)})
	}
	m.passes.prepare(m, n)
	m.precondition(inverse)
	return m
}

func (m *lbfgs) reset() { m.count, m.gamma = 0, 1 }

// precondition makes D a preconditioner, or the diagonal again for nil. It keeps the pairs.
func (m *lbfgs) precondition(inverse *preconditioner) {
	m.inverse, m.diagonal.scaling.preconditioned, m.gamma = inverse, inverse != nil, 1
	if inverse != nil && m.passes.unscaled == nil {
		m.passes.unscaled = make([]float64, len(m.pairs[0].step))
	}
}

// openPair makes the oldest pair's vectors those of a new one.
func (m *lbfgs) openPair() {
	last := len(m.pairs) - 1
	oldest := m.pairs[last]
	copy(m.pairs[1:], m.pairs[:last])
	m.pairs[0], m.count = oldest, min(m.count+1, len(m.pairs))
}

// discardPair drops the newest pair.
func (m *lbfgs) discardPair() {
	newest := m.pairs[0]
	copy(m.pairs, m.pairs[1:])
	m.pairs[len(m.pairs)-1], m.count = newest, m.count-1
}

// setPair makes the newest pair the open one between two points.
func (m *lbfgs) setPair(from, to *run.Point) {
	kernel.Step(m.pairs[0].step, to.X, -1, from.X)
	copy(m.pairs[0].change, from.Gradient)
}

// closePair ends the open pair at p, and does the work of takeSlopes in the same pass.
// It reports whether sᵀy is positive, as H needs.
func (m *lbfgs) closePair(p *run.Point) (convex bool) {
	sums := m.passes.slopesAt(p, true)
	e := &m.pairs[0]
	e.curvature, e.withOlder = sums.fullChanges[0], sums.changes
	return rounding.Positive(e.curvature) && rounding.Finite(p.Norm)
}

// takeSlopes sets the slopes and the active set at p, and p's Norm and Square.
func (m *lbfgs) takeSlopes(p *run.Point) { m.passes.slopesAt(p, false) }

// inFace reports whether step k moved no variable that is now at an active bound.
func (m *lbfgs) inFace(k int) bool { return m.slopes[k] == m.fullSlopes[k] }

// product returns sᵀy for the s of pair i and the y of pair j. It is symmetric
// on a quadratic, which is where both orders are needed.
func (m *lbfgs) product(i, j int) float64 {
	return m.pairs[min(i, j)].withOlder[max(i, j)-min(i, j)]
}

// twoLoop takes the model's gradient ĝ at an offset from p, where the slopes were taken.
// It sets r = D·(ĝ − Σ αᵢyᵢ), and returns the coefficients c in
//
//	−H·ĝ = −γ·r + Σ cᵢsᵢ
//
// If a pair is about to be opened, it leaves ĝ in the oldest.
func (m *lbfgs) twoLoop(r []float64, p *optimize.Location, at offset, opens bool) (c perPair) {
	var alphas, factors perPair
	for i := range m.count {
		slope := m.slopes[i]
		for k, share := range at {
			if share != 0 {
				slope += share * m.product(i, k)
			}
		}
		for j := range i {
			slope -= alphas[j] * m.product(i, j)
		}
		alphas[i] = slope / m.pairs[i].curvature
		factors[i] = -alphas[i]
	}
	factors[0], factors[1] = factors[0]+at[0], factors[1]+at[1]

	dots, square := m.passes.firstLoop(r, p, &factors, at, opens)
	if gamma := m.pairs[0].curvature / square; m.count > 0 && rounding.Positive(gamma) {
		m.gamma = gamma
	}
	for i := m.count - 1; i >= 0; i-- {
		dot := m.gamma * dots[i]
		for j := i + 1; j < m.count; j++ {
			dot -= c[j] * m.product(j, i)
		}
		c[i] = dot/m.pairs[i].curvature - alphas[i]
	}
	return c
}

// direction sets d to −H·g at p, where the slopes were taken.
func (m *lbfgs) direction(p *optimize.Location, d []float64) {
	m.passes.secondLoop(m.twoLoop(d, p, offset{}, false))
}

// unitStep sets end = x̂ − H·ĝ, for x̂ at an offset from p, and opens the pair from x̂ to end.
func (m *lbfgs) unitStep(p *optimize.Location, at offset, end []float64) {
	m.passes.secondLoop(m.twoLoop(end, p, at, true))
	m.openPair()
}
