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

// New returns the link of the arguments of Run.
func New(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task) *Channels {
	l := &Channels{operations: operations, results: results, spare: []*optimize.Location{{}}}
	for _, task := range tasks[1:] {
		l.spare = append(l.spare, task.Location)
	}
	return l
}

// Stopped reports whether Minimize has ended the run: by a limit, a converger or
// the caller's wish.
func (l *Channels) Stopped() bool { return l.stopped }

// Evaluate has Minimize carry out op at loc, and reports whether the run goes on.
// The request that stops a run has been carried out too.
func (l *Channels) Evaluate(op optimize.Operation, loc *optimize.Location) bool {
	if !l.stopped {
		l.operations <- optimize.Task{Op: op, Location: loc}
		l.receive()
	}
	return !l.stopped
}

// Report shows Minimize a major iteration.
func (l *Channels) Report(loc *optimize.Location) {
	l.Evaluate(optimize.MajorIteration, loc)
	l.record(loc.F)
}

func (l *Channels) receive() optimize.Task {
	task := <-l.results
	l.work++
	if task.Op == optimize.PostIteration {
		l.stopped = true
		for range l.results { // Minimize closes it once its workers are idle.
		}
	}
	return task
}

// Shifted implements [scale.Function]. It keeps every worker busy.
func (l *Channels) Shifted(x []float64, shifts []scale.Shift) bool {
	sent := 0
	send := func(loc *optimize.Location) {
		loc.X[shifts[sent].Index] = shifts[sent].To
		l.operations <- optimize.Task{ID: sent, Op: optimize.FuncEvaluation, Location: loc}
		sent++
	}
	if l.stopped {
		return false
	}
	for _, loc := range l.spare[:min(len(l.spare), len(shifts))] {
		loc.X = append(loc.X[:0], x...)
		send(loc)
	}
	for range shifts {
		task := l.receive()
		if l.stopped {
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
func (l *Channels) Close(last *optimize.Location) {
	l.Evaluate(optimize.MethodDone, last)
	if last != nil {
		l.operations <- optimize.Task{Op: optimize.MajorIteration, Location: last}
	}
	close(l.operations)
}
