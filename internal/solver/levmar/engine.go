package levmar

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/solver/quasinewton"
)

const (
	// firstRadius is in the variables' sizes. A fit that leaps tends to land on a plateau.
	firstRadius = 0.3

	// A step is good if f falls by this share of the prediction, and poor below a quarter.
	good, poor = 0.75, 0.25

	// A run has converged when what is left to gain is this share of f.
	converged = 1e-10

	// Plane finishes a run that verdicts have restarted maxRestarts times, that has taken
	// slowSteps in a row which gained little, as with large residuals, or that has made
	// maxAttempts in a row without a step, as where the Jacobian is not finite.
	maxRestarts, slowSteps, maxAttempts = 4, 30, 8
)

// iteration is the state of the iteration.
type iteration struct {
	*run.State
	sum      *Sum
	team     *parallel.Team
	triangle *mat.Dense
	region   region
	radius   float64
	slow     int       // steps in a row
	attempts int       // since the last step
	kept     []float64 // the residuals of the best trial
	work     []float64
}

// Descend is the engine: Levenberg and Marquardt's method, in a trust region that is
// measured in the variables' sizes.
func (s *Sum) Descend(session *run.State) {
	s.objective = session.Objective
	overruled := s.given != nil && session.Objective.Differenced()
	if s.restarts++; s.restarts > maxRestarts || overruled {
		s.handOver(session)
		return
	}
	m := len(s.base)
	r := iteration{State: session, sum: s, team: parallel.NewTeam(m), radius: firstRadius, kept: make([]float64, m), work: make([]float64, m)}
	defer r.team.Close()
	if p := r.Current; s.restarts == 1 && r.Scales.CheckSizes(&p.Location) && s.given == nil || !slices.Equal(p.X, s.jacobianX) {
		r.retakeJacobian()
	}
	for r.Next() {
		if r.attempts++; r.slow >= slowSteps || r.attempts > maxAttempts {
			s.restarts = maxRestarts
			s.handOver(session)
			return
		}
		r.iterate()
	}
}

func (s *Sum) handOver(session *run.State) {
	if s.given == nil && session.Scales.Noise > rounding.Level*session.BestValue() {
		session.Objective.DiscardGradient()
	}
	quasinewton.Descend(session)
}

func (r *iteration) retakeJacobian() {
	clear(r.sum.columnNorms)
	if r.sum.given != nil {
		r.Evaluate(optimize.FuncEvaluation|optimize.GradEvaluation, r.Current)
	} else {
		r.RetakeGradient()
	}
	r.sum.updated = false
}

// iterate takes one step, or ends the run.
func (r *iteration) iterate() {
	x, units := r.Current.X, make([]float64, len(r.Current.X))
	r.triangle = r.sum.jacobian.reduce(r.team, r.sum.base, nil)
	for k := range units {
		r.sum.columnNorms[k] = mat.Norm(r.triangle.ColView(k), 2)
		if !r.Box.Active(&r.Current.Location, k) {
			units[k] = r.Scales.TypicalSize(x, k)
		}
	}
	if !r.region.factor(r.triangle, units) {
		r.Stall()
		return
	}
	gain, enough := r.region.gain(), r.leastGain()
	switch {
	case gain > enough && r.search():
	case r.sum.updated:
		r.RetakeGradient()
		r.sum.updated = false
	case gain <= enough:
		r.conclude()
	default:
		r.Stall()
	}
}

// leastGain returns the least fall in f that is worth a step.
func (r *iteration) leastGain() float64 {
	f, noise := r.Current.F, r.sum.noise()
	return converged*f + noise*(4*noise+math.Sqrt(f/float64(len(r.kept))))
}

// search shrinks the region until a step gains, and reports whether one did. While
// the model holds closely it tries longer steps, which cost less than a new Jacobian.
func (r *iteration) search() (moved bool) {
	from, best, gain := r.Current, trial{f: r.Current.F}, r.region.gain()
	for tries := 0; tries < 60 && r.Running(); tries++ {
		t := r.try(r.boundedStep(), best.f)
		if t.predicted <= rounding.Epsilon*from.F && !t.clamped {
			break
		}
		length := r.region.length(t.step)
		switch ratio := (from.F - t.f) / t.predicted; {
		case best.x != nil && !(t.f < best.f):
			r.radius /= 2
		case !(ratio >= poor) || t.predicted <= 0:
			if !r.sum.updated {
				r.radius = min(r.radius, length) / 2 / float64(1+tries)
			}
		case ratio > good:
			r.radius = max(r.radius, 2*length)
		}
		improved := t.f < best.f
		if improved {
			best = t
		}
		longer := improved && t.damped && !t.clamped && math.Abs((from.F-t.f)/t.predicted-1) < poor
		if !longer && (best.x != nil || r.sum.updated) {
			break
		}
	}
	if best.x == nil {
		return false
	}
	r.accept(best, gain)
	return true
}

// boundedStep holds the variables that the step would take across a bound that they are on.
func (r *iteration) boundedStep() []float64 {
	for {
		d, units := r.region.step(r.radius), slices.Clone(r.region.units)
		for k := range d {
			if d[k] != 0 && r.Box.Blocks(r.Current.X, k, d[k]) {
				units[k] = 0
			}
		}
		if slices.Equal(units, r.region.units) || !r.region.factor(r.triangle, units) {
			return d
		}
	}
}

// trial is an evaluated step.
type trial struct {
	x, step         []float64
	f, predicted    float64
	damped, clamped bool
}

// try evaluates a step. If it falls short, what the residuals did beyond their linear
// model shows the curvature along it, for free, and the step is bent to follow that.
// The residuals are kept if f is below record.
func (r *iteration) try(d []float64, record float64) trial {
	from, s := r.Current, r.sum
	t := trial{x: floats.AddTo(make([]float64, len(d)), from.X, d), step: d, f: math.Inf(1), damped: r.region.damping > 0}
	t.clamped = r.Box.Clamp(t.x)
	straight := floats.SubTo(make([]float64, len(d)), t.x, from.X)
	if t.predicted = predictedFall(r.triangle, straight); !(t.predicted > 0) {
		return t
	}
	p := r.Trial()
	copy(p.X, t.x)
	for bends := 0; r.Evaluate(optimize.FuncEvaluation, p) && p.F < t.f; bends++ {
		if t.f = p.F; t.f < record {
			copy(t.x, p.X)
			copy(r.kept, s.last)
		}
		if bends == 2 || from.F-t.f >= good*t.predicted || r.sum.updated {
			break
		}
		taken, pull := floats.SubTo(make([]float64, len(d)), p.X, from.X), make([]float64, len(d))
		floats.SubTo(r.work, s.last, s.base)
		s.jacobian.addProduct(r.work, -1, false, taken)
		s.jacobian.addProduct(pull, 1, true, r.work)
		bend := r.region.correction(pull)
		r.Box.Clamp(floats.AddTo(p.X, floats.AddTo(p.X, from.X, straight), bend))
		floats.Add(r.work, s.base)
		s.jacobian.addProduct(r.work, 1, false, floats.SubTo(taken, p.X, from.X))
		promised := floats.Dot(r.work, r.work)
		if !(r.region.length(bend) < good*r.region.length(straight) && promised < min(from.F, t.f-poor*poor*t.predicted)) {
			break
		}
	}
	return t
}

// accept moves to a trial. gain is what the undamped step promised.
func (r *iteration) accept(t trial, gain float64) {
	from, p, s := r.Current, r.Trial(), r.sum
	copy(p.X, t.x)
	p.F = t.f
	fall := from.F - t.f
	// The share by which a full step misses its prediction is the rate of convergence.
	rate := max(math.Abs(fall/t.predicted-1), 0.03)
	last := !r.sum.updated && !t.damped && !t.clamped && rate < 0.5 && gain*rate*rate < converged*t.f
	if r.slow++; fall > from.F/100 || t.damped && fall > good*t.predicted {
		r.slow = 0
	}
	r.sum.updated = s.given == nil && (last || t.f < from.F/2 && fall > t.predicted/2)
	switch s.last, r.kept, s.lastX = r.kept, s.last, append(s.lastX[:0], t.x...); {
	case r.sum.updated:
		if !last {
			r.updateJacobian(floats.SubTo(t.step, t.x, from.X))
		}
		s.rebase(p.X)
		s.multiplyOut(p.Gradient)
	case !r.Evaluate(optimize.GradEvaluation, p):
		return
	}
	if r.Measure(p, p.Gradient); !p.Finite() {
		r.radius /= 4
		r.retakeJacobian()
		return
	}
	r.attempts = 0
	r.Advance(p)
	if r.EndIteration(); last && r.Running() {
		r.sum.updated = false
		r.conclude()
	}
}

// updateJacobian is Broyden's update in the variables' sizes, for the step d to the last residuals.
func (r *iteration) updateJacobian(d []float64) {
	s, length := r.sum, r.region.length(d)
	floats.SubTo(r.work, s.last, s.base)
	s.jacobian.addProduct(r.work, -1, false, d)
	for k, unit := range r.region.units {
		if unit > 0 {
			d[k] /= unit * length * unit * length
		}
	}
	s.jacobian.addOuter(r.work, d)
}
