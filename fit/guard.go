package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
)

// errStopped ends whatever is under way once the problem's Status has asked for that.
var errStopped = errors.New("stopped by the problem's Status")

// guard stands between a whole fit and the user's code. It counts the calls, makes none after
// a stop, and turns a panic into an error. Minimize calls that code on goroutines of its own, where
// no caller could recover, and a start that is too short for the model is bad input like any other.
type guard struct {
	status func() (optimize.Status, error) // the problem's, or nil

	values, gradients, hessians atomic.Int64
	stop                        atomic.Pointer[ending]
	satisfied                   atomic.Bool           // Status has ended a run as a success
	panicked                    atomic.Pointer[error] // in the run that is under way
	lastFailed                  atomic.Bool           // the last call gave something that is not finite
}

type ending struct {
	status optimize.Status
	err    error
}

func (g *guard) stopped() bool { return g.stop.Load() != nil }

// poll is the Status that Minimize sees. A stop is an error there, since Minimize
// begins a run on any status that comes without one.
func (g *guard) poll() (optimize.Status, error) {
	status, err := optimize.NotTerminated, error(nil)
	if g.status != nil && !g.stopped() {
		status, err = g.status()
	}
	switch {
	case err != nil:
		g.stop.Store(&ending{optimize.Failure, err})
	case status.Early():
		g.stop.Store(&ending{status: status})
	case status != optimize.NotTerminated:
		g.satisfied.Store(true)
	}
	if g.stopped() {
		return optimize.Failure, errStopped
	}
	if err := g.panicked.Load(); err != nil {
		return optimize.Failure, *err
	}
	return status, nil
}

// call runs the user's code at x, unless the fit has been stopped or that code has just panicked.
// It reports whether that code returned.
func (g *guard) call(count *atomic.Int64, x []float64, code func()) (returned bool) {
	if g.stopped() || g.panicked.Load() != nil {
		return false
	}
	defer func() {
		if cause := recover(); cause != nil {
			err := fmt.Errorf("the model panicked at x = %g: %v; check the lengths of the start and of the data", x, cause)
			g.panicked.CompareAndSwap(nil, &err)
		}
	}()
	count.Add(1)
	code()
	return true
}

// wrap returns p for Minimize.
func (g *guard) wrap(p optimize.Problem) optimize.Problem {
	wrapped := optimize.Problem{Status: g.poll, Func: func(x []float64) float64 {
		f := math.NaN()
		g.call(&g.values, x, func() { f = p.Func(x) })
		g.lastFailed.Store(!rounding.Finite(f))
		return f
	}}
	if p.Grad != nil {
		wrapped.Grad = func(grad, x []float64) {
			returned := g.call(&g.gradients, x, func() { p.Grad(grad, x) })
			if !returned {
				grad[0] = math.NaN()
			}
			g.lastFailed.Store(rounding.FirstNonFinite(grad) >= 0)
		}
	}
	return wrapped
}

// interruption unwinds a measurement.
type interruption struct{ err error }

// measure runs work, which calls the user's code outside any run. As under Minimize, Status is asked after each
// call. A stop or a panic abandons the work, and is the error.
func (g *guard) measure(work func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case interruption:
			err = cause.err
		case problem.ConstraintPanic:
			err = fmt.Errorf("panic in %v", cause)
		default:
			panic(cause)
		}
	}()
	return work()
}

// callAndHeed runs the user's code on a copy of x, within measure.
func (g *guard) callAndHeed(count *atomic.Int64, x []float64, code func(x []float64)) {
	g.call(count, x, func() { code(slices.Clone(x)) })
	if _, err := g.poll(); err != nil {
		panic(interruption{err})
	}
}

// heeding returns p for use within measure.
func (g *guard) heeding(p optimize.Problem) (heeding optimize.Problem) {
	heeding.Func = func(x []float64) (f float64) {
		g.callAndHeed(&g.values, x, func(x []float64) { f = p.Func(x) })
		g.lastFailed.Store(!rounding.Finite(f))
		return f
	}
	if p.Grad != nil {
		heeding.Grad = func(grad, x []float64) { g.callAndHeed(&g.gradients, x, func(x []float64) { p.Grad(grad, x) }) }
	}
	if p.Hess != nil {
		heeding.Hess = func(hess *mat.SymDense, x []float64) {
			g.callAndHeed(&g.hessians, x, func(x []float64) { p.Hess(hess, x) })
		}
	}
	return heeding
}
