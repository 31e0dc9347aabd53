package optimality

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// A caller's finite differences have a step between these, times max(1, |x|).
	shortestUserStep, longestUserStep = 1e-9, 1e-5

	// A given slope is rough if it misses the measured one by more than this share.
	roughShare = 1.0 / 8

	// It is wrong only if it is out by this factor, both beside the measured slope and beside
	// the error in that. Calling a right gradient wrong ends a good run, so the factor is wide.
	wrongRatio = 8

	// sameDifference is the relative gap within which two differences over one step are the same.
	sameDifference = 1e-3
)

// Fault is a reason why a point that cannot be left is not known to be a minimum.
type Fault struct {
	Kind FaultKind
	// Figures are the numbers that show it, as a phrase for the run's message.
	Figures string
}

// FaultKind names a fault.
type FaultKind int

// The kinds of fault.
const (
	Unbounded FaultKind = iota
	WrongGradient
	EdgeOfDomain
	Kink
	LostValue
)

// UnboundedFall returns the fault of an f that has no lower bound.
func UnboundedFall(from, to float64) *Fault {
	return &Fault{Unbounded, fmt.Sprintf("from %g to %g", from, to)}
}

// checkGradient compares a given gradient with the measured slopes, at a point where f can
// decrease. A wrong one is a fault. A rough one is discarded for central differences.
func (c *Checker) checkGradient(axes []scale.Axis) {
	if c.objective.Differenced() || !c.decreased() {
		return
	}
	rough := false
	for i, a := range axes {
		given := c.point.Gradient[i] * a.Interval
		miss, slopeError := math.Abs(given-a.First), math.Abs(a.Second)+c.significant()
		if !(miss > slopeError+roughShare*math.Abs(a.First)) || a.First == 0 || a.OneSided && given > 0 && a.First > 0 {
			continue
		}
		rough = true
		// The caller may have differenced f, so allow for the rounding error in that. Allow for
		// its truncation error only if the gradient has led to some decrease.
		excused := c.noise() * math.Abs(a.Interval) / shortestUserStep
		if c.scales.Fall(c.point.F) > c.noise() {
			excused += slopeError * longestUserStep * max(1, math.Abs(c.point.X[i])) / math.Abs(a.Interval)
		}
		ratio := given / a.First
		alike := ratio > 1.0/wrongRatio && ratio < wrongRatio
		// A gradient that has left only a negligible decrease is good enough.
		matters := c.rescalings == 0 && c.decrease() > min(c.scales.Tolerance(c.point.F), c.scales.Fall(c.point.F))
		wrong := !alike && miss > max(excused, wrongRatio*slopeError) && matters && !c.isForwardDifference(i)
		if wrong {
			c.fault = WrongSlope(c.point.F, &problem.WrongEntry{Column: i, Given: c.point.Gradient[i], Differenced: a.First / a.Interval})
			return
		}
	}
	if rough {
		c.objective.DiscardGradient()
	}
}

// isForwardDifference reports whether entry i of the gradient is what fd.Gradient gives by default.
// Its fixed step makes it all truncation error for a tiny variable.
func (c *Checker) isForwardDifference(i int) bool {
	step, given := fd.Forward.Step, c.point.Gradient[i]
	return math.Abs(c.riseTo(c.point.X, i, c.point.X[i]+step)/step-given) < sameDifference*math.Abs(given)
}

// WrongSlope returns the fault of a wrong entry in Grad.
func WrongSlope(f float64, entry *problem.WrongEntry) *Fault {
	return &Fault{WrongGradient, fmt.Sprintf("at f = %g, in x[%d] Grad gives %g, and the slope of f is %g", f, entry.Column, entry.Given, entry.Differenced)}
}

func (c *Checker) edgeOfDomain() *Fault {
	return &Fault{EdgeOfDomain, fmt.Sprintf("f = %g, ‖g‖∞ = %g and ‖x‖∞ = %g", c.point.F, kernel.Norm(c.point.Gradient), kernel.Norm(c.point.X))}
}

// lostValue returns a fault if f has stopped giving numbers even at the point. Values that
// are not finite show no decrease, so every other step of the check passes.
func (c *Checker) lostValue() *Fault {
	if !c.objective.LastValueFailed() {
		return nil
	}
	copy(c.trial.X, c.point.X)
	c.objective.Value(&c.trial)
	if rounding.Finite(c.trial.F) {
		return nil
	}
	return &Fault{LostValue, fmt.Sprintf("%g at a point where it had returned %g", c.trial.F, c.point.F)}
}

func (c *Checker) kink() *Fault {
	return &Fault{Kink, fmt.Sprintf("f = %g and ‖g‖∞ = %g", c.point.F, kernel.Norm(c.point.Gradient))}
}

// RunsAway reports whether the run diverges: p has gone so far that only the rounding of x
// stops it, and f is no higher twice as far from the start.
func (c *Checker) RunsAway(p *optimize.Location) bool {
	if !c.scales.FarFromStart(p.X) {
		return false
	}
	c.point, c.box = p, c.objective.Box
	further := floats.SubTo(c.direction, p.X, c.scales.Start)
	rise := c.riseAt(1, further)
	if math.IsInf(2*kernel.Norm(p.X), 1) {
		return true
	}
	// A level f is not unbounded.
	return rise <= c.significant() && math.Abs(rise)+c.noise() > c.scales.Tolerance(p.F)
}
