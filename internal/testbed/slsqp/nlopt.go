//go:build nlopt

package slsqp

/*
#cgo LDFLAGS: -lnlopt
#include <nlopt.h>
#include <stdlib.h>

extern double slsqpEvaluate(unsigned, double *, double *, void *);
*/
import "C"

import (
	"math"
	"unsafe"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/hock"
)

// function is sign·(Func − limit): f itself, or one side of a constraint.
type function struct {
	optimize.Problem
	sign, limit float64
}

var functions []function

func init() { Minimize = minimize }

//export slsqpEvaluate
func slsqpEvaluate(n C.unsigned, point, gradient *C.double, index unsafe.Pointer) C.double {
	f, x := functions[*(*C.int)(index)], unsafe.Slice((*float64)(unsafe.Pointer(point)), n)
	value := f.sign * (f.Func(x) - f.limit)
	if gradient != nil {
		g := unsafe.Slice((*float64)(unsafe.Pointer(gradient)), n)
		f.Grad(g, x)
		floats.Scale(f.sign, g)
	}
	return C.double(value)
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.Pointer(&v[0])) }

func minimize(c hock.Case) []float64 {
	x, opt := c.Clamped(c.Start), C.nlopt_create(C.NLOPT_LD_SLSQP, C.unsigned(len(c.Start)))
	defer C.nlopt_destroy(opt)
	room := 1 + 2*len(c.Rows)
	indices := unsafe.Slice((*C.int)(C.calloc(C.size_t(room), C.sizeof_int)), room)
	defer C.free(unsafe.Pointer(&indices[0]))
	functions = nil
	add := func(f function) unsafe.Pointer {
		k := len(functions)
		functions, indices[k] = append(functions, f), C.int(k)
		return unsafe.Pointer(&indices[k])
	}
	evaluate := C.nlopt_func(C.slsqpEvaluate)
	C.nlopt_set_min_objective(opt, evaluate, add(function{c.Problem, 1, 0}))
	for _, row := range c.Rows {
		if row.Lower == row.Upper {
			C.nlopt_add_equality_constraint(opt, evaluate, add(function{row.Problem, 1, row.Lower}), 1e-8)
			continue
		}
		for _, side := range []function{{row.Problem, -1, row.Lower}, {row.Problem, 1, row.Upper}} {
			if !math.IsInf(side.limit, 0) {
				C.nlopt_add_inequality_constraint(opt, evaluate, add(side), 1e-8)
			}
		}
	}
	C.nlopt_set_lower_bounds(opt, doubles(c.Lower))
	C.nlopt_set_upper_bounds(opt, doubles(c.Upper))
	C.nlopt_set_xtol_rel(opt, 1e-12)
	C.nlopt_set_maxeval(opt, 5000)
	var least C.double
	C.nlopt_optimize(opt, doubles(x), &least)
	return x
}
