package normal

import (
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/tsd/tsd/internal/linalg/ldl"
	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

// A row of J is long if it alone would give JᵀJ more than longShare times J's entries, and has leastLong or more.
const longShare, leastLong = 4, 100

// sparseGram forms the upper triangle of JᵀJ, a column of J at a time. A long row r would fill it, so
// it becomes a node of its own: [JᵀJ, r; rᵀ, −1] has the Schur complement JᵀJ + r·rᵀ.
type sparseGram struct {
	upper *sparse.Matrix

	// Row k lists the rows of J that have an entry in column k, and places says where in J's values.
	columns *sparse.Matrix
	places  []int32

	nodes        []int32 // of each row of J, or zero unless it is long
	accumulators [][]float64

	// repeats marks the rows that have the same pattern as the one before, as those of one measurement do.
	repeats []bool
}

func newSparseGram(j *sparse.Matrix, n int) (*sparseGram, error) {
	g := &sparseGram{nodes: make([]int32, j.Rows()), repeats: make([]bool, j.Rows()+1)}
	order := n
	for i := range g.nodes {
		if length := float64(j.Starts[i+1] - j.Starts[i]); length >= leastLong && length*length/2 > longShare*float64(len(j.Columns)) {
			g.nodes[i], order = int32(order), order+1
		} else if i > 0 {
			g.repeats[i] = slices.Equal(j.Columns[j.Starts[i-1]:j.Starts[i]], j.Columns[j.Starts[i]:j.Starts[i+1]])
		}
	}
	g.columns, g.places = j.ColumnIndex(n)
	g.upper = &sparse.Matrix{Starts: make([]int32, 1, order+1)}
	marks := make([]int32, n)
	for k := range int32(order) {
		g.upper.Columns = append(g.upper.Columns, k)
		if int(k) < n {
			g.addRow(j, k, marks)
		}
		g.upper.EndRow()
		if len(g.upper.Columns) > ldl.MaxEntries {
			return nil, fmt.Errorf("JᵀJ has over %d entries, which is the limit for its factor", ldl.MaxEntries)
		}
	}
	return g, nil
}

func (g *sparseGram) addRow(j *sparse.Matrix, k int32, marks []int32) {
	for p := g.columns.Starts[k]; p < g.columns.Starts[k+1]; p++ {
		i := g.columns.Columns[p]
		if g.repeats[i] {
			continue
		}
		if g.nodes[i] != 0 {
			g.upper.Columns = append(g.upper.Columns, g.nodes[i])
			continue
		}
		for _, other := range j.Columns[g.places[p]+1 : j.Starts[i+1]] {
			if marks[other] != k+1 {
				marks[other], g.upper.Columns = k+1, append(g.upper.Columns, other)
			}
		}
	}
}

// assemble stores the values of the triangle, and the squared norms of J's columns. Each row is summed by
// one core in a fixed order, so the bits do not depend on their number.
func (g *sparseGram) assemble(values, squares []float64, j *sparse.Matrix) {
	const worthSharing = 50_000 // entries of J
	n, order := len(squares), g.upper.Rows()
	workers := min(runtime.GOMAXPROCS(0), 1+len(j.Columns)/worthSharing)
	for len(g.accumulators) < workers {
		g.accumulators = append(g.accumulators, make([]float64, order))
	}
	const batch = 64
	var next atomic.Int64
	parallel.Each(workers, func(worker int) {
		for from := int(next.Add(batch)) - batch; from < n; from = int(next.Add(batch)) - batch {
			for k := from; k < min(from+batch, n); k++ {
				squares[k] = g.assembleRow(values, g.accumulators[worker], j, k)
			}
		}
	})
	for k := n; k < order; k++ {
		values[g.upper.Starts[k]] = -1
	}
}

func (g *sparseGram) assembleRow(values, sums []float64, j *sparse.Matrix, k int) (square float64) {
	for p := g.columns.Starts[k]; p < g.columns.Starts[k+1]; p++ {
		i, place := g.columns.Columns[p], g.places[p]
		entry := j.Values[place]
		square += entry * entry
		if g.nodes[i] != 0 {
			sums[g.nodes[i]] = entry
			continue
		}
		columns := j.Columns[place:j.Starts[i+1]]
		row := j.Values[place:][:len(columns)]
		if !g.repeats[i+1] {
			for l, column := range columns {
				sums[column] += entry * row[l]
			}
			continue
		}
		p++
		twin := j.Values[g.places[p]:][:len(columns)]
		other := twin[0]
		square += other * other
		for l, column := range columns {
			sums[column] += entry*row[l] + other*twin[l]
		}
	}
	for p := g.upper.Starts[k]; p < g.upper.Starts[k+1]; p++ {
		values[p], sums[g.upper.Columns[p]] = sums[g.upper.Columns[p]], 0
	}
	return square
}
