package direct

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// Minimize runs a run.Config on c, with nil settings.
func Minimize(c problems.Case, config run.Config) (*optimize.Result, error) {
	return optimize.Minimize(c.Problem, c.Start, nil, &run.Method{Config: config})
}
