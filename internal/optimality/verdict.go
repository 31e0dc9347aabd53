// Package optimality decides whether f can fall from a point, and if not, why.
//
// It builds a quadratic model in the variables' widths, and tries what the model
// suggests: its Newton step, and any direction of negative curvature. Only values of
// f decide. Any that is clearly lower is a gain, and is followed (follow.go).
//
// With few variables the model is the whole Hessian, from values alone (model.go).
// That also shows walls (walls.go), kinks (kink.go) and a gradient that is wrong
// (faults.go), and the axes along which to look beyond a plateau (plateau.go). With
// many, it is a few steps of conjugate gradients (krylov.go).
package optimality

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/scale"
)

// The whole Hessian costs n²/2 values. It is taken up to fewVariables, or three times
// that where a gradient costs n values, and up to mostVariables to explain a fault.
const fewVariables, mostVariables = 12, 200

// Finding is the result of an examination. With no Lower and no Fault, the point is a
// minimum. Its vectors last until the next examination.
type Finding struct {
	// Lower, if not nil, is a clearly lower point, with its gradient.
	Lower *optimize.Location
	// Fault says why a point that cannot be left is not known to be a minimum.
	Fault *Fault
	// Far says that Lower is beyond a plateau, so that nothing measured so far holds there.
	Far bool
	// Model, if not nil, is the whole Hessian.
	Model *Model
	// Box is the objective's, but tightened to any walls that act as bounds.
	Box *box.Box
}

// Checker examines the points of one run. With its scales it holds 8 vectors.
type Checker struct {
	objective *problem.Objective
	scales    *scale.Scales
	random    *rand.Rand
	trial     optimize.Location
	direction []float64
	scratch   [2][]float64

	widths    []float64 // of the steps of conjugate gradients
	keepSigns bool      // they may not take a variable across zero
	zooms     int       // the times that the start has been forgotten

	// Of the examination that is under way:
	point      *optimize.Location
	box        *box.Box
	worth      float64 // the least fall that counts
	noiseKnown bool
	far        bool   // the gain is beyond a plateau
	fault      *Fault // found on the way
}

// New returns the judge of a run.
func New(o *problem.Objective) *Checker {
	vector := func() []float64 { return make([]float64, len(o.Scales.Start)) }
	return &Checker{
		objective: o, scales: o.Scales, random: rand.New(rand.NewPCG(1, 1)),
		trial: optimize.Location{X: vector(), Gradient: vector()}, direction: vector(), scratch: [2][]float64{vector(), vector()},
	}
}

// Check decides what p is, which must be evaluated and finite. A fall counts if it
// is clear of the noise and above trifle. If the run stops, the finding is void.
func (j *Checker) Check(p *optimize.Location, trifle float64) Finding {
	j.point, j.box, j.worth, j.fault, j.far = p, j.objective.Box, trifle, nil, false
	j.objective.Watch(p.F)
	// If only clear gains count, the noise matters only once f and Grad disagree.
	j.noiseKnown = false
	if j.objective.Differenced() || trifle == 0 || j.scales.Noise > 0 {
		j.measureNoise()
	}

	var model *Model
	var doubt *Fault
	whole := len(p.X) <= fewVariables || j.objective.Differenced() && len(p.X) <= 3*fewVariables
	if !whole {
		doubt = j.examineMany()
		amiss := doubt != nil || j.gainsWhereGradIsZero() // Its gain stands however many the variables are.
		whole = amiss && len(p.X) <= mostVariables
	}
	if whole {
		model, doubt = j.examineFew()
	}

	found := Finding{Model: model, Box: j.box, Fault: j.fault, Far: j.far}
	switch {
	case found.Fault != nil:
	case j.gained() && j.completeLowest():
		found.Lower = &j.trial
	case j.RunsAway(p):
		found.Fault = UnboundedFall(j.scales.StartValue, p.F)
	default:
		found.Fault = doubt
	}
	return found
}

// MeasureIntervals sets the widths at p from a few gradients.
func (j *Checker) MeasureIntervals(p *optimize.Location) {
	j.point = p
	j.shake(true)
}

// measureNoise reports whether it had yet to be done.
func (j *Checker) measureNoise() bool {
	if j.noiseKnown {
		return false
	}
	j.noiseKnown = true
	j.scales.MeasureNoise(j.point)
	return true
}

func (j *Checker) noise() float64 { return j.scales.ErrorIn(j.point.F) }

// leastGain is the least fall in f that counts.
func (j *Checker) leastGain() float64 {
	return max(j.worth, 2*scale.Clear*j.noise(), rounding.Sure*math.Abs(j.point.F))
}

// gain is the greatest fall in f that has been seen.
func (j *Checker) gain() float64 { return j.point.F - j.objective.Lowest.F }

func (j *Checker) gained() bool { return j.gain() > j.leastGain() }

// completeLowest makes the lowest point the trial, with its gradient. Where that is
// not finite, as for 0/0 at a minimum, it comes back towards the point.
func (j *Checker) completeLowest() bool {
	lowest := j.scratch[0]
	copy(lowest, j.objective.Lowest.X)
	for _, back := range [...]float64{0, 1e-6, 0.5} {
		for i, x := range lowest {
			j.trial.X[i] = x + back*(j.point.X[i]-x)
		}
		if j.evaluateTrial() && j.trial.F < j.point.F {
			return !slices.Equal(j.trial.X, j.point.X)
		}
	}
	return false
}

// evaluateTrial reports whether the trial point has a finite value and gradient.
func (j *Checker) evaluateTrial() bool {
	if j.objective.Box.Clamp(j.trial.X); !j.objective.Evaluate(problem.ValueAndGradient, &j.trial) {
		return false
	}
	j.objective.Box.IgnoreActiveNonFinite(&j.trial)
	return rounding.Finite(j.trial.F) && rounding.FirstNonFinite(j.trial.Gradient) < 0
}

// presses reports whether a slope in variable i would matter over its size.
func (j *Checker) presses(i int, slope float64) bool {
	return math.Abs(slope)*j.scales.TypicalSize(j.point.X, i) > j.scales.Tolerance(j.point.F)
}
