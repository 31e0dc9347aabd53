package sparse

import "math"

// alone is the aggregate of a row that has no strong link. The sweeps serve it.
const alone = -1

// damping is the Jacobi weight times the largest eigenvalue. It is above the usual 4/3
// because Gershgorin's bound overestimates that eigenvalue.
const damping = 1.5

// graph is a matrix with its strong links: those above a share of √(aᵢᵢaⱼⱼ).
type graph struct {
	a      *Matrix
	strong []bool // for each entry
}

func newGraph(a *Matrix, diagonal []float64, strength float64) graph {
	g := graph{a: a, strong: make([]bool, len(a.Values))}
	inBlocks(a.Rows(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for k := a.Starts[i]; k < a.Starts[i+1]; k++ {
				j, v := int(a.Columns[k]), a.Values[k]
				g.strong[k] = j != i && v/diagonal[i]*v > strength*strength*diagonal[j]
			}
		}
	})
	return g
}

// aggregate groups each row whose strong neighbours are all free with those. The rest
// join the group of their strongest neighbour.
func (g graph) aggregate() (aggregates []int32, count int) {
	a := g.a
	roots := make([]int32, a.Rows()) // from 1
	for i := range roots {
		free, linked := roots[i] == 0, false
		for k := a.Starts[i]; free && k < a.Starts[i+1]; k++ {
			if g.strong[k] {
				free, linked = roots[a.Columns[k]] == 0, true
			}
		}
		if !free || !linked {
			continue
		}
		count++
		roots[i] = int32(count)
		for k := a.Starts[i]; k < a.Starts[i+1]; k++ {
			if g.strong[k] {
				roots[a.Columns[k]] = int32(count)
			}
		}
	}
	aggregates = make([]int32, len(roots))
	for i, root := range roots {
		var strongest float64
		for k := a.Starts[i]; roots[i] == 0 && k < a.Starts[i+1]; k++ {
			if other := roots[a.Columns[k]]; g.strong[k] && other > 0 && math.Abs(a.Values[k]) > strongest {
				root, strongest = other, math.Abs(a.Values[k])
			}
		}
		aggregates[i] = root - 1
	}
	return aggregates, count
}

// prolongator smooths the aggregates' indicator vectors by one damped Jacobi step.
// Weak links are added to the diagonal, which keeps it sparse and keeps constants.
func (g graph) prolongator(aggregates []int32, count int) *Matrix {
	a := g.a
	return build(a.Rows(), count, len(a.Values), func(i int, sum *accumulator) {
		if aggregates[i] == alone {
			return
		}
		var diagonal, links float64
		for k := a.Starts[i]; k < a.Starts[i+1]; k++ {
			if g.strong[k] {
				links += math.Abs(a.Values[k])
			} else {
				diagonal += a.Values[k]
			}
		}
		// Gershgorin's bound for the row stands in for the largest eigenvalue.
		weight := damping / (math.Abs(diagonal) + links)
		sum.add(aggregates[i], 1-weight*diagonal)
		for k := a.Starts[i]; k < a.Starts[i+1]; k++ {
			if other := aggregates[a.Columns[k]]; g.strong[k] && other != alone {
				sum.add(other, -weight*a.Values[k])
			}
		}
	})
}
