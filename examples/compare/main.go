// Compare prints one table of this module's methods beside gonum's, on a few
// built-in problems. All stop at ‖g‖∞ < 1e-6, with gonum's default converger off.
//
//	go run ./examples/compare
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/examples/internal/trial"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/hock"
	"github.com/tsd/tsd/internal/testbed/problems"
)

const evaluationLimit, timeLimit = 10000, time.Minute

// contest is a problem and the methods that can take it.
type contest struct {
	kind string
	problems.Case
	methods []string
}

func contests() []contest {
	open := trial.WithFortran("plane", "tsd", "bbq", "gd", "cg", "lbfgs")
	return []contest{
		{"a curved valley", problems.Rosenbrock(1, 0), open},
		{"a fit of two exponentials", cutest.Named("OSBORNEA"), open},
		{"an energy on a grid", problems.Bratu(), open},
		{"a film over an obstacle", problems.FilmOverObstacle(), trial.WithFortran("plane", "bbq")},
	}
}

func main() { command.Main("compare", run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	if rest, err := command.Parse(command.Flags("compare"), args); err != nil {
		return err
	} else if len(rest) > 0 {
		return errors.New("want no arguments")
	}
	var rows [][]string
	for _, c := range contests() {
		for _, name := range c.methods {
			a, err := trial.Try(ctx, c.Case, name, optimize.Settings{FuncEvaluations: evaluationLimit}, timeLimit)
			if err = errors.Join(err, ctx.Err()); err != nil {
				return errors.Join(show(out, rows), err)
			}
			rows = append(rows, cells(c.kind, a, fmt.Sprintf("%.1e", a.Norm)))
		}
	}
	row, err := constrainedRow(ctx)
	if err != nil {
		return errors.Join(show(out, rows), err)
	}
	return show(out, append(rows, row))
}

// constrainedRow solves Hock and Schittkowski's problem 71, which none of the other methods can take.
func constrainedRow(ctx context.Context) ([]string, error) {
	all := hock.All()
	c := all[slices.IndexFunc(all, func(c hock.Case) bool { return c.Name == "HS71" })]
	plane := c.Plane(true)
	plane.GradStopThreshold = trial.Tolerance
	result, err := methods.Minimize(ctx, c.Problem, c.Start, optimize.Settings{FuncEvaluations: evaluationLimit}, plane)
	a := trial.Attempt{N: len(c.Start), Method: "plane", Stats: result.Stats, Status: result.Status, Value: result.F}
	return cells("two nonlinear constraints", a, ""), err
}

func cells(kind string, a trial.Attempt, norm string) []string {
	return []string{
		kind, strconv.Itoa(a.N), a.Method, a.Status.String(), fmt.Sprintf("%.7g", a.Value), norm,
		command.Decimal(a.Values(), 0), command.Decimal(a.Gradients(), 0), a.Stats.Runtime.Round(10 * time.Microsecond).String(),
	}
}

func show(out io.Writer, rows [][]string) error {
	return command.PrintTable(out, "gd (GradientDescent), cg and lbfgs are gonum's, as shipped. Under bounds, g is projected; under constraints it need not vanish.",
		[]string{"problem", "n", "method", "status", "f", "‖g‖∞", "f evals", "g evals", "time"}, rows)
}
