package run

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run/protocol"
	"github.com/tsd/tsd/internal/scale"
)

// Point is a point with the measures of its gradient.
type Point struct {
	problem.Point
	// Norm is ‖g‖∞. It is that of the projected gradient if there is a box, and of the Lagrangian's near constraints.
	Norm float64
	// Square is gᵀg.
	Square float64
}

// Finite reports whether the value and the gradient are finite.
func (p *Point) Finite() bool {
	return rounding.Finite(p.F) && rounding.Finite(p.Norm)
}

// State is one run. It owns three points, which trade places so that none is
// copied, and a copy of the start: 6 vectors beside the x that Minimize gives it.
type State struct {
	// Current is the iterate.
	Current *Point
	// Previous is the iterate before it, until the next trial.
	Previous *Point
	// SlopeLeft is φ′(step)/φ′(0) of the last step: zero if it was exact.
	SlopeLeft float64
	// Box holds the iterates. It is the caller's, tightened to any edges of f's domain that were found.
	Box       *box.Box
	Objective *problem.Objective
	Scales    *scale.Scales
	// Constraints is nil if there are none.
	Constraints *problem.Constrained
	// Checked says that the solver starts from a check's point and intervals. Model
	// is that check's Hessian, if it took the whole of it.
	Checked bool
	Model   *optimality.Model

	config     Config
	minimize   *protocol.Channels
	outcome    Outcome
	points     [3]Point
	lineVector []float64 // for the lines that the run draws itself

	// best is the feasible point of least f or, failing that, the least violating.
	best            *Point
	lowest          float64 // the least value that a feasible best has had
	fall            float64 // the most by which best has differed from the start
	unseen          bool    // Minimize has not been shown best
	startedFeasible bool
	iterations      int

	progress  progress
	claim     claim
	raised    finding // with the claim settled
	checker   *optimality.Checker
	checks    int
	objection error // a Linesearcher's, which stands if f can fall

	restart                  bool // the solver is to return
	restarts, randomRestarts int
	aided                    bool

	nearConstraints   bool // the constrained solver is at work
	multipliers       []float64
	foundNoTrial      bool
	stationary        *Point  // the last iterate that the interior point method has shown to be a minimum
	startedAt         float64 // f where the solver last started
	accuracy          float64 // of f there
	stalledViolation  float64 // where it last stalled
	stallsFarOut      int
	standIn           float64 // the last F that Minimize was shown for an infeasible point
	inactiveAt        float64 // f where the constraints last proved inactive
	coarse            *Point  // the minimum before rescaling
	coarseMultipliers []float64
}

func newState(channels *protocol.Channels, x []float64, c Config) *State {
	s := &State{minimize: channels, config: c, Box: c.Box, unseen: true, inactiveAt: math.Inf(1), standIn: math.MaxFloat64}
	s.points[0].X, s.points[0].F, s.points[0].Gradient = x, math.Inf(1), make([]float64, len(x))
	for i := 1; i < len(s.points); i++ {
		s.points[i].X, s.points[i].Gradient = make([]float64, len(x)), make([]float64, len(x))
	}
	s.Current, s.Previous, s.best = &s.points[0], &s.points[0], &s.points[0]
	return s
}

// Running reports whether the run has yet to end.
func (s *State) Running() bool {
	return !s.minimize.Stopped() && s.outcome.Status == optimize.NotTerminated && s.claim != settled
}

// Iterations returns their number, with the start as the first.
func (s *State) Iterations() int { return s.iterations }

// Fall returns the most by which f at the best point has differed from the start.
func (s *State) Fall() float64 { return s.fall }

// Trial returns the point that is free to be overwritten: the same one until
// the next is accepted.
func (s *State) Trial() *Point {
	i := 0
	for &s.points[i] == s.Current || &s.points[i] == s.best {
		i++
	}
	return &s.points[i]
}

// Evaluate fills in the fields of p that op names, and reports whether the run goes on.
func (s *State) Evaluate(op optimize.Operation, p *Point) bool {
	return s.Running() && s.Objective.Evaluate(op, &p.Location)
}

// Measure sets p's Norm and Square from its gradient g, and returns gᵀd.
func (s *State) Measure(p *Point, d []float64) (dot float64) {
	dot, p.Square, p.Norm = kernel.Measure(p.Gradient, d)
	switch {
	case s.nearConstraints:
		p.Norm = s.Constraints.Stationarity(&p.Point, s.multipliers)
	case s.Box == nil:
	case rounding.Finite(p.Norm):
		p.Norm, _ = kernel.ProjectedNorm(p.X, p.Gradient, s.Box.Lower, s.Box.Upper)
	case s.Box.IgnoreActiveNonFinite(&p.Location):
		return s.Measure(p, d)
	}
	return dot
}

// RetakeGradient differences the iterate again, after a change in how that is done.
// A gradient that is cut short or not finite leaves the old one. It overwrites the trial point.
func (s *State) RetakeGradient() {
	p, fresh := s.Current, s.Trial()
	copy(fresh.X, p.X)
	fresh.F = p.F
	if s.Evaluate(optimize.GradEvaluation, fresh) && rounding.FirstNonFinite(fresh.Gradient) < 0 {
		copy(p.Gradient, fresh.Gradient)
		s.Measure(p, p.Gradient)
		s.unseen = s.unseen || p == s.best
	}
}

// UseCentralDifferences turns to central differences if the run still takes forward ones, and
// reports whether it did. The iterate then has a new gradient.
func (s *State) UseCentralDifferences() bool {
	if s.nearConstraints {
		changed := s.Constraints.UseCentralDifferences()
		if changed {
			s.moveTo(s.Current.X)
		}
		return changed
	}
	changed := s.Objective.UseCentralDifferences()
	if changed {
		s.RetakeGradient()
	}
	return changed
}

// Advance makes p the next iterate. Its F may be an estimate for now, but
// EndIteration or ReturnToBest must come before the next Step.
func (s *State) Advance(p *Point) {
	s.Previous, s.Current = s.Current, p
}

// ReturnToBest makes the best point the iterate.
func (s *State) ReturnToBest() { s.Current = s.best }

// BestValue returns f at the best point.
func (s *State) BestValue() float64 { return s.best.F }

// resolution is the least change in f that may be real.
func (s *State) resolution() float64 {
	return 4 * (rounding.Epsilon*math.Abs(s.lowest) + s.Scales.Noise)
}

// Flat reports whether a change in f may be rounding error. It serves to rank
// and to count; a run is never ended on it.
func (s *State) Flat(change float64) bool {
	return math.Abs(change) <= rounding.Level*math.Abs(s.lowest)+scale.NoiseMargin*s.Scales.Noise
}

// lift adds a constant to a value of f, so large that the measured noise is
// rounding error relative to it. A minimum of zero that comes from cancellation
// then needs no special case in a line search.
func (s *State) lift(value float64) float64 {
	if noise := scale.NoiseMargin * s.Scales.Noise; noise > rounding.Sure*math.Abs(s.lowest) {
		return value + math.Copysign(noise/rounding.Sure, s.lowest)
	}
	return value
}
