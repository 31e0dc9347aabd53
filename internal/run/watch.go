package run

import (
	"cmp"
	"math"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// The default threshold only nominates a point for a verdict, and may do so
	// earlyShare times sooner.
	defaultThreshold, earlyShare = 1e-12, 1e4

	// Above manyVariables a run converges only linearly, and a verdict is dear.
	manyVariables = 100

	// A run stalls when it has been idle this much longer than it was busy.
	idleAllowance = 400

	// A run is slow when this many gradients have not halved the gradient's norm.
	// A quadratic of condition 1e6 does not come to that.
	slowGradients = 10000

	// bottomless is how far f must fall, relative to its scale at the start, to
	// count as unbounded. It leaves room for squares below overflow.
	bottomless = 1e100
)

// claim is a reason to interrupt the engine.
type claim int

const (
	none         claim = iota
	converged          // the gradient is below the threshold
	stalled            // the engine can take no step, or its steps gain nothing
	quiet              // Minimize's default converger is about to end the run
	slow               // the gradient has long failed to halve
	adrift             // x has long been moving far from the start
	fallsForever       // f is below any sensible value
)

// watch follows the iterations, and raises the claims.
type watch struct {
	threshold float64
	final     bool // meeting the threshold ends the run without a verdict
	bottom    float64

	value, norm float64 // at the last progress
	idle        int     // iterations since

	halvedNorm float64
	halvedAt   int // the count of gradients when the norm halved to halvedNorm

	verdicts, restarts int
}

func newWatch(s *State) watch {
	start, c := s.Current, s.config
	w := watch{
		threshold: cmp.Or(c.GradStopThreshold, defaultThreshold), final: c.GradStopThreshold != 0 || c.Unaided,
		bottom: -bottomless * max(1, math.Abs(start.F), start.Norm), value: start.F, norm: start.Norm, halvedNorm: start.Norm,
	}
	var reach float64
	for i, g := range start.Gradient {
		reach += math.Abs(g) * s.Scales.StartSize(i)
	}
	if !w.final && !s.Flat(reach) { // The default is relative where all of f is small.
		w.threshold = max(min(w.threshold, start.Norm*defaultThreshold*scale.Far), math.SmallestNonzeroFloat64)
	}
	return w
}

// Converged reports whether p meets the gradient test.
func (s *State) Converged(p *Point) bool { return p.Norm < s.watch.threshold }

// Threshold returns the gradient norm at which the run may end, or zero.
func (s *State) Threshold() float64 {
	if math.IsNaN(s.watch.threshold) {
		return 0
	}
	return s.watch.threshold
}

// Idle returns the number of iterations since f fell beyond rounding or the
// gradient halved.
func (s *State) Idle() int { return s.watch.idle }

// Stall says that the engine can take the iterate no further.
func (s *State) Stall() { s.claim = cmp.Or(s.claim, stalled) }

func (w *watch) follow(s *State) claim {
	p, gradients := s.Current, s.Objective.Gradients
	w.idle++
	if fall := w.value - p.F; fall > 0 && !s.Flat(fall) || p.Norm < w.norm/2 && s.Flat(fall) {
		w.value, w.norm, w.idle = min(w.value, p.F), p.Norm, 0
	}
	if p.Norm < w.halvedNorm/2 {
		w.halvedNorm, w.halvedAt = p.Norm, gradients
	}
	switch {
	case p.F < w.bottom:
		return fallsForever
	case s.minimize.Warning() && !s.Converged(p):
		return quiet
	case s.Converged(p) || w.mayEndEarly(s):
		return converged
	case w.idle > idleAllowance+s.iterations-w.idle || w.idle > 2 && s.stepWasRounding():
		return stalled
	case s.iterations%idleAllowance == 0 && gradients-w.halvedAt > idleAllowance/2 && s.Scales.FarFromStart(p.X):
		return adrift
	case gradients-w.halvedAt >= slowGradients && !s.config.Unaided:
		w.halvedAt = gradients
		return slow
	}
	return none
}

// mayEndEarly spares a run that converges only linearly the last digits of its
// gradient. It waits for a norm below any threshold that Settings are likely to hold.
func (w *watch) mayEndEarly(s *State) bool {
	const shortRun, longRun = 15, 200
	p, gradients, enough := s.Current, s.Objective.Gradients, 4*rounding.Epsilon*math.Abs(s.Current.F)
	if len(p.X) > manyVariables && (gradients > longRun || s.Objective.Differenced()) {
		enough += s.Scales.Negligible(0) / scale.Far
	}
	return !w.final && s.config.Helper == nil && p.Norm < earlyShare*w.threshold && p != s.Previous &&
		(gradients > shortRun || len(p.X) > manyVariables) && math.Abs(s.Previous.F-p.F) <= enough
}

// stepWasRounding reports whether the last step moved only the last bits of x.
func (s *State) stepWasRounding() bool {
	for i, x := range s.Current.X {
		if math.Abs(x-s.Previous.X[i]) > scale.Shortest(max(math.Abs(x), s.Scales.StartSize(i))) {
			return false
		}
	}
	return true
}
