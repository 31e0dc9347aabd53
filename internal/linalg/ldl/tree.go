package ldl

// A tree is the elimination tree of a graph. Its nodes are numbered in the order
// of elimination, which is a postorder.
type tree struct {
	graph       *graph
	order, rank []int32 // from the tree's numbers to the graph's, and back
	parent      []int32
	columns     []int32 // each node's first column of L, and the end
	below       []int32 // how many rows of L lie below each node's own
}

func (t *tree) weight(k int32) int32 { return t.columns[k+1] - t.columns[k] }

// newTree returns the tree for an order, which it changes to one of the same fill.
func newTree(g *graph, order []int32) *tree {
	n := g.size()
	parent := parents(g, order)
	sizes := filled(n, 1)
	for k, p := range parent {
		if p != none {
			sizes[p] += sizes[k]
		}
	}
	// Each subtree takes the last free places under its parent. So the child that
	// was eliminated last, which tends to be the tallest, is next to its parent.
	t := &tree{graph: g, order: make([]int32, n), parent: filled(n, none), columns: make([]int32, n+1)}
	place, free, leftmost := make([]int32, n), make([]int32, n), make([]int32, n)
	freeForRoots := n - 1
	for k := n - 1; k >= 0; k-- {
		last, p := &freeForRoots, parent[k]
		if p != none {
			last = &free[p]
			t.parent[*last] = place[p]
		}
		at := *last
		*last -= sizes[k]
		place[k], free[k], t.order[at], leftmost[at] = at, at-1, order[k], at-sizes[k]+1
	}
	t.rank = inverted(t.order)
	for k, v := range t.order {
		t.columns[k+1] = t.columns[k] + g.weight(v)
	}
	t.countRows(leftmost)
	return t
}

// parents returns the elimination tree, by Liu's algorithm.
func parents(g *graph, order []int32) []int32 {
	rank, parent, ancestor := inverted(order), filled(g.size(), none), filled(g.size(), none)
	for k := range g.size() {
		for _, u := range g.neighbours(order[k]) {
			for j := rank[u]; j < k; {
				next := ancestor[j]
				ancestor[j] = k
				if next == none {
					parent[j] = k
					break
				}
				j = next
			}
		}
	}
	return parent
}

// countRows sets below without forming L (Gilbert, Ng and Peyton 1994). The
// columns in which row i has entries make a subtree. The row's weight is added at
// each leaf of that, and taken off where two paths meet and at i. A node's count is
// then the sum over its descendants. leftmost holds the first of those.
func (t *tree) countRows(leftmost []int32) {
	n := t.graph.size()
	t.below = make([]int32, n)
	previous, ancestor := filled(n, none), multiples(make([]int32, n), 1)
	for k := range n {
		for _, u := range t.graph.neighbours(t.order[k]) {
			i := t.rank[u]
			if i < k {
				continue
			}
			meet := previous[i]
			previous[i] = k
			if meet >= leftmost[k] {
				continue // k is no leaf
			}
			if meet == none {
				meet = i
			}
			for ancestor[meet] != meet {
				ancestor[meet] = ancestor[ancestor[meet]]
				meet = ancestor[meet]
			}
			t.below[k] += t.weight(i)
			t.below[meet] -= t.weight(i)
		}
		if t.parent[k] != none {
			ancestor[k] = t.parent[k]
			t.below[t.parent[k]] += t.below[k]
		}
	}
}
