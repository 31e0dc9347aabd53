package main

import (
	"fmt"
	"io"
	"strconv"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/minpack"
	"github.com/tsd/tsd/internal/testbed/nist"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// printSquares tabulates the methods that are given the residuals, with no Jacobian.
func printSquares(out io.Writer, name string, fits []nist.Fit, verbose bool) error {
	var ours, theirs endings
	var rightErrors int
	var calls problems.Mean
	var runs [][]string
	hasPeer := minpack.Fit != nil && fits[0].Lower == nil
	for _, f := range fits {
		p, count := minpack.CountingResiduals(f.Squares())
		r, err := fit.LeastSquares(p, f.Start, nil)
		if r == nil {
			return err
		}
		ourCalls, right := *count, f.Right(r.X)
		if ours.add(right, err == nil); f.RightErrors(r) {
			rightErrors++
		}
		if hasPeer {
			x, converged := minpack.Fit(p, f.Start)
			if theirs.add(f.Right(x), converged); right && f.Right(x) {
				calls.Add(f.Kin(), float64(ourCalls)/float64(*count-ourCalls))
			}
		}
		runs = append(runs, []string{
			f.Name, strconv.FormatBool(right), strconv.FormatBool(f.RightErrors(r)), strconv.Itoa(ourCalls), strconv.Itoa(*count - ourCalls),
			fmt.Sprintf("%.10g", r.F), r.Status.String(),
		})
	}
	if verbose {
		if err := command.PrintTable(out, name, []string{"fit", "right", "right errors", "calls", "MINPACK's", "f", "status"}, runs); err != nil {
			return err
		}
	}
	rows := [][]string{append(ours.row("fit"), strconv.Itoa(rightErrors), command.Decimal(calls.Value(), 2))}
	if hasPeer {
		rows = append(rows, append(theirs.row("minpack"), "", "1.00"))
	}
	return command.PrintTable(out, "The same from the residuals, with no Jacobian:",
		append(endings{}.header(), "standard errors to 3 digits", "calls"), rows)
}

// endings counts how fits ended.
type endings struct{ right, rightWithError, wrongWithout int }

func (e *endings) add(right, succeeded bool) {
	switch {
	case right && succeeded:
		e.right++
	case right:
		e.rightWithError++
	case succeeded:
		e.wrongWithout++
	}
}

func (endings) header() []string {
	return []string{"method", "right, nil error", "right, but an error", "elsewhere, nil error"}
}

func (e endings) row(method string) []string {
	return []string{method, strconv.Itoa(e.right), strconv.Itoa(e.rightWithError), strconv.Itoa(e.wrongWithout)}
}
