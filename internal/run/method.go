package run

import "gonum.org/v1/gonum/optimize"

// Method is the optimize.Method of a Config, for a solver that has no public type.
type Method struct {
	Config
	outcome Outcome
}

// Uses implements [optimize.Method].
func (m *Method) Uses(has optimize.Available) (optimize.Available, error) {
	m.NoGrad = !has.Grad
	return optimize.Available{Grad: has.Grad}, nil
}

// Init implements [optimize.Method].
func (m *Method) Init(dim, tasks int) int { return Workers(m.NoGrad, dim, tasks) }

// Run implements [optimize.Method].
func (m *Method) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.outcome.Run(operation, result, tasks, m.Config)
}

// Status implements [optimize.Statuser].
func (m *Method) Status() (optimize.Status, error) { return m.outcome.Status, m.outcome.Err }

// Feasible reports whether the last run's result meets its constraints.
func (m *Method) Feasible() bool { return m.outcome.Feasible() }

// Workers returns how many of Minimize's workers a run can keep busy.
func Workers(noGrad bool, dim, tasks int) int {
	if noGrad {
		return min(tasks, 2*dim)
	}
	return 1
}
