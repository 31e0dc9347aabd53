package kernel

// Advance sets x += xStep·p and then r −= rStep·q, and returns rᵀr and ‖r‖∞ of
// the new r. p may be r. The norm is NaN if r holds a NaN.
func Advance(x, r, p, q []float64, xStep, rStep float64) (square, norm float64) {
	h := head(len(x))
	if h > 0 {
		square, norm = advanceAVX(x[:h], r[:h], p[:h], q[:h], xStep, rStep)
	}
	tailSquare, tailNorm := advanceGo(x[h:], r[h:], p[h:], q[h:], xStep, rStep)
	square += tailSquare
	return square, normOrNaN(max(norm, tailNorm), square)
}

func advanceGo(x, r, p, q []float64, xStep, rStep float64) (square, norm float64) {
	r, p, q = r[:len(x)], p[:len(x)], q[:len(x)]
	for i := range x {
		x[i] += xStep * p[i]
		v := r[i] - rStep*q[i]
		r[i] = v
		square += v * v
		norm = larger(norm, v)
	}
	return square, norm
}

// DiagonalProduct sets dst[i] = d[i]·x[i], and returns Σ d[i]·x[i]². dst may be x.
func DiagonalProduct(dst, d, x []float64) (dot float64) {
	h := head(len(dst))
	if h > 0 {
		dot = diagonalProductAVX(dst[:h], d[:h], x[:h])
	}
	return dot + diagonalProductGo(dst[h:], d[h:], x[h:])
}

func diagonalProductGo(dst, d, x []float64) (dot float64) {
	d, x = d[:len(dst)], x[:len(dst)]
	for i := range dst {
		product := d[i] * x[i]
		dot += x[i] * product
		dst[i] = product
	}
	return dot
}

// SparseProduct sets dst to some rows of a compressed sparse row matrix times x,
// and returns ownᵀdst. Row i has the entries from starts[i] up to starts[i+1].
// own may be x. The assembly does not check these or the columns, so the caller must have.
func SparseProduct(dst, own []float64, starts, columns []int32, values, x []float64) (dot float64) {
	if useAssembly && len(dst) > 0 {
		return sparseProductAVX(dst, own[:len(dst)], starts[:len(dst)+1], columns, values, x)
	}
	return sparseProductGo(dst, own, starts, columns, values, x)
}

func sparseProductGo(dst, own []float64, starts, columns []int32, values, x []float64) (dot float64) {
	own, starts, values = own[:len(dst)], starts[:len(dst)+1], values[:len(columns)]
	k := int(starts[0])
	for i := range dst {
		var sum float64
		for end := int(starts[i+1]); k < end; k++ {
			sum += values[k] * x[columns[k]]
		}
		dst[i] = sum
		dot += own[i] * sum
	}
	return dot
}
