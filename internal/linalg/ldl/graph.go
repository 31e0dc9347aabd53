package ldl

import "github.com/tsd/tsd/internal/linalg/sparse"

const (
	none = -1

	// maxWeight is the most rows in one node. Panels are made of whole nodes.
	maxWeight = maxWidth / 4
)

// A graph is a symmetric pattern without its diagonal. Each node stands for
// adjacent rows of the matrix that have one pattern, such as a point's coordinates.
type graph struct {
	firsts        []int32 // each node's first row, and the end
	starts, links []int32
}

func (g *graph) size() int32                { return int32(len(g.firsts) - 1) }
func (g *graph) weight(v int32) int32       { return g.firsts[v+1] - g.firsts[v] }
func (g *graph) neighbours(v int32) []int32 { return g.links[g.starts[v]:g.starts[v+1]] }

// compress returns the graph of a matrix. Rows are compared by a hash alone. A
// node gets the links of all its rows, so a collision would only store some zeros.
func compress(upper *sparse.Matrix) *graph {
	n := int32(upper.Rows())
	g := &graph{firsts: make([]int32, 0, n+1)}
	hashes, nodeOf := make([]uint64, n), make([]int32, n)
	for i := range n {
		own := scramble(i)
		sum := hashes[i]
		for _, j := range upper.Columns[upper.Starts[i]:upper.Starts[i+1]] {
			sum += scramble(j)
			hashes[j] += own
		}
		hashes[i] = sum
		if i == 0 || sum != hashes[i-1] || i-g.firsts[nodeOf[i-1]] == maxWeight {
			g.firsts = append(g.firsts, i)
		}
		nodeOf[i] = int32(len(g.firsts) - 1)
	}
	g.firsts = append(g.firsts, n)

	// List each link once, at its lower node, and then at both.
	size := g.size()
	later, ends, seen := make([]int32, 0, n), make([]int32, size+1), filled(size, none)
	g.starts = make([]int32, size+1)
	for v := range size {
		seen[v] = v
		for _, j := range upper.Columns[upper.Starts[g.firsts[v]]:upper.Starts[g.firsts[v+1]]] {
			u := nodeOf[j]
			if seen[u] != v {
				seen[u] = v
				later = append(later, u)
				g.starts[u]++
			}
		}
		ends[v+1] = int32(len(later))
		g.starts[v] += ends[v+1] - ends[v]
	}
	for v := range size {
		g.starts[v+1] += g.starts[v]
	}
	g.links = make([]int32, 2*len(later))
	for v := size - 1; v >= 0; v-- {
		for _, u := range later[ends[v]:ends[v+1]] {
			g.starts[u]--
			g.starts[v]--
			g.links[g.starts[u]], g.links[g.starts[v]] = v, u
		}
	}
	return g
}

// scramble spreads the bits of i, so that different sets have different sums.
func scramble(i int32) uint64 {
	const golden = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio
	x := uint64(i+1) * golden
	return (x ^ x>>32) * golden
}

func filled(n, value int32) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = value
	}
	return s
}

// inverted returns the inverse of a permutation.
func inverted(order []int32) []int32 {
	rank := make([]int32, len(order))
	for k, v := range order {
		rank[v] = int32(k)
	}
	return rank
}
