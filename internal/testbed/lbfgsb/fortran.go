//go:build lbfgsb

package lbfgsb

/*
#cgo LDFLAGS: -llbfgsb
#include <stddef.h>

void setulb_(int *n, int *m, double *x, double *l, double *u, int *nbd, double *f, double *g,
	double *factr, double *pgtol, double *wa, int *iwa, char *task, int *iprint,
	char *csave, int *lsave, int *isave, double *dsave, size_t taskLength, size_t csaveLength);
*/
import "C"

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"time"
	"unsafe"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
)

const memory, textLength = 10, 60

func init() { Minimize = minimize }

func minimize(ctx context.Context, c problems.Case, tolerance float64) *optimize.Result {
	began := time.Now()
	if c.Lower == nil {
		c = c.Within(nil, nil)
	}
	n := len(c.Start)
	result := &optimize.Result{Location: optimize.Location{X: c.Clamped(c.Start), Gradient: make([]float64, n)}}
	var (
		size, edges, silent = C.int(n), C.int(memory), C.int(-1)
		value, noValueTest  C.double
		gradientTest        = C.double(tolerance)
		kinds               = boundKinds(c)
		work, indices       = make([]float64, (2*memory+5)*n+11*memory*memory+8*memory), make([]C.int, 3*n)
		task                = fmt.Appendf(nil, "%-*s", textLength, "START")
		text                [textLength]C.char
		flags               [4]C.int
		counts              [44]C.int
		reals               [29]C.double
	)
	for result.Status == optimize.NotTerminated {
		C.setulb_(&size, &edges, doubles(result.X), doubles(c.Lower), doubles(c.Upper), &kinds[0], &value, doubles(result.Gradient),
			&noValueTest, &gradientTest, doubles(work), &indices[0], (*C.char)(unsafe.Pointer(&task[0])), &silent,
			&text[0], &flags[0], &counts[0], &reals[0], textLength, textLength)
		switch {
		case bytes.HasPrefix(task, []byte("FG")):
			value = C.double(c.Func(result.X))
			c.Grad(result.Gradient, result.X)
			result.FuncEvaluations++
			result.GradEvaluations++
		case bytes.HasPrefix(task, []byte("CONVERGENCE: NORM")):
			result.Status = optimize.GradientThreshold
		case bytes.HasPrefix(task, []byte("CONVERGENCE")):
			result.Status = optimize.FunctionConvergence
		case !bytes.HasPrefix(task, []byte("NEW_X")):
			result.Status = optimize.Failure
		case ctx.Err() != nil:
			result.Status = optimize.RuntimeLimit
		default:
			result.MajorIterations++
		}
	}
	result.F, result.Runtime = float64(value), time.Since(began)
	return result
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.Pointer(&v[0])) }

// boundKinds returns the routine's code for the sides that each variable has.
func boundKinds(c problems.Case) []C.int {
	kinds := make([]C.int, len(c.Start))
	for i := range kinds {
		switch lower, upper := !math.IsInf(c.Lower[i], 0), !math.IsInf(c.Upper[i], 0); {
		case lower && upper:
			kinds[i] = 2
		case lower:
			kinds[i] = 1
		case upper:
			kinds[i] = 3
		}
	}
	return kinds
}
