package direct

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/driver"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// Minimize runs a configuration of the driver on c, with nil settings.
func Minimize(c problems.Case, config driver.Config) (*optimize.Result, error) {
	return optimize.Minimize(c.Problem, c.Start, nil, &method{config: config})
}

type method struct {
	config  driver.Config
	outcome driver.Outcome
}

func (*method) Init(_, _ int) int { return 1 }

func (*method) Uses(has optimize.Available) (optimize.Available, error) { return driver.Uses(has) }

func (m *method) Status() (optimize.Status, error) { return m.outcome.Status, m.outcome.Err }

func (m *method) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.outcome.Run(operation, result, tasks, m.config)
}
