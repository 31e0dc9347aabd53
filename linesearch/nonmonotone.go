package linesearch

import (
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

var _ optimize.Linesearcher = (*Nonmonotone)(nil)

const (
	// memory is the number of values that a trial is compared with.
	memory = 10

	// patientTrials is the number of trials after which halving gives way to
	// a faster retreat.
	patientTrials = 10
)

// Nonmonotone is the line search of Grippo, Lampariello and Lucidi (1986). It
// evaluates only f, and accepts the first step t with
//
//	φ(t) ≤ (the largest f of the last 10 iterates) + 1e-4·t·φ′(0)
//
// It shortens a step by quadratic interpolation. It halves instead if t is at
// most a tenth of the first trial t₀, or the result is outside [0.1·t₀, 0.9·t].
// It departs from the original in three ways:
//
//   - After a NaN or infinite trial, and from the tenth trial on, it cuts the
//     step to a tenth.
//   - It accepts a step that should change f by at most 1000 units in its last
//     place and does by at most 1e-10·|φ(0)|, since f cannot judge such a step.
//   - It fails after 60 trials.
//
// It does not keep the curvature positive, so it does not suit BFGS or LBFGS.
//
// The history carries over only to a search that starts from exactly the value
// last accepted, so a new run starts afresh, inside gonum's methods too. The
// one exception is described at [Nonmonotone.Reset].
type Nonmonotone struct {
	line      line
	firstStep float64
	history   [memory]float64
	oldest    int
	accepted  float64 // where the last search ended, if continues is set
	continues bool
}

// Reset forgets the history. This module's methods call it when a run starts.
// gonum's methods do not tell a search when that is, so with them a run that
// starts exactly where the last one ended looks like its continuation. Call
// Reset in between to make it a fresh one.
func (n *Nonmonotone) Reset() {
	*n = Nonmonotone{}
}

// Init implements [optimize.Linesearcher].
func (n *Nonmonotone) Init(value, derivative, step float64) optimize.Operation {
	if n.continues && value == n.accepted {
		n.history[n.oldest] = value
		n.oldest = (n.oldest + 1) % memory
	} else {
		for i := range n.history {
			n.history[i] = value
		}
	}
	n.line, n.firstStep, n.continues = newLine(value, derivative, step), step, false
	return optimize.FuncEvaluation
}

// Iterate implements [optimize.Linesearcher].
func (n *Nonmonotone) Iterate(value, _ float64) (optimize.Operation, float64, error) {
	l := &n.line
	if l.err != nil {
		return fail(l.err)
	}
	if !rounding.Finite(value) {
		return l.try(optimize.FuncEvaluation, retreat*l.step)
	}
	predicted, seen := l.step*l.slope, value-l.value
	if value-slices.Max(n.history[:]) <= defaultDecrease*predicted ||
		rounding.Lost(predicted, l.value) && rounding.Flat(seen, l.value) {
		n.accepted, n.continues = value, true
		return l.accept()
	}

	next := l.step * predicted / (2 * (predicted - seen))
	switch {
	case l.trials+1 >= patientTrials:
		next = retreat * l.step
	case !(next >= 0.1*n.firstStep && next <= 0.9*l.step):
		next = l.step / 2
	}
	return l.try(optimize.FuncEvaluation, next)
}
