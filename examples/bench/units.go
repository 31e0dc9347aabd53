package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/examples/internal/trial"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// inOtherUnits compares Plane with itself. A gradient's norm depends on the
// units, so it counts the gradients until f is close to its least.
func inOtherUnits(ctx context.Context, o *options, s suite) error {
	var (
		rows           [][]string
		cases, reached [2]int // by whether the start has zeros, which give no units
		means          [2]problems.Mean
	)
	for _, c := range s.cases() {
		solved, err := trial.Try(ctx, c, "plane", optimize.Settings{}, o.limit)
		if err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		kind := 0
		if slices.Contains(c.Start, 0) {
			kind = 1
		}
		plain, other := gradientsToReach(ctx, o, c, solved.Value), gradientsToReach(ctx, o, rescaled(c), solved.Value)
		if cases[kind]++; !math.IsNaN(other / plain) {
			reached[kind]++
			means[kind].Add(c.Kin(), other/plain)
		}
		rows = append(rows, []string{c.Name, command.Decimal(plain, 0), command.Decimal(other, 0)})
	}
	if o.verbose {
		if err := command.PrintTable(o.out, s.name, []string{"problem", "gradients", "rescaled"}, rows); err != nil {
			return err
		}
	}
	rows = nil
	for kind, name := range []string{"no zeros", "zeros"} {
		rows = append(rows, []string{name, fmt.Sprintf("%d of %d", reached[kind], cases[kind]), command.Decimal(means[kind].Value(), 2)})
	}
	return command.PrintTable(o.out, s.name+": Plane in units from 1e-3 to 1e3, over Plane in the problem's own:",
		[]string{"start", "reach the same f", "gradients"}, rows)
}

// gradientsToReach returns NaN if f never comes close to least.
func gradientsToReach(ctx context.Context, o *options, c problems.Case, least float64) float64 {
	ctx, stop := context.WithTimeout(ctx, o.limit)
	defer stop()
	p := c.Problem
	p.Func = func(x []float64) float64 {
		f := c.Func(x)
		if closeTo(least, f, exact) {
			stop()
		}
		return f
	}
	result, err := methods.Minimize(ctx, p, c.Start, optimize.Settings{}, &tsd.Plane{})
	if !errors.Is(err, context.Canceled) && !closeTo(least, result.F, exact) {
		return math.NaN()
	}
	return float64(result.GradEvaluations)
}
