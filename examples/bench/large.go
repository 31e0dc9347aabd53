package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/internal/testbed/ipopt"
	"github.com/tsd/tsd/internal/testbed/large"
	"github.com/tsd/tsd/internal/testbed/problems"
)

const (
	largeLimit = 20 * time.Second
	// A run is feasible below largeViolation, and as low as another within largeGap, relatively.
	largeViolation, largeGap = 1e-6, 1e-4
)

var largeSets = []string{"design", "held-out", "applied"}

// largeCases returns the problems of a set. Every third of CUTEst's, by name, is held out.
func largeCases(set string) (cases []large.Case) {
	if set == "applied" {
		return large.Applied()
	}
	all := large.CUTEst()
	slices.SortFunc(all, func(a, b large.Case) int { return cmp.Compare(a.Name, b.Name) })
	for i, c := range all {
		if (i%3 == 2) == (set == "held-out") {
			cases = append(cases, c)
		}
	}
	return cases
}

// largeRun is one solver's run. Its calls are those of f, its gradient, and each block's values and Jacobian.
type largeRun struct {
	gradients, calls float64
	runtime          time.Duration
	f, violation     float64
	converged        bool
	ending           string
}

// watch returns c, with its calls counted in r.
func (r *largeRun) watch(c large.Case) large.Case {
	p := c.Problem
	c.Func = func(x []float64) float64 { r.calls++; return p.Func(x) }
	c.Grad = func(g, x []float64) { r.calls++; r.gradients++; p.Grad(g, x) }
	c.Blocks = slices.Clone(c.Blocks)
	for k, b := range c.Blocks {
		c.Blocks[k].Values = func(dst, x []float64) { r.calls++; b.Values(dst, x) }
		c.Blocks[k].Jacobian = func(add func(i, k int, v float64), x []float64) { r.calls++; b.Jacobian(add, x) }
	}
	return c
}

func (r *largeRun) endAt(c large.Case, x []float64) {
	r.f = c.Func(x)
	_, r.violation = c.Violation(x)
}

func (r *largeRun) atMinimum() bool { return r.converged && r.violation < largeViolation }

// verdict holds a run to the table's f and to the rival's. Either will do: Ipopt relaxes limits, so that
// the table is below the truth on some problems, and on others there are several minima.
func (r *largeRun) verdict(table float64, rival *largeRun) string {
	reaches := func(f float64) bool { return r.f <= f+largeGap*math.Abs(f) }
	switch {
	case !r.atMinimum():
		return "failed"
	case reaches(table), rival.atMinimum() && reaches(rival.f), math.IsNaN(table) && !rival.atMinimum():
		return "solved"
	}
	return "another minimum"
}

func runPlane(ctx context.Context, c large.Case, limit time.Duration) *largeRun {
	r := &largeRun{}
	watched := r.watch(c)
	plane := watched.Plane(true)
	runtime.GC()
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	began := time.Now()
	result, err := methods.WithSettings(ctx, watched.Problem, c.Start, optimize.Settings{}, plane)
	r.runtime, r.converged, r.ending = time.Since(began), err == nil && !result.Status.Early(), result.Status.String()
	if err != nil {
		r.ending = fmt.Sprintf("%.120s", err)
	}
	r.endAt(c, result.X)
	return r
}

func runIpopt(ctx context.Context, c large.Case, limit time.Duration) *largeRun {
	r := &largeRun{}
	runtime.GC()
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	result := ipopt.Minimize(ctx, r.watch(c))
	r.runtime, r.converged, r.ending = result.Runtime, result.Converged, result.Status
	r.endAt(c, result.X)
	return r
}

// largeReport gathers the rows of the suite's tables.
type largeReport struct{ sets, runs, higher [][]string }

// judge lists a run, and reports whether it solved its problem.
func (l *largeReport) judge(c large.Case, solver string, r, rival *largeRun) bool {
	table := large.Reference(c.Name, "ipopt_f")
	verdict, f := r.verdict(table, rival), fmt.Sprintf("%.8g", r.f)
	l.runs = append(l.runs, []string{
		c.Name, solver, verdict, f, fmt.Sprintf("%.0e", r.violation),
		command.Decimal(r.gradients, 0), command.Decimal(r.calls, 0), command.Decimal(r.runtime.Seconds(), 4), r.ending,
	})
	if verdict == "another minimum" {
		other := ""
		if rival.atMinimum() {
			other = fmt.Sprintf("%.8g", rival.f)
		}
		l.higher = append(l.higher, []string{c.Name, solver, f, fmt.Sprintf("%.8g", table), other})
	}
	return verdict == "solved"
}

func (l *largeReport) measure(ctx context.Context, o *options, set string, cases []large.Case) {
	var ours, theirs int
	var seconds, gradients, calls problems.Mean
	withPeer, limit := ipopt.Minimize != nil && !o.noPeer, cmp.Or(o.givenLimit, largeLimit)
	for _, c := range cases {
		plane, peer := runPlane(ctx, c, limit), &largeRun{}
		if withPeer {
			peer = runIpopt(ctx, c, limit)
		}
		solved := l.judge(c, "plane", plane, peer)
		if solved {
			ours++
		}
		if !withPeer {
			continue
		}
		peerSolved := l.judge(c, "ipopt", peer, plane)
		if peerSolved {
			theirs++
		}
		if solved && peerSolved {
			seconds.Add(c.Kin(), plane.runtime.Seconds()/peer.runtime.Seconds())
			gradients.Add(c.Kin(), plane.gradients/peer.gradients)
			calls.Add(c.Kin(), plane.calls/peer.calls)
		}
	}
	peerCount := ""
	if withPeer {
		peerCount = strconv.Itoa(theirs)
	}
	l.sets = append(l.sets, []string{
		set, strconv.Itoa(len(cases)), strconv.Itoa(ours), peerCount,
		command.Decimal(seconds.Value(), 2), command.Decimal(gradients.Value(), 2), command.Decimal(calls.Value(), 2),
	})
}

func (l *largeReport) print(o *options) error {
	if o.verbose {
		if err := command.PrintTable(o.out, "large-constraints: every run",
			[]string{"problem", "solver", "verdict", "f", "violation", "gradients", "calls", "seconds", "ending"}, l.runs); err != nil {
			return err
		}
	}
	if len(l.higher) > 0 {
		if err := command.PrintTable(o.out, "large-constraints: another minimum, not counted as solved",
			[]string{"problem", "solver", "f", "the table's", "the rival's"}, l.higher); err != nil {
			return err
		}
	}
	return command.PrintTable(o.out, "large-constraints: Plane's cost over Ipopt's, where both solve:",
		[]string{"problems", "count", "plane solves", "ipopt solves", "time", "gradients", "all calls"}, l.sets)
}

// withManyConstraints compares Plane with Ipopt, under nil settings.
func withManyConstraints(ctx context.Context, o *options, _ suite) error {
	sets := largeSets
	if o.sets != "" {
		sets = strings.Split(o.sets, ",")
	}
	names := strings.FieldsFunc(o.only, func(r rune) bool { return r == ',' })
	chosen, found := map[string][]large.Case{}, map[string]bool{}
	for _, set := range sets {
		if !slices.Contains(largeSets, set) {
			return fmt.Errorf("unknown set %q: want one of %s", set, strings.Join(largeSets, ", "))
		}
		for _, c := range largeCases(set) {
			if len(names) == 0 || slices.Contains(names, c.Name) {
				chosen[set], found[c.Name] = append(chosen[set], c), true
			}
		}
	}
	for _, name := range names {
		if !found[name] {
			return fmt.Errorf("no problem %q in %s", name, strings.Join(sets, ", "))
		}
	}
	var report largeReport
	for _, set := range sets {
		if len(chosen[set]) > 0 {
			report.measure(ctx, o, set, chosen[set])
		}
	}
	return cmp.Or(report.print(o), ctx.Err())
}
