// Compare prints one table of this module's methods beside gonum's, on a few
// built-in problems. All stop at ‖g‖∞ < 1e-6.
//
//	go run ./examples/compare
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/testbed/problems"
)

const (
	tolerance       = 1e-6
	evaluationLimit = 20000
)

var compared = []string{"plane", "tsd", "bbq", "gd", "cg", "lbfgs"}

func main() { command.Main("compare", run) }

func cases() []problems.Case {
	surface := functions.NewMinimalSurface(30, 30)
	var dennis functions.BrownAndDennis
	return []problems.Case{
		problems.Rosenbrock(1, 0),
		{Name: "Brown and Dennis", Problem: optimize.Problem{Func: dennis.Func, Grad: dennis.Grad}, Start: []float64{25, 5, -5, -1}},
		{Name: "minimal surface", Start: surface.InitX(), Problem: optimize.Problem{
			Func: surface.Func, Grad: func(g, x []float64) { surface.Grad(g, x) },
		}},
		problems.Diagonal(problems.LogSpaced(10000, 1e4)),
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	if rest, err := command.Parse(command.Flags("compare"), args); err != nil {
		return err
	} else if len(rest) > 0 {
		return errors.New("want no arguments")
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "problem\tn\tmethod\tstatus\tf\t‖g‖∞\tf evals\tg evals\ttime")
	for _, c := range cases() {
		for _, name := range compared {
			build, err := methods.Minimizers.Find(name)
			if err != nil {
				return err
			}
			// A method's failure is a row of the table, not a failure of the program.
			r, _ := methods.Minimize(ctx, c.Problem, c.Start, optimize.Settings{FuncEvaluations: evaluationLimit}, build(tolerance))
			if ctx.Err() != nil {
				return errors.Join(table.Flush(), ctx.Err())
			}
			fmt.Fprintf(table, "%s\t%d\t%s\t%v\t%.7g\t%.1e\t%d\t%d\t%v\n", c.Name, len(c.Start), name, r.Status,
				r.F, kernel.Norm(r.Gradient), r.FuncEvaluations, r.GradEvaluations, r.Runtime.Round(10*time.Microsecond))
		}
	}
	fmt.Fprintln(table, "\ngd (GradientDescent), cg and lbfgs are gonum's, as shipped.")
	return table.Flush()
}
