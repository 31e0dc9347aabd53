// Package protocol is a method's end of the two channels of optimize.Method.Run. It
// alone knows that protocol, and what Minimize's default converger will do.
package protocol

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/scale"
)

// Channels serves one run.
type Channels struct {
	Pace

	operations chan<- optimize.Task
	results    <-chan optimize.Task
	stopped    bool
	spare      []*optimize.Location // one for each of Minimize's workers
}

// New returns the channels among the arguments of Run.
func New(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task) *Channels {
	c := &Channels{operations: operations, results: results, spare: []*optimize.Location{{}}}
	for _, task := range tasks[1:] {
		c.spare = append(c.spare, task.Location)
	}
	return c
}

// Stopped reports whether Minimize has ended the run: by a limit, a converger or
// the caller's wish.
func (c *Channels) Stopped() bool { return c.stopped }

// Evaluate has Minimize carry out op at loc, and reports whether the run goes on.
// The request that stops a run has been carried out too.
func (c *Channels) Evaluate(op optimize.Operation, loc *optimize.Location) bool {
	if !c.stopped {
		c.operations <- optimize.Task{Op: op, Location: loc}
		c.receive()
	}
	return !c.stopped
}

// Report shows Minimize a major iteration.
func (c *Channels) Report(loc *optimize.Location) {
	c.Evaluate(optimize.MajorIteration, loc)
	c.record(loc.F)
}

func (c *Channels) receive() optimize.Task {
	task := <-c.results
	c.work++
	if task.Op == optimize.PostIteration {
		c.stopped = true
		for range c.results { // Minimize closes it once its workers are idle.
		}
	}
	return task
}

// Shifted implements [scale.Function]. It keeps every worker busy.
func (c *Channels) Shifted(x []float64, shifts []scale.Shift) bool {
	sent := 0
	send := func(loc *optimize.Location) {
		loc.X[shifts[sent].Index] = shifts[sent].To
		c.operations <- optimize.Task{ID: sent, Op: optimize.FuncEvaluation, Location: loc}
		sent++
	}
	if c.stopped {
		return false
	}
	for _, loc := range c.spare[:min(len(c.spare), len(shifts))] {
		loc.X = append(loc.X[:0], x...)
		send(loc)
	}
	for range shifts {
		task := c.receive()
		if c.stopped {
			return false
		}
		done := &shifts[task.ID]
		done.F, task.X[done.Index] = task.F, x[done.Index]
		if sent < len(shifts) {
			send(task.Location)
		}
	}
	return true
}

// Close ends the run with the method's own status, unless Minimize has ended it.
// If last is not nil it becomes the result; sent this late, it cannot trip a limit
// that would hide the status.
func (c *Channels) Close(last *optimize.Location) {
	c.Evaluate(optimize.MethodDone, last)
	if last != nil {
		c.operations <- optimize.Task{Op: optimize.MajorIteration, Location: last}
	}
	close(c.operations)
}
