package linesearch

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	valueAndSlope = optimize.FuncEvaluation | optimize.GradEvaluation

	// maxTrials caps the trials of one search.
	maxTrials = 60

	// defaultDecrease is the factor of the sufficient decrease condition.
	defaultDecrease = 1e-4

	// retreat is the share of a step that is tried after it proved far too long.
	retreat = 0.1
)

// line is what every search knows about its start and its latest trial.
type line struct {
	value, slope float64 // φ(0) and φ′(0)
	step         float64
	trials       int
	err          error // found by Init, which cannot return it
}

func newLine(value, slope, step float64) line {
	l := line{value: value, slope: slope, step: step}
	switch {
	case !rounding.Positive(-slope):
		l.err = fmt.Errorf("%w: the slope at the start is %g, want a finite negative one",
			optimize.ErrNonDescentDirection, slope)
	case !rounding.Finite(value):
		l.err = fmt.Errorf("%w: the value at the start is %g, want a finite one",
			optimize.ErrLinesearcherFailure, value)
	case !rounding.Positive(step):
		l.err = fmt.Errorf("%w: the first trial step is %g, want a finite positive one",
			optimize.ErrLinesearcherFailure, step)
	}
	return l
}

// try asks for op at step, unless the trials are used up.
func (l *line) try(op optimize.Operation, step float64) (optimize.Operation, float64, error) {
	l.trials++
	if l.trials >= maxTrials {
		return fail(l.failure())
	}
	l.step = step
	return op, step, nil
}

// straight reports whether the slope at half a step lies about half way between
// φ′(0) and the slope at its end. The slopes then tell how much φ has changed,
// and a value that says otherwise is rounding error.
func (l *line) straight(half, end float64) bool {
	return math.Abs(half-(l.slope+end)/2) <= -l.slope/8
}

func (l *line) accept() (optimize.Operation, float64, error) {
	return optimize.MajorIteration, l.step, nil
}

func (l *line) failure() error {
	return fmt.Errorf("%w: no acceptable step in %d trials from f = %g with slope %g (the last was %g); "+
		"either f is at its minimum to rounding, or Grad is not its gradient",
		optimize.ErrLinesearcherFailure, l.trials, l.value, l.slope, l.step)
}

func fail(err error) (optimize.Operation, float64, error) {
	return optimize.NoOperation, 0, err
}
