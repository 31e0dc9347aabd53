package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/trial"
)

// paperCaps are the paper's limits. Minimize counts the start as an iteration.
var paperCaps = map[string]optimize.Settings{
	"tsd10-paper": {MajorIterations: 10000 + 1},
	"tsd50-paper": {MajorIterations: 10000 + 1},
	"bbq-paper":   {MajorIterations: 200000 + 1, FuncEvaluations: 1e6},
}

// attempt is a run with the appendix's figures for it, which may be NaN.
type attempt struct {
	trial.Attempt
	paperIterations, paperSeconds float64
}

func besidePaper(a trial.Attempt, paper published) attempt {
	if column, ok := strings.CutSuffix(a.Method, "-paper"); ok {
		return attempt{a, paper.at(a.Problem, column+"_iter"), paper.at(a.Problem, column+"_time")}
	}
	return attempt{a, math.NaN(), math.NaN()}
}

var attemptHeader = []string{
	"problem", "n", "method", "solved", "iterations", "f_evaluations", "g_evaluations", "seconds",
	"paper_iterations", "paper_seconds", "f", "g_norm", "status", "error",
}

func (a attempt) fields() []string {
	var message string
	if a.Err != nil {
		message = a.Err.Error()
	}
	return []string{
		a.Problem, strconv.Itoa(a.N), a.Method, strconv.FormatBool(a.Solved()), decimal(a.Iterations(), 0),
		decimal(a.Values(), 0), decimal(a.Gradients(), 0), decimal(a.Seconds(), 6),
		decimal(a.paperIterations, 0), decimal(a.paperSeconds, 3),
		fmt.Sprintf("%.12g", a.Value), fmt.Sprintf("%.3g", a.Norm), a.Status.String(), message,
	}
}
