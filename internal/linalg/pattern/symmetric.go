package pattern

import (
	"math"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

// FindSymmetric is [Find] for a Hessian: the probe watches a gradient. The variables whose
// rows are dense are returned apart, in order, and have no entries in the pattern, in any row
// or column. The pattern is symmetric, has the diagonal of every other variable, and may have
// more entries than the true one.
func FindSymmetric(n int, probe Probe, maxCalls, maxEntries int) (a *sparse.Matrix, dense []int32) {
	a = Find(n, n, probe, maxCalls, maxEntries)
	if a == nil {
		return nil, nil
	}
	return border(a)
}

// border takes the dense rows and columns out of a pattern, and keeps the mutual entries of the rest.
func border(a *sparse.Matrix) (rest *sparse.Matrix, dense []int32) {
	n := a.Rows()
	// A row of k entries takes k groups, and one probe as a column. Rows that are several
	// times the mean are few enough for that to pay.
	const timesMean = 8
	longest := math.Min(timesMean*(1+float64(len(a.Columns))/float64(n)), float64(n))
	isDense := func(i int) bool { return float64(len(rowOf(a, i))) > longest }
	rest = sparse.Empty(n, len(a.Columns)+n)
	identity := sparse.Empty(n, n)
	for i := range n {
		if isDense(i) {
			dense = append(dense, int32(i))
		} else {
			identity.Add(int32(i), 0)
			for _, j := range rowOf(a, i) {
				if _, mutual := a.Find(int(j), i); mutual && !isDense(int(j)) {
					rest.Add(j, 0)
				}
			}
		}
		rest.EndRow()
		identity.EndRow()
	}
	return Union(rest, identity), dense
}
