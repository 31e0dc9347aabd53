package driver

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/box"
	"github.com/tsd/tsd/internal/difference"
	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/rounding"
	"github.com/tsd/tsd/internal/verdict"
)

// ValueAndGradient asks for f and its gradient in one request.
const ValueAndGradient = optimize.FuncEvaluation | optimize.GradEvaluation

// bottomless is how far f must fall, relative to its scale at the start, to
// count as unbounded. It leaves room for squares below overflow.
const bottomless = 1e100

// Point is a location with the measures of its gradient.
type Point struct {
	optimize.Location
	// Norm is ‖g‖∞, of the projected gradient if there is a box.
	Norm float64
	// Square is gᵀg.
	Square float64
}

// Finite reports whether the value and the gradient are finite.
func (p *Point) Finite() bool {
	return rounding.Finite(p.F) && rounding.Finite(p.Norm)
}

func (p *Point) set(to *Point) {
	copy(p.X, to.X)
	copy(p.Gradient, to.Gradient)
	p.F, p.Norm, p.Square = to.F, to.Norm, to.Square
}

// Session is one run. It owns three points, which trade places so that none is
// copied, and a copy of the start: 6 vectors beside the x that Minimize gives it.
type Session struct {
	// Current is the iterate.
	Current *Point
	// Previous is the iterate before it, until the next trial.
	Previous *Point
	// SlopeLeft is φ′(step)/φ′(0) of the last step: zero if it was exact.
	SlopeLeft float64
	// Start is where the run began, and Box holds every point that it evaluates.
	Start []float64
	Box   *box.Box
	// Units, if not nil, are the scales of the variables as last measured.
	Units []float64

	protocol   *protocol
	outcome    Outcome
	threshold  float64
	points     [3]Point
	best       *Point
	reserve    optimize.Location // a better result than Minimize has seen, if it has an X
	lowest     float64           // the least value that best has had
	origin     origin
	iterations int
	gradients  int
	noise      float64   // error measured in f
	lineVector []float64 // for the lines that the session draws itself

	watch watch
	judge *verdict.Judge

	differences *difference.Estimator
	retaken     Point

	helper    func(*Session)
	unaided   bool
	silent    bool // this is a helper's session
	helped    *Session
	nextTouch int // the count of gradients at which a helper next reports
	allowance int // of gradients, to a helper
}

// origin is the scale of the problem at the start point.
type origin struct {
	value, gradientNorm float64
}

func newSession(p *protocol, x []float64, bounds *box.Box) *Session {
	s := &Session{protocol: p, Box: bounds}
	s.points[0].X, s.points[0].F, s.points[0].Gradient = x, math.Inf(1), make([]float64, len(x))
	for i := 1; i < len(s.points); i++ {
		s.points[i].X, s.points[i].Gradient = make([]float64, len(x)), make([]float64, len(x))
	}
	s.Current, s.Previous, s.best = &s.points[0], &s.points[0], &s.points[0]
	return s
}

// begin counts the iterate, which is measured and finite, as the first iteration.
func (s *Session) begin() {
	s.lowest, s.watch = s.Current.F, newWatch(s.Current, s.helper != nil)
	s.report(s.Current)
}

// Running reports whether the algorithm should go on.
func (s *Session) Running() bool {
	return !s.protocol.stopped && s.outcome.Status == optimize.NotTerminated && (!s.silent || s.gradients < s.allowance)
}

// Fail ends the run with an error.
func (s *Session) Fail(err error) {
	s.outcome = Outcome{Status: optimize.Failure, Err: err}
}

// Trial returns the point that is free to be overwritten: the same one until
// the next is accepted.
func (s *Session) Trial() *Point {
	i := 0
	for &s.points[i] == s.Current || &s.points[i] == s.best {
		i++
	}
	return &s.points[i]
}

// Evaluate fills in the fields of p that op names, and reports whether the run
// goes on.
func (s *Session) Evaluate(op optimize.Operation, p *Point) bool {
	return s.evaluate(op, &p.Location)
}

func (s *Session) evaluate(op optimize.Operation, p *optimize.Location) bool {
	if op&optimize.GradEvaluation != 0 {
		s.gradients++
	}
	if s.Estimates() {
		return s.Running() && s.estimate(op, p)
	}
	return s.Running() && s.protocol.request(op, p)
}

// Measure sets p's Norm and Square from its gradient g, and returns gᵀd.
func (s *Session) Measure(p *Point, d []float64) (dot float64) {
	dot, p.Square, p.Norm = kernel.Measure(p.Gradient, d)
	switch {
	case s.Box == nil:
	case rounding.Finite(p.Norm):
		p.Norm, _ = kernel.ProjectedNorm(p.X, p.Gradient, s.Box.Lower, s.Box.Upper)
	case s.Box.Excuse(&p.Location):
		return s.Measure(p, d)
	}
	return dot
}

// Pass makes p the next iterate. Until it is confirmed, its F may be an estimate;
// Confirm or ReturnToBest must come before the next Step.
func (s *Session) Pass(p *Point) {
	s.Previous, s.Current = s.Current, p
}

// Confirm counts an iteration at the iterate, which is evaluated, measured and
// finite. It returns false if the session then stepped in: the run has ended, or
// goes on afresh from what is now the iterate.
func (s *Session) Confirm() (undisturbed bool) {
	s.report(s.Current)
	return s.Running() && !s.watchProgress()
}

// ReturnToBest makes the best point the iterate.
func (s *Session) ReturnToBest() {
	s.Current = s.best
}

// BestValue returns f at the best point.
func (s *Session) BestValue() float64 {
	return s.best.F
}

// Converged reports whether p meets the method's gradient test.
func (s *Session) Converged(p *Point) bool {
	return p.Norm < s.threshold
}

// report counts an iteration at p. It shows Minimize the best point and not p,
// because Minimize returns the last point shown and may stop at any of them.
func (s *Session) report(p *Point) {
	if s.Converged(p) && s.Estimates() && !s.differences.Sharp() {
		s.retakeDifferences(p) // A forward difference vanishes beside the minimum.
	}
	converged := s.Converged(p)
	if p.F <= s.origin.value && (converged || s.beatsBest(p)) {
		s.best, s.lowest = p, min(s.lowest, p.F)
	}
	s.iterations++
	if s.silent {
		s.keepInTouch()
	} else {
		if s.protocol.stopped {
			s.keepInReserve(&s.best.Location)
		}
		if !s.protocol.request(optimize.MajorIteration, &s.best.Location) {
			return
		}
		s.watch.follow(&s.best.Location)
		s.reserve.X = s.reserve.X[:0]
	}
	switch {
	case converged && s.best == p:
		s.outcome.Status = optimize.GradientThreshold
	case converged && rounding.Lost(p.F-s.best.F, s.lift(s.best.F)):
		// Rounding put p above the start, which a result may not be.
		s.outcome.Status = optimize.MethodConverge
	case p.F < -bottomless*max(1, math.Abs(s.origin.value), s.origin.gradientNorm):
		s.Fail(fmt.Errorf("%w: f is unbounded below: it fell from %g to %g; check its sign, or add bounds or a penalty",
			optimize.ErrLinesearcherBound, s.origin.value, p.F))
	}
}

// beatsBest prefers a lower value and, of values equal to rounding, the
// smaller gradient.
func (s *Session) beatsBest(p *Point) bool {
	rise := p.F - s.lowest
	return rise < -s.resolution() || s.Flat(rise) && p.Norm <= s.best.Norm
}

// resolution is the least change in f that may be real.
func (s *Session) resolution() float64 {
	return 4*rounding.Epsilon*math.Abs(s.lowest) + s.noise
}

// Flat reports whether a change in f may be rounding error. It serves to rank
// and to count; a run is never ended on it.
func (s *Session) Flat(change float64) bool {
	return math.Abs(change) <= rounding.Level*math.Abs(s.lowest)+s.noise
}

// lift adds a constant to a value of f, so large that the measured noise is
// rounding error relative to it. A minimum of zero that comes from cancellation
// then needs no special case, here or in a line search.
func (s *Session) lift(value float64) float64 {
	return value + math.Copysign(s.noise/rounding.Sure, s.lowest)
}
