package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/progress"
	"github.com/tsd/tsd/examples/internal/trial"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// A run that takes less than brief is made rounds times, and its fastest counts.
const rounds, brief = 5, 200 * time.Millisecond

// A run of the peer's is long above longRun gradients.
const longRun = 100

// inTurns runs each method on each case.
func inTurns(ctx context.Context, o *options, label string, cases []problems.Case, names []string) (all trial.Attempts, err error) {
	bar := progress.New(label)
	defer bar.Clear()
	for k, c := range cases {
		bar.Show(float64(k)/float64(len(cases)), func() string { return c.Name })
		fastest := make(trial.Attempts, len(names))
		for round := range rounds {
			for i, name := range names {
				if round > 0 && fastest[i].Stats.Runtime >= brief {
					continue
				}
				a, err := trial.Try(ctx, c, name, optimize.Settings{}, o.limit)
				if err != nil {
					return nil, err
				}
				if round == 0 || a.Seconds() < fastest[i].Seconds() {
					fastest[i] = a
				}
			}
		}
		for i := range fastest {
			if err := fastest[i].CountPoints(ctx, c); err != nil {
				return nil, err
			}
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		all = append(all, fastest...)
	}
	return all, nil
}

func (o *options) list(title string, all trial.Attempts) error {
	if !o.verbose {
		return nil
	}
	var rows [][]string
	for _, a := range all {
		rows = append(rows, []string{
			a.Problem, strconv.Itoa(a.N), a.Method, strconv.FormatBool(a.Solved()), command.Decimal(a.Gradients(), 0),
			command.Decimal(a.Values(), 0), command.Decimal(1000*a.Seconds(), 2), fmt.Sprintf("%.9g", a.Value), a.Status.String(),
		})
	}
	return command.PrintTable(o.out, title, []string{"problem", "n", "method", "solved", "gradients", "values", "ms", "f", "status"}, rows)
}

func withGradients(ctx context.Context, o *options, s suite) error {
	cases, held := s.cases(), heldOut()
	all, err := inTurns(ctx, o, s.name, cases, append([]string{"plane"}, s.peers...))
	if err != nil {
		return err
	}
	if err := o.list(s.name, all); err != nil {
		return err
	}
	unseen := all.Where(func(a trial.Attempt) bool { return slices.Contains(held, a.Problem) })
	var rows [][]string
	for _, peer := range s.peers {
		ratio := func(of trial.Attempts, cost func(trial.Attempt) float64) string {
			return command.Decimal(of.Ratio(cost, "plane", peer), 2)
		}
		hard := all.Where(func(a trial.Attempt) bool {
			return slices.ContainsFunc(all.SolvedBy(peer), func(p trial.Attempt) bool { return p.Problem == a.Problem && p.Gradients() > longRun })
		})
		rows = append(rows, []string{
			peer, strconv.Itoa(len(all.SolvedBy(peer))),
			ratio(all, trial.Attempt.Gradients), ratio(all, trial.Attempt.Points), ratio(all, trial.Attempt.Values),
			ratio(all, trial.Attempt.Seconds),
			ratio(unseen, trial.Attempt.Gradients), ratio(unseen, trial.Attempt.Points), ratio(unseen, trial.Attempt.Seconds),
			ratio(hard, trial.Attempt.Gradients), ratio(hard, trial.Attempt.Seconds),
		})
	}
	title := fmt.Sprintf("%s: Plane solves %d of %d. Its cost over each peer's, by family, where both solve:",
		s.name, len(all.SolvedBy("plane")), len(cases))
	return command.PrintTable(o.out, title,
		[]string{"peer", "solved", "gradients", "points", "values", "time", "held-out gradients", "held-out points", "held-out time", "long gradients", "long time"}, rows)
}
