// Package ldl factorises sparse symmetric matrices as P·A·Pᵀ = L·D·Lᵀ, where L
// is unit lower triangular and D is diagonal.
//
// P is chosen from the pattern alone, to keep L sparse, so one analysis serves
// many factorisations. That suits positive definite and quasi-definite matrices,
// whose factors exist in any order (Vanderbei 1995). The bits of every result
// are the same on any number of cores.
package ldl

import "math"

// MaxEntries is the size of the largest factor, which takes about 2 GB.
const MaxEntries = 250_000_000

// Factor holds the analysis of a pattern, and the factors of the last matrix
// that had it. It is not safe for concurrent use.
type Factor struct {
	order   []int32 // order[k] is the row of A that is eliminated kth
	entries int64
	flops   float64
	scalar  bool // every panel is one column, and scalar.go does the arithmetic

	panels  []panel // and one more, which marks the ends
	panelOf []int32 // for each column
	rows    []int32
	updates []update

	slots    []int32 // where in values each entry of A goes
	diagonal []int32 // the same for its diagonal
	batches  []int32 // cuts in slots, between rows of A, for the cores to share

	schedule schedule
	values   []float64
	pivots   []float64 // D
	vector   []float64 // scratch
}

// A panel is a supernode of limited width: adjacent columns of L that are stored
// as one dense block, by rows. Its rows increase, and begin with its own
// columns. The block's diagonal and what lies above it are scratch.
//
// Each field is where the panel's share of a list begins.
type panel struct{ column, row, value, update int32 }

// An update names an earlier panel that has rows among a panel's columns, and
// the index of the first of them.
type update struct{ source, from int32 }

// block is a view of one panel.
type block struct {
	first, width int
	rows         []int32
	values       []float64
}

// block returns panel s of values, which is laid out as L is.
func (f *Factor) block(s int32, values []float64) (b block) {
	p, next := &f.panels[s], &f.panels[s+1]
	return block{int(p.column), int(next.column - p.column), f.rows[p.row:next.row], values[p.value:next.value]}
}

// Entries returns the number of entries of L, with its diagonal.
func (f *Factor) Entries() int { return int(f.entries) }

// Flops returns the number of additions and multiplications in a factorisation.
func (f *Factor) Flops() float64 { return f.flops }

// Factorise factorises the matrix that has these values, in the order of the
// analysed pattern, plus shift on its diagonal. shift may be nil. It returns the
// number of negative pivots, which is that of negative eigenvalues. ok is false
// if a pivot is zero or not finite, and the factor is then of no use.
func (f *Factor) Factorise(values, shift []float64) (negative int, ok bool) {
	f.load(values, shift)
	if f.scalar {
		f.factoriseScalar()
	} else {
		f.run(upward, f.flops, (*worker).factorise)
	}
	for _, d := range f.pivots {
		if d == 0 || !(math.Abs(d) <= math.MaxFloat64) {
			return negative, false
		}
		if d < 0 {
			negative++
		}
	}
	return negative, true
}

// Solve overwrites x with A⁻¹x.
func (f *Factor) Solve(x []float64) {
	y := f.vector[:len(f.order)]
	for k, i := range f.order {
		y[k] = x[i]
	}
	if f.scalar {
		f.solveScalar(y)
	} else {
		f.solvePanels()
	}
	for k, i := range f.order {
		x[i] = y[k]
	}
}

// InverseDiagonal returns the diagonal of A⁻¹. It finds the entries of the inverse
// on the pattern of L, which need no others (Takahashi, Fagan and Chin 1973), so
// it takes the factor's memory again while it runs.
func (f *Factor) InverseDiagonal() []float64 {
	inverse := make([]float64, len(f.values))
	if f.scalar {
		f.invertScalar(inverse)
	} else {
		f.run(downward, f.flops, func(w *worker, s int32) { w.invert(s, inverse) })
	}
	diagonal := make([]float64, len(f.order))
	for i, slot := range f.diagonal {
		diagonal[i] = inverse[slot]
	}
	return diagonal
}
