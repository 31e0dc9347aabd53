package scale

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/optimize"
)

const (
	// maxRescale caps the change of an interval in one round, since f need not be quadratic.
	// With maxRounds, an interval can change by 120 powers of ten.
	maxRescale, maxRounds = 1e3, 40

	// maxEdgeRounds caps the rounds whose steps leave the domain. They shorten the intervals by
	// 15 powers of ten, so the point is then on the edge to rounding.
	maxEdgeRounds = 6

	// settledChange is the factor within which an interval counts as unchanged. The response
	// to a random step gives only its order of magnitude.
	settledChange = 32

	// A variable without a response lengthens its interval until levelSteps of them span its
	// typical size. That is enough to show a step that was lost in rounding.
	levelSteps = 1e3
)

// Equilibrator measures the intervals of many variables at once, by stochastic equilibration.
// It takes random steps of about one interval in every variable, and rescales each interval
// by the square root of the change in its entry of the gradient, until they settle.
type Equilibrator struct {
	Scales *Scales
	// Evaluate completes Trial, and reports whether it is finite.
	Evaluate func() bool
	Trial    *optimize.Location
	Random   *rand.Rand

	// Unexplained is the largest change in f over the last steps that the gradients
	// at their ends do not account for, or +Inf if a step left the domain.
	Unexplained float64

	// Closely rescales every interval by its own response, and not only those far from the mean.
	Closely bool

	keepSigns bool // a step has left the domain, and most domains end at zero
}

// Measure sets the intervals at p. It overwrites response.
func (e *Equilibrator) Measure(p *optimize.Location, response []float64) {
	s := e.Scales
	g := s.intervalGoal(p.F)
	for i := range p.X {
		interval := math.Abs(s.Interval(p, i))
		s.Intervals[i] = max(interval, Shortest(p.X[i]))
	}
	edges := 0
	for round := 0; round < maxRounds && edges < maxEdgeRounds; round++ {
		clear(response)
		e.Unexplained = 0
		inside := e.perturb(p, response)
		if inside { // A second step guards against a response that cancels by chance.
			inside = e.perturb(p, response)
		}
		if !inside {
			for i := 0; e.keepSigns && i < len(p.X); i++ {
				s.Intervals[i] = max(s.Intervals[i]/maxRescale, Shortest(p.X[i]))
			}
			e.keepSigns, e.Unexplained = true, math.Inf(1)
			edges++
			continue
		}
		changed := e.rescale(p, response, g)
		if !changed {
			return
		}
	}
}

// rescale updates the intervals, and reports whether any has yet to settle. One variable's
// response is a rough measure, so those near the geometric mean are all rescaled by the mean.
func (e *Equilibrator) rescale(p *optimize.Location, response []float64, g goal) (changed bool) {
	s := e.Scales
	var sum, count float64
	for i, h := range s.Intervals {
		response[i] *= h / g.target
		if !e.Closely || response[i] == 0 {
			response[i] = max(response[i], h*math.Abs(s.box.Downhill(p, i))/g.slopeRatio/g.target)
		}
		if response[i] > 0 {
			sum, count = sum+math.Log(response[i]), count+1
		}
	}
	mean := math.Exp(sum / max(count, 1))
	for i, h := range s.Intervals {
		excess := response[i]
		if !e.Closely && excess < mean*g.firstBand && excess > mean/g.firstBand {
			excess = mean
		}
		longest := farthest * max(1, math.Abs(p.X[i]))
		if excess == 0 { // f is level here, or the step was lost.
			longest = max(h, s.TypicalSize(p.X, i)/levelSteps)
		}
		s.Intervals[i] = max(Shortest(p.X[i]), min(h/max(1/maxRescale, min(math.Sqrt(excess), maxRescale)), longest))
		lower, upper := s.box.Range(i)
		s.Intervals[i] = min(s.Intervals[i], max(upper-lower, Shortest(p.X[i])))
		changed = changed || !s.box.Active(p, i) && max(s.Intervals[i]/h, h/s.Intervals[i]) > settledChange
	}
	return changed
}

// perturb moves each variable by between half and all of its interval, to a random side, and
// raises response to the change in the gradient. It reports whether the step stayed in the domain.
func (e *Equilibrator) perturb(p *optimize.Location, response []float64) (inside bool) {
	s := e.Scales
	for i, x := range p.X {
		share := e.Random.Float64() - 0.5
		step := (share + math.Copysign(0.5, share)) * s.Intervals[i]
		if e.keepSigns && math.Abs(step) > math.Abs(x)/2 {
			step = math.Copysign(step, x)
		}
		e.Trial.X[i] = s.box.Beside(p.X, i, step)
	}
	finite := e.Evaluate()
	if !finite {
		return false
	}
	var explained, second float64
	for i, g := range e.Trial.Gradient {
		step, change := e.Trial.X[i]-p.X[i], g-p.Gradient[i]
		explained, second = explained+step*(g-change/2), second+math.Abs(step*change)
		response[i] = max(response[i], math.Abs(change))
	}
	rise := e.Trial.F - p.F
	if miss := math.Abs(rise - explained); miss > second+2*NoiseMargin*s.ErrorIn(p.F) {
		e.Unexplained = max(e.Unexplained, miss)
	}
	return !s.BeyondEdge(p.F, rise, math.Abs(explained)+second)
}

// KeepsSigns reports whether steps must not take a variable across zero.
func (e *Equilibrator) KeepsSigns() bool { return e.keepSigns }
