//go:build ipopt

package ipopt

/*
#cgo LDFLAGS: -lipopt
#include <coin/IpStdCInterface.h>
#include <stdlib.h>

extern int ipoptFunc(int, double *, int, double *, void *);
extern int ipoptGrad(int, double *, int, double *, void *);
extern int ipoptValues(int, double *, int, int, double *, void *);
extern int ipoptJacobian(int, double *, int, int, int, int *, int *, double *, void *);
extern int ipoptGoesOn(int, int, double, double, double, double, double, double, double, double, int, void *);

// Ipopt wants this callback even though it never calls it.
static inline int noHessian(int n, double *x, int newX, double factor, int m, double *y, int newY,
	int count, int *rows, int *columns, double *values, void *data) { return 0; }

static inline IpoptProblem create(int n, double *lower, double *upper, int m, double *rowLower, double *rowUpper, int entries) {
	IpoptProblem p = CreateIpoptProblem(n, lower, upper, m, rowLower, rowUpper, entries, 0, 0,
		ipoptFunc, ipoptValues, ipoptGrad, ipoptJacobian, noHessian);
	if (p) {
		SetIntermediateCallback(p, ipoptGoesOn);
		AddIpoptStrOption(p, "hessian_approximation", "limited-memory");
		AddIpoptStrOption(p, "option_file_name", "");
		AddIpoptStrOption(p, "sb", "yes");
		AddIpoptIntOption(p, "print_level", 0);
		AddIpoptIntOption(p, "max_iter", 3000);
	}
	return p;
}
*/
import "C"

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
	"unsafe"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/large"
)

const timeLimit = 20 * time.Second

var statuses = map[C.enum_ApplicationReturnStatus]string{
	C.Solve_Succeeded:                    "solved",
	C.Solved_To_Acceptable_Level:         "acceptable",
	C.Infeasible_Problem_Detected:        "infeasible",
	C.Search_Direction_Becomes_Too_Small: "step too small",
	C.Diverging_Iterates:                 "diverging",
	C.User_Requested_Stop:                "time limit",
	C.Maximum_Iterations_Exceeded:        "iteration limit",
	C.Restoration_Failed:                 "restoration failed",
	C.Error_In_Step_Computation:          "no step",
	C.Not_Enough_Degrees_Of_Freedom:      "too few degrees of freedom",
	C.Invalid_Number_Detected:            "invalid number",
}

// current is the run that the callbacks serve.
var current struct {
	optimize.Problem
	rows    *rows
	stopped func() error
}

func init() { Minimize = minimize }

func slice(p *C.double, n C.int) []float64 { return unsafe.Slice((*float64)(unsafe.Pointer(p)), n) }

func doubles(v []float64) *C.double { return (*C.double)(unsafe.Pointer(unsafe.SliceData(v))) }

func truth(b bool) C.int {
	if b {
		return 1
	}
	return 0
}

//export ipoptFunc
func ipoptFunc(n C.int, x *C.double, newX C.int, f *C.double, _ unsafe.Pointer) C.int {
	*f = C.double(current.Func(slice(x, n)))
	return 1
}

//export ipoptGrad
func ipoptGrad(n C.int, x *C.double, newX C.int, g *C.double, _ unsafe.Pointer) C.int {
	current.Grad(slice(g, n), slice(x, n))
	return 1
}

//export ipoptValues
func ipoptValues(n C.int, x *C.double, newX, m C.int, values *C.double, _ unsafe.Pointer) C.int {
	current.rows.values(slice(values, m), slice(x, n))
	return 1
}

//export ipoptJacobian
func ipoptJacobian(n C.int, x *C.double, newX, m, count C.int, rows, columns *C.int, values *C.double, _ unsafe.Pointer) C.int {
	if values != nil {
		return truth(current.rows.jacobian(slice(values, count), slice(x, n)))
	}
	for p, e := range current.rows.entries {
		unsafe.Slice(rows, count)[p], unsafe.Slice(columns, count)[p] = C.int(e.row), C.int(e.column)
	}
	return 1
}

//export ipoptGoesOn
func ipoptGoesOn(mode, iteration C.int, f, primal, dual, barrier, step, shift, dualLength, primalLength C.double, trials C.int, _ unsafe.Pointer) C.int {
	return truth(current.stopped() == nil)
}

func enable(p C.IpoptProblem, option string) {
	name, yes := C.CString(option), C.CString("yes")
	C.AddIpoptStrOption(p, name, yes)
	C.free(unsafe.Pointer(name))
	C.free(unsafe.Pointer(yes))
}

func minimize(ctx context.Context, c large.Case) Result {
	x, r, box := slices.Clone(c.Start), newRows(c), c.Within(c.Lower, c.Upper)
	p := C.create(C.int(len(x)), doubles(box.Lower), doubles(box.Upper), C.int(len(r.lower)), doubles(r.lower), doubles(r.upper), C.int(len(r.entries)))
	if p == nil {
		return Result{X: x, Status: "invalid problem"}
	}
	defer C.FreeIpoptProblem(p)
	if r.areLinear(true) {
		enable(p, "jac_c_constant")
	}
	if r.areLinear(false) {
		enable(p, "jac_d_constant")
	}
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	current.Problem, current.rows, current.stopped = c.Problem, r, ctx.Err
	began := time.Now()
	code := C.IpoptSolve(p, doubles(x), nil, nil, nil, nil, nil, nil)
	return Result{
		X: x, Runtime: time.Since(began), Status: cmp.Or(statuses[code], fmt.Sprint("status ", code)),
		Converged: code == C.Solve_Succeeded || code == C.Solved_To_Acceptable_Level,
	}
}
