package run

import (
	"cmp"
	"math"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// The default threshold only nominates a point for a check, and may do so
	// earlyFactor times sooner.
	defaultThreshold, earlyFactor = 1e-12, 1e4

	// The default threshold is relative to a gradient that is below smallGradient at the start.
	smallGradient = 1e-3
	// Above manyVariables a run converges only linearly, and a check is dear.
	manyVariables = 100

	// A run stalls when it has been idle this much longer than it was busy.
	idleAllowance = 400
	// It also stalls after so many idle steps in the last bits of x. Each is a chance of a smaller gradient.
	roundingSteps = 8

	// A run is slow when this many gradients have not halved the gradient's norm.
	// A quadratic of condition 1e6 does not come to that.
	slowGradients = 10000

	// unboundedFall is how far f must fall, relative to its scale at the start, to
	// count as unbounded. It leaves room for squares below overflow.
	unboundedFall = 1e100
	// overflowing is a variable's value that leaves just room for its square.
	overflowing = 1e150
)

// claim is a reason to interrupt the solver.
type claim int

const (
	none                 claim = iota
	converged                  // the gradient is below the threshold
	stalled                    // the solver can take no step, or its steps gain nothing
	convergerAboutToStop       // Minimize's default converger is about to end the run
	slow                       // the gradient has long failed to halve
	diverging                  // x has long been moving far from the start
	fellTooFar                 // f is below any sensible value
	crossedConstraint          // a trial point of the unconstrained solver was outside a constraint
	settled                    // the finding is known already, as for a bad option
)

// progress follows the iterations, and raises the claims.
type progress struct {
	threshold float64
	final     bool // meeting the threshold ends the run without a check
	bottom    float64

	value, norm float64 // at the last progress
	idle        int     // iterations since

	halvedNorm float64
	halvedAt   int // the count of gradients when the norm halved to halvedNorm
}

func newProgress(s *State) progress {
	start, c, norm := s.Current, s.config, s.Current.Norm
	if s.nearConstraints {
		norm = kernel.Norm(start.Gradient)
	}
	w := progress{
		threshold: cmp.Or(c.GradStopThreshold, defaultThreshold), final: c.GradStopThreshold != 0 || c.Unaided,
		bottom: -unboundedFall * max(1, math.Abs(start.F), norm), value: start.F, norm: norm, halvedNorm: norm,
	}
	var reach float64
	for i, g := range start.Gradient {
		reach += math.Abs(g) * s.Scales.StartSize(i)
	}
	if !w.final && !s.Flat(reach) { // The default is relative where all of f is small.
		w.threshold = max(min(w.threshold, norm*defaultThreshold/smallGradient), math.SmallestNonzeroFloat64)
	}
	return w
}

// Converged reports whether p meets the gradient test.
func (s *State) Converged(p *Point) bool { return p.Norm < s.progress.threshold }

// Threshold returns the gradient norm at which the run may end, or zero.
func (s *State) Threshold() float64 {
	if math.IsNaN(s.progress.threshold) {
		return 0
	}
	return s.progress.threshold
}

// Idle returns the number of iterations since f fell beyond rounding or the
// gradient halved.
func (s *State) Idle() int { return s.progress.idle }

// Stall says that the solver can take the iterate no further.
func (s *State) Stall() {
	if s.claim == none || s.claim == crossedConstraint {
		s.claim = stalled
	}
}

// Succeed says that the solver has proved the best point a minimum.
func (s *State) Succeed() { s.raise(finding{name: minimum}) }

// Fail says that an option, a Linesearcher or a Preconditioner is at fault.
func (s *State) Fail(err error) { s.raise(finding{name: refused, err: err}) }

func (s *State) raise(f finding) { s.claim, s.raised = settled, f }

// followNearConstraints leaves it to the solver to say when it has stalled.
func (w *progress) followNearConstraints(s *State) claim {
	if s.minimize.Warning() { // f may rise while feasibility is gained, so the default converger is no judge.
		s.minimize.Space(true)
	}
	switch {
	case s.best.Violation == 0 && (s.best.F < w.bottom || kernel.Norm(s.best.X) > overflowing):
		return fellTooFar
	case w.final && s.Converged(s.Current):
		return converged
	}
	return none
}

func (w *progress) follow(s *State) claim {
	if s.nearConstraints {
		return w.followNearConstraints(s)
	}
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
		return fellTooFar
	case s.minimize.Warning() && !s.Converged(p):
		return convergerAboutToStop
	case s.Converged(p) || w.mayEndEarly(s):
		return converged
	case w.idle > idleAllowance+s.iterations-w.idle || w.idle > roundingSteps && s.stepWasRounding():
		return stalled
	case s.iterations%idleAllowance == 0 && gradients-w.halvedAt > idleAllowance/2 && s.Scales.FarFromStart(p.X):
		return diverging
	case gradients-w.halvedAt >= slowGradients && !s.config.Unaided:
		w.halvedAt = gradients
		return slow
	case s.Constraints != nil && s.Constraints.Crossed():
		return crossedConstraint
	}
	return none
}

// mayEndEarly spares a run of many variables, which converges only linearly, the last digits of its
// gradient. It waits for a norm below any threshold that Settings are likely to hold. With few
// variables those digits cost a few steps, and the caller may want them.
func (w *progress) mayEndEarly(s *State) bool {
	const longRun = 200        // in gradients
	const lastGainShare = 1e-3 // So many more steps would not add up to a fall that matters.
	p, enough := s.Current, 4*rounding.Epsilon*math.Abs(s.Current.F)
	if s.Objective.Gradients > longRun || s.Objective.Differenced() {
		enough += s.Scales.Negligible(0) * lastGainShare
	}
	return len(p.X) > manyVariables && !w.final && (s.config.Helper == nil || s.aided) && p.Norm < earlyFactor*w.threshold &&
		p != s.Previous && math.Abs(s.Previous.F-p.F) <= enough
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
