package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/tsd/tsd/internal/testbed/cutest"
)

var (
	paperMethods = []string{"tsd10-paper", "tsd50-paper", "bbq-paper"}
	suiteMethods = append([]string{"plane", "tsd10", "tsd50", "bbq", "lbfgs", "lbfgs-wolfe", "cg", "cg-wolfe", "gd"}, paperMethods...)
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
				a, err := try(ctx, cutest.Named(problem), name, o.limit)
				a.paperIterations, a.paperSeconds = math.NaN(), math.NaN()
				if column, ok := strings.CutSuffix(name, "-paper"); ok {
					a.paperIterations, a.paperSeconds = paper.at(problem, column+"_iter"), paper.at(problem, column+"_time")
				}
				return []attempt{a}, err
			})
		}
	}
	all, err := tabulate(ctx, o, "cutest", attemptHeader, jobs)
	if err != nil || ctx.Err() != nil {
		return err
	}
	asPublished := narrowed(paperMethods, names)
	err = errors.Join(
		o.besideAppendix(all, asPublished),
		o.summarise(all, names),
		o.writeFigure("profile-time", profile("time", attempt.seconds, all, names)),
		o.writeFigure("profile-evaluations", profile("evaluations of f and g", attempt.evaluations, all, names)))
	if err == nil && len(asPublished) > 0 {
		err = o.writeFigure("profile-iterations", profile("iterations", attempt.iterations, all, asPublished))
	}
	return err
}

// besideAppendix shows the runs with the paper's settings beside its own.
func (o *options) besideAppendix(all attempts, names []string) error {
	if len(names) == 0 {
		return nil
	}
	var shown columns
	for _, a := range all.where(func(a attempt) bool { return slices.Contains(names, a.method) }) {
		ours := decimal(a.iterations(), 0)
		if !a.solved() {
			ours += "*"
		}
		shown.put([]string{a.problem, strconv.Itoa(a.n)}, names, a.method, beside(ours, a.paperIterations))
	}
	header := []string{"method", "problems_in_appendix", "solved", "paper_solved", "iterations_over_paper"}
	var rows [][]string
	for _, name := range names {
		listed := all.where(func(a attempt) bool { return a.method == name && !math.IsNaN(a.paperIterations) })
		theirs := listed.where(func(a attempt) bool { return a.paperIterations < float64(paperCaps[name].MajorIterations-1) })
		var ratios []float64
		for _, a := range theirs.solvedBy(name) {
			ratios = append(ratios, a.iterations()/a.paperIterations)
		}
		rows = append(rows, []string{
			name, strconv.Itoa(len(listed)), strconv.Itoa(len(listed.solvedBy(name))), strconv.Itoa(len(theirs)),
			decimal(stat.GeometricMean(ratios, nil), 2),
		})
	}
	return errors.Join(
		o.print("cutest: iterations (the paper's in brackets; * if not solved)", append([]string{"problem", "n"}, names...), shown),
		o.print("cutest: beside the appendix (a geometric mean where both solve)", header, rows),
		o.writeTable("cutest-beside-paper", header, rows))
}

func (o *options) summarise(all attempts, names []string) error {
	header := []string{"method", "solved", "solved_large", "time_over_lbfgs", "gradients_over_lbfgs"}
	big := all.large()
	var rows [][]string
	for _, name := range names {
		rows = append(rows, []string{
			name, strconv.Itoa(len(all.solvedBy(name))), strconv.Itoa(len(big.solvedBy(name))),
			decimal(big.ratio(attempt.seconds, name, "lbfgs"), 2), decimal(big.ratio(attempt.gradients, name, "lbfgs"), 2),
		})
	}
	title := fmt.Sprintf("cutest: %d problems, %d of them large (n ≥ %d), %v each; geometric means over the large ones that both solve",
		len(all)/len(names), len(big)/len(names), large, o.limit)
	return errors.Join(o.print(title, header, rows), o.writeTable("cutest-summary", header, rows))
}
