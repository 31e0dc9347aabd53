// Package sqp is sequential quadratic programming with a line search, which is tsd.Plane's
// solver near the constraints of a small problem.
// With c the constraints, J their Jacobian and B an estimate of the
// Lagrangian's Hessian, an iteration has three steps:
//
//  1. Find the step d that minimises gᵀd + ½dᵀBd within the bounds and the linearised
//     constraints c + J·d. If those conflict, the nonlinear ones become elastic (step.go).
//  2. Search along d for a fall in the ℓ1 merit function, with second-order corrections
//     against the Maratos effect (search.go).
//  3. Update B, which is a dense matrix (dense.go).
//
// Every iterate meets the linear constraints.
//
// References: J. Nocedal and S. J. Wright, "Numerical Optimization", 2nd edition (2006), chapter 18.
// M. J. D. Powell, "A fast algorithm for nonlinearly constrained optimization calculations" (1978).
package sqp

import (
	"math/bits"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run"
)

const (
	// maxRadius caps a step, in the variables' typical sizes, and failed searches shrink the cap down to minRadius.
	maxRadius, minRadius = 2, 2e-3
	// The solver stalls after this many iterations without progress, or up to ten times that once the run is long.
	patience = 20
	// From longRun iterations on, each doubling brings a check, lest tiny gains go on for ever.
	longRun = 1024
	// outgrowth is the change in a typical size that makes the Hessian's scaling stale.
	outgrowth = 1e3
	// A step must promise more than the rounding of f, and than this share of its change in the run.
	leastShareOfFall = 1e-4 * rounding.Epsilon
)

// solver is the state of the iteration.
type solver struct {
	*run.State
	hessian *dense
	radius  float64
	weights []float64        // of the constraints in the merit function
	recent  []*problem.Point // the last two iterates before this one
	resetAt []float64        // x when the Hessian was reset

	filter     filter
	progressAt int // the last iteration that the filter admitted
}

// Descend is the solver.
func Descend(state *run.State) {
	s := solver{State: state}
	s.reset()
	for s.Next() {
		s.iterate()
	}
}

func (s *solver) reset() {
	at := s.Current
	*s = solver{
		State: s.State, hessian: &dense{constraints: s.Constraints, unit: s.Constraints.PooledSizes(at.X)}, radius: maxRadius,
		weights: make([]float64, len(at.Values)), resetAt: at.X, progressAt: s.Iterations(),
	}
}

func (s *solver) iterate() {
	from := &s.Current.Point
	step, ok := s.solveSubproblem()
	s.SetFoundTrial(ok)
	if !ok {
		s.stall()
		return
	}
	if s.SetMultipliers(step.multipliers) {
		return
	}
	s.updateWeights(step)
	reduction := s.predictedReduction(step)
	var to *problem.Point
	if from.Violation != 0 || reduction > 4*s.noiseAt(from.X)+leastShareOfFall*s.Fall() {
		to = s.search(step, reduction)
	}
	if to == nil {
		s.stall()
		return
	}
	s.hessian.update(from, to, step.multipliers)
	s.recent = append(s.recent[max(0, len(s.recent)-1):], from)
	s.Advance(&run.Point{Point: *to})
	s.EndIteration()
	s.trackProgress()
}

func (s *solver) trackProgress() {
	at, iterations := &s.Current.Point, s.Iterations()
	if s.filter.admit(at.F, s.noiseAt(at.X), at.Violation) {
		s.progressAt = iterations
	}
	switch {
	case iterations-s.progressAt > patience+min(s.progressAt/4, 10*patience):
		s.stall()
	case iterations >= longRun && bits.OnesCount(uint(iterations)) == 1 && s.Constraints.Meets(at, at.Jacobian, problem.Loose):
		s.stall()
	case s.hasOutgrownScaling():
		s.reset()
	}
}

// stall hands the iterate to the run. If that lets the solver go on, its patience starts anew.
func (s *solver) stall() {
	s.progressAt = s.Iterations()
	s.Stall()
}

func (s *solver) hasOutgrownScaling() bool {
	for i := range s.Current.X {
		if s.Constraints.TypicalSize(s.Current.X, i) > outgrowth*s.Constraints.TypicalSize(s.resetAt, i) {
			return true
		}
	}
	return false
}
