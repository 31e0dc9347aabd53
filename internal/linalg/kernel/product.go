package kernel

const (
	// Window is the number of adjacent columns that AddProduct takes as one.
	Window = 4

	// tileWindows windows of four rows fill twelve of the sixteen vector registers.
	tileWindows = 3

	// Tile is the number of columns in whose multiples AddProduct is fastest.
	Tile = tileWindows * Window

	// cachedRows rows of A stay in the cache while all of B passes by.
	cachedRows = 64
)

// AddProduct adds the matrix product A·B to scattered rows and columns of c:
//
//	c[rows[i]+windows[w]+j] += Σ a[i·aRow + p·aStep]·b[p·bRow + w·Window + j]
//
// for j < Window, summed over p < depth. Neither rows nor windows may decrease,
// and bRow is positive.
// A column of zeros in B leaves c as it is, if A is finite. Such a column may
// fall on another row of c, or on a. Nothing else may overlap.
func AddProduct(c []float64, rows, windows []int32, a []float64, aRow, aStep int, b []float64, bRow, depth int) {
	if len(rows) == 0 || len(windows) == 0 || depth == 0 {
		return
	}
	if !useAssembly {
		addProductGo(c, rows, windows, a, aRow, aStep, b, bRow, depth)
		return
	}
	// The assembly checks no bounds.
	_ = c[rows[len(rows)-1]+windows[len(windows)-1]+Window-1]
	_ = a[(len(rows)-1)*aRow+(depth-1)*aStep]
	_ = b[(depth-1)*bRow+len(windows)*Window-1]
	for i := 0; i < len(rows); i += cachedRows {
		some := rows[i:min(i+cachedRows, len(rows))]
		for w := 0; w < len(windows); w += tileWindows {
			addProductAVX(c, some, windows[w:min(w+tileWindows, len(windows))], a[i*aRow:], aRow, aStep, b[w*Window:], bRow, depth)
		}
	}
}

func addProductGo(c []float64, rows, windows []int32, a []float64, aRow, aStep int, b []float64, bRow, depth int) {
	for i, row := range rows {
		for w, window := range windows {
			var s0, s1, s2, s3 float64
			for p := range depth {
				at := p*bRow + w*Window
				u, v := a[i*aRow+p*aStep], b[at:at+Window:at+Window]
				s0, s1, s2, s3 = s0+u*v[0], s1+u*v[1], s2+u*v[2], s3+u*v[3]
			}
			sum := c[row+window:][:Window]
			sum[0], sum[1], sum[2], sum[3] = sum[0]+s0, sum[1]+s1, sum[2]+s2, sum[3]+s3
		}
	}
}
