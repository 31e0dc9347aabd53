package direct

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/driver"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// Minimize runs a configuration of the driver on c, with nil settings.
func Minimize(c problems.Case, config driver.Config) (*optimize.Result, error) {
	return optimize.Minimize(c.Problem, c.Start, nil, &driver.Method{Config: config})
}
