package hessian

import "github.com/tsd/tsd/internal/linalg/sparse"

// AssumeDense makes Measure take every column by itself.
func (e *Estimator) AssumeDense() {
	n := len(e.steps)
	e.entries, e.groups, e.dense = &sparse.Matrix{Starts: make([]int32, n+1)}, nil, make([]int32, n)
	for i := range e.dense {
		e.dense[i] = int32(i)
	}
}

// AssumeDiagonal makes Measure move all the variables at once. Noise that hides a pattern does not spoil that.
func (e *Estimator) AssumeDiagonal() {
	n := len(e.steps)
	e.entries, e.groups, e.dense = sparse.Empty(n, n), [][]int32{make([]int32, n)}, nil
	for i := range int32(n) {
		e.groups[0][i] = i
		e.entries.Add(i, 0)
		e.entries.EndRow()
	}
}

// Upper returns the upper triangle of the last Hessian that was measured.
func (e *Estimator) Upper() *sparse.Matrix {
	n := len(e.steps)
	upper, columns := sparse.Empty(n, len(e.entries.Values)/2+n), make([][]float64, n)
	for k, j := range e.dense {
		columns[j] = e.denseColumns[k]
	}
	for i, own := range columns {
		for j := i; own != nil && j < n; j++ {
			upper.Add(int32(j), own[j])
		}
		if own == nil {
			indices, values := e.entries.Row(i)
			dense := e.dense
			addDenseBelow := func(end int32) {
				for ; len(dense) > 0 && dense[0] < end; dense = dense[1:] {
					if int(dense[0]) > i {
						upper.Add(dense[0], columns[dense[0]][i])
					}
				}
			}
			for l, j := range indices {
				if addDenseBelow(j); int(j) >= i {
					upper.Add(j, values[l])
				}
			}
			addDenseBelow(int32(n))
		}
		upper.EndRow()
	}
	return upper
}

// HasPattern reports whether Measure would need no search for one.
func (e *Estimator) HasPattern() bool { return e.entries != nil }

// FindPattern searches at once, and reports whether the Hessian is sparse. A thorough search assumes no regular numbering.
func (e *Estimator) FindPattern(thorough bool) bool {
	if !e.SampleColumns() {
		return false
	}
	e.survey.Regular = e.survey.Regular && !thorough
	e.findPattern()
	return e.HasPattern()
}
