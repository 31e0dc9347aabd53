package ldl

import (
	"fmt"
	"math"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// scalarFlops is the mean work in a column below which panels are slower than single columns.
	scalarFlops = 200

	// A panel may store freeZeros zeros, or one in zeroShare entries, to be wider.
	// They cost less than another panel's updates would.
	freeZeros = 32
	zeroShare = 8

	// overhang is the room after a panel for a window that starts in its last column.
	overhang = window - 1
)

// Analyse orders and analyses a symmetric pattern. Row i of upper holds its entries
// in columns i and above, in any order, and the diagonal is among them. The
// values are not read. A factor of more than MaxEntries is refused before its
// memory is taken.
func Analyse(upper *sparse.Matrix) (*Factor, error) {
	n := upper.Rows()
	g := compress(upper)
	order, atLeast := minimumDegree(g)
	if order == nil {
		return nil, tooLarge(n, atLeast)
	}
	t := newTree(g, order)
	f := &Factor{order: make([]int32, 0, n)}
	for k, v := range t.order {
		f.count(g.weight(v), t.below[k])
		for i := g.firsts[v]; i < g.firsts[v+1]; i++ {
			f.order = append(f.order, i)
		}
	}
	if f.entries > MaxEntries {
		return nil, tooLarge(n, f.entries)
	}
	f.scalar = f.flops <= scalarFlops*float64(n)
	stored := f.cutPanels(t)
	if stored > math.MaxInt32 {
		return nil, tooLarge(n, stored)
	}
	f.listRows(t)
	f.findSlots(upper)
	if !f.scalar {
		f.plan()
	}
	return f, nil
}

func tooLarge(n int, entries int64) error {
	return fmt.Errorf("the sparse factor of a matrix of %d rows would have at least %d entries, and the limit is %d", n, entries, MaxEntries)
}

// count adds the entries and work of adjacent full columns, with more rows below them.
func (f *Factor) count(width, below int32) {
	for j := range int64(width) {
		height := int64(below) + j + 1
		f.entries += height
		f.flops += float64(height * height)
	}
}

// cutPanels divides the columns into panels, and returns the room that they take.
func (f *Factor) cutPanels(t *tree) (stored int64) {
	n, nodes := len(f.order), t.graph.size()
	f.panelOf = make([]int32, 0, n)
	var rows int32
	add := func(width, height int32) {
		f.panels = append(f.panels, panel{column: int32(len(f.panelOf)), row: rows, value: int32(stored)})
		for range width {
			f.panelOf = append(f.panelOf, int32(len(f.panels)-1))
		}
		rows += height
		stored += int64(width) * int64(height)
	}
	if f.scalar {
		f.panels = make([]panel, 0, n+1)
		for k := range nodes {
			for own := t.weight(k); own > 0; own-- {
				add(1, own+t.below[k])
			}
		}
	} else {
		for k := int32(0); k < nodes; {
			last := t.lastOfPanel(k)
			width := t.columns[last+1] - t.columns[k]
			add(width, width+t.below[last])
			stored += overhang
			k = last + 1
		}
	}
	add(0, 0)
	return stored
}

// lastOfPanel returns the last node of the relaxed supernode that starts at first.
func (t *tree) lastOfPanel(first int32) int32 {
	var zeros int64
	for k := first; ; k++ {
		if t.parent[k] != k+1 {
			return k
		}
		width, height := int64(t.columns[k+1]-t.columns[first]), t.weight(k+1)+t.below[k+1]
		zeros += width * int64(height-t.below[k])
		wider := width + int64(t.weight(k+1))
		if wider > maxWidth || zeros > max(freeZeros, wider*int64(height)/zeroShare) {
			return k
		}
	}
}

// listRows finds each panel's rows and updates. A row of L reaches the panels
// on the paths up the tree from its entries in the matrix.
func (f *Factor) listRows(t *tree) {
	count := int32(len(f.panels) - 1)
	f.rows = make([]int32, f.panels[count].row)
	// Rows come in order, so a panel's parent is known from its first row below its own.
	ends, seen := make([]int32, count), filled(count, none)
	for s := range count {
		ends[s] = f.panels[s].row
		for column := f.panels[s].column; column < f.panels[s+1].column; column++ {
			f.rows[ends[s]] = column
			ends[s]++
		}
	}
	for k := range t.graph.size() {
		lo, hi := t.columns[k], t.columns[k+1]
		own := f.panelOf[lo]
		for s := own; s < f.panelOf[hi-1]; s++ { // a node that is cut into single columns
			for row := f.panels[s+1].column; row < hi; row++ {
				f.rows[ends[s]] = row
				ends[s]++
			}
		}
		for _, u := range t.graph.neighbours(t.order[k]) {
			for s := f.panelOf[t.columns[t.rank[u]]]; s < own && seen[s] != k; s = f.parent(s) {
				seen[s] = k
				for row := lo; row < hi; row++ {
					f.rows[ends[s]] = row
					ends[s]++
				}
			}
		}
	}

	// Count the updates, and then file them from the back, so that their sources increase.
	f.eachUpdate(func(target int32, _ update) { f.panels[target].update++ })
	for s := range count {
		f.panels[s+1].update += f.panels[s].update
	}
	f.updates = make([]update, f.panels[count].update)
	f.eachUpdate(func(target int32, u update) {
		f.panels[target].update--
		f.updates[f.panels[target].update] = u
	})
}

// eachUpdate visits the updates, from the last source to the first.
func (f *Factor) eachUpdate(visit func(target int32, u update)) {
	for s := int32(len(f.panels) - 2); s >= 0; s-- {
		target := s
		for i, row := range f.rows[f.panels[s].row:f.panels[s+1].row] {
			if f.panelOf[row] != target {
				target = f.panelOf[row]
				visit(target, update{s, int32(i)})
			}
		}
	}
}
