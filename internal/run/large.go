package run

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/option"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// The interior point method is restarted so many times before the run gives up on it.
	largeRestarts = 3
	// Two violations are the same to sameShare.
	sameShare = 1e-3
)

// ClaimMinimum says that the interior point method has converged at the iterate, with these multipliers and to an accuracy in f.
// Its factor's inertia has then done what a check of a small problem does.
func (s *State) ClaimMinimum(multipliers []float64, accuracy float64) {
	s.multipliers, s.stationary, s.accuracy = multipliers, s.Current, accuracy
	s.Measure(s.Current, s.Current.Gradient)
	s.claim = stalled
}

// FailAsTooLarge says that a factor is over the limit.
func (s *State) FailAsTooLarge(err error) { s.raise(tooLarge(err)) }

func tooLarge(err error) finding {
	return finding{name: refused, err: fmt.Errorf("%w: Constraints couple too many variables: %w", option.ErrInvalid, err)}
}

// investigateLarge is for an iterate that the interior point method takes no further. The Jacobian has been checked.
func (s *State) investigateLarge() finding {
	c, at := s.Constraints, s.Current
	feasible := c.Meets(&at.Point, at.Jacobian, problem.Loose)
	if wrong := c.CheckGradientSparsely(at.X); wrong != nil {
		return findingOf(optimality.WrongSlope(at.F, wrong))
	}
	worseThanBest := s.best.Violation == 0 && s.best.F < at.F-s.Scales.Tolerance(at.F)-s.accuracy
	aboveStart := s.startedFeasible && s.Scales.StartValue < at.F
	// Restarts that all end at the same violation leave little doubt.
	sameViolation := math.Abs(at.Violation-s.stalledViolation) < sameShare*at.Violation
	s.stalledViolation = at.Violation
	switch {
	case s.stationary == at && feasible && (!worseThanBest || s.restarts > 0 && !aboveStart):
		return s.foundMinimum()
	case feasible && s.runsAway():
		return s.ranAway()
	case s.restarts < largeRestarts && (feasible || s.best.Violation == 0):
		s.Scales.MeasureNoise(&s.best.Location)
		return finding{name: betterStart, x: s.best.X}
	case s.restarts < largeRestarts:
		return finding{name: stuckInfeasible}
	case !feasible && s.best.Violation != 0 && sameViolation:
		return s.noFeasiblePoint()
	case c.SuitsSQP():
		return finding{name: needsDenseSolver}
	case !feasible && s.best.Violation != 0:
		return s.noFeasiblePoint()
	}
	return finding{name: notConverged}
}

func (s *State) turnToDenseSolver() {
	s.Constraints.UseDense()
	s.Constraints.Linearize(&s.best.Point)
	s.Current, s.multipliers = s.best, nil
}

// heed lets Minimize test its limits before f may be evaluated, as showStandIn does.
func (s *State) heed() bool {
	if s.iterations == 0 && s.Running() {
		s.standIn /= 2
		s.minimize.Report(&optimize.Location{X: s.Current.X, F: s.standIn})
	}
	return s.Running()
}
