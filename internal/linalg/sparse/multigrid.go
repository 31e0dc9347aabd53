package sparse

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// coarsest is the order up to which a level is factored, not coarsened.
	coarsest = 100

	// firstStrength is the threshold for a strong link. It halves on each coarser level,
	// whose rows have more and smaller entries.
	firstStrength = 0.06

	// The coarsest level is factored exactly, and is indefinite if it needs a shift above
	// coarsestShift. A larger one that cannot be coarsened is factored with bottomDrop.
	coarsestShift, bottomDrop = 1e-3, 0.01
)

// Multigrid is a V-cycle of smoothed aggregation (Vaněk, Mandel and Brezina 1996), with
// one Gauss-Seidel sweep on the way down and one on the way back.
type Multigrid struct {
	levels []*level
	bottom *Cholesky
	mutex  sync.Mutex // of the levels' vectors
}

type level struct {
	a, prolong, restrict *Matrix
	// A sweep keeps to a block of rows, so that cores can share it. Adding to the diagonal
	// what lies outside keeps it convergent (Baker, Falgout, Kolev and Yang 2011).
	inverse          []float64
	work, x          []float64
	coarseR, coarseX []float64
}

// NewMultigrid returns the cycle for a symmetric A whose diagonal is positive, or nil
// if A proves not to be positive definite.
func NewMultigrid(a *Matrix) *Multigrid {
	m := &Multigrid{}
	for strength := firstStrength; a.Rows() > coarsest; strength /= 2 {
		n, diagonal := a.Rows(), a.Diagonal()
		if !rounding.Positive(floats.Min(diagonal)) {
			return nil
		}
		g := newGraph(a, diagonal, strength)
		aggregates, count := g.aggregate()
		if count == 0 {
			break
		}
		l := &level{a: a, prolong: g.prolongator(aggregates, count), inverse: diagonal}
		l.restrict = l.prolong.Transpose(count)
		coarse := l.restrict.times(a.times(l.prolong, count), count).Transpose(count)
		if len(coarse.Values) > 2*len(a.Values) { // A graph with no geometry fills in.
			break
		}
		l.work, l.x, l.coarseR, l.coarseX = make([]float64, n), make([]float64, n), make([]float64, count), make([]float64, count)
		inBlocks(n, l.invertDiagonal)
		m.levels, a = append(m.levels, l), coarse
	}
	if !rounding.Positive(floats.Min(a.Diagonal())) {
		return nil
	}
	drop, largestShift := bottomDrop, AnyShift
	if a.Rows() <= coarsest {
		drop, largestShift = 0, coarsestShift
	}
	m.bottom = NewCholesky(a, drop, 0, largestShift)
	if m.bottom == nil {
		return nil
	}
	return m
}

func (l *level) invertDiagonal(lo, hi int) {
	for i := lo; i < hi; i++ {
		columns, values := l.a.Row(i)
		for k, j := range columns {
			if int(j) < lo || int(j) >= hi {
				l.inverse[i] += math.Abs(values[k]) / 2
			}
		}
		l.inverse[i] = 1 / l.inverse[i]
	}
}

// Solve implements [Solver].
func (m *Multigrid) Solve(dst, r []float64) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.cycle(m.levels, dst, r)
}

func (m *Multigrid) cycle(levels []*level, dst, r []float64) {
	if len(levels) == 0 {
		m.bottom.Solve(dst, r)
		return
	}
	l, n := levels[0], len(r)
	residual := func(lo, hi int) {
		l.a.multiplyRows(l.work, l.x, lo, hi)
		floats.SubTo(l.work[lo:hi], r[lo:hi], l.work[lo:hi])
	}
	inBlocks(n, func(lo, hi int) { l.sweepDown(l.x, r, lo, hi) })
	inBlocks(n, residual)
	l.restrict.Multiply(l.coarseR, l.work)
	m.cycle(levels[1:], l.coarseX, l.coarseR)
	inBlocks(n, func(lo, hi int) {
		l.prolong.multiplyRows(l.work, l.coarseX, lo, hi)
		floats.Add(l.x[lo:hi], l.work[lo:hi])
	})
	inBlocks(n, func(lo, hi int) {
		residual(lo, hi)
		l.sweepUp(l.work, lo, hi)
		floats.AddTo(dst[lo:hi], l.x[lo:hi], l.work[lo:hi])
	})
}

// sweepDown solves with the lower triangle of a block.
func (l *level) sweepDown(x, r []float64, lo, hi int) {
	starts, columns, values := l.a.Starts, l.a.Columns, l.a.Values
	for i := lo; i < hi; i++ {
		sum := r[i]
		for k := starts[i]; int(columns[k]) < i; k++ {
			if j := int(columns[k]); j >= lo {
				sum -= values[k] * x[j]
			}
		}
		x[i] = sum * l.inverse[i]
	}
}

// sweepUp solves with the upper triangle of a block, in place.
func (l *level) sweepUp(x []float64, lo, hi int) {
	starts, columns, values := l.a.Starts, l.a.Columns, l.a.Values
	for i := hi - 1; i >= lo; i-- {
		sum := x[i]
		for k := starts[i+1] - 1; int(columns[k]) > i; k-- {
			if j := int(columns[k]); j < hi {
				sum -= values[k] * x[j]
			}
		}
		x[i] = sum * l.inverse[i]
	}
}
