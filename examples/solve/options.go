package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/solver/triangle"
)

// maxGrid gives 25 million unknowns, in about 3 GB.
const maxGrid = 5000

const preconditionerNames = "jacobi, cholesky (or incompletecholesky, or ic), multigrid or none"

var preconditioners = map[string]func(*exactquad.Quadratic) (exactquad.Operator, error){
	"jacobi":             (*exactquad.Quadratic).Jacobi,
	"cholesky":           (*exactquad.Quadratic).IncompleteCholesky,
	"incompletecholesky": (*exactquad.Quadratic).IncompleteCholesky,
	"ic":                 (*exactquad.Quadratic).IncompleteCholesky,
	"multigrid":          (*exactquad.Quadratic).Multigrid,
	"none":               func(*exactquad.Quadratic) (exactquad.Operator, error) { return nil, nil },
}

type solver struct {
	name   string
	method exactquad.Method
}

type options struct {
	methods          []solver
	settings         exactquad.Settings
	preconditioner   string
	matrix, rhs      string
	output, plotFile string
	grid             int
}

func parseOptions(args []string) (*options, error) {
	o := &options{}
	flags := command.Flags("solve [flags] [-grid M | A.mtx]")
	method := flags.String("method", "tsd", "all, or one of "+strings.Join(methods.Solvers.Names(), ", "))
	j := flags.Int("j", 50, "iterations from one triangle step of tsd to the next")
	flags.Float64Var(&o.settings.Tolerance, "tol", 1e-8, "bound on ‖b − Ax‖∞, relative to ‖b‖∞")
	flags.IntVar(&o.settings.MaxIterations, "max-iter", 0, "iteration limit; 0 means 100000 + 10n")
	flags.StringVar(&o.preconditioner, "precond", "jacobi", preconditionerNames)
	flags.StringVar(&o.rhs, "rhs", "", "Matrix Market `file` of b; without one, b = A·1")
	flags.StringVar(&o.output, "o", "", "Matrix Market `file` for x, written only on convergence")
	flags.StringVar(&o.plotFile, "plot", "", "SVG `file` for the residuals; a failed run does not replace one")
	flags.IntVar(&o.grid, "grid", 100, "without a file, solve the five-point Laplacian on an `M`×M grid")
	files, err := command.Parse(flags, args)
	if err != nil {
		return nil, err
	}
	sources := len(files)
	flags.Visit(func(f *flag.Flag) {
		if f.Name == "grid" {
			sources++
		}
	})
	if sources > 1 {
		return nil, errors.New("want one matrix: a file, or -grid")
	}
	if len(files) == 1 {
		o.matrix = files[0]
	}
	if _, err := triangle.NewCycle(*j); err != nil {
		return nil, fmt.Errorf("-j: %w", err)
	}
	if err := o.chooseMethods(*method, *j); err != nil {
		return nil, err
	}
	return o, o.check()
}

func (o *options) chooseMethods(name string, j int) error {
	names := []string{name}
	if name == "all" {
		names = methods.Solvers.Names()
	}
	for _, name := range names {
		build, err := methods.Solvers.Find(name)
		if err != nil {
			return err
		}
		o.methods = append(o.methods, solver{name, build(j)})
	}
	return nil
}

func (o *options) check() error {
	switch {
	case !rounding.Positive(o.settings.Tolerance):
		return fmt.Errorf("-tol is %g, want a positive value", o.settings.Tolerance)
	case o.settings.MaxIterations < 0:
		return fmt.Errorf("-max-iter is %d, want a positive value", o.settings.MaxIterations)
	case preconditioners[o.preconditioner] == nil:
		return fmt.Errorf("-precond is %q, want %s", o.preconditioner, preconditionerNames)
	case o.grid < 1 || o.grid > maxGrid:
		return fmt.Errorf("-grid is %d, want 1 to %d", o.grid, maxGrid)
	case o.plotFile != "" && !strings.EqualFold(filepath.Ext(o.plotFile), ".svg"):
		return fmt.Errorf("-plot is %q, want a name that ends in .svg", o.plotFile)
	case o.plotFile != "" && filepath.Clean(o.plotFile) == filepath.Clean(o.output):
		return errors.New("-o and -plot name the same file")
	}
	for _, path := range []string{o.output, o.plotFile} {
		if path == "" {
			continue
		}
		if sameFile(path, o.matrix) || sameFile(path, o.rhs) {
			return fmt.Errorf("cannot write %s: it is an input", path)
		}
		if err := command.CheckOutput(path); err != nil {
			return err
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
