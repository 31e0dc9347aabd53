// Package sparse holds a sparse matrix, and two ways to solve with it roughly: an
// incomplete Cholesky factor, and multigrid. Plane and exactquad use them as
// preconditioners. Their bits do not depend on the number of cores.
package sparse

import (
	"slices"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/parallel"
)

// blockRows is the number of rows that one core takes at a time.
const blockRows = 1 << 14

// Matrix is in compressed sparse row form. Row i has the entries from Starts[i] up to
// Starts[i+1], and their columns increase.
type Matrix struct {
	Starts, Columns []int32
	Values          []float64
}

// Solver multiplies by the inverse of a symmetric positive definite matrix that
// resembles another. It is safe for concurrent use.
type Solver interface {
	// Solve sets dst, which must not overlap r.
	Solve(dst, r []float64)
}

// Rows returns their number.
func (a *Matrix) Rows() int { return max(0, len(a.Starts)-1) }

// Row returns the columns and values of row i.
func (a *Matrix) Row(i int) ([]int32, []float64) {
	lo, hi := a.Starts[i], a.Starts[i+1]
	return a.Columns[lo:hi], a.Values[lo:hi]
}

// Find returns the place of an entry in Values, or where it would be.
func (a *Matrix) Find(i, j int) (k int, found bool) {
	k, found = slices.BinarySearch(a.Columns[a.Starts[i]:a.Starts[i+1]], int32(j))
	return int(a.Starts[i]) + k, found
}

// Add appends an entry to the row that is being built.
func (a *Matrix) Add(column int32, value float64) {
	a.Columns, a.Values = append(a.Columns, column), append(a.Values, value)
}

// EndRow ends the row that is being built.
func (a *Matrix) EndRow() { a.Starts = append(a.Starts, int32(len(a.Columns))) }

// Empty returns a matrix to be built, with room for so many rows and entries.
func Empty(rows, entries int) *Matrix {
	return &Matrix{Starts: make([]int32, 1, rows+1), Columns: make([]int32, 0, entries), Values: make([]float64, 0, entries)}
}

// inBlocks calls work for each block of n rows, on all cores.
func inBlocks(n int, work func(lo, hi int)) {
	if n <= blockRows {
		work(0, n)
		return
	}
	parallel.Each((n+blockRows-1)/blockRows, func(k int) { work(k*blockRows, min(n, (k+1)*blockRows)) })
}

func (a *Matrix) multiplyRows(dst, x []float64, lo, hi int) {
	kernel.SparseProduct(dst[lo:hi], dst[lo:hi], a.Starts[lo:], a.Columns, a.Values, x)
}

// Multiply sets dst = A·x.
func (a *Matrix) Multiply(dst, x []float64) {
	inBlocks(a.Rows(), func(lo, hi int) { a.multiplyRows(dst, x, lo, hi) })
}

// Diagonal returns a copy of it.
func (a *Matrix) Diagonal() []float64 {
	d := make([]float64, a.Rows())
	for i := range d {
		if k, found := a.Find(i, i); found {
			d[i] = a.Values[k]
		}
	}
	return d
}

// Transpose returns Aᵀ, for an A of so many columns. Its rows are in order even if A's are not.
func (a *Matrix) Transpose(columns int) *Matrix {
	t := &Matrix{Starts: make([]int32, columns+2), Columns: make([]int32, len(a.Columns)), Values: make([]float64, len(a.Values))}
	for _, j := range a.Columns {
		t.Starts[j+2]++
	}
	for j := range columns {
		t.Starts[j+2] += t.Starts[j+1]
	}
	for i := range a.Rows() {
		columns, values := a.Row(i)
		for k, j := range columns {
			t.Columns[t.Starts[j+1]], t.Values[t.Starts[j+1]] = int32(i), values[k]
			t.Starts[j+1]++
		}
	}
	t.Starts = t.Starts[:columns+1]
	return t
}

// accumulator adds up one sparse row.
type accumulator struct {
	place []int32 // of each column in the row, from 1
	row   []entry
}

type entry struct {
	column int32
	value  float64
}

func (c *accumulator) add(column int32, value float64) {
	if k := c.place[column]; k > 0 {
		c.row[k-1].value += value
		return
	}
	c.row = append(c.row, entry{column, value})
	c.place[column] = int32(len(c.row))
}

// take returns the row, which lasts until the next add.
func (c *accumulator) take() []entry {
	row := c.row
	for _, e := range row {
		c.place[e.column] = 0
	}
	c.row = row[:0]
	return row
}

func byColumn(a, b entry) int { return int(a.column - b.column) }

// build returns the matrix whose row i is what fill adds up, with its columns in no order.
// work is about how many entries that reads.
func build(rows, columns, work int, fill func(i int, sum *accumulator)) *Matrix {
	const mostParts = 8
	parts := make([]*Matrix, min(mostParts, rows, 1+work/blockRows))
	parallel.Each(len(parts), func(k int) {
		lo, hi := k*rows/len(parts), (k+1)*rows/len(parts)
		sum := accumulator{place: make([]int32, columns)}
		const samples = 32
		sampled := 0
		for s := range samples { // Room that is taken once is far cheaper than room that grows.
			fill(lo+(hi-lo)*(2*s+1)/(2*samples), &sum)
			sampled += len(sum.take())
		}
		part := Empty(hi-lo, (hi-lo)*(sampled+sampled/5+samples/2)/samples)
		for i := lo; i < hi; i++ {
			fill(i, &sum)
			row, from := sum.take(), len(part.Values)
			part.Columns, part.Values = slices.Grow(part.Columns, len(row))[:from+len(row)], slices.Grow(part.Values, len(row))[:from+len(row)]
			for k, e := range row {
				part.Columns[from+k], part.Values[from+k] = e.column, e.value
			}
			part.EndRow()
		}
		parts[k] = part
	})
	if len(parts) == 1 {
		return parts[0]
	}
	firsts := make([]int32, len(parts)+1)
	for k, part := range parts {
		firsts[k+1] = firsts[k] + int32(len(part.Values))
	}
	entries := firsts[len(parts)]
	whole := &Matrix{Starts: make([]int32, rows+1), Columns: make([]int32, entries), Values: make([]float64, entries)}
	parallel.Each(len(parts), func(k int) {
		ends := whole.Starts[k*rows/len(parts)+1:]
		for i, end := range parts[k].Starts[1:] {
			ends[i] = firsts[k] + end
		}
		copy(whole.Columns[firsts[k]:], parts[k].Columns)
		copy(whole.Values[firsts[k]:], parts[k].Values)
	})
	return whole
}

// times returns A·B, for a B of so many columns. Its columns are in no order.
func (a *Matrix) times(b *Matrix, columns int) *Matrix {
	return build(a.Rows(), columns, len(a.Values), func(i int, sum *accumulator) {
		middles, factors := a.Row(i)
		for k, middle := range middles {
			columns, values := b.Row(int(middle))
			for l, j := range columns {
				sum.add(j, factors[k]*values[l])
			}
		}
	})
}
