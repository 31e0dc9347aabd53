package verdict

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/rounding"
)

const (
	// farAway is the growth of x after which its rounding is no longer small
	// beside the start.
	farAway = 1e12

	// beyondTurn is how many times further than its turn a line is followed to
	// see whether its slope goes on growing, as it does where f is smooth.
	beyondTurn = 1e3
)

func (j *Judge) contradiction(l ladder) error {
	return fmt.Errorf("%w: f does not fall where its gradient says that it does: from f = %g, "+
		"a step of length %g should change it by %g and changes it by %g; "+
		"check Grad against Func, for example with gonum's diff/fd",
		optimize.ErrLinesearcherFailure, j.point.F, l.last.step*kernel.Norm(j.direction), -l.least, l.last.change)
}

func (j *Judge) edgeOfDomain() error {
	return fmt.Errorf("%w: f or its gradient is not finite just downhill of the point with "+
		"f = %g, ‖g‖∞ = %g and ‖x‖∞ = %g; either f is unbounded below, or its minimum is on the edge of "+
		"its domain and needs bounds there", optimize.ErrLinesearcherBound,
		j.point.F, kernel.Norm(j.point.Gradient), kernel.Norm(j.point.X))
}

// Runaway returns an error if p has gone so far that only the rounding of x stops
// it, and f is no higher twice as far from the start. It evaluates f alone.
func (j *Judge) Runaway(p *optimize.Location) error {
	distance := kernel.Norm(p.X)
	if distance < farAway*max(1, kernel.Norm(j.start)) {
		return nil
	}
	changeAt := func(place func(i int, x float64) float64) float64 {
		for i, x := range p.X {
			j.trial.X[i] = place(i, x)
		}
		if j.box.Clamp(j.trial.X); !j.objective.Evaluate(optimize.FuncEvaluation, &j.trial) {
			return math.NaN()
		}
		return j.trial.F - p.F
	}
	var noise float64
	for range floorProbes {
		noise = max(noise, math.Abs(changeAt(func(_ int, x float64) float64 {
			return x * (1 + floorUlps*rounding.Epsilon*(2*j.signs.Float64()-1))
		})))
	}
	further := changeAt(func(i int, x float64) float64 { return 2*x - j.start[i] })
	// Where f is level, or a bound is in the way, nothing runs away.
	if !(further < margin*noise) || math.Abs(further)+noise <= Negligible(p.F) || kernel.Norm(j.trial.X) < 1.5*distance {
		return nil
	}
	return fmt.Errorf("%w: f is unbounded below: it has fallen to %g at ‖x‖∞ = %g, and rises no further out; "+
		"check its sign, or add bounds or a penalty", optimize.ErrLinesearcherBound, p.F, distance)
}

// kink returns an error if the bundle has not cancelled and the slope of the
// first line turned in a jump that f confirms.
func (j *Judge) kink(first ladder) error {
	if !first.turned {
		return nil
	}
	left := j.direction
	j.bundle.mix(left)
	if kernel.Norm(left) <= cancelled {
		return nil
	}
	floats.Div(left, j.units)
	if j.reach(left)/j.bundle.scale <= margin*Negligible(j.point.F) {
		return nil
	}
	j.bundle.reset(len(left))
	step := beyondTurn * first.last.step
	if !j.addDownhill(j.point) || !j.aim() || !j.moveTo(step) || !j.evaluate() {
		return nil
	}
	slope, rise := j.box.Slope(&j.trial, j.direction), j.trial.F-j.point.F
	jumped := slope-first.before.slope < margin*(first.last.slope-first.before.slope)
	if !jumped || rise < j.leastGain(0) || math.Abs(rise-step*slope) > step*slope/2 {
		return nil
	}
	return fmt.Errorf("%w: f has a kink at the point with f = %g and ‖g‖∞ = %g, which may not be its minimum; "+
		"smooth the kinks, or split each |x| into two variables with bounds",
		optimize.ErrNoProgress, j.point.F, kernel.Norm(j.point.Gradient))
}
