// Solve solves Ax = b for a symmetric positive definite matrix from a Matrix
// Market file or a SuiteSparse NAME.tar.gz, or for the Laplacian of a grid. It starts
// from zero, and exits with 0 only if every method that it ran converged.
//
//	go run ./examples/solve [-method tsd|cg|bbq|…|all] [-j 50] [-tol 1e-8] [-max-iter N]
//		[-precond jacobi|cholesky|multigrid|none] [-rhs b.mtx] [-o x.mtx] [-plot history.svg] [-grid M | A.mtx]
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/exactquad/matrixmarket"
	"github.com/tsd/tsd/examples/internal/chart"
	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/progress"
	"github.com/tsd/tsd/internal/testbed/problems"
)

func main() { command.Main("solve", run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	o, err := parseOptions(args)
	if err != nil {
		return err
	}
	q, err := o.load(out)
	if err != nil {
		return err
	}

	history := chart.Chart{Title: "Convergence", XLabel: "iteration", YLabel: "log10 of the relative residual"}
	var best *exactquad.Result
	var failures error
	fmt.Fprintf(out, "%-8s  %-14s  %10s  %13s  %s\n", "method", "status", "iterations", "true residual", "time")
	for _, m := range o.methods {
		start := time.Now()
		result, residuals, err := o.solve(ctx, q, m.name, m.method)
		if result == nil {
			return err
		}
		fmt.Fprintf(out, "%-8s  %-14v  %10d  %13.3e  %v\n", m.name, result.Status, result.Iterations, result.Residual,
			time.Since(start).Round(10*time.Microsecond))
		history.Series = append(history.Series, residuals)
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", m.name, err))
		} else if best == nil || result.Residual < best.Residual {
			best = result
		}
		if result.Status == exactquad.Canceled {
			break
		}
	}
	if failures != nil {
		return errors.Join(failures, o.writeAfterFailure(history))
	}
	return o.write(best, history)
}

// load builds the system, and sets the preconditioner.
func (o *options) load(out io.Writer) (*exactquad.Quadratic, error) {
	var a *exactquad.CSR
	var err error
	name := o.matrix
	if name == "" {
		name = fmt.Sprintf("Laplacian on a %d×%[1]d grid", o.grid)
		a, err = exactquad.NewCSR(o.grid*o.grid, problems.Laplacian[exactquad.Entry](o.grid))
	} else {
		a, err = readInput(name, matrixEnding, matrixmarket.ReadMatrix)
	}
	if err != nil {
		return nil, err
	}
	n, b := a.SymmetricDim(), &mat.VecDense{}
	if o.rhs == "" {
		a.MulVecTo(b, false, mat.NewVecDense(n, problems.Filled(n, 1)))
		if mat.Norm(b, 1) == 0 {
			return nil, fmt.Errorf("%s: A·1 is zero, so A is singular and %w", name, exactquad.ErrNotPositiveDefinite)
		}
	} else if b, err = readInput(o.rhs, rhsEnding, func(r io.Reader) (*mat.VecDense, error) { return matrixmarket.ReadVector(r, n) }); err != nil {
		return nil, err
	}
	fmt.Fprintf(out, "%s: n = %d, %d entries, preconditioner %s\n", name, n, a.NNZ(), o.preconditioner)

	q, err := exactquad.New(a, b)
	if err == nil {
		o.settings.Preconditioner, err = preconditioners[o.preconditioner](q)
	}
	return q, err
}

func (o *options) solve(ctx context.Context, q *exactquad.Quadratic, name string, method exactquad.Method) (*exactquad.Result, chart.Series, error) {
	bar := progress.New(name)
	defer bar.Clear()
	residuals, least := chart.Series{Name: name}, 1.0
	settings := o.settings
	settings.Callback = func(p exactquad.Progress) error {
		if o.plotFile != "" {
			residuals.Add(float64(p.Iterations), math.Log10(p.Residual))
		}
		least = min(least, p.Residual)
		bar.Show(math.Log(least)/math.Log(settings.Tolerance), func() string {
			return fmt.Sprintf("iteration %d, residual %.1e", p.Iterations, p.Residual)
		})
		return nil
	}
	result, err := q.Solve(ctx, &settings, method)
	return result, residuals, err
}

func (o *options) write(best *exactquad.Result, history chart.Chart) error {
	if o.plotFile != "" {
		if err := command.WriteFile(o.plotFile, history.WriteSVG); err != nil {
			return err
		}
	}
	if o.output == "" {
		return nil
	}
	return command.WriteFile(o.output, func(w io.Writer) error { return matrixmarket.WriteVector(w, best.X) })
}

// writeAfterFailure replaces nothing. The plot of a failed run is still worth
// having, so it goes to a file that does not exist yet.
func (o *options) writeAfterFailure(history chart.Chart) error {
	if _, err := os.Stat(o.plotFile); o.plotFile == "" || err == nil {
		return nil
	}
	return command.WriteFile(o.plotFile, history.WriteSVG)
}
