package exactquad

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

// Entry is an element of a matrix. Indices start at 0.
type Entry struct {
	Row, Col int
	Value    float64
}

// EntryError is an entry that keeps a matrix from being used.
type EntryError struct {
	Entry
	// Reason says what is wrong with the entry.
	Reason string
}

func (e *EntryError) Error() string {
	return fmt.Sprintf("exactquad: A[%d,%d] = %g %s", e.Row, e.Col, e.Value, e.Reason)
}

func notFinite(e Entry) error { return &EntryError{e, "is not finite"} }

// NewCSR returns the n×n matrix with the given entries, of both triangles and in
// any order. Repeated entries add up. It ranges over entries twice, and keeps no
// list of them; for a slice, pass slices.Values of it.
//
// Mirrored entries may differ by rounding, and then both become their mean: by 2e-6
// of √(aᵢᵢ·aⱼⱼ), and by one in the last digit if they were printed to 6 or more.
// An entry that differs by more, is out of range or is not finite gives an
// [*EntryError]. n and the number of entries are each below 2³¹.
func NewCSR(n int, entries iter.Seq[Entry]) (*CSR, error) {
	if entries == nil {
		return nil, errors.New("exactquad: the entries are nil")
	}
	a, err := assemble(n, entries)
	if err != nil {
		return nil, err
	}
	return a.symmetrised()
}

func assemble(n int, entries iter.Seq[Entry]) (*CSR, error) {
	if n < 1 || n >= math.MaxInt32 {
		return nil, fmt.Errorf("exactquad: the order is %d, want 1 to %d", n, math.MaxInt32-1)
	}
	a := &CSR{matrix: sparse.Matrix{Starts: make([]int32, n+1)}}
	if err := a.count(entries); err != nil {
		return nil, err
	}
	if err := a.fill(entries); err != nil {
		return nil, err
	}
	a.mergeRows()
	return a, nil
}

func (a *CSR) holds(e Entry) bool {
	return min(e.Row, e.Col) >= 0 && max(e.Row, e.Col) < a.SymmetricDim()
}

// count makes room for the entries of each row.
func (a *CSR) count(entries iter.Seq[Entry]) error {
	total := 0
	for e := range entries {
		if !a.holds(e) {
			return &EntryError{e, fmt.Sprintf("is out of range for order %d", a.SymmetricDim())}
		}
		if total == math.MaxInt32 {
			return fmt.Errorf("exactquad: more than the limit of %d entries", total)
		}
		total++
		a.matrix.Starts[e.Row+1]++
	}
	for i := range a.SymmetricDim() {
		a.matrix.Starts[i+1] += a.matrix.Starts[i]
	}
	a.matrix.Columns, a.matrix.Values = make([]int32, total), make([]float64, total)
	return nil
}

func (a *CSR) fill(entries iter.Seq[Entry]) error {
	changed := errors.New("exactquad: the entries differed on the second pass over them; collect them in a slice")
	next := slices.Clone(a.matrix.Starts[:a.SymmetricDim()])
	for e := range entries {
		if !a.holds(e) || next[e.Row] == a.matrix.Starts[e.Row+1] {
			return changed
		}
		a.matrix.Columns[next[e.Row]], a.matrix.Values[next[e.Row]] = int32(e.Col), e.Value
		next[e.Row]++
	}
	if !slices.Equal(next, a.matrix.Starts[1:]) {
		return changed
	}
	return nil
}

// mergeRows sorts each row by column, and adds up repeats.
func (a *CSR) mergeRows() {
	var row []Entry
	var kept int32
	for i := range a.SymmetricDim() {
		row = row[:0]
		for k := a.matrix.Starts[i]; k < a.matrix.Starts[i+1]; k++ {
			row = append(row, Entry{Col: int(a.matrix.Columns[k]), Value: a.matrix.Values[k]})
		}
		slices.SortStableFunc(row, func(p, q Entry) int { return cmp.Compare(p.Col, q.Col) })
		a.matrix.Starts[i] = kept
		for k, e := range row {
			if k > 0 && e.Col == row[k-1].Col {
				a.matrix.Values[kept-1] += e.Value
				continue
			}
			a.matrix.Columns[kept], a.matrix.Values[kept] = int32(e.Col), e.Value
			kept++
		}
	}
	a.matrix.Starts[a.SymmetricDim()] = kept
	a.matrix.Columns, a.matrix.Values = a.matrix.Columns[:kept], a.matrix.Values[:kept]
}
