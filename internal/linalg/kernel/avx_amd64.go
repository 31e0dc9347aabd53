//go:build !noasm && !safe

package kernel

import "golang.org/x/sys/cpu"

var useAssembly = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// The lengths passed to these are positive multiples of eight.

//go:noescape
func stepAVX(dst, x []float64, t float64, d []float64)

//go:noescape
func measureAVX(grad, d []float64) (dot, square, norm float64)

//go:noescape
func secantAVX(x, x0, grad, grad0 []float64, keep int64) (ss, sy, yy float64)

//go:noescape
func projectStepAVX(end, d, x, grad, lower, upper []float64, t float64) (slope float64)

//go:noescape
func projectedNormAVX(x, grad, lower, upper []float64) (norm float64, touches bool)

//go:noescape
func advanceAVX(x, r, p, q []float64, xStep, rStep float64) (square, norm float64)

//go:noescape
func diagonalProductAVX(dst, d, x []float64) (dot float64)

//go:noescape
func confineAVX(end, step, lower, upper []float64)

//go:noescape
func dotsAVX(uDots, vDots *[4]float64, u, v []float64, b *Four)

//go:noescape
func combineAVX(dst []float64, scale float64, x []float64, factors *[4]float64, b *Four)

//go:noescape
func mixAVX(dst []float64, scale float64, x []float64, a float64, u []float64, b float64, v []float64)

//go:noescape
func moveAVX(end, step, x []float64, a float64, u []float64, b float64, v, d []float64)

//go:noescape
func addSquaresAVX(sums []float32, weight float64, v []float64)

// sparseProductAVX alone takes any positive length.
//
//go:noescape
func sparseProductAVX(dst, own []float64, starts, columns []int32, values, x []float64) (dot float64)

// addProductAVX takes one to three windows, and any positive number of rows and depth.
//
//go:noescape
func addProductAVX(c []float64, rows, windows []int32, a []float64, aRow, aStep int, b []float64, bRow, depth int)
