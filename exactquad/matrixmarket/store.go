package matrixmarket

import (
	"cmp"
	"math"
	"slices"
)

// firstMerge is the number of entries that are too few to be worth merging.
const firstMerge = 1 << 10

// store keeps an entry. Repeats are added up whenever the entries have doubled, so
// that memory follows the matrix and not the length of the file.
func (f *file) store(e entry) {
	if math.Float64bits(e.value) == 0 { // A vector keeps the sign of −0.
		return
	}
	if f.stored = append(f.stored, e); !f.array && len(f.stored) >= max(firstMerge, 2*f.merged) {
		f.merge()
	}
}

// merge adds up repeated entries in the order of the file. A sum has the line of
// its last term.
func (f *file) merge() {
	slices.SortFunc(f.stored, func(a, b entry) int {
		if a.place() != b.place() {
			return cmp.Compare(a.place(), b.place())
		}
		return a.line - b.line
	})
	distinct := f.stored[:1]
	for _, e := range f.stored[1:] {
		if last := &distinct[len(distinct)-1]; last.place() == e.place() {
			last.value, last.line = last.value+e.value, e.line
		} else {
			distinct = append(distinct, e)
		}
	}
	f.stored, f.merged = distinct, len(distinct)
}

// place orders entries by column, as most files do already.
func (e entry) place() int64 { return int64(e.col)<<32 | int64(e.row) }
