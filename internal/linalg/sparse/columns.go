package sparse

// ColumnIndex returns the pattern of Aᵀ, for an A of so many columns, and where each of its entries is in A's values.
func (a *Matrix) ColumnIndex(columns int) (transposed *Matrix, places []int32) {
	t := &Matrix{Starts: make([]int32, columns+2), Columns: make([]int32, len(a.Columns))}
	places = make([]int32, len(a.Columns))
	for _, k := range a.Columns {
		t.Starts[k+2]++
	}
	for k := range columns {
		t.Starts[k+2] += t.Starts[k+1]
	}
	for i := range a.Rows() {
		for p := a.Starts[i]; p < a.Starts[i+1]; p++ {
			next := &t.Starts[a.Columns[p]+1]
			t.Columns[*next], places[*next] = int32(i), p
			*next++
		}
	}
	t.Starts = t.Starts[:columns+1]
	return t, places
}

// AddTransposedProduct adds scale·Aᵀv to dst.
func (a *Matrix) AddTransposedProduct(dst []float64, scale float64, v []float64) {
	for i, factor := range v {
		columns, values := a.Row(i)
		factor *= scale
		for l, k := range columns {
			dst[k] += factor * values[l]
		}
	}
}
