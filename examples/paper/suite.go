package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/tsd/tsd/examples/internal/trial"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// large is the least dimension of a large problem.
const large = 1000

var (
	paperMethods = []string{"tsd10-paper", "tsd50-paper", "bbq-paper"}
	suiteMethods = append(trial.WithFortran("plane", "tsd10", "tsd50", "bbq", "lbfgs", "lbfgs-wolfe", "cg", "cg-wolfe", "gd"), paperMethods...)
)

// suite is the paper's appendix and its performance profile, with our defaults
// and gonum's methods added.
func suite(ctx context.Context, o *options, names []string) error {
	paper, err := readPublished("cutest-results", 1)
	if err != nil {
		return err
	}
	var jobs []job[attempt]
	for _, problem := range o.problems {
		for _, name := range names {
			jobs = append(jobs, func(ctx context.Context) ([]attempt, error) {
				a, err := trial.Try(ctx, cutest.Named(problem), name, paperCaps[name], o.limit)
				return []attempt{besidePaper(a, paper)}, err
			})
		}
	}
	rows, err := tabulate(ctx, o, "cutest", attemptHeader, jobs)
	if err != nil || ctx.Err() != nil {
		return err
	}
	var all trial.Attempts
	for _, a := range rows {
		all = append(all, a.Attempt)
	}
	asPublished := narrowed(paperMethods, names)
	err = errors.Join(
		o.besideAppendix(rows, asPublished),
		o.summarise(all, names),
		o.writeFigure("profile-time", profile("time", trial.Attempt.Seconds, all, names)),
		o.writeFigure("profile-evaluations", profile("evaluations of f and g", trial.Attempt.Evaluations, all, names)))
	if err == nil && len(asPublished) > 0 {
		err = o.writeFigure("profile-iterations", profile("iterations", trial.Attempt.Iterations, all, asPublished))
	}
	return err
}

// besideAppendix shows the runs with the paper's settings beside its own.
func (o *options) besideAppendix(all []attempt, names []string) error {
	if len(names) == 0 {
		return nil
	}
	header := []string{"method", "problems_in_appendix", "solved", "paper_solved", "iterations_over_paper"}
	var shown columns
	var rows [][]string
	for _, name := range names {
		var listed, ours, theirs int
		var mean problems.Mean
		for _, a := range all {
			if a.Method != name {
				continue
			}
			iterations := decimal(a.Iterations(), 0)
			if !a.Solved() {
				iterations += "*"
			}
			shown.put([]string{a.Problem, strconv.Itoa(a.N)}, names, name, beside(iterations, a.paperIterations))
			if math.IsNaN(a.paperIterations) {
				continue
			}
			if listed++; a.Solved() {
				ours++
			}
			if a.paperIterations < float64(paperCaps[name].MajorIterations-1) {
				if theirs++; a.Solved() {
					mean.Add(a.Family, a.Iterations()/a.paperIterations)
				}
			}
		}
		rows = append(rows, []string{name, strconv.Itoa(listed), strconv.Itoa(ours), strconv.Itoa(theirs), decimal(mean.Value(), 2)})
	}
	return errors.Join(
		o.print("cutest: iterations (the paper's in brackets; * if not solved)", append([]string{"problem", "n"}, names...), shown),
		o.print("cutest: beside the appendix (a geometric mean over families, where both solve)", header, rows),
		o.writeTable("cutest-beside-paper", header, rows))
}

func (o *options) summarise(all trial.Attempts, names []string) error {
	header := []string{"method", "solved", "solved_large", "time_over_lbfgs", "gradients_over_lbfgs"}
	big := all.Where(func(a trial.Attempt) bool { return a.N >= large })
	var rows [][]string
	for _, name := range names {
		rows = append(rows, []string{
			name, strconv.Itoa(len(all.SolvedBy(name))), strconv.Itoa(len(big.SolvedBy(name))),
			decimal(big.Ratio(trial.Attempt.Seconds, name, "lbfgs"), 2), decimal(big.Ratio(trial.Attempt.Gradients, name, "lbfgs"), 2),
		})
	}
	title := fmt.Sprintf("cutest: %d problems, %d of them large (n ≥ %d), %v each; geometric means over the families of large ones that both solve",
		len(all)/len(names), len(big)/len(names), large, o.limit)
	return errors.Join(o.print(title, header, rows), o.writeTable("cutest-summary", header, rows))
}
