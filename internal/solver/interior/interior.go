// Package interior is a primal-dual interior point method with a filter line search, which is tsd.Plane's
// solver near the constraints of a large problem. Package barrier has the notation. An iteration has four steps:
//
//  1. Measure the Lagrangian's Hessian from grouped differences of first derivatives, unless the
//     last one still predicts them. Use L-BFGS where it is dense (curvature.go, measure.go).
//  2. Factorise the Newton equations, with as much damping as their inertia calls for (newton.go). If the step
//     promises little, lower μ (weight.go). If damping was needed, look for negative curvature first (saddle.go).
//  3. Search along the step for a point that the filter accepts, with second-order corrections (search.go).
//  4. If there is none, reduce the violation alone for a while (restore.go).
//
// At the end, Newton's method on the active constraints puts the variables exactly on their bounds. It is
// also tried first, from a start that looks like an earlier answer (active.go).
//
// Every iterate meets the linear constraints, and is strictly inside the inequalities among them.
package interior

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/barrier"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run"
)

const (
	// μ starts at firstMu of f's change for one variable. It falls by a factor between slowFall and fastFall, and
	// the faster the fewer steps it needed last time.
	firstMu, slowFall, fastFall = 0.1, 0.2, 0.01

	// The damping is zero, or between these. See [barrier.System.Factorise].
	leastDamping, maxDamping = 1e-9, 1e20

	// The method aims at goalShare of the fall in f that a nil error rules out.
	goalShare = 1e-3

	// It stalls after so many iterations at one μ, or so many in a row with no progress in f or the violation.
	maxAtOneMu, patience = 3000, 30
)

// solver is the state of the iteration.
type solver struct {
	*run.State
	iterate   *barrier.Iterate
	bounds    float64 // their number
	system    barrier.System
	curvature *curvature
	model     barrier.Model

	damping, lastDamping float64 // of this factor, and the last that was not zero
	firstScale           float64
	radius               float64 // the length, in sizes, that a damped step aims at
	filter               filter
	fall                 float64 // the last factor on μ
	atThisMu, idle       int
	shortSteps, raises   int
	lastShare            float64 // of the last step that was taken
}

// Descend is the solver.
func Descend(state *run.State) {
	s := solver{State: state, curvature: newCurvature(state), fall: slowFall, radius: 1}
	ended := s.Constraints.Centre(s.Current.X) == nil || s.finishWarmStart() || !s.start()
	for !ended && s.Next() {
		ended = s.iterateOnce()
	}
	// The run may let the method go on from another point, but not from this one.
	for s.Stall(); s.Next(); {
		s.Stall()
	}
}

// start moves strictly inside the bounds, and less far at each restart. It reports whether f is finite there.
func (s *solver) start() bool {
	c, timidity := s.Constraints, math.Pow(problem.FirstInset, float64(s.Restarts()))
	var at *problem.Point
	for share := timidity; at == nil && share > rounding.Level && s.Running(); share /= 10 {
		at = s.evaluate(c.Blend(s.Current.X, share))
	}
	if at == nil {
		return false
	}
	s.advance(at)
	t := c.NewIterate(at)
	for k, row := range c.Rows {
		if !row.IsLinear {
			t.Push(len(at.X)+k, timidity*problem.FirstInset)
		}
	}
	s.iterate = t
	s.bounds = float64(t.Centre(1))
	s.curvature.measure(at, t.Y)
	s.firstScale = s.scaleAt(at, t)
	t.Centre(firstMu * timidity * s.firstScale)
	s.filter.reset(s.violation(at.Values, t.V), len(t.Y))
	return rounding.Finite(t.Rise(t.V))
}

// evaluate returns the complete point at x, or nil if it is not finite.
func (s *solver) evaluate(x []float64) *problem.Point {
	if slices.Equal(x, s.Current.X) {
		return &s.Current.Point
	}
	at := s.Constraints.Locate(x)
	if !s.Constraints.Value(at) || !s.Constraints.Differentiate(at) {
		return nil
	}
	return at
}

func (s *solver) advance(to *problem.Point) {
	if to != &s.Current.Point {
		s.Advance(&run.Point{Point: *to})
		s.EndIteration()
	}
}

// scaleAt returns the mean change in f when one variable moves by its size. Curvature counts only where there is hardly a slope.
func (s *solver) scaleAt(at *problem.Point, t *barrier.Iterate) float64 {
	const curvatureShare = 1e-3
	var sum float64
	for i, magnitude := range s.curvature.ofF().Magnitudes(len(at.X)) {
		if !t.Fixed(i) {
			sum += (math.Abs(at.Gradient[i]) + curvatureShare*magnitude*t.Sizes[i]) * t.Sizes[i]
		}
	}
	return cmp.Or(sum/float64(len(at.X)), s.firstScale, 1)
}

// goal returns the fall in f that may be left at the end.
func (s *solver) goal() float64 {
	const ofChange = 1e-9 // A constant in f must not loosen the goal.
	const leastGoal = 64 * rounding.Epsilon
	change := s.model.Scale * float64(len(s.Current.X))
	goal := min(goalShare*s.Scales.Tolerance(s.Current.F), ofChange*(change+s.Fall())) + leastGoal*change
	if s.curvature.isQuasiNewton() { // Its steps understate what is left.
		goal /= 10
	}
	return goal
}

// accuracy returns the least change in f that means anything.
func (s *solver) accuracy() float64 {
	return s.Scales.Negligible(s.Current.F) + 4*s.noise() + 10*s.goal()
}

// iterateOnce reports whether the method has ended.
func (s *solver) iterateOnce() (ended bool) {
	t, at := s.iterate, &s.Current.Point
	s.Constraints.Resize(t, at)
	s.curvature.measure(at, t.Y)
	s.model = barrier.Model{Hessian: s.curvature.hessian(), Jacobian: at.Jacobian, Scale: s.scaleAt(at, t)}
	if !s.factorise() {
		return true
	}
	residuals := barrier.Residuals(at.Values, t.V)
	d := s.system.Newton(at.Gradient, residuals)
	if s.multipliersDiverge(d) {
		return !s.restore()
	}
	d = s.shorten(d, residuals)
	if s.isCentred(d, residuals) {
		if s.damping > 0 && s.leaveAlong(s.negativeCurvature()) {
			return false
		}
		if s.hasLeastMu() {
			return !s.curvature.renew() && s.finish(d)
		}
		s.lowerMu()
		d = s.system.Newton(at.Gradient, residuals)
	} else if s.raiseMu(d) {
		d = s.system.Newton(at.Gradient, residuals)
	}
	s.atThisMu++
	if s.idle++; s.idle <= patience && s.atThisMu <= maxAtOneMu && s.search(d) {
		return false
	}
	return !s.recover(d)
}

// recover is for a step along which no point was accepted. It reports whether the method goes on.
func (s *solver) recover(d barrier.Step) bool {
	c, at := s.Constraints, &s.Current.Point
	feasible := c.Meets(at, at.Jacobian, problem.Loose) || s.violation(at.Values, s.iterate.V) < problem.Loose
	lostInNoise := s.decrement(d) <= s.accuracy()
	switch {
	case !s.Running() || s.atThisMu > maxAtOneMu:
		return false
	case !feasible:
		return s.restore()
	case s.UseCentralDifferences() || s.idle <= patience && s.curvature.distrust():
		return true
	case !s.hasLeastMu() && (lostInNoise || s.decrement(d) <= s.bounds*s.iterate.Mu):
		s.lowerMu()
		return true
	case lostInNoise:
		return !s.finish(d)
	}
	return false
}

// finish claims a minimum, on its active constraints if it can, unless better differences have to be taken first.
func (s *solver) finish(d barrier.Step) (ended bool) {
	if s.UseCentralDifferences() {
		s.idle = 0
		return false
	}
	if s.curvature.isQuasiNewton() && s.leaveAlong(s.probeCurvature()) {
		return false
	}
	t := s.iterate
	multipliers, sides := floats.AddTo(make([]float64, len(t.Y)), t.Y, d.Y), s.activeSides()
	if s.areHuge(multipliers) { // The constraints leave no room, and the steps have lost their digits.
		return true
	}
	at, exact := s.newtonOnActive(sides, multipliers, true)
	if at != nil && at.F <= s.Current.F+s.accuracy() {
		s.advance(at)
		if exact != nil {
			multipliers = exact
		}
	}
	for k, side := range sides[len(t.X()):] {
		if side == inactive {
			multipliers[k] = 0
		}
	}
	s.ClaimMinimum(multipliers, s.accuracy())
	return true
}
