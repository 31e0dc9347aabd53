package scale

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/optimize"
)

// maxShakeRounds lets a width change by 120 powers of ten.
const maxShakeRounds = 40

// Equilibrator measures the widths of many variables at once, from the gradient's response
// to random steps. That equilibrates the Hessian, as Ruiz's method does.
type Equilibrator struct {
	Scales *Scales
	// Evaluate completes Trial, and reports whether it is finite.
	Evaluate func() bool
	Trial    *optimize.Location
	Random   *rand.Rand

	// Unexplained is the largest change in f over the last steps that the gradients
	// at their ends do not account for, or +Inf if f had a wall there.
	Unexplained float64

	// Closely has each width follow its own response, and not only those far from the mean.
	Closely bool

	keepSigns bool // a step left f's domain, and most domains end at zero
}

// Measure sets the widths at p. It overwrites response.
func (k *Equilibrator) Measure(p *optimize.Location, response []float64) {
	s := k.Scales
	g := s.widthGoal(p.F)
	for i := range p.X {
		width := math.Abs(s.Interval(p, i))
		s.Intervals[i] = max(width, Shortest(p.X[i]))
	}
	walls := 0
	for round := 0; round < maxShakeRounds && walls < 6; round++ {
		clear(response)
		k.Unexplained = 0
		// The second step guards against a response that cancels by chance.
		if first := k.shake(p, response); !first || !k.shake(p, response) {
			for i := 0; k.keepSigns && i < len(p.X); i++ {
				s.Intervals[i] = max(s.Intervals[i]/Far, Shortest(p.X[i]))
			}
			k.keepSigns, k.Unexplained = true, math.Inf(1)
			walls++
			continue
		}
		if !k.rescale(p, response, g) || round >= 6 && walls > 0 {
			return
		}
	}
}

// rescale reports whether any width was far out. If so it changes all by the factor
// that suits their mean, and only those that are still far out by their own, since
// the response of one variable is a rough measure.
func (k *Equilibrator) rescale(p *optimize.Location, response []float64, g goal) (changed bool) {
	s := k.Scales
	var sum, count float64
	for i, w := range s.Intervals {
		if response[i] *= w / g.target; !k.Closely || response[i] == 0 {
			response[i] = max(response[i], w*math.Abs(s.box.Downhill(p, i))/g.steep/g.target)
		}
		if response[i] > 0 {
			sum, count = sum+math.Log(response[i]), count+1
		}
	}
	mean := math.Exp(sum / max(count, 1))
	for i, w := range s.Intervals {
		excess := response[i]
		if !k.Closely && excess < mean*g.lenient && excess > mean/g.lenient {
			excess = mean
		}
		longest := farthest * max(1, math.Abs(p.X[i]))
		if excess == 0 { // f is level here, or the step was lost.
			longest = max(w, s.TypicalSize(p.X, i)/Far)
		}
		s.Intervals[i] = max(Shortest(p.X[i]), min(w/max(1/Far, min(math.Sqrt(excess), Far)), longest))
		lower, upper := s.box.Range(i)
		s.Intervals[i] = min(s.Intervals[i], max(upper-lower, Shortest(p.X[i])))
		changed = changed || !s.box.Active(p, i) && max(s.Intervals[i]/w, w/s.Intervals[i]) > 4*Clear
	}
	return changed
}

// shake moves each variable by between half and all of its width, to a random side,
// and raises response to the change in the gradient.
func (k *Equilibrator) shake(p *optimize.Location, response []float64) (finite bool) {
	s := k.Scales
	for i, x := range p.X {
		share := k.Random.Float64() - 0.5
		step := (share + math.Copysign(0.5, share)) * s.Intervals[i]
		if k.keepSigns && math.Abs(step) > math.Abs(x)/2 {
			step = math.Copysign(step, x)
		}
		k.Trial.X[i] = s.box.Beside(p.X, i, step)
	}
	if !k.Evaluate() {
		return false
	}
	var explained, bend float64
	for i, g := range k.Trial.Gradient {
		step, change := k.Trial.X[i]-p.X[i], g-p.Gradient[i]
		explained, bend = explained+step*(g-change/2), bend+math.Abs(step*change)
		response[i] = max(response[i], math.Abs(change))
	}
	rise := k.Trial.F - p.F
	if miss := math.Abs(rise - explained); miss > bend+2*Clear*s.ErrorIn(p.F) {
		k.Unexplained = max(k.Unexplained, miss)
	}
	return !s.BeyondEdge(p.F, rise, math.Abs(explained)+bend)
}

// KeepsSigns reports whether steps must not take a variable across zero.
func (k *Equilibrator) KeepsSigns() bool { return k.keepSigns }
