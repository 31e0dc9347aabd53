package run

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/option"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// maxTrials caps a search, since some of gonum's have no cap of their own.
	maxTrials = 100

	// A slope outside [1/safeSlope, safeSlope] is too near overflow or underflow.
	safeSlope = 1e250
	// A change in f that is unexplained times what the slope allows may be noise.
	unexplained = 1e3
	// A step that gains nothing, as a nonmonotone one may, is refused only if a gain at its end would
	// have to be noisier times the noise at its start. That is about ten times the usual margin.
	noisier = 150
)

// Step searches along l from the trial step first, accepts the point that it
// finds, and returns the step to it.
//
// It returns zero if it finds none. If l was a steepest line, the run has then stalled.
func (s *State) Step(searcher optimize.Linesearcher, l Line, first float64) float64 {
	if first < 0 || !(first > 0) && s.iterations == 1 && s.Current.Norm > 0 {
		s.Fail(option.Invalid("the first trial step from StepSizer", first, "a positive value"))
		return 0
	}
	if !rounding.Positive(first) { // A StepSizer's formula has met a zero, as at an exact minimum.
		first = 1
	}
	factor := 1.0
	if size := math.Abs(l.slope); !(size > 1/safeSlope && size < safeSlope) {
		l, factor = s.normalise(l)
	}
	search := search{state: s, searcher: searcher, line: l, lowest: s.Current.F - s.resolution()}
	err := search.run(first * factor)
	found := s.Running() && (err == nil || gaveUp(err) && search.returnToLowest())
	spurious := found && search.wonOnRounding()
	switch {
	case !s.Running():
	case errors.Is(err, option.ErrInvalid):
		s.Fail(err)
	case spurious:
		s.Stall()
	case found:
		s.SlopeLeft = search.slope / l.slope
		s.Advance(s.Trial())
		s.EndIteration()
		return search.step / factor
	case !gaveUp(err):
		s.objection = err
		s.Stall()
	case l.steepest && !s.UseCentralDifferences():
		s.Stall()
	}
	return 0
}

// gaveUp reports whether err only says that a search found no step, as opposed
// to a searcher's own objection to the problem.
func gaveUp(err error) bool {
	return errors.Is(err, optimize.ErrLinesearcherFailure) || errors.Is(err, optimize.ErrLinesearcherBound) ||
		errors.Is(err, optimize.ErrNoProgress) || errors.Is(err, optimize.ErrNonDescentDirection)
}

// search drives any Linesearcher along one line, and trusts it with nothing.
type search struct {
	state    *State
	searcher optimize.Linesearcher
	line     Line

	step         float64            // of the trial point
	known        optimize.Operation // what is evaluated there
	value, slope float64            // φ and φ′ there, or NaN

	lowest, lowestStep float64 // the best finite trial
}

// run leaves a complete, finite trial point or returns why not.
func (c *search) run(first float64) error {
	if !rounding.Positive(-c.line.slope) {
		return optimize.ErrNonDescentDirection
	}
	// A first step too short to change x says nothing about the line.
	for !c.moveTo(first) {
		first *= 16
		if !rounding.Positive(first) {
			return optimize.ErrNoProgress
		}
	}
	op := c.begin()
	for range maxTrials {
		if op == optimize.NoOperation || op&^problem.ValueAndGradient != 0 {
			return fmt.Errorf("%w: the Linesearcher asked for %v, want f, its gradient or both", option.ErrInvalid, op)
		}
		if !c.evaluate(op) {
			return optimize.ErrNoProgress
		}
		if c.metNoise() && c.moveTo(first) {
			op = c.begin()
			continue
		}
		next, step, err := c.searcher.Iterate(c.state.lift(c.value), c.slope)
		switch {
		case err != nil:
			return err
		case next == optimize.MajorIteration && c.complete():
			return nil
		case next == optimize.MajorIteration || !rounding.Positive(step):
			// The searcher accepted a NaN or an infinity, or was derailed by one.
			if !c.moveTo(c.step / 10) {
				return optimize.ErrNoProgress
			}
			next = c.begin()
		case step != c.step && !c.moveTo(step):
			return optimize.ErrNoProgress
		}
		op = next
	}
	return optimize.ErrLinesearcherFailure
}

func (c *search) begin() optimize.Operation {
	return c.searcher.Init(c.state.lift(c.state.Current.F), c.line.slope, c.step)
}

func (c *search) moveTo(step float64) (moved bool) {
	c.step, c.known, c.value, c.slope = step, optimize.NoOperation, math.NaN(), math.NaN()
	return rounding.Positive(step) && c.state.place(&c.line, step)
}

// evaluate adds op to what is known of the trial point, and reports whether
// the run goes on.
func (c *search) evaluate(op optimize.Operation) bool {
	s, p := c.state, c.state.Trial()
	op &^= c.known
	if op == optimize.NoOperation {
		return s.Running()
	}
	if !s.Evaluate(op, p) {
		return false
	}
	c.known |= op
	if op&optimize.GradEvaluation != 0 {
		c.slope = c.line.scale * s.Measure(p, c.line.vector)
		if c.line.bent {
			c.slope = s.Box.Slope(&p.Location, c.line.vector)
		}
	}
	if op&optimize.FuncEvaluation != 0 {
		c.value = p.F
	}
	usable := c.known&optimize.GradEvaluation == 0 || rounding.Finite(p.Norm)
	switch {
	case !usable || op&optimize.FuncEvaluation != 0 && !rounding.Finite(p.F):
		// The one form of "too long" that gonum's searches understand.
		c.value = math.Inf(1)
	case c.value < c.lowest:
		c.lowest, c.lowestStep = c.value, c.step
	}
	return true
}

// metNoise reports whether f has turned out noisier than was known, as it is where
// terms cancel. It is measured when a trial changes f by very little, and yet by far more
// than the slope allows. A searcher would hunt through that noise.
func (c *search) metNoise() bool {
	s := c.state
	p, change := s.Current, math.Abs(c.value-s.Current.F)
	if !s.Scales.Stale(p.F) || rounding.Lost(change, s.lift(p.F)) ||
		!(change > -unexplained*c.step*c.line.slope && change < s.Scales.Tolerance(p.F)) {
		return false
	}
	s.Scales.MeasureNoise(&p.Location)
	if !rounding.Lost(change, s.lift(p.F)) {
		return false
	}
	c.lowest, c.lowestStep = p.F-s.resolution(), 0
	return true
}

// wonOnRounding reports whether the trial point is distant, and no lower than the noise there
// explains. That is measured only if the gain and the slope's promise disagree, and one is slight.
// With many variables, the pass over them would slow the late iterations.
func (c *search) wonOnRounding() bool {
	s := c.state
	from, to := s.Current, s.Trial()
	gain, promised := from.F-to.F, -c.step*c.line.slope
	slight := min(math.Abs(gain), promised) < s.Scales.Tolerance(from.F) && !rounding.Lost(max(gain, promised), from.F)
	asPromised := explained(-gain, -promised) && gain <= promised
	if !slight || asPromised || len(to.X) > manyVariables || !s.Scales.Distant(from.X, to.X) {
		return false
	}
	least := s.Scales.LeastDistantGain(from.X, &to.Location)
	return gain < least && least > noisier*s.Scales.ErrorIn(from.F)
}

// complete evaluates what the trial point lacks, and reports whether it can be
// accepted.
func (c *search) complete() bool {
	return c.evaluate(problem.ValueAndGradient) && c.state.Trial().Finite()
}

// returnToLowest keeps the gain of a failed search, if it had a real one: f
// fell by a fair share of what the slope promised.
func (c *search) returnToLowest() bool {
	return c.lowestStep > 0 && explained(c.lowest-c.state.Current.F, c.lowestStep*c.line.slope) &&
		(c.lowestStep == c.step || c.moveTo(c.lowestStep)) && c.complete()
}

// explained reports whether a change in f is at least a tenth of the predicted
// fall.
func explained(change, predicted float64) bool {
	return change <= 0.1*predicted
}
