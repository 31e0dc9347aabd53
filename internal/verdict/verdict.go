// Package verdict decides what a point is when a method gets no further from it.
//
// One idea does the work. Along a downhill line, the slopes promise a fall in f,
// and f delivers one. Over the shortest steps, what the slopes leave unexplained
// is the noise in f. Then:
//
//   - if f delivers more than the noise, there is a gain;
//   - if the slopes promise far more than the noise and f does not deliver, the
//     gradient is wrong;
//   - if the slope turns uphill first, the line is exhausted.
//
// A point is a minimum when line after line is exhausted. The lines are drawn
// in the variables' own units (units.go), and each leads along the valleys that
// the ones before ran across (bundle.go). ladder.go walks one line. floor.go
// spares all this where the gradient is no more than its own rounding error, and
// faults.go tells the remaining ways of not being a minimum apart.
package verdict

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/box"
	"github.com/tsd/tsd/internal/rounding"
)

// maxPinnings caps how often the lines start again after leaving f's domain.
const maxPinnings = 8

// Objective is the function under examination.
type Objective interface {
	// Evaluate fills in the fields of p that op names, and reports whether it
	// could. After one false the finding does not matter.
	Evaluate(op optimize.Operation, p *optimize.Location) bool
}

// Kind is what a point turned out to be.
type Kind int

const (
	// Open means that a glance settled nothing.
	Open Kind = iota
	// Floor is a minimum at which the gradient is rounding error too.
	Floor
	// Minimum is a point from which f does not fall by more than its noise.
	Minimum
	// Gain is a point from which f falls, to Finding.Lower.
	Gain
	// Kink is a point where f is not smooth, and which may not be a minimum.
	Kink
	// Contradiction is a point where f and its gradient disagree.
	Contradiction
	// Endless is a point on the way to infinity or to the edge of f's domain.
	Endless
)

// Finding is the result of an examination. Its vectors last until the next one.
type Finding struct {
	Kind Kind
	// Lower is the evaluated point of a Gain.
	Lower *optimize.Location
	// Err explains a Kink, a Contradiction or an Endless.
	Err error
	// Noise is the error that was seen in f.
	Noise float64
	// Units, if not nil, are steps of the variables that curve f alike.
	Units []float64
}

// Negligible returns the fall from f that no user would miss: a hundredth of the
// relative, and a tenth of the absolute, fall that a nil error rules out.
func Negligible(f float64) float64 {
	return 1e-6*math.Abs(f) + 1e-8
}

// Judge examines the points of one run. It holds 7 vectors, or up to 37 short ones.
type Judge struct {
	objective Objective
	box       *box.Box
	start     []float64
	signs     *rand.Rand

	point     *optimize.Location // under examination
	trial     optimize.Location
	direction []float64
	response  []float64 // of the gradient to a random step
	units     []float64
	bundle    bundle
	noise     float64

	leftDomain bool // the last line did, at the trial point
}

// New returns the judge of a run that began at start.
func New(objective Objective, bounds *box.Box, start []float64) *Judge {
	n := len(start)
	return &Judge{
		objective: objective, box: bounds, start: start, signs: rand.New(rand.NewPCG(1, 1)),
		trial:     optimize.Location{X: make([]float64, n), Gradient: make([]float64, n)},
		direction: make([]float64, n), response: make([]float64, n), units: make([]float64, n),
	}
}

// Glance is Examine for a point at which the gradient is rounding error. At
// any other it returns Open, after at most three gradients.
func (j *Judge) Glance(p *optimize.Location, trifle float64) Finding {
	j.point = p
	if !j.atFloor() {
		return Finding{}
	}
	found := j.examine(true, trifle)
	if found.Kind == Minimum {
		found.Kind = Floor
	}
	return found
}

// Examine decides what p is, which must be evaluated and finite. Gains of no
// more than trifle do not count.
func (j *Judge) Examine(p *optimize.Location, trifle float64) Finding {
	if found := j.Glance(p, trifle); found.Kind != Open {
		return found
	}
	return j.examine(false, trifle)
}

func (j *Judge) examine(atFloor bool, trifle float64) Finding {
	if err := j.Runaway(j.point); err != nil {
		return Finding{Kind: Endless, Err: err}
	}
	// A gradient that jumps by more than this may have crossed a kink.
	if atFloor && j.reach(j.response) <= Negligible(j.point.F) {
		return Finding{Kind: Minimum}
	}
	j.noise = 0
	j.measureUnits()
	found := j.followLines(trifle)
	for range maxPinnings {
		if !j.leftDomain || !j.pinAtZero() {
			break
		}
		found = j.followLines(trifle)
	}
	found.Noise, found.Units = j.noise, j.units
	return found
}

func (j *Judge) followLines(trifle float64) Finding {
	var first ladder
	j.leftDomain = false
	j.bundle.reset(len(j.direction))
	j.addDownhill(j.point)
	for line := 0; line < j.bundle.lines() && j.aim(); line++ {
		l := j.climb(trifle, line == 0)
		j.leftDomain = l.leftDomain && l.gainStep == 0
		switch {
		case l.gainStep > 0 && j.moveTo(l.gainStep) && j.evaluate():
			return Finding{Kind: Gain, Lower: &j.trial}
		case l.contradicted:
			return Finding{Kind: Contradiction, Err: j.contradiction(l)}
		case line == 0 && l.leftDomain && j.reach(j.point.Gradient) > Negligible(j.point.F):
			return Finding{Kind: Endless, Err: j.edgeOfDomain()}
		case line == 0:
			first = l
		}
		if !l.turned || !j.addDownhill(&j.trial) {
			break
		}
	}
	if err := j.kink(first); err != nil {
		return Finding{Kind: Kink, Err: err}
	}
	return Finding{Kind: Minimum}
}

// pinAtZero shrinks the units of the variables that the last line took to zero or
// past it, where most domains end, and reports whether there were any. They have
// nothing to gain, and would keep every line short.
func (j *Judge) pinAtZero() (pinned bool) {
	for i, x := range j.point.X {
		if j.trial.X[i]/x <= 0 && math.Abs(x*j.point.Gradient[i]) < Negligible(j.point.F) {
			j.units[i], pinned = min(j.units[i]/largestFactor, math.Abs(x)), true
		}
	}
	return pinned
}

// size returns how large variable i is, or was meant to be by its start.
func (j *Judge) size(i int) float64 {
	return max(math.Abs(j.point.X[i]), cmp.Or(math.Abs(j.start[i]), 1))
}

// reach returns how much a gradient g would change f if every free variable
// moved by its own size.
func (j *Judge) reach(g []float64) (change float64) {
	for i, v := range g {
		if !j.box.Holds(j.point, i) {
			change += math.Abs(v) * j.size(i)
		}
	}
	return change
}

// evaluate completes the trial point, and reports whether it is finite.
func (j *Judge) evaluate() bool {
	return j.evaluateGradient(optimize.FuncEvaluation) && rounding.Finite(j.trial.F)
}

func (j *Judge) evaluateGradient(also optimize.Operation) bool {
	return j.objective.Evaluate(optimize.GradEvaluation|also, &j.trial) && rounding.FirstNonFinite(j.trial.Gradient) < 0
}
