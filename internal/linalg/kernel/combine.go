package kernel

// Four is the vectors that one call of Dots or Combine takes together.
type Four [4][]float64

// Dots adds uᵀb[k] to uDots[k] and vᵀb[k] to vDots[k].
func Dots(uDots, vDots *[4]float64, u, v []float64, b *Four) {
	h := head(len(u))
	if h > 0 {
		dotsAVX(uDots, vDots, u[:h], v[:h], b.checked(len(u)))
	}
	if h < len(u) {
		dotsGo(uDots, vDots, u, v, b, h)
	}
}

// checked panics unless each vector has n elements, which assembly cannot do.
func (b *Four) checked(n int) *Four {
	_, _, _, _ = b[0][n-1], b[1][n-1], b[2][n-1], b[3][n-1]
	return b
}

// dotsGo and combineGo start at element from.
func dotsGo(uDots, vDots *[4]float64, u, v []float64, b *Four, from int) {
	u = u[from:]
	v = v[from:][:len(u)]
	// In two halves, so that the sums fit the registers.
	for k := 0; k < len(b); k += 2 {
		first, second := b[k][from:][:len(u)], b[k+1][from:][:len(u)]
		var u0, u1, v0, v1 float64
		for i := range u {
			u0 += u[i] * first[i]
			u1 += u[i] * second[i]
			v0 += v[i] * first[i]
			v1 += v[i] * second[i]
		}
		uDots[k], uDots[k+1], vDots[k], vDots[k+1] = uDots[k]+u0, uDots[k+1]+u1, vDots[k]+v0, vDots[k+1]+v1
	}
}

// Combine sets dst = scale·x + Σ factors[k]·b[k]. dst may be x.
func Combine(dst []float64, scale float64, x []float64, factors *[4]float64, b *Four) {
	h := head(len(dst))
	if h > 0 {
		combineAVX(dst[:h], scale, x[:h], factors, b.checked(len(dst)))
	}
	if h < len(dst) {
		combineGo(dst, scale, x, factors, b, h)
	}
}

func combineGo(dst []float64, scale float64, x []float64, factors *[4]float64, b *Four, from int) {
	dst = dst[from:]
	n := len(dst)
	x, b0, b1, b2, b3 := x[from:][:n], b[0][from:][:n], b[1][from:][:n], b[2][from:][:n], b[3][from:][:n]
	f0, f1, f2, f3 := factors[0], factors[1], factors[2], factors[3]
	for i := range dst {
		dst[i] = scale*x[i] + f0*b0[i] + f1*b1[i] + f2*b2[i] + f3*b3[i]
	}
}

// Mix sets dst = scale·x + a·u + b·v. dst may be any of the others.
func Mix(dst []float64, scale float64, x []float64, a float64, u []float64, b float64, v []float64) {
	h := head(len(dst))
	if h > 0 {
		mixAVX(dst[:h], scale, x[:h], a, u[:h], b, v[:h])
	}
	mixGo(dst[h:], scale, x[h:], a, u[h:], b, v[h:])
}

func mixGo(dst []float64, scale float64, x []float64, a float64, u []float64, b float64, v []float64) {
	x, u, v = x[:len(dst)], u[:len(dst)], v[:len(dst)]
	for i := range dst {
		dst[i] = scale*x[i] + a*u[i] + b*v[i]
	}
}

// Move steps by d from start = x + a·u + b·v. It sets end = start + d, and
// step = end − start, which is what rounding leaves of d. end may be d.
func Move(end, step, x []float64, a float64, u []float64, b float64, v, d []float64) {
	h := head(len(end))
	if h > 0 {
		moveAVX(end[:h], step[:h], x[:h], a, u[:h], b, v[:h], d[:h])
	}
	moveGo(end[h:], step[h:], x[h:], a, u[h:], b, v[h:], d[h:])
}

func moveGo(end, step, x []float64, a float64, u []float64, b float64, v, d []float64) {
	n := len(end)
	step, x, u, v, d = step[:n], x[:n], u[:n], v[:n], d[:n]
	for i := range end {
		start := x[i] + a*u[i] + b*v[i]
		moved := start + d[i]
		end[i], step[i] = moved, moved-start
	}
}

// AddSquares adds weight·v[i]² to sums[i].
func AddSquares(sums []float32, weight float64, v []float64) {
	h := head(len(v))
	if h > 0 {
		addSquaresAVX(sums[:h], weight, v[:h])
	}
	addSquaresGo(sums[h:], weight, v[h:])
}

func addSquaresGo(sums []float32, weight float64, v []float64) {
	sums = sums[:len(v)]
	for i, x := range v {
		sums[i] += float32(weight * x * x)
	}
}
