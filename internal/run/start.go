package run

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/option"
	"github.com/tsd/tsd/internal/problem"
)

// A start on the edge of f's domain is moved inward by a share of the typical sizes, from the first of these down to the last.
const firstInwardShare, lastInwardShare = 0.1, 1e-5

// start evaluates the start point, and counts it as the first iteration.
func (s *State) start(task optimize.Task) {
	c, p := s.config, s.Current
	err := cmp.Or(c.Err, checkThreshold(c.GradStopThreshold), c.Constraints.Check(len(p.X)))
	switch i := rounding.FirstNonFinite(p.X); {
	case err != nil:
		s.Fail(err)
	case i >= 0:
		s.raise(finding{name: startNotFinite, index: i})
	}
	if !s.Running() {
		p.Gradient, p.Violation = nil, math.Inf(1)
		return
	}
	if s.Box.Clamp(p.X) {
		task.Op = optimize.NoOperation
	}
	s.pose(slices.Clone(p.X))
	if s.nearConstraints {
		s.startNearConstraints(task)
	} else {
		s.evaluateStart(task)
	}
	if s.Running() {
		s.checkStart()
	}
	if s.Running() {
		s.begin()
	}
}

func checkThreshold(threshold float64) error {
	if threshold < 0 {
		return option.Invalid("GradStopThreshold", threshold, "a positive value, 0 for 1e-12 or NaN for none")
	}
	return nil
}

// pose sets up the objective and the constraints, which keep the start.
func (s *State) pose(start []float64) {
	c := s.config
	if c.Constraints.Empty() {
		s.Objective = problem.New(s.minimize, s.Box, start, !c.NoGrad)
	} else {
		s.Constraints = problem.NewConstrained(c.Constraints, s.Box, s.minimize, start, !c.NoGrad)
		s.Objective, s.Constraints.Heed = s.Constraints.Objective, s.heed
		if s.Constraints.IsLarge() && len(start) <= c.MostDense && c.Constraints.CanBeDense(len(start)) {
			s.Constraints.UseDense()
		}
	}
	s.Scales = s.Objective.Scales
	s.Objective.Exploit(c.Structure)
	if s.Constraints != nil {
		share := float64(nearShare)
		if c.StartsInterior {
			share = problem.Loose
		}
		s.setNearConstraints(!s.Constraints.IsInterior(start, share))
	}
}

// evaluateStart completes f and its gradient from what Settings.InitValues gave.
func (s *State) evaluateStart(task optimize.Task) {
	p := s.Current
	p.F = task.F
	copy(p.Gradient, task.Gradient) // The caller's slice is not ours to write.
	missing := problem.ValueAndGradient &^ task.Op
	if missing != optimize.NoOperation && !s.Evaluate(missing, p) && s.Objective.Differenced() {
		p.Gradient = nil
	}
	s.Box.IgnoreActiveNonFinite(&p.Location)
}

// startNearConstraints moves the start onto the linear constraints before f sees it.
func (s *State) startNearConstraints(task optimize.Task) {
	c, p := s.Constraints, s.Current
	x, conflict := c.MoveStart()
	if conflict != nil {
		found := finding{name: noLinearPoint, rows: conflict.Rows}
		if conflict.Proved {
			found.name = linearConflict
		}
		if conflict.Err != nil {
			found = tooLarge(conflict.Err)
		}
		p.Point = *conflict.At
		s.raise(found)
		return
	}
	if !slices.Equal(x, p.X) {
		task.Op = optimize.NoOperation
	}
	gradient := p.Gradient
	p.Point = *c.Locate(x)
	p.Violation = c.TotalViolation(p.Values)
	if s.Objective.Differenced() {
		p.F = task.F
		if task.Op&optimize.FuncEvaluation == 0 {
			c.Value(&p.Point)
		}
		c.Differentiate(&p.Point)
	} else {
		p.Gradient = gradient
		s.evaluateStart(task)
		c.Linearize(&p.Point)
	}
	// The move may have put the start on the edge of f's domain, as for a share of zero.
	for share := firstInwardShare; s.Running() && s.startFault().name != goOn && !math.IsInf(p.F, -1) && share >= lastInwardShare; share /= 10 {
		if inward := c.Inward(x, share); inward != nil {
			p.Point = *cmp.Or(c.Complete(inward), &p.Point)
		}
	}
	if s.Running() && s.startFault().name == goOn {
		c.SizeFromGradients(&p.Point)
	}
}

func (s *State) checkStart() {
	if found := s.startFault(); found.name != goOn {
		s.raise(found)
	}
}

// startFault returns the first value or gradient at the start that is not finite.
func (s *State) startFault() finding {
	p := s.Current
	if math.IsInf(p.F, -1) {
		return finding{name: startAtMinusInfinity}
	}
	if !rounding.Finite(p.F) {
		return finding{name: startOutsideDomain, value: p.F, figures: fmt.Sprintf("Func returned %g", p.F)}
	}
	if k := rounding.FirstNonFinite(p.Values); k >= 0 {
		return finding{name: startOutsideDomain, value: p.Values[k], figures: fmt.Sprintf("%v is %g at the start", s.Constraints.Rows[k], p.Values[k])}
	}
	if i := rounding.FirstNonFinite(p.Gradient); i >= 0 && s.Objective.Differenced() {
		return finding{name: startCannotBeDifferenced, index: i}
	} else if i >= 0 {
		return finding{name: startNotDifferentiable, index: i, value: p.Gradient[i], figures: "f"}
	}
	for k, gradient := range p.Jacobian {
		if l := rounding.FirstNonFinite(gradient.Values); l >= 0 {
			return finding{name: startNotDifferentiable, index: gradient.Index(l), value: gradient.Values[l], figures: s.Constraints.Rows[k].String()}
		}
	}
	return finding{}
}

// begin makes the iterate, which is complete and finite, the first of a run.
func (s *State) begin() {
	p := s.Current
	if s.nearConstraints {
		s.Constraints.ScaleRows(&p.Point)
	}
	s.Measure(p, p.Gradient)
	s.Scales.StartValue, s.lowest, s.best, s.unseen, s.fall = p.F, p.F, p, true, 0
	s.startedFeasible = p.Violation == 0
	s.progress = newProgress(s)
	s.EndIteration()
}
