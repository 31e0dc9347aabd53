package methods

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/optimize"
)

// Minimize is WithSettings with no converger, so that only the method's own
// stopping test ends a run.
func Minimize(ctx context.Context, p optimize.Problem, start []float64, limits optimize.Settings, m optimize.Method) (*optimize.Result, error) {
	limits.Converger = optimize.NeverTerminate{}
	return WithSettings(ctx, p, start, limits, m)
}

// WithSettings runs a method until ctx ends. A deadline ends the run as
// RuntimeLimit. Unlike Settings.Runtime, it also stops a line search that never
// returns. A panic in the method is a Failure. The result is never nil.
func WithSettings(ctx context.Context, p optimize.Problem, start []float64, settings optimize.Settings, m optimize.Method) (*optimize.Result, error) {
	p.Status = func() (optimize.Status, error) {
		switch err := ctx.Err(); {
		case err == nil:
			return optimize.NotTerminated, nil
		case errors.Is(err, context.DeadlineExceeded):
			return optimize.RuntimeLimit, nil
		default:
			return optimize.Failure, err
		}
	}
	result, err := optimize.Minimize(p, start, &settings, &guarded{Method: m})
	if result == nil {
		result = &optimize.Result{Location: optimize.Location{X: start, F: p.Func(start)}, Status: optimize.Failure}
	}
	return result, err
}

// guarded ends a run whose method panics, as gonum's line searches can. They do
// so on a goroutine of Minimize's, where no caller could recover.
type guarded struct {
	optimize.Method
	err error
}

func (g *guarded) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	defer func() {
		if cause := recover(); cause != nil {
			g.err = fmt.Errorf("panic: %v", cause)
			operation <- optimize.Task{Op: optimize.MethodDone}
			for range result { // Minimize closes it once its workers are idle.
			}
			close(operation)
		}
	}()
	g.Method.Run(operation, result, tasks)
}

func (g *guarded) Status() (optimize.Status, error) {
	if statuser, ok := g.Method.(optimize.Statuser); ok && g.err == nil {
		return statuser.Status()
	}
	return optimize.Failure, g.err
}
