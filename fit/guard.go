package fit

import (
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/optimize"
)

// guard turns a panic in the user's code into an error. Minimize calls that code on
// goroutines of its own, where no caller could recover, and a start that is too short
// for the model is bad input like any other.
type guard struct {
	cause atomic.Pointer[error]
	stop  atomic.Pointer[ending] // what the problem's Status has asked for
}

type ending struct {
	status optimize.Status
	err    error
}

func (g *guard) catch(x []float64, value *float64) {
	cause := recover()
	if cause != nil {
		err := fmt.Errorf("the model panicked at x = %g: %v; check the lengths of the start and of the data", x, cause)
		g.cause.CompareAndSwap(nil, &err)
		*value = math.NaN()
	}
}

func (g *guard) err() error {
	if err := g.cause.Load(); err != nil {
		return *err
	}
	return nil
}

func (g *guard) wrap(p optimize.Problem) optimize.Problem {
	wrapped := optimize.Problem{
		Func: func(x []float64) (f float64) {
			defer g.catch(x, &f)
			return p.Func(x)
		},
		Status: func() (optimize.Status, error) {
			if err := g.err(); err != nil {
				return optimize.Failure, err
			} else if p.Status == nil {
				return optimize.NotTerminated, nil
			}
			status, err := p.Status()
			if err != nil {
				g.stop.Store(&ending{optimize.Failure, fmt.Errorf("fit: %w", err)})
			} else if status != optimize.NotTerminated {
				g.stop.Store(&ending{status: status})
			}
			return status, err
		},
	}
	if p.Grad != nil {
		wrapped.Grad = func(grad, x []float64) {
			defer g.catch(x, &grad[0])
			p.Grad(grad, x)
		}
	}
	return wrapped
}
