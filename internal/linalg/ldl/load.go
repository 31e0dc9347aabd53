package ldl

import (
	"slices"

	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

// batchEntries entries of the matrix repay waking another core.
const batchEntries = 1 << 17

// A location says where a row of the matrix lies in the factor.
type location struct {
	rank, panel int32
	top, width  int32 // its column's first slot, and the step to the next
}

// findSlots finds where in the factor each entry of the matrix goes.
func (f *Factor) findSlots(upper *sparse.Matrix) {
	n := upper.Rows()
	f.slots, f.diagonal, f.batches = make([]int32, len(upper.Columns)), make([]int32, n), []int32{0}
	locations := make([]location, n)
	for column, i := range f.order {
		s := f.panelOf[column]
		p := f.panels[s]
		within, width := int32(column)-p.column, f.panels[s+1].column-p.column
		locations[i] = location{int32(column), s, p.value + within, width}
		f.diagonal[i] = p.value + within*(width+1)
	}
	for i := range n {
		f.endRow(upper.Starts[i+1])
	}
	f.batches = append(f.batches, int32(len(f.slots)))
	parallel.Each(len(f.batches)-1, func(batch int) {
		first, _ := slices.BinarySearch(upper.Starts, f.batches[batch])
		for i := first; i < n && upper.Starts[i] < f.batches[batch+1]; i++ {
			lo, hi := upper.Starts[i], upper.Starts[i+1]
			columns, own := upper.Columns[lo:hi], locations[i]
			follows := i > first && locations[i-1].rank+1 == own.rank && locations[i-1].panel == own.panel
			if follows && slices.Equal(columns, upper.Columns[upper.Starts[i-1]+1:lo]) {
				followSlots(f.slots[lo:hi], f.slots[upper.Starts[i-1]+1:], columns, own, locations)
			} else {
				f.searchSlots(f.slots[lo:hi], columns, own, locations)
			}
		}
	})
}

// searchSlots finds the slots of one row of the matrix.
func (f *Factor) searchSlots(slots, columns []int32, own location, locations []location) {
	at := 0
	for k, j := range columns {
		column, row := own, locations[j]
		if row.rank < column.rank {
			column, row = row, column
		}
		rows := f.rows[f.panels[column.panel].row:f.panels[column.panel+1].row]
		// Within a node, an entry is in the row after the last one's, or in the same.
		switch {
		case at+1 < len(rows) && rows[at+1] == row.rank:
			at++
		case at >= len(rows) || rows[at] != row.rank:
			at, _ = slices.BinarySearch(rows, row.rank)
		}
		slots[k] = column.top + int32(at)*column.width
	}
}

// followSlots needs no search. It is for a row that has the columns of the one
// before, and comes next to it in a panel.
func followSlots(slots, before, columns []int32, own location, locations []location) {
	for k, j := range columns {
		step := int32(1)
		if locations[j].rank < own.rank {
			step = locations[j].width
		}
		slots[k] = before[k] + step
	}
}

// endRow starts a new batch after a row that ends at this entry, if the last is full.
func (f *Factor) endRow(end int32) {
	if end-f.batches[len(f.batches)-1] >= batchEntries {
		f.batches = append(f.batches, end)
	}
}

// load copies the matrix into the place of its factor.
func (f *Factor) load(values, shift []float64) {
	if f.values == nil {
		f.values = make([]float64, f.panels[len(f.panels)-1].value)
		f.pivots, f.vector = make([]float64, len(f.order)), make([]float64, len(f.order))
	}
	count := len(f.batches) - 1
	if count == 1 {
		clear(f.values)
		scatter(f.values, f.slots, values)
	} else {
		size := len(f.values)/count + 1
		parallel.Each(count, func(k int) { clear(f.values[min(k*size, len(f.values)):min((k+1)*size, len(f.values))]) })
		parallel.Each(count, func(k int) { scatter(f.values, f.slots[f.batches[k]:f.batches[k+1]], values[f.batches[k]:]) })
	}
	if shift != nil {
		scatter(f.values, f.diagonal, shift)
	}
}

func scatter(dst []float64, slots []int32, values []float64) {
	values = values[:len(slots)]
	for k, slot := range slots {
		dst[slot] += values[k]
	}
}
