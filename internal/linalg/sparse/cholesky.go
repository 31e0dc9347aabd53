package sparse

import (
	"cmp"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

// extraFill is the most entries that a column of the factor has beyond those of A.
const extraFill = 20

// A pivot below leastPivot of its diagonal entry is rounding error.
const leastPivot = 1e-14

// A shift that only has to outweigh rounding is tiny, so the search starts at firstShift and
// grows fast up to smallShift. Larger ones spoil the factor, so it then grows slowly.
const firstShift, smallShift, fastGrowth, slowGrowth = 1e-10, 1e-4, 100, 4

// Dropped entries can need a shift of about dropShift times the drop tolerance.
const dropShift = 1.0 / 40

// AnyShift is more than a positive definite matrix can need.
const AnyShift float64 = 1e6

// Cholesky is an incomplete factor L·D·Lᵀ (Lin and Moré 1999). On a full band it is exact.
type Cholesky struct {
	// Shift is the share of A's diagonal that was added to it, and Exact says that no entry was dropped.
	Shift float64
	Exact bool

	columns *Matrix // of L, below its unit diagonal
	inverse []float64
	order   []int32 // the variable of each column, or nil if they are in order
}

// NewCholesky factors a symmetric A whose diagonal is positive. It keeps A's pattern,
// and the largest other entries above drop·√(aᵢᵢaⱼⱼ). From the given shift, it adds to the
// diagonal until the factor exists. It returns nil if none does up to the largest shift.
func NewCholesky(a *Matrix, drop, shift, largestShift float64) *Cholesky {
	a, order := a.denseLast()
	roots := a.Diagonal()
	for i, d := range roots {
		roots[i] = math.Sqrt(d)
	}
	c := &Cholesky{Shift: shift, columns: Empty(a.Rows(), len(a.Values)), inverse: make([]float64, a.Rows())}
	for ; c.Shift <= largestShift; c.Shift = nextShift(c.Shift) {
		exists := c.factor(a, roots, drop)
		if exists {
			c.renumber(order)
			return c
		}
		if !c.Exact { // What was dropped is as likely the cause as A itself.
			c.Shift = max(c.Shift, dropShift*drop)
		}
	}
	return nil
}

// renumber gives L's rows their numbers in A, so that Solve needs no vector of its own.
func (c *Cholesky) renumber(order []int32) {
	c.order = order
	for k := 0; order != nil && k < len(c.columns.Columns); k++ {
		c.columns.Columns[k] = order[c.columns.Columns[k]]
	}
}

func (c *Cholesky) variable(j int) int {
	if c.order == nil {
		return j
	}
	return int(c.order[j])
}

// nextShift returns the shift to try after one that failed.
func nextShift(shift float64) float64 {
	if shift < smallShift {
		return max(firstShift, fastGrowth*shift)
	}
	return slowGrowth * shift
}

// factor builds the columns from the left. Those that have an entry in row j wait in a
// list for it, each with its place.
func (c *Cholesky) factor(a *Matrix, roots []float64, drop float64) (ok bool) {
	n, l := a.Rows(), c.columns
	l.Starts, l.Columns, l.Values, c.Exact = l.Starts[:1], l.Columns[:0], l.Values[:0], true
	head, next, place := make([]int32, n), make([]int32, n), make([]int32, n) // Lists count from 1.
	enlist := func(k int32) {
		if place[k] < l.Starts[k+1] {
			row := l.Columns[place[k]]
			next[k], head[row] = head[row], k+1
		}
	}
	sum := accumulator{place: make([]int32, n)}
	for j := range n {
		diagonal, _ := a.Find(j, j)
		pivot := a.Values[diagonal] * (1 + c.Shift)
		for k := diagonal + 1; k < int(a.Starts[j+1]); k++ {
			sum.add(a.Columns[k], a.Values[k])
		}
		own := len(sum.row)
		for waiting := head[j]; waiting > 0; {
			k := waiting - 1
			waiting = next[k]
			first := l.Values[place[k]]
			factor := first / c.inverse[k]
			pivot -= factor * first
			place[k]++
			rows := l.Columns[place[k]:l.Starts[k+1]]
			for p, value := range l.Values[place[k]:l.Starts[k+1]] {
				sum.add(rows[p], -factor*value)
			}
			enlist(k)
		}
		if !rounding.Positive(pivot - leastPivot*a.Values[diagonal]) {
			return false
		}
		c.inverse[j], place[j] = 1/pivot, int32(len(l.Values))
		for _, e := range c.keep(sum.take(), own, roots, drop*math.Sqrt(pivot)) {
			l.Add(e.column, e.value/pivot)
		}
		l.EndRow()
		enlist(int32(j))
	}
	return true
}

// keep returns the first own entries of a column and the largest of the rest, in order.
func (c *Cholesky) keep(column []entry, own int, roots []float64, least float64) []entry {
	if len(column) == own {
		return column
	}
	fill := slices.DeleteFunc(column[own:], func(e entry) bool { return math.Abs(e.value) <= least*roots[e.column] })
	if len(fill) > extraFill {
		slices.SortFunc(fill, func(a, b entry) int {
			return cmp.Compare(math.Abs(b.value)/roots[b.column], math.Abs(a.value)/roots[a.column])
		})
	}
	kept := column[:own+min(len(fill), extraFill)]
	c.Exact = c.Exact && len(kept) == len(column)
	slices.SortFunc(kept, byColumn)
	return kept
}

// Solve implements [Solver].
func (c *Cholesky) Solve(dst, r []float64) {
	copy(dst, r)
	for j, inverse := range c.inverse {
		rows, values := c.columns.Row(j)
		x := dst[c.variable(j)]
		for k, i := range rows {
			dst[i] -= values[k] * x
		}
		dst[c.variable(j)] = x * inverse
	}
	for j := len(dst) - 1; j >= 0; j-- {
		rows, values := c.columns.Row(j)
		x := dst[c.variable(j)]
		for k := len(rows) - 1; k >= 0; k-- { // The entry that was last computed comes last.
			x -= values[k] * dst[rows[k]]
		}
		dst[c.variable(j)] = x
	}
}
