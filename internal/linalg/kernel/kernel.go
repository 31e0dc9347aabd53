// Package kernel holds the fused vector loops that an iteration spends its own
// time in.
//
// Each kernel has a plain Go twin, which defines it. Where the processor has
// AVX2 and FMA, assembly takes the leading multiple of eight elements and the
// twin takes the rest. The build tags noasm and safe select the twins alone.
// All slices of one call have the same length. Those that a kernel only reads
// may be the same slice; one that it writes may be another only where it says so.
package kernel

import "math"

// head returns how many of n elements the assembly takes.
func head(n int) int {
	if !useAssembly {
		return 0
	}
	return n &^ 7
}

// Step sets dst = x + t·d. dst may be x or d.
func Step(dst, x []float64, t float64, d []float64) {
	h := head(len(dst))
	if h > 0 {
		stepAVX(dst[:h], x[:h], t, d[:h])
	}
	stepGo(dst[h:], x[h:], t, d[h:])
}

func stepGo(dst, x []float64, t float64, d []float64) {
	x, d = x[:len(dst)], d[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + t*d[i]
	}
}

// Measure returns gᵀd, gᵀg and ‖g‖∞. The norm is NaN if g holds a NaN.
func Measure(g, d []float64) (dot, square, norm float64) {
	h := head(len(g))
	if h > 0 {
		dot, square, norm = measureAVX(g[:h], d[:h])
	}
	tailDot, tailSquare, tailNorm := measureGo(g[h:], d[h:])
	square += tailSquare
	return dot + tailDot, square, normOrNaN(max(norm, tailNorm), square)
}

func measureGo(g, d []float64) (dot, square, norm float64) {
	d = d[:len(g)]
	for i, v := range g {
		dot += v * d[i]
		square += v * v
		norm = larger(norm, v)
	}
	return dot, square, norm
}

// Norm returns ‖v‖∞, or NaN if v holds a NaN.
func Norm(v []float64) float64 {
	_, _, norm := Measure(v, v)
	return norm
}

// larger returns max(norm, |v|). Like the vector instruction it drops a NaN,
// which makes it several times faster than the built-in max.
func larger(norm, v float64) float64 {
	if a := math.Abs(v); a > norm {
		return a
	}
	return norm
}

// normOrNaN restores the NaN that a maximum dropped: a sum of squares is NaN
// exactly when one of its terms is.
func normOrNaN(norm, square float64) float64 {
	if math.IsNaN(square) {
		return square
	}
	return norm
}

// Secant returns sᵀs, sᵀy and yᵀy for s = x − x0 and y = g − g0. With movedOnly,
// yᵀy leaves out the components in which s is zero.
func Secant(x, x0, g, g0 []float64, movedOnly bool) (ss, sy, yy float64) {
	h := head(len(x))
	if h > 0 {
		keep := int64(-1)
		if movedOnly {
			keep = 0
		}
		ss, sy, yy = secantAVX(x[:h], x0[:h], g[:h], g0[:h], keep)
	}
	tailSS, tailSY, tailYY := secantGo(x[h:], x0[h:], g[h:], g0[h:], movedOnly)
	return ss + tailSS, sy + tailSY, yy + tailYY
}

func secantGo(x, x0, g, g0 []float64, movedOnly bool) (ss, sy, yy float64) {
	x0, g, g0 = x0[:len(x)], g[:len(x)], g0[:len(x)]
	for i := range x {
		s, y := x[i]-x0[i], g[i]-g0[i]
		if movedOnly && s == 0 {
			continue
		}
		ss += s * s
		sy += s * y
		yy += y * y
	}
	return ss, sy, yy
}
