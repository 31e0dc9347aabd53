package driver

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/difference"
)

// protocol is a method's end of the two channels of optimize.Method.Run.
type protocol struct {
	operations chan<- optimize.Task
	results    <-chan optimize.Task
	stopped    bool // by Minimize: a limit, a converger or the caller

	spare []*optimize.Location // one for each of Minimize's workers, to take differences
}

// request has Minimize carry out op at loc, and reports whether the run goes
// on. The request that stops a run has been carried out too.
func (p *protocol) request(op optimize.Operation, loc *optimize.Location) bool {
	if !p.stopped {
		p.operations <- optimize.Task{Op: op, Location: loc}
		p.receive()
	}
	return !p.stopped
}

func (p *protocol) receive() optimize.Task {
	task := <-p.results
	if task.Op == optimize.PostIteration {
		p.stopped = true
		for range p.results { // Minimize closes it once its workers are idle.
		}
	}
	return task
}

// Value implements [difference.Objective].
func (p *protocol) Value(loc *optimize.Location) bool {
	return p.request(optimize.FuncEvaluation, loc)
}

// Shifted implements [difference.Objective]. It keeps every worker busy.
func (p *protocol) Shifted(x []float64, shifts []difference.Shift) bool {
	sent := 0
	send := func(loc *optimize.Location) {
		loc.X[shifts[sent].Index] = shifts[sent].To
		p.operations <- optimize.Task{ID: sent, Op: optimize.FuncEvaluation, Location: loc}
		sent++
	}
	if p.stopped {
		return false
	}
	for _, loc := range p.spare[:min(len(p.spare), len(shifts))] {
		copy(loc.X, x)
		send(loc)
	}
	for range shifts {
		task := p.receive()
		if p.stopped {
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

// close ends the run with the method's own status, unless Minimize has ended
// it. If last is not nil it becomes the result; sent this late, it cannot
// trip a limit that would hide the status.
func (p *protocol) close(last *optimize.Location) {
	p.request(optimize.MethodDone, last)
	if last != nil {
		p.operations <- optimize.Task{Op: optimize.MajorIteration, Location: last}
	}
	close(p.operations)
}
