// Package matrixmarket reads matrices and vectors in the Matrix Market format,
// and writes vectors.
//
// It reads coordinate and array files of real, integer or pattern entries, in
// general or symmetric storage. Repeated entries add up. Files may be compressed
// with gzip or bzip2, be in UTF-16, start with a byte-order mark, and use any line
// ending, letter case, or Fortran's D exponent. An error gives the cause and the
// line. A plain file that is cut inside its last number looks whole.
//
// The limits are an order of 100 million, 200 million entries, and 4 GiB after
// decompression. Memory follows the distinct entries that are not zero, and never
// the sizes that a file claims.
package matrixmarket

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/tsd/tsd/exactquad"
)

// spareRows is how many more rows than entries can fill are let through.
const spareRows = 1 << 16

// ReadMatrix reads a symmetric matrix. In symmetric storage an entry may be in
// either triangle, but not in both, where it might be meant once or twice. In
// general storage mirrored entries may differ by rounding, as for [exactquad.NewCSR].
func ReadMatrix(r io.Reader) (*exactquad.CSR, error) {
	f, err := read(r, func(h header) error {
		if h.rows != h.cols {
			return fmt.Errorf("the matrix is %d×%d, which is not square", h.rows, h.cols)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if f.rows > 2*len(f.stored)+spareRows {
		return nil, faultAt(f.sizeLine, fmt.Sprintf("%d entries leave rows of a matrix of order %d empty, so it is singular", len(f.stored), f.rows))
	}
	if err := f.checkTriangles(); err != nil {
		return nil, err
	}
	a, err := exactquad.NewCSR(f.rows, f.bothTriangles)
	if bad := (*exactquad.EntryError)(nil); errors.As(err, &bad) {
		return nil, faultAt(f.lineOf(bad.Entry), fmt.Sprintf("entry (%d, %d) = %g %s", bad.Row+1, bad.Col+1, bad.Value, bad.Reason))
	}
	return a, err
}

func (f *file) bothTriangles(yield func(exactquad.Entry) bool) {
	for _, e := range f.stored {
		row, col := int(e.row), int(e.col)
		if e.value == 0 {
			continue
		}
		if !yield(exactquad.Entry{Row: row, Col: col, Value: e.value}) ||
			f.symmetric && row != col && !yield(exactquad.Entry{Row: col, Col: row, Value: e.value}) {
			return
		}
	}
}

func (f *file) lineOf(bad exactquad.Entry) int {
	for _, e := range slices.Backward(f.stored) {
		row, col := int(e.row), int(e.col)
		if row == bad.Row && col == bad.Col || f.symmetric && row == bad.Col && col == bad.Row {
			return e.line
		}
	}
	return f.sizeLine
}

// checkTriangles refuses an entry that symmetric storage gives on both sides of
// the diagonal.
func (f *file) checkTriangles() error {
	if !f.symmetric || !slices.ContainsFunc(f.stored, func(e entry) bool { return e.row > e.col }) {
		return nil
	}
	above := map[[2]int32]int{}
	for _, e := range f.stored {
		if e.row < e.col && e.value != 0 {
			above[[2]int32{e.col, e.row}] = e.line
		}
	}
	for _, e := range f.stored {
		if line, found := above[[2]int32{e.row, e.col}]; found && e.value != 0 {
			return faultAt(e.line, fmt.Sprintf("entry (%d, %d) is also given across the diagonal, on line %d; "+
				"if the file holds both triangles, its banner must say general", e.row+1, e.col+1, line))
		}
	}
	return nil
}
