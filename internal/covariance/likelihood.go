package covariance

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// A change of ½ in −ln L is one standard error. Its noise is taken to be at least leastValueNoise,
	// since terms that cancel at the estimate may not do so a step away.
	leastValueNoise = 1e-11

	// shorter is the ratio of the two steps whose second differences show the truncation error. It is no power
	// of two, under which rounding errors could agree.
	shorter = 0.6

	// −ln L may be an exact parabola along each axis, and yet not across them. So it is taken
	// to be quadratic only up to this second difference, which is ten standard errors.
	quadraticRange = 100

	// A parameter is held by an edge if −ln L would fall by edgeGain beyond it: a twentieth of a standard error.
	edgeGain = 1e-3
)

// Likelihood is −ln L at its estimate. Grad and Hess may be nil.
type Likelihood struct {
	optimize.Problem
	X    []float64
	F    float64
	Face optimality.Face
}

// Axes returns those of the inverse Hessian. It also returns the parameters that a bound or an edge of
// the domain holds, though they are not exactly on it, which it treats as fixed. The error is a *WrongHess, or
// says that −ln L is not finite round the estimate.
func (l Likelihood) Axes() (axes Axes, held []int, err error) {
	if len(l.Face.Free()) == 0 {
		return Axes{}, nil, nil
	}
	if l.Face.IsCurved() { // The derivatives of −ln L alone lack the constraints' curvature.
		l.Grad, l.Hess = nil, nil
	}
	model := &likelihood{Likelihood: l, at: newPlace(l.Face, l.X), withGrad: l.Grad != nil}
	model.measureNoise()
	given := model.callHess()
	if given != nil {
		known := model.axesOfHess(given)
		if known != nil {
			return Axes{Known: known}, nil, nil
		}
	}
	axes, err = model.measure()
	if model.withGrad && (err != nil || axes.Unknown != nil || model.gradIsRough) {
		model.withGrad = false
		axes, err = model.measure()
	}
	if given != nil && err == nil {
		if wrong := model.wrongEntry(given); wrong != nil {
			return Axes{}, nil, wrong
		}
	}
	return axes, model.held, err
}

// likelihood keeps with each direction the slope along it.
type likelihood struct {
	Likelihood
	at         *place
	valueNoise float64

	withGrad, gradIsRough bool
	held                  []int

	// The first directions, and the Hessian in them.
	first       []*direction
	firstMatrix *mat.SymDense
}

func (*likelihood) order() float64 { return 2 }

// noise is that of a second difference.
func (l *likelihood) noise() float64 { return 4 * l.valueNoise }

// measureNoise measures it on the face, as a function of the free parameters.
func (l *likelihood) measureNoise() {
	bounds := (*box.Box)(nil).Copy(len(l.X))
	copy(bounds.Lower, l.X)
	copy(bounds.Upper, l.X)
	for _, i := range l.Face.Free() {
		bounds.Lower[i], bounds.Upper[i] = math.Inf(-1), math.Inf(1)
	}
	value := func(x []float64) float64 { return l.F + l.rise(1, floats.SubTo(x, x, l.X), nil) }
	scales := problem.New(&problem.Direct{Problem: optimize.Problem{Func: value}}, bounds, l.X, false).Scales
	scales.MeasureNoise(&optimize.Location{X: l.X, F: l.F})
	l.valueNoise = max(scales.ErrorIn(l.F), leastValueNoise)
}

func (l *likelihood) measure() (Axes, error) {
	m := measurement{model: l, at: l.at, beforeRound: l.polish}
	l.held = nil
	growth := 1.0 // Parameters often need like steps, so each starts from the last one's.
	for _, i := range l.Face.Free() {
		step := l.at.firstStep(i)
		found := calibrate(l, l.at, floats.ScaleTo(step, growth, step))
		switch {
		case found == nil:
			return Axes{}, errNotFinite
		case found.isHeld():
			l.held = append(l.held, i)
			continue
		case found.quality() >= goodQuality:
			growth = min(l.at.reach(found.step), 0.1) / firstShare
		}
		if found.quality() > leastQuality && found.step[i] != 0 {
			l.at.strengths[i] = math.Sqrt(math.Abs(found.response)) / math.Abs(found.step[i])
		}
		m.directions = append(m.directions, newDirection(l, found))
	}
	if m.directions == nil {
		return Axes{}, nil
	}
	if err := m.fill(0); err != nil {
		return Axes{}, err
	}
	l.first, l.firstMatrix = slices.Clone(m.directions), m.matrix
	return m.axes()
}

// isHeld reports whether −ln L clearly falls towards the side that is closed.
func (s *sample) isHeld() bool {
	return s.oneSided && s.slope > leastQuality*s.errorSize() && s.slope*s.slope > 2*edgeGain*s.response
}

// rise returns the change in −ln L at a multiple of a step, or NaN. It stores the gradient there unless that is nil.
func (l *likelihood) rise(multiple float64, step, gradient []float64) float64 {
	x := l.at.point(multiple, step)
	if x == nil {
		return math.NaN()
	}
	rise := l.Func(x) - l.F
	if !rounding.Finite(rise) {
		return math.NaN()
	}
	if gradient != nil {
		l.Grad(gradient, x)
	}
	return rise
}

// difference takes the first and the second difference: centrally, or from two points on the open side. It
// turns the step to that side. Only a central one has the change in the gradient.
func (l *likelihood) difference(step []float64, withGrad bool) *sample {
	const jumpRatio, oneSidedNoise = 1e6, 4
	const residualNorm = 100 // It multiplies the rounding of a step's terms, in a −ln L of up to 1e4 points.
	s := &sample{step: step, noise: l.noise() + rounding.Epsilon*residualNorm*l.at.terms(step)}
	var gradientAhead, gradientBehind []float64
	if withGrad {
		gradientAhead, gradientBehind = make([]float64, len(step)), make([]float64, len(step))
	}
	ahead, behind := l.rise(1, step, gradientAhead), l.rise(-1, step, gradientBehind)
	isOpen := func(rise, other float64) bool {
		return rise <= jumpRatio*max(math.Abs(cmp.Or(finiteOrZero(other), rise)), 1)
	}
	aheadIsOpen, behindIsOpen := isOpen(ahead, behind), isOpen(behind, ahead)
	if aheadIsOpen && behindIsOpen {
		s.slope, s.response = (ahead-behind)/2, ahead+behind
		if withGrad {
			s.vector = floats.ScaleTo(gradientAhead, 0.5, floats.SubTo(gradientAhead, gradientAhead, gradientBehind))
		}
		return s
	}
	if !aheadIsOpen {
		floats.Scale(-1, step)
		ahead = behind
	}
	if math.IsNaN(ahead) {
		return nil
	}
	half := l.rise(0.5, step, nil)
	s.slope, s.response, s.noise, s.oneSided = 4*half-ahead, 4*(ahead-2*half), oneSidedNoise*s.noise, true
	if math.IsNaN(half) {
		return nil
	}
	return s
}

func finiteOrZero(v float64) float64 {
	if rounding.Finite(v) {
		return v
	}
	return 0
}

// sample gets the truncation error from a second estimate of the curvature: the gradient's, or that of a shorter step.
func (l *likelihood) sample(step []float64) *sample {
	moves := l.at.round(step)
	if !moves {
		return &sample{step: step, noise: l.noise()}
	}
	s := l.difference(step, l.withGrad)
	switch {
	case s == nil || math.Abs(s.response) < s.noise:
	case s.vector != nil && rounding.FirstNonFinite(s.vector) < 0:
		// A quartic term adds twice as much to the gradient's estimate as to the values'.
		other := floats.Dot(s.vector, step)
		s.truncation, s.refined = math.Abs(other-s.response), 2*s.response-other
	default:
		s.vector = nil
		inner := floats.ScaleTo(make([]float64, len(step)), shorter, step)
		l.at.round(inner)
		ratio := floats.Dot(inner, step) / floats.Dot(step, step)
		other := l.difference(inner, false)
		if other == nil || !(ratio > 0 && ratio < 1) {
			s.truncation = math.Abs(s.response)
			break
		}
		excess := (s.response - other.response/ratio/ratio) / (1 - ratio*ratio)
		s.truncation, s.refined = math.Abs(excess), s.response-excess
	}
	if s == nil {
		return nil
	}
	if s.truncation < 10*s.noise { // The correction would only add noise.
		s.refined = 0
	}
	s.truncation = max(s.truncation, math.Abs(s.response)*min(math.Abs(s.response)/quadraticRange, 1))
	return s
}

func (*likelihood) adopt(s *sample) []float64 { return []float64{s.slope} }

func (l *likelihood) product(fresh, other *direction) float64 {
	if fresh.sample.vector == nil {
		return l.productFromValues(fresh, other)
	}
	entry := fresh.scale * floats.Dot(fresh.sample.vector, other.step)
	if other.sample == nil || other.sample.vector == nil {
		return entry
	}
	mirrored := other.scale * floats.Dot(other.sample.vector, fresh.step)
	l.gradIsRough = l.gradIsRough || math.Abs(entry-mirrored) > determined
	return (entry + mirrored) / 2
}

// productFromValues takes the second difference along the sum of two steps, or else along their difference.
func (l *likelihood) productFromValues(fresh, other *direction) float64 {
	if other.sample == nil {
		other.scale = 1 / math.Sqrt(l.noise())
		other.sample = l.difference(floats.ScaleTo(make([]float64, len(other.step)), 1/other.scale, other.step), false)
		if other.sample == nil {
			return math.NaN()
		}
		other.scale = math.Copysign(other.scale, floats.Dot(other.sample.step, other.step))
	}
	a, b := fresh.sample, other.sample
	for _, sign := range [...]float64{1, -1} {
		both := l.difference(floats.AddScaledTo(make([]float64, len(a.step)), a.step, sign, b.step), false)
		if both != nil {
			return sign * (both.response - a.response - b.response) / 2 * fresh.scale * other.scale
		}
	}
	return math.NaN()
}

// polish takes Newton's step along the resolved directions. Beside a curved ridge, the least
// slope across it changes the curvature along it.
func (l *likelihood) polish(strong []*direction) {
	step, gain := make([]float64, len(l.X)), 0.0
	for _, d := range strong {
		floats.AddScaled(step, -d.kept[0]/d.information, d.step)
		gain += d.kept[0] * d.kept[0] / d.information / 2
	}
	if gain > edgeGain {
		return
	}
	rise := l.rise(1, step, nil)
	if rise <= l.noise() {
		l.at.x, l.F = l.at.point(1, step), l.F+rise
	}
}
