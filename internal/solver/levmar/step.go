package levmar

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// The radius grows after a step whose reduction is above goodRatio of the predicted one, and
	// shrinks below poorRatio. These and the factors are the usual ones.
	goodRatio, poorRatio = 0.75, 0.25
	growth, shrinkage    = 2, 0.5

	// maxTrials halve a step to below the rounding of x.
	maxTrials = 60

	// A step is accelerated at most maxAccelerations times, since each costs a call. The model
	// must predict that one adds leastAccelerationGain of the step's own predicted reduction.
	maxAccelerations, leastAccelerationGain = 2, 1.0 / 16

	// maxAcceleration bounds the acceleration over the step, as Transtrum and Sethna's α does.
	maxAcceleration = 0.75
)

// trial is an evaluated step.
type trial struct {
	x               []float64
	f, predicted    float64
	damped, clamped bool
}

// search shrinks the trust region until a step reduces f. While the model holds closely it
// tries longer steps, which cost less than a new Jacobian. The trial's x is nil if none did.
func (r *iteration) search(least float64) trial {
	from, best := r.Current, trial{f: r.Current.F}
	for tries := 0; tries < maxTrials && r.Running(); tries++ {
		d := r.feasibleStep()
		t := r.try(d, best.f)
		if (t.predicted <= rounding.Epsilon*from.F || r.isLarge() && t.predicted <= least && !(t.f < best.f)) && !t.clamped {
			break
		}
		ratio, improved := (from.F-t.f)/t.predicted, t.f < best.f
		switch {
		case best.x != nil && !improved: // The longer step went too far.
			r.radius *= shrinkage
		case !(ratio >= poorRatio) || t.predicted <= 0:
			if !r.updated { // Otherwise the fault may be the Jacobian's.
				r.radius = shrinkage * min(r.radius, scaledNorm(d, r.scaling))
			}
		case ratio > goodRatio:
			r.radius = max(r.radius, growth*scaledNorm(d, r.scaling))
		}
		r.adapt(ratio)
		if improved {
			best = t
		}
		tryLonger := improved && t.damped && (r.normal == nil || !r.normal.byDamping) && !t.clamped && math.Abs(ratio-1) < 1-goodRatio
		if !tryLonger && (best.x != nil || r.updated) {
			break
		}
	}
	return best
}

// adapt tells a region that ignores the radius how a step went.
func (r *iteration) adapt(ratio float64) {
	if r.normal != nil && r.normal.byDamping {
		r.normal.adapt(ratio)
	}
}

// feasibleStep returns the trust region's step, after making active each bound that x is on and the step would cross.
func (r *iteration) feasibleStep() []float64 {
	const maxRounds = 3 // of a large problem, whose step is clamped after that
	for round := 1; ; round++ {
		d, scaling := r.region.step(r.radius), slices.Clone(r.scaling)
		for k := range d {
			if d[k] != 0 && r.Box.Blocks(r.Current.X, k, d[k]) {
				scaling[k] = 0
			}
		}
		if r.constrained || slices.Equal(scaling, r.scaling) || r.isLarge() && round == maxRounds {
			return d
		}
		ok := r.region.restrict(scaling)
		if !ok {
			return d
		}
		r.scaling = scaling
	}
}

// try evaluates the step d, and accelerates it if it falls short of its prediction. It saves
// the residuals if f is below record.
func (r *iteration) try(d []float64, record float64) trial {
	from, p := r.Current, r.Trial()
	t := trial{x: floats.AddTo(make([]float64, len(d)), from.X, d), f: math.Inf(1), damped: r.region.isDamped()}
	t.clamped = r.Box.Clamp(t.x) && !r.constrained
	velocity := floats.SubTo(make([]float64, len(d)), t.x, from.X)
	t.predicted = r.region.predictedReduction(velocity)
	if !(t.predicted > 0) {
		return t
	}
	copy(p.X, t.x)
	for accelerations := 0; ; accelerations++ {
		restored := r.restore(p.X)
		if restored == nil {
			return t
		}
		copy(p.X, restored)
		goesOn := r.Evaluate(optimize.FuncEvaluation, p)
		if !goesOn || !(p.F < t.f) {
			return t
		}
		t.f = p.F
		if t.f < record {
			copy(t.x, p.X)
			r.sum.Save(r.saved)
		}
		if accelerations == maxAccelerations || from.F-t.f >= goodRatio*t.predicted || r.updated {
			return t
		}
		expected := r.accelerate(p.X, velocity)
		if !(expected < min(from.F, t.f-leastAccelerationGain*t.predicted)) {
			return t
		}
	}
}

// accelerate moves x, the trial that was just evaluated, to the end of the step velocity plus its
// geodesic acceleration. It returns the f that is expected there, or +Inf if that is too far.
// The remainder of the linear model at x gives the second derivative of r at no further call.
func (r *iteration) accelerate(x, velocity []float64) (expected float64) {
	from, d := r.Current.X, make([]float64, len(x))
	r.sum.Remainder(r.work, floats.SubTo(d, x, from))
	acceleration := r.region.solve(r.sum.TransposedProduct(r.work))
	if !(scaledNorm(acceleration, r.scaling) < maxAcceleration*scaledNorm(velocity, r.scaling)) {
		return math.Inf(1)
	}
	r.Box.Clamp(floats.AddTo(x, floats.AddTo(x, from, velocity), acceleration))
	floats.Add(r.work, r.sum.Residuals())
	r.sum.AddProduct(r.work, floats.SubTo(d, x, from))
	return floats.Dot(r.work, r.work)
}
