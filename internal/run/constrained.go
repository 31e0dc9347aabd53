package run

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// A point that is singular, and blocks the check, is left at random so many times.
	singularRestarts = 2

	// A constraint is near if the variables reach it by moving so many times their typical sizes.
	nearShare = 10
	// In the first strictRestarts, a check under constraints counts any fall in f above rounding error.
	strictRestarts = 5
)

func (s *State) setNearConstraints(near bool) {
	s.nearConstraints = near
	s.Constraints.KeepInterior(!near)
}

// SetMultipliers takes a solver's estimates at the iterate, and reports whether that has then met the caller's threshold.
func (s *State) SetMultipliers(multipliers []float64) (met bool) {
	s.multipliers = multipliers
	if s.progress.final {
		s.Measure(s.Current, s.Current.Gradient)
		met = s.Converged(s.Current)
	}
	if met {
		s.claim = converged
	}
	return met
}

// SetFoundTrial says whether the constrained solver could evaluate any point along its last step, if that promised a gain.
func (s *State) SetFoundTrial(found bool) { s.foundNoTrial = !found }

// thresholdMet trusts no forward difference, since one vanishes beside the minimum and not at it.
func (s *State) thresholdMet() finding {
	if s.nearConstraints {
		if s.UseCentralDifferences() {
			return finding{}
		}
		s.best, s.unseen = s.Current, s.unseen || s.best != s.Current
	}
	return finding{name: minimum}
}

// investigateCrossing is for a trial point that was outside a constraint. Far from all, it was only a step too long.
func (s *State) investigateCrossing() finding {
	if s.Constraints.IsInterior(s.best.X, nearShare) {
		return finding{}
	}
	return finding{name: constraintIsNear}
}

// constraintInterfered reports whether a check that knew of no constraint has taken one for the edge of f's domain.
func (s *State) constraintInterfered(found finding) bool {
	crossed := s.Constraints.Crossed()
	switch found.name {
	case minimum, lowerPoint:
		return crossed && (found.check.Box != s.config.Box || !s.Constraints.IsInterior(s.best.X, problem.Loose))
	case edgeOfDomain, kink:
		return crossed
	}
	return false
}

// investigateNearConstraints is for an iterate that the constrained solver takes no further.
func (s *State) investigateNearConstraints() finding {
	c := s.Constraints
	if !c.IsLarge() && s.UseCentralDifferences() {
		return finding{}
	}
	at := &s.Current.Point
	if lost := s.lostNearConstraints(s.foundNoTrial); lost.name != goOn {
		return lost
	}
	if s.runsAway() || s.Scales.FarFromStart(at.X) && at.F < s.startedAt-s.Scales.Tolerance(at.F) {
		s.stallsFarOut++
	}
	if s.stallsFarOut > strictChecks {
		return s.ranAway()
	}
	wrong, isRough := c.CheckJacobian(at)
	c.MeasureNoise(at)
	switch {
	case isRough:
		c.DiscardGradients()
		return finding{name: betterStart, x: at.X}
	case wrong != nil:
		figures := fmt.Sprintf("in x[%d] it gives %g, and the slope is %g", wrong.Column, wrong.Given, wrong.Differenced)
		return finding{name: wrongConstraintGradient, rows: []int{wrong.Row}, figures: figures}
	case c.IsLarge():
		return s.investigateLarge()
	case c.Meets(at, at.Jacobian, problem.Loose):
		return s.checkNearConstraints()
	case s.best.Violation == 0:
		return s.checkBest()
	case s.randomRestarts < maxRandomRestarts:
		return finding{name: stuckInfeasible}
	case s.stallsFarOut > 0:
		return s.ranAway()
	}
	return s.noFeasiblePoint()
}

// lostNearConstraints finds out whether the iterate can still be evaluated, if there is a doubt.
func (s *State) lostNearConstraints(inDoubt bool) finding {
	if !inDoubt {
		return finding{}
	}
	again := s.Constraints.Locate(s.Current.X)
	finite := s.Constraints.Value(again)
	switch k := rounding.FirstNonFinite(again.Values); {
	case finite:
		return finding{}
	case k >= 0:
		return finding{name: lostConstraint, rows: []int{k}, value: again.Values[k]}
	}
	return finding{name: lostValue, figures: fmt.Sprintf("%g at a point where it had returned %g", again.F, s.Current.F)}
}

// runsAway reports whether x has gone far, and f would fall as fast again if it went further: the
// multipliers leave much of the gradient unbalanced.
func (s *State) runsAway() bool {
	const farSizes, unbalanced = 1e6, 0.1
	at, start := s.Current, s.Scales.Start
	var travel, slope float64
	for i, g := range at.LagrangianGradient(s.multipliers) {
		if !s.Box.Blocks(at.X, i, -g) {
			travel, slope = max(travel, math.Abs(at.X[i]-start[i])/s.Constraints.Sizes[i]), slope-g*(at.X[i]-start[i])
		}
	}
	fall := s.Scales.Fall(at.F)
	return travel > farSizes && fall > math.Abs(s.Scales.StartValue) && slope > unbalanced*fall
}

func (s *State) ranAway() finding {
	return findingOf(optimality.UnboundedFall(s.Scales.StartValue, min(s.Current.F, s.best.F)))
}

// isSingular reports whether f's slope is as good as infinite at the iterate, or an active constraint has
// lost its own. Multipliers then need not exist, and a first-order test says nothing.
func (s *State) isSingular() bool {
	const ratio = 1e5
	c, at := s.Constraints, &s.Current.Point
	for k := range c.Rows {
		slope := at.Jacobian[k].Norm(c.Sizes)
		if !c.Rows[k].IsLinear && ratio*slope < c.RowScales[k] && c.Rows[k].Distance(at.Values[k]) < problem.Loose*c.RowScales[k] {
			return true
		}
	}
	_, slope := problem.Normalized(at.Gradient, c.Sizes)
	return slope > ratio*(math.Abs(at.F)+math.Abs(s.Scales.StartValue))
}

// checkBest is for a solver that has left the best point, and ended at a worse one.
func (s *State) checkBest() finding {
	s.Current, s.multipliers, s.foundNoTrial, s.restart = s.best, nil, false, true
	return s.checkNearConstraints()
}

// checkNearConstraints has the iterate, which is feasible, checked for optimality.
func (s *State) checkNearConstraints() finding {
	c, at := s.Constraints, s.Current
	if s.iterations > 1 && s.inactiveAt-at.F > max(s.Scales.Tolerance(at.F), rounding.Sure*s.fall) && at.F <= s.best.F && c.IsInterior(at.X, problem.Loose) {
		return finding{name: constraintsAreInactive}
	}
	found := optimality.CheckConstrained(c, optimality.Candidate{Point: &at.Point, Multipliers: s.multipliers, Fall: s.fall, Strict: s.restarts < strictRestarts})
	if lost := s.lostNearConstraints(found.Blocked && found.Lower == nil); lost.name != goOn {
		return lost
	}
	worseThanBest := s.best.Violation == 0 && s.best.F < at.F-found.Tolerance
	switch {
	case found.Lower != nil && (!worseThanBest || s.restarts < strictRestarts):
		return finding{name: betterStart, x: found.Lower}
	case found.Fault != nil && !worseThanBest:
		return findingOf(found.Fault)
	case found.Blocked && s.runsAway():
		return s.ranAway()
	case found.Blocked && s.randomRestarts < singularRestarts && s.isSingular():
		return finding{name: stuckSingular}
	case found.Blocked && (s.foundNoTrial || math.Abs(s.startedAt-at.F) > found.Tolerance):
		// The check could not look round the point, so a fresh solver must find that it gains nothing.
		return finding{name: betterStart, x: at.X}
	case worseThanBest:
		return s.checkBest()
	}
	s.multipliers = found.Multipliers
	if found.Restored != nil {
		s.moveTo(found.Restored)
	}
	return s.foundMinimum()
}

// foundMinimum is for an iterate that has passed its check.
func (s *State) foundMinimum() finding {
	s.acceptAsMinimum()
	if s.coarse == nil && s.Constraints.Shrinkage(&s.best.Point, s.fall) > 0 {
		return finding{name: minimumOfSmallerScale}
	}
	return finding{name: minimum}
}

// acceptAsMinimum makes the iterate the result, even if an earlier point was lower by missing the
// constraints within their tolerance. It is never above a feasible start.
func (s *State) acceptAsMinimum() {
	if s.startedFeasible && s.best.F == s.Scales.StartValue && s.Current.F > s.best.F {
		return
	}
	s.unseen = s.unseen || s.best != s.Current
	s.best, s.Current.Violation = s.Current, 0
}

func (s *State) noFeasiblePoint() finding {
	return finding{name: noFeasiblePoint, rows: s.Constraints.Violated(&s.best.Point, s.multipliers)}
}

func (s *State) constraintOutcome() *ConstraintOutcome {
	if s.config.Constraints.Empty() {
		return nil
	}
	o := &ConstraintOutcome{Feasible: s.best.Violation == 0}
	if status := s.outcome.Status; status == optimize.MethodConverge || status == optimize.GradientThreshold {
		o.Multipliers = make([]float64, len(s.Constraints.Rows))
		floats.AddScaled(o.Multipliers[:len(s.multipliers)], -1, s.multipliers)
	}
	return o
}
