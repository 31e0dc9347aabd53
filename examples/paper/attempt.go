package main

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"time"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/testbed/problems"
)

const (
	// tolerance is the paper's bound on ‖g‖∞.
	tolerance = 1e-6

	// large is the least dimension of a large problem.
	large = 1000
)

// paperCaps are the paper's limits. Minimize counts the start as an iteration.
var paperCaps = map[string]optimize.Settings{
	"tsd10-paper": {MajorIterations: 10000 + 1},
	"tsd50-paper": {MajorIterations: 10000 + 1},
	"bbq-paper":   {MajorIterations: 200000 + 1, FuncEvaluations: 1e6},
}

// attempt is one method's run on one problem.
type attempt struct {
	problem, method string
	n               int
	stats           optimize.Stats
	status          optimize.Status
	err             error
	value, norm     float64 // f and ‖g‖∞, evaluated anew at the returned point

	paperIterations, paperSeconds float64
}

var attemptHeader = []string{
	"problem", "n", "method", "solved", "iterations", "f_evaluations", "g_evaluations", "seconds",
	"paper_iterations", "paper_seconds", "f", "g_norm", "status", "error",
}

func (a attempt) fields() []string {
	var message string
	if a.err != nil {
		message = a.err.Error()
	}
	return []string{
		a.problem, strconv.Itoa(a.n), a.method, strconv.FormatBool(a.solved()), decimal(a.iterations(), 0),
		strconv.Itoa(a.stats.FuncEvaluations), strconv.Itoa(a.stats.GradEvaluations), decimal(a.seconds(), 6),
		decimal(a.paperIterations, 0), decimal(a.paperSeconds, 3),
		fmt.Sprintf("%.12g", a.value), fmt.Sprintf("%.3g", a.norm), a.status.String(), message,
	}
}

func (a attempt) solved() bool        { return a.norm < tolerance && !math.IsNaN(a.value) }
func (a attempt) seconds() float64    { return a.stats.Runtime.Seconds() }
func (a attempt) iterations() float64 { return float64(max(a.stats.MajorIterations-1, 0)) }
func (a attempt) gradients() float64  { return float64(a.stats.GradEvaluations) }
func (a attempt) evaluations() float64 {
	return float64(a.stats.FuncEvaluations + a.stats.GradEvaluations)
}

// try runs a method for at most limit. The method's own failure is no error.
func try(ctx context.Context, c problems.Case, method string, limit time.Duration) (attempt, error) {
	build, err := methods.Minimizers.Find(method)
	if err != nil {
		return attempt{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	result, err := methods.Minimize(ctx, c.Problem, c.Start, paperCaps[method], build(tolerance))
	return attempt{
		problem: c.Name, method: method, n: len(c.Start), stats: result.Stats, status: result.Status, err: err,
		value: c.Func(result.X), norm: kernel.Norm(problems.Gradient(c.Problem, result.X)),
	}, nil
}

// attempts are runs of some methods on some problems.
type attempts []attempt

func (all attempts) where(keep func(attempt) bool) (kept attempts) {
	for _, a := range all {
		if keep(a) {
			kept = append(kept, a)
		}
	}
	return kept
}

func (all attempts) solvedBy(method string) attempts {
	return all.where(func(a attempt) bool { return a.method == method && a.solved() })
}

func (all attempts) large() attempts {
	return all.where(func(a attempt) bool { return a.n >= large })
}

// ratio returns the geometric mean of a method's cost over a peer's, on the
// problems that both solve, or NaN if there are none.
func (all attempts) ratio(cost func(attempt) float64, method, peer string) float64 {
	var ratios []float64
	for _, theirs := range all.solvedBy(peer) {
		for _, ours := range all.solvedBy(method) {
			if ours.problem == theirs.problem {
				ratios = append(ratios, cost(ours)/cost(theirs))
			}
		}
	}
	return stat.GeometricMean(ratios, nil)
}
