package optimality

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

// A caller's finite differences have a step between these, times max(1, |x|).
const shortestUserStep, longestUserStep = 1e-9, 1e-5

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
)

// UnboundedFall returns the fault of an f that has no lower bound.
func UnboundedFall(from, to float64) *Fault {
	return &Fault{Unbounded, fmt.Sprintf("from %g to %g", from, to)}
}

// checkGradient holds the caller's gradient against the slopes of f, where f can
// fall. One that is only rough gives way to our own differences.
func (j *Checker) checkGradient(axes []scale.Axis) {
	if j.objective.Differenced() || !j.gained() {
		return
	}
	rough := false
	for i, a := range axes {
		given := j.point.Gradient[i] * a.Interval
		miss, blur := math.Abs(given-a.First), math.Abs(a.Second)+scale.Clear*j.noise()
		if !(miss > blur+math.Abs(a.First)/scale.Clear) || a.First == 0 || a.OneSided && given > 0 && a.First > 0 {
			continue
		}
		rough = true
		// What a finite difference may be out by. Its truncation is no excuse if it led nowhere.
		excused := j.noise() * math.Abs(a.Interval) / shortestUserStep
		if j.scales.Fall(j.point.F) > j.noise() {
			excused += blur * longestUserStep * max(1, math.Abs(j.point.X[i])) / math.Abs(a.Interval)
		}
		ratio := given / a.First
		alike := ratio > 1.0/scale.Clear && ratio < scale.Clear
		// A gradient that has led f to a negligible share of its fall has done its job.
		matters := j.zooms == 0 && j.gain() > min(j.scales.Tolerance(j.point.F), j.scales.Fall(j.point.F))
		if !alike && miss > max(excused, scale.Clear*blur) && matters && !j.isForwardDifference(i) {
			j.fault = j.contradiction(fmt.Sprintf("in x[%d] Grad gives %g, and the slope of f is %g", i, j.point.Gradient[i], a.First/a.Interval))
			return
		}
	}
	if rough {
		j.objective.DiscardGradient()
	}
}

// isForwardDifference reports whether entry i of the gradient is what fd.Gradient gives by default.
func (j *Checker) isForwardDifference(i int) bool {
	step, given := fd.Forward.Step, j.point.Gradient[i]
	return math.Abs(j.riseTo(j.point.X, i, j.point.X[i]+step)/step-given) < math.Abs(given)/scale.Far
}

func (j *Checker) contradiction(figures string) *Fault {
	return &Fault{WrongGradient, fmt.Sprintf("at f = %g, %s", j.point.F, figures)}
}

func (j *Checker) edgeOfDomain() *Fault {
	return &Fault{EdgeOfDomain, fmt.Sprintf("f = %g, ‖g‖∞ = %g and ‖x‖∞ = %g", j.point.F, kernel.Norm(j.point.Gradient), kernel.Norm(j.point.X))}
}

func (j *Checker) kinkError() *Fault {
	return &Fault{Kink, fmt.Sprintf("f = %g and ‖g‖∞ = %g", j.point.F, kernel.Norm(j.point.Gradient))}
}

// RunsAway reports whether p has gone so far that only the rounding of x stops
// it, and f is no higher twice as far from the start.
func (j *Checker) RunsAway(p *optimize.Location) bool {
	if !j.scales.FarFromStart(p.X) {
		return false
	}
	j.point, j.box = p, j.objective.Box
	further := floats.SubTo(j.direction, p.X, j.scales.Start)
	rise, noise := j.riseAt(1, further), j.noise()
	if math.IsInf(2*kernel.Norm(p.X), 1) {
		return true
	}
	for i, x := range p.X { // The noise has left out the rounding of x.
		further[i] = scale.Clear * rounding.Epsilon * x * j.random.Float64()
	}
	if rounded := math.Abs(j.riseAt(1, further)); rounded < j.scales.Fall(p.F)*scale.Far {
		noise += rounded
	}
	// Where f is level, nothing runs away.
	return rise <= scale.Clear*noise && math.Abs(rise)+noise > j.scales.Tolerance(p.F)
}
