package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/internal/testbed/hock"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/slsqp"
)

// effort is what a run took until it first met the answer, and in all. A point is an x at
// which any of f, the constraints or their gradients was evaluated.
type effort struct {
	solved            bool
	gradients, points float64
	allPoints         float64
	status            string
}

// watch returns c, with its calls counted in e.
func (e *effort) watch(c hock.Case) hock.Case {
	var last, lastGradient []float64
	reached, unwatched := false, c
	visit := func(x []float64) {
		if slices.Equal(x, last) {
			return
		}
		last = append(last[:0], x...)
		if e.allPoints++; !reached {
			e.points, reached = e.allPoints, unwatched.SolvedAt(x)
		}
	}
	watched := func(p optimize.Problem) optimize.Problem {
		return optimize.Problem{Func: func(x []float64) float64 { visit(x); return p.Func(x) }, Grad: func(g, x []float64) {
			if visit(x); !reached && !slices.Equal(x, lastGradient) {
				e.gradients++
			}
			lastGradient = append(lastGradient[:0], x...)
			p.Grad(g, x)
		}}
	}
	c.Problem, c.Rows = watched(c.Problem), slices.Clone(c.Rows)
	for k, row := range c.Rows {
		if !row.IsLinear {
			c.Rows[k].Problem = watched(row.Problem)
		}
	}
	return c
}

func planeEffort(ctx context.Context, c hock.Case, gradients bool) (e effort) {
	watched := e.watch(c)
	if !gradients {
		watched.Grad = nil
	}
	result, err := methods.WithSettings(ctx, watched.Problem, c.Start, optimize.Settings{}, watched.Plane(gradients))
	e.solved, e.status = err == nil && c.SolvedAt(result.X), fmt.Sprintf("%v %.8g", result.Status, result.F)
	return e
}

// withConstraints compares Plane with SLSQP, under nil settings.
func withConstraints(ctx context.Context, o *options, _ suite) error {
	var table, runs [][]string
	for _, group := range []string{"as written", "from zeros", "from ones", "in other units", "no gradients", "applied"} {
		var ours, theirs, count int
		var gradients, points, allPoints problems.Mean
		cases, rng := hock.All(), rand.New(rand.NewPCG(1, 1))
		if group == "applied" {
			cases = hock.Applied()
		}
		for _, c := range cases {
			switch group {
			case "from zeros":
				c.Start = c.Clamped(problems.Filled(len(c.Start), 0))
			case "from ones":
				c.Start = c.Clamped(problems.Filled(len(c.Start), 1))
			case "in other units":
				c = c.InOtherUnits(rng)
			}
			var peer effort
			e := planeEffort(ctx, c, group != "no gradients")
			if slsqp.Minimize != nil && group != "no gradients" {
				peer.solved = c.SolvedAt(slsqp.Minimize(peer.watch(c)))
			}
			if count++; e.solved {
				ours++
			}
			if peer.solved {
				theirs++
			}
			if e.solved && peer.solved {
				gradients.Add(c.Kin(), max(e.gradients, 1)/max(peer.gradients, 1))
				points.Add(c.Kin(), e.points/peer.points)
				allPoints.Add(c.Kin(), e.allPoints/peer.allPoints)
			}
			runs = append(runs, []string{group, c.Name, fmt.Sprint(e.solved, e.gradients, e.points, e.allPoints), fmt.Sprint(peer.solved, peer.gradients, peer.points, peer.allPoints), e.status})
		}
		table = append(table, []string{
			group, strconv.Itoa(count), strconv.Itoa(ours), strconv.Itoa(theirs),
			command.Decimal(gradients.Value(), 2), command.Decimal(points.Value(), 2), command.Decimal(allPoints.Value(), 2),
		})
	}
	if o.verbose {
		if err := command.PrintTable(o.out, "constraints: solved, gradients, points and all points", []string{"group", "problem", "plane", "slsqp", "ending"}, runs); err != nil {
			return err
		}
	}
	return command.PrintTable(o.out, "constraints: Plane's cost to reach the answer over SLSQP's, where both solve:",
		[]string{"problems", "count", "plane solves", "slsqp solves", "gradients", "points", "points to the end"}, table)
}
