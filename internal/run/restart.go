package run

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tsd/tsd/internal/optimality"
)

// A run may restart maxRestarts times, of which maxRandomRestarts may be at random.
const maxRestarts, maxRandomRestarts = 100, 8

// withinBudget turns a call for one restart too many into an ending. A failure after
// rescaling leaves the minimum from before it.
func (s *State) withinBudget(f finding) finding {
	if f.name > goOn && f.name < minimum && s.restarts >= maxRestarts {
		f = finding{name: tooManyRestarts}
		if s.best.Violation != 0 {
			f = s.noFeasiblePoint()
		}
	}
	if f.name > minimum && s.coarse != nil {
		s.best, s.multipliers, s.unseen = s.coarse, s.coarseMultipliers, true
		return finding{name: minimum}
	}
	return f
}

// restartAfter starts a solver afresh, from the point that a finding calls for.
func (s *State) restartAfter(f finding) {
	if f.name == goOn {
		return
	}
	s.restarts++
	s.restart = true
	switch f.name {
	case solverNeedsHelp:
		s.aided, s.Current = true, s.best
	case lowerPoint:
		s.aided, s.Current = s.aided || s.canBeHelped(), s.best
		s.moveToLower(f.check)
	case betterStart:
		s.JumpTo(f.x)
	case stuckInfeasible:
		s.JumpTo(s.randomPoint())
	case stuckSingular:
		s.JumpTo(s.inward(s.randomPoint()))
	case constraintIsNear:
		s.turnToConstrainedSolver()
	case constraintsAreInactive:
		s.turnToUnconstrainedSolver()
	case minimumOfSmallerScale:
		s.rescale()
	case needsDenseSolver:
		s.turnToDenseSolver()
	}
}

// Restarts returns how many there have been.
func (s *State) Restarts() int { return s.restarts }

// moveToLower makes a check's lower point an iteration.
func (s *State) moveToLower(found optimality.Finding) {
	w := &s.progress
	refuted := s.best.Norm < earlyFactor*w.threshold && !w.final
	s.Box, s.Model, s.Checked = found.Box, found.Model, true

	p := s.Trial()
	copy(p.X, found.Lower.X)
	copy(p.Gradient, found.Lower.Gradient)
	p.F = found.Lower.F
	for i := 0; s.Box != s.config.Box && i < len(p.X); i++ { // An edge of the domain need not reach as far as this point.
		s.Box.Lower[i], s.Box.Upper[i] = min(s.Box.Lower[i], p.X[i]), max(s.Box.Upper[i], p.X[i])
	}
	s.Measure(p, p.Gradient)
	if refuted && p.Norm > 0 { // The threshold was too lax, so the next check waits for a clearly smaller gradient.
		w.threshold = min(w.threshold, p.Norm/earlyFactor/8)
	}
	s.Advance(p)
	if found.Far {
		s.Model, s.Checked = nil, false
		s.Scales.StartFrom(&p.Location)
		w.threshold = min(w.threshold, newProgress(s).threshold)
	}
	s.best, s.lowest, s.unseen, w.idle = p, p.F, true, 0
	s.EndIteration()
}

// moveTo makes the point at x the iterate under constraints, and reports whether it is finite.
func (s *State) moveTo(x []float64) bool {
	at := s.Constraints.Complete(slices.Clone(x))
	if at != nil {
		s.Advance(&Point{Point: *at})
		s.Measure(s.Current, at.Gradient)
	}
	return at != nil
}

// JumpTo makes the point at x an iteration under constraints, unless it is not finite.
func (s *State) JumpTo(x []float64) {
	multipliers := s.multipliers
	s.multipliers = nil // They are another point's.
	if s.moveTo(x) {
		s.EndIteration()
	} else {
		s.multipliers = multipliers
	}
}

// randomPoint is beside the least violating point, and further from it each time. Where the violation has no
// slope, that point may be its maximum, or a minimum that is only local. The last is the point itself, so
// that its multipliers name the conflict.
func (s *State) randomPoint() []float64 {
	s.randomRestarts++
	x, random := slices.Clone(s.best.X), rand.New(rand.NewPCG(1, uint64(s.randomRestarts)))
	spread := math.Pow(2, float64(s.randomRestarts-maxRandomRestarts/2))
	for i := 0; s.randomRestarts < maxRandomRestarts && i < len(x); i++ {
		x[i] = s.config.Box.Beside(s.best.X, i, spread*random.NormFloat64()*s.Constraints.Sizes[i])
	}
	return x
}

// inward returns a point near x that is well inside the bounds and the linear inequalities, if there is one.
func (s *State) inward(x []float64) []float64 {
	for share := firstInwardShare; share >= lastInwardShare; share /= 10 {
		if inside := s.Constraints.Inward(x, share); inside != nil {
			return inside
		}
	}
	return x
}

func (s *State) turnToConstrainedSolver() {
	s.setNearConstraints(true)
	at := s.Constraints.Locate(slices.Clone(s.best.X))
	at.F, at.Gradient = s.best.F, slices.Clone(s.best.Gradient)
	s.Constraints.Linearize(at)
	s.Constraints.ScaleRows(at)
	s.Box, s.best = s.config.Box, &Point{Point: *at}
	s.Current, s.Previous, s.fall = s.best, s.best, max(s.fall, s.Scales.Fall(at.F))
	s.Measure(s.best, at.Gradient)
}

// turnToUnconstrainedSolver lets a run end as it would without constraints that turn out not to matter.
func (s *State) turnToUnconstrainedSolver() {
	s.acceptAsMinimum()
	s.setNearConstraints(false)
	s.inactiveAt, s.lowest, s.multipliers, s.Model, s.Checked = s.best.F, s.best.F, nil, nil, false
	s.Scales.StartValue = max(s.Scales.StartValue, s.best.F)
	s.Current, s.Previous = s.best, s.best
	s.Measure(s.best, s.best.Gradient)
	s.progress.value, s.progress.norm, s.progress.idle = s.best.F, s.best.Norm, 0
	if s.Converged(s.best) {
		s.claim = converged
	}
}

// rescale runs again from a minimum that is far smaller than the start, since the tolerances came from there.
func (s *State) rescale() {
	c, coarse := s.Constraints, s.best
	s.coarse, s.coarseMultipliers, s.multipliers = coarse, s.multipliers, nil
	c.StartFrom(&coarse.Point, c.Shrinkage(&coarse.Point, s.fall))
	x, _ := c.MoveStart()
	if x == nil || !s.moveTo(x) {
		s.raise(finding{name: minimum})
		s.multipliers = s.coarseMultipliers
		return
	}
	c.SizeFromGradients(&s.Current.Point)
	s.restarts, s.randomRestarts = 0, 0
	s.begin()
}
