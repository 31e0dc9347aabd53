package ldl

import "slices"

// A hub is a variable with a long list, such as a dense row. The ordering would
// scan that list whenever a neighbour is eliminated, which takes quadratic time.
// This file avoids that in two ways. Hubs stay in the graph, since putting them
// all last can fill the factor where each has only a part of the columns.

const (
	// A variable whose neighbours all have outlierFactor times its degree is
	// eliminated at the outset, as a scene's points are before its cameras.
	outlierFactor = 4

	// A list of up to shortList entries is always scanned.
	shortList = 64

	// A longer one waits until pivots have paid for the scan. Each pays for
	// leastPayment entries, which keeps a degree roughly right, and for one more
	// for each flopsPerScan multiplications that it will spend on a row of its clique.
	leastPayment = 4
	flopsPerScan = 8
)

// A backlog holds the elements that a hub has joined since its list was last scanned.
type backlog struct {
	elements []int32
	paid     int64
}

// eliminateOutliers makes elements, all at once, of the variables whose degree
// is far below their neighbours'. One at a time, each would scan those
// neighbours' long lists. No two of them are adjacent.
func (q *quotient) eliminateOutliers() {
	const outlier, touched = -1, -2 // as marks
	for v := range int32(len(q.vertices)) {
		if q.isOutlier(v) {
			q.marks[v] = outlier
			q.retire(v, q.vertices[v].weight)
			for _, u := range q.list(v) {
				q.marks[u] = touched
			}
		}
	}
	var neighbours []int32
	for v := range int32(len(q.vertices)) {
		if q.marks[v] != touched {
			continue
		}
		neighbours = append(neighbours, v)
		x, list := &q.vertices[v], q.list(v)
		for k, u := range list {
			if q.marks[u] == outlier {
				list[k], list[x.elements] = list[x.elements], u
				x.elements++
			}
		}
	}
	for _, v := range neighbours {
		x := &q.vertices[v]
		q.mark++
		q.marks[v], x.degree = q.mark, 0
		for _, e := range q.list(v)[:x.elements] {
			x.degree += q.markAll(q.list(e))
		}
		x.degree += q.markAll(q.list(v)[x.elements:])
	}
}

func (q *quotient) isOutlier(v int32) bool {
	x := &q.vertices[v]
	for _, u := range q.list(v) {
		if q.vertices[u].degree/outlierFactor < x.degree {
			return false
		}
	}
	return true
}

// deferLongLists moves to the back of the clique the variables whose scan is not
// yet paid for, and returns the others, with their lists up to date.
func (q *quotient) deferLongLists(pivot, width int32, clique []int32) (current []int32) {
	var height int64
	for _, v := range clique {
		height -= int64(q.vertices[v].weight)
	}
	payment := leastPayment + int64(width)*height/flopsPerScan
	count := 0
	for k, v := range clique {
		x := &q.vertices[v]
		if x.deferred || int64(x.length) > max(shortList, payment) {
			if x.backlog == none {
				x.backlog = int32(len(q.backlogs))
				q.backlogs = append(q.backlogs, backlog{})
			}
			b := &q.backlogs[x.backlog]
			b.paid += payment
			if b.paid < int64(x.length) {
				b.elements, x.deferred = append(b.elements, pivot), true
				continue
			}
			q.catchUp(v, pivot)
		}
		clique[k], clique[count] = clique[count], v
		count++
	}
	return clique[:count]
}

// catchUp puts v's backlog in its list. That fits, since each new element took the
// place of an entry. The pivot, which has no weight, fills the rest.
func (q *quotient) catchUp(v, pivot int32) {
	x, list := &q.vertices[v], q.list(v)
	b := &q.backlogs[x.backlog]
	fresh := slices.DeleteFunc(append(b.elements, list[:x.elements]...), func(e int32) bool { return q.vertices[e].length == 0 })
	variables := slices.DeleteFunc(list[x.elements:], func(u int32) bool { return q.vertices[u].weight == 0 })
	copy(list[len(fresh):], variables)
	copy(list, fresh)
	for k := len(fresh) + len(variables); k < len(list); k++ {
		list[k] = pivot
	}
	x.elements, x.degree, x.deferred = int32(len(fresh)), q.remaining, false
	*b = backlog{elements: fresh[:0]}
}

// remeasureElements corrects outside, in which measureElements has counted the
// deferred hubs. It does so only for variables with short lists, whose degrees
// decide the next pivots.
func (q *quotient) remeasureElements(current []int32) {
	q.mark++
	for _, v := range current {
		x := &q.vertices[v]
		if x.length > shortList {
			continue
		}
		for _, e := range q.list(v)[:x.elements] {
			if q.marks[e] == q.mark {
				continue
			}
			q.marks[e] = q.mark
			var outside int32
			for _, u := range q.list(e) {
				outside += max(0, q.vertices[u].weight)
			}
			q.vertices[e].outside = outside
		}
	}
}
