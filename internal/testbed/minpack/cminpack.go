//go:build cminpack

package minpack

/*
#cgo LDFLAGS: -lcminpack
#include <cminpack-1/cminpack.h>

extern int minpackResiduals(void *, int, int, double *, double *, int);
extern int minpackJacobian(void *, int, int, double *, double *, double *, int, int);
*/
import "C"

import (
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/fit"
)

const tolerance, callLimit = 1e-12, 100_000

// What the callbacks work on.
var (
	current fit.Problem
	rows    *mat.Dense
)

func init() { Fit = run }

func doubles(v []float64) *C.double { return (*C.double)(unsafe.Pointer(&v[0])) }

func floats(p *C.double, n C.int) []float64 { return unsafe.Slice((*float64)(unsafe.Pointer(p)), n) }

//export minpackResiduals
func minpackResiduals(user unsafe.Pointer, m, n C.int, x, r *C.double, flag C.int) C.int {
	clear(floats(r, m))
	current.Residuals(floats(r, m), floats(x, n))
	return 0
}

//export minpackJacobian
func minpackJacobian(user unsafe.Pointer, m, n C.int, x, r, columns *C.double, stride, wanted C.int) C.int {
	if wanted != 2 {
		return minpackResiduals(nil, m, n, x, r, 0)
	}
	current.Jacobian(rows, floats(x, n))
	mat.NewDense(int(n), int(m), floats(columns, m*n)).Copy(rows.T())
	return 0
}

func run(p fit.Problem, start []float64) ([]float64, bool) {
	current = p
	x, m, n := slices.Clone(start), p.Size, len(start)
	room := func(size int) *C.double { return doubles(make([]float64, size)) }
	var calls, jacobians, info C.int
	pivots := make([]C.int, n)
	if p.Jacobian == nil {
		info = C.lmdif(C.cminpack_func_mn(C.minpackResiduals), nil, C.int(m), C.int(n), doubles(x), room(m), tolerance, tolerance, tolerance,
			callLimit, 0, room(n), 1, 100, 0, &calls, room(m*n), C.int(m), &pivots[0], room(n), room(n), room(n), room(n), room(m))
	} else {
		rows = mat.NewDense(m, n, nil)
		info = C.lmder(C.cminpack_funcder_mn(C.minpackJacobian), nil, C.int(m), C.int(n), doubles(x), room(m), room(m*n), C.int(m),
			tolerance, tolerance, tolerance, callLimit, room(n), 1, 100, 0, &calls, &jacobians, &pivots[0], room(n), room(n), room(n), room(n), room(m))
	}
	return x, info > 0 && info != 5
}
