// Nist runs this module's methods and gonum's on NIST's 54 certified fits, with
// nil settings, and counts the right answers and the wrong verdicts.
//
//	go run -tags cminpack ./examples/nist [-v] [-draw SET] FOLDER
//
// FOLDER holds the 27 nonlinear regression files of NIST's Statistical Reference
// Datasets, such as Misra1a.dat. The tag adds MINPACK, which needs cgo and libcminpack.
package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/internal/testbed/nist"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// valueLimit ends the runs of methods that creep or hang.
const valueLimit = 100000

// entrant is a row of the table. Its cost is given over that of the first of its kind.
type entrant struct {
	name   string
	noGrad bool
}

var (
	open = []entrant{
		{"bfgs-wolfe", false}, {"plane", false}, {"bfgs", false}, {"lbfgs", false}, {"lbfgs-wolfe", false},
		{"neldermead", true}, {"plane", true},
	}
	rewritten = []entrant{{"plane", false}, {"plane", true}}
	bounded   = []entrant{{"plane", false}, {"bbq", false}, {"plane", true}}
)

func main() { command.Main("nist", run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	flags := command.Flags("nist [flags] FOLDER")
	verbose := flags.Bool("v", false, "list every run")
	seed := flags.Uint64("seed", 1, "seed of the other units, starts and boxes")
	set := flags.String("draw", "", "only fit this set, such as Misra1a, and draw its data, curve, band and residuals; oxygen needs no FOLDER")
	file := flags.String("o", "fit.svg", "the file for -draw")
	folders, err := command.Parse(flags, args)
	if err != nil {
		return err
	}
	if *set == oxygenName {
		return oxygenDrawing().draw(out, *file)
	}
	if len(folders) != 1 {
		return fmt.Errorf("want one folder of NIST's files, got %d; see -h", len(folders))
	}
	published, err := nist.Read(folders[0])
	if err != nil {
		return err
	}
	if *set != "" {
		return drawSet(out, published, *set, *file)
	}
	for k, variant := range slices.Concat(nist.Plain, nist.Rewritings) {
		fits, entrants := variant.Of(published, *seed), open
		switch {
		case variant.Name == nist.RoughGradient.Name:
			entrants = rewritten[:1]
		case k >= len(nist.Plain):
			entrants = rewritten
		case fits[0].Lower != nil:
			entrants = bounded
		}
		t := table{fits: fits, peers: map[bool][]outcome{}}
		for _, e := range entrants {
			if err := t.add(ctx, e); err != nil {
				return err
			}
		}
		if err := t.print(out, variant.Name, *verbose); err != nil {
			return err
		}
		if variant.Name == nist.RoughGradient.Name {
			continue
		}
		if err := printSquares(out, variant.Name, fits, *verbose); err != nil {
			return err
		}
	}
	return nil
}

// outcome is how one fit ended.
type outcome struct {
	*optimize.Result
	err    error
	right  bool
	points int
}

func (e entrant) solve(ctx context.Context, f nist.Fit) (o outcome, err error) {
	var m optimize.Method = &optimize.NelderMead{}
	if e.name != "neldermead" {
		if m, err = methods.For(f.Case, e.name, 0); err != nil {
			return o, err
		}
	}
	if e.noGrad {
		f.Case = f.WithoutGradient()
	}
	counted, points := f.CountingPoints()
	o.Result, o.err = methods.WithSettings(ctx, counted, f.Start, optimize.Settings{FuncEvaluations: valueLimit}, m)
	o.right, o.points = f.Right(o.X), *points
	return o, ctx.Err()
}

type table struct {
	fits       []nist.Fit
	peers      map[bool][]outcome // by noGrad
	rows, runs [][]string
}

func (t *table) add(ctx context.Context, e entrant) error {
	var ended endings
	var gradients, points, values problems.Mean
	name, outcomes := e.name, make([]outcome, len(t.fits))
	if e.noGrad {
		name += ", no Grad"
	}
	if t.peers[e.noGrad] == nil {
		t.peers[e.noGrad] = outcomes
	}
	for i, f := range t.fits {
		o, err := e.solve(ctx, f)
		if outcomes[i] = o; err != nil {
			return err
		}
		ended.add(o.right, o.err == nil && o.Status.Err() == nil)
		if peer := t.peers[e.noGrad][i]; o.right && peer.right {
			gradients.Add(f.Kin(), float64(o.GradEvaluations)/float64(peer.GradEvaluations))
			points.Add(f.Kin(), float64(o.points)/float64(peer.points))
			values.Add(f.Kin(), float64(o.FuncEvaluations)/float64(peer.FuncEvaluations))
		}
		t.runs = append(t.runs, []string{
			name, f.Name, strconv.FormatBool(o.right), strconv.Itoa(o.GradEvaluations), strconv.Itoa(o.FuncEvaluations),
			fmt.Sprintf("%.10g", o.F), fmt.Sprintf("%.10g", f.Least), o.Status.String(),
		})
	}
	t.rows = append(t.rows, append(ended.row(name),
		command.Decimal(gradients.Value(), 2), command.Decimal(points.Value(), 2), command.Decimal(values.Value(), 2)))
	return nil
}

func (t *table) print(out io.Writer, name string, verbose bool) error {
	if verbose {
		header := []string{"method", "fit", "right", "gradients", "values", "f", "certified", "status"}
		if err := command.PrintTable(out, name, header, t.runs); err != nil {
			return err
		}
	}
	title := fmt.Sprintf("%d fits, %s. Costs are over the first row with Grad, or the first without, where both are right:", len(t.fits), name)
	return command.PrintTable(out, title,
		append(endings{}.header(), "gradients", "points", "values"), t.rows)
}
