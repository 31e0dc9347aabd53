package sparse

import "math"

// denseTimesMean is how many times the mean a dense row's length is at least.
const denseTimesMean = 10

// denseLength returns the length above which a row of a square matrix is dense. Eliminating a row
// joins all its columns, and above √n that is more work than a pass over the rows.
func (a *Matrix) denseLength() int {
	n := max(1, a.Rows())
	return max(int(math.Sqrt(float64(n))), denseTimesMean*len(a.Values)/n)
}

func (a *Matrix) length(i int) int { return int(a.Starts[i+1] - a.Starts[i]) }

// denseLast returns a symmetric A with its dense rows and columns last, where they cause no
// fill, and the row of A that each was. It returns A and nil if none is dense.
func (a *Matrix) denseLast() (moved *Matrix, order []int32) {
	n, limit := a.Rows(), a.denseLength()
	var dense []int32
	for i := range n {
		if a.length(i) > limit {
			dense = append(dense, int32(i))
		}
	}
	if dense == nil {
		return a, nil
	}
	for i := range n {
		if a.length(i) <= limit {
			order = append(order, int32(i))
		}
	}
	order = append(order, dense...)
	return a.rowsIn(order).Transpose(n).rowsIn(order), order
}

func (a *Matrix) rowsIn(order []int32) *Matrix {
	b := Empty(len(order), len(a.Values))
	for _, i := range order {
		columns, values := a.Row(int(i))
		b.Columns, b.Values = append(b.Columns, columns...), append(b.Values, values...)
		b.EndRow()
	}
	return b
}
