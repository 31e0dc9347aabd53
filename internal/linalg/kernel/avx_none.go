//go:build !amd64 || noasm || safe

package kernel

const useAssembly = false

// These stand in for the assembly so that the callers compile. None is reached.
var (
	stepAVX            func(dst, x []float64, t float64, d []float64)
	measureAVX         func(grad, d []float64) (dot, square, norm float64)
	secantAVX          func(x, x0, grad, grad0 []float64, keep int64) (ss, sy, yy float64)
	projectStepAVX     func(end, d, x, grad, lower, upper []float64, t float64) (slope float64)
	projectedNormAVX   func(x, grad, lower, upper []float64) (norm float64, touches bool)
	advanceAVX         func(x, r, p, q []float64, xStep, rStep float64) (square, norm float64)
	diagonalProductAVX func(dst, d, x []float64) (dot float64)
	confineAVX         func(end, step, lower, upper []float64)
	dotsAVX            func(uDots, vDots *[4]float64, u, v []float64, b *Four)
	combineAVX         func(dst []float64, scale float64, x []float64, factors *[4]float64, b *Four)
	mixAVX             func(dst []float64, scale float64, x []float64, a float64, u []float64, b float64, v []float64)
	moveAVX            func(end, step, x []float64, a float64, u []float64, b float64, v, d []float64)
	addSquaresAVX      func(sums []float32, weight float64, v []float64)
	sparseProductAVX   func(dst, own []float64, starts, columns []int32, values, x []float64) (dot float64)
	addProductAVX      func(c []float64, rows, windows []int32, a []float64, aRow, aStep int, b []float64, bRow, depth int)
)
