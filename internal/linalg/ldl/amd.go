package ldl

// A vertex of the quotient graph starts as a variable. Once eliminated it is an
// element, which stands for the clique of the variables that it lists.
type vertex struct {
	start, length int32 // its list in the pool; the length is 0 once it is absorbed
	elements      int32 // a variable lists this many elements, and then variables
	weight        int32 // a variable's rows, negated while it is in the pivot's clique; otherwise 0
	degree        int32 // a bound on a variable's external degree; the weight of an element's clique
	outside       int32 // the weight of an element's clique outside the pivot's; a variable's hash
	seen          int32 // the last pivot for which outside was found
	next, prev    int32 // among the variables of one degree; next also serves those of one hash
	backlog       int32 // its index in backlogs, or none
	deferred      bool  // its list lacks the elements in its backlog, and its degree is stale
}

// quotient is the state of the approximate minimum degree ordering (Amestoy, Davis
// and Duff 1996).
type quotient struct {
	vertices  []vertex
	pool      []int32
	byDegree  []int32 // the first variable of each degree
	byHash    []int32
	least     int32   // no variable has a lower degree
	remaining int32   // the weight of all variables
	ring      []int32 // links the nodes of a supervariable in a cycle
	marks     []int64
	mark      int64
	order     []int32
	backlogs  []backlog
}

// minimumDegree returns an order of g's nodes that keeps the factor sparse. It
// gives up once the factor is sure to exceed MaxEntries, and then returns no
// order, and the entries that it has counted.
func minimumDegree(g *graph) (order []int32, atLeast int64) {
	q := newQuotient(g)
	q.eliminateOutliers()
	for v := g.size() - 1; v >= 0; v-- {
		if q.vertices[v].weight > 0 {
			q.enlist(v)
		}
	}
	var entries int64
	for q.remaining > 0 {
		for q.byDegree[q.least] == none {
			q.least++
		}
		pivot, before := q.byDegree[q.least], q.remaining
		clique := q.formElement(pivot)
		current := q.deferLongLists(pivot, before-q.remaining, clique)
		q.measureElements(pivot, current)
		if len(current) < len(clique) {
			q.remeasureElements(current)
		}
		for _, v := range current {
			q.prune(v, pivot)
		}
		q.mergeTwins(current)
		q.updateDegrees(pivot, clique)

		width, below := int64(before-q.remaining), int64(q.vertices[pivot].degree)
		atLeast = entries + triangle(width+below)
		if atLeast > MaxEntries {
			return nil, atLeast
		}
		entries += triangle(width) + width*below
	}
	return q.order, entries
}

func triangle(n int64) int64 { return n * (n + 1) / 2 }

func newQuotient(g *graph) *quotient {
	n := g.size()
	q := &quotient{
		vertices: make([]vertex, n), pool: append(make([]int32, 0, len(g.links)*3/2+2*int(n)), g.links...),
		byDegree: filled(g.firsts[n]+1, none), byHash: filled(n, none),
		ring: multiples(make([]int32, n), 1), marks: make([]int64, n), order: make([]int32, 0, n),
	}
	q.remaining = g.firsts[n]
	for v := range n {
		x := &q.vertices[v]
		*x = vertex{start: g.starts[v], length: g.starts[v+1] - g.starts[v], weight: g.weight(v), seen: none, backlog: none}
		for _, u := range g.neighbours(v) {
			x.degree += g.weight(u)
		}
	}
	return q
}

func (q *quotient) list(v int32) []int32 {
	x := &q.vertices[v]
	return q.pool[x.start : x.start+x.length]
}

// markAll marks the vertices, and returns the weight of those that were not yet.
func (q *quotient) markAll(list []int32) (weight int32) {
	for _, u := range list {
		if q.marks[u] != q.mark {
			q.marks[u] = q.mark
			weight += q.vertices[u].weight
		}
	}
	return weight
}

// retire puts the nodes of supervariable v next in the order.
func (q *quotient) retire(v, weight int32) {
	q.remaining -= weight
	q.vertices[v].weight = 0
	q.order = append(q.order, v)
	for u := q.ring[v]; u != v; u = q.ring[u] {
		q.order = append(q.order, u)
	}
}

func (q *quotient) enlist(v int32) {
	x := &q.vertices[v]
	x.prev, x.next = none, q.byDegree[x.degree]
	if x.next != none {
		q.vertices[x.next].prev = v
	}
	q.byDegree[x.degree] = v
	q.least = min(q.least, x.degree)
}

func (q *quotient) delist(x *vertex) {
	if x.next != none {
		q.vertices[x.next].prev = x.prev
	}
	if x.prev != none {
		q.vertices[x.prev].next = x.next
	} else {
		q.byDegree[x.degree] = x.next
	}
}

// formElement eliminates the pivot, which absorbs its elements, and returns its clique.
func (q *quotient) formElement(pivot int32) []int32 {
	p := &q.vertices[pivot]
	q.delist(p)
	q.retire(pivot, p.weight)
	if p.deferred {
		q.catchUp(pivot, pivot)
	}
	if cap(q.pool)-len(q.pool) < int(p.degree) {
		q.compact(int(p.degree))
	}
	start, list := len(q.pool), q.list(pivot)
	for _, e := range list[:p.elements] {
		q.join(q.list(e))
		q.vertices[e].length = 0
	}
	q.join(list[p.elements:])
	p.start, p.length = int32(start), int32(len(q.pool)-start)
	return q.pool[start:]
}

// join adds variables to the pivot's clique, which is at the end of the pool.
func (q *quotient) join(list []int32) {
	for _, v := range list {
		x := &q.vertices[v]
		if x.weight > 0 {
			x.weight = -x.weight
			q.delist(x)
			q.pool = append(q.pool, v)
		}
	}
}

// compact moves the lists that are in use to a new pool, with room for more.
func (q *quotient) compact(more int) {
	pool := make([]int32, 0, cap(q.pool)+more)
	for v := range q.vertices {
		list := q.list(int32(v))
		q.vertices[v].start = int32(len(pool))
		pool = append(pool, list...)
	}
	q.pool = pool
}

// measureElements sets outside for each element that meets the pivot's clique.
func (q *quotient) measureElements(pivot int32, clique []int32) {
	for _, v := range clique {
		x := &q.vertices[v]
		for _, e := range q.pool[x.start : x.start+x.elements] {
			y := &q.vertices[e]
			if y.seen != pivot {
				y.seen, y.outside = pivot, y.degree
			}
			y.outside += x.weight
		}
	}
}

// prune replaces by the pivot all in v's list that the pivot's clique covers,
// bounds v's degree outside that clique, and files v by the hash of its list.
func (q *quotient) prune(v, pivot int32) {
	vertices, x, list := q.vertices, &q.vertices[v], q.list(v)
	var kept int32
	var degree int64
	var hash uint32
	for _, e := range list[:x.elements] {
		y := &vertices[e]
		if y.length == 0 || y.outside == 0 {
			y.length = 0 // aggressive absorption
			continue
		}
		list[kept] = e
		kept, degree, hash = kept+1, degree+int64(y.outside), hash+uint32(e)
	}
	elements := kept
	for _, u := range list[x.elements:] {
		if vertices[u].weight > 0 {
			list[kept] = u
			kept, degree, hash = kept+1, degree+int64(vertices[u].weight), hash+uint32(u)
		}
	}
	if kept == 0 { // mass elimination
		x.length = 0
		q.retire(v, -x.weight)
		return
	}
	// There is room, since v has lost the pivot or one of the pivot's elements.
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = pivot
	x.length, x.elements, x.degree = kept+1, elements+1, int32(min(int64(x.degree), degree))
	x.outside = int32(hash % uint32(len(q.byHash)))
	x.next, q.byHash[x.outside] = q.byHash[x.outside], v
}

// mergeTwins makes one supervariable of those in the clique that have the same list.
func (q *quotient) mergeTwins(clique []int32) {
	for _, member := range clique {
		if q.vertices[member].weight == 0 {
			continue
		}
		hash := q.vertices[member].outside
		for v := q.byHash[hash]; v != none; v = q.vertices[v].next {
			x := &q.vertices[v]
			if x.weight == 0 || x.next == none {
				continue
			}
			q.mark++
			q.markAll(q.list(v))
			for u := x.next; u != none; u = q.vertices[u].next {
				y := &q.vertices[u]
				if y.length == x.length && q.allMarked(q.list(u)) {
					x.weight += y.weight
					y.weight, y.length = 0, 0
					q.ring[u], q.ring[v] = q.ring[v], q.ring[u]
				}
			}
		}
		q.byHash[hash] = none
	}
}

func (q *quotient) allMarked(list []int32) bool {
	for _, u := range list {
		if q.marks[u] != q.mark {
			return false
		}
	}
	return true
}

// updateDegrees adds the clique to the degree of each variable that is left in it.
func (q *quotient) updateDegrees(pivot int32, clique []int32) {
	p := &q.vertices[pivot]
	p.length, p.degree = 0, 0
	for _, v := range clique {
		if q.vertices[v].weight != 0 {
			clique[p.length] = v
			p.length++
			p.degree -= q.vertices[v].weight
		}
	}
	for _, v := range clique[:p.length] {
		x := &q.vertices[v]
		x.weight = -x.weight
		if x.deferred {
			x.degree = min(max(x.degree, p.degree-x.weight), q.remaining-x.weight)
		} else {
			x.degree = min(x.degree+p.degree, q.remaining) - x.weight
		}
		q.enlist(v)
	}
}
