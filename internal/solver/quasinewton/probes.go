package quasinewton

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run"
)

const (
	// f may stray from the quadratic model by these shares of the curvature sᵀy
	// that the model has met since it was last checked: slideError for slides to
	// go on, and probeError for probes without them.
	slideError, probeError = 0.001, 0.3

	// longestRun caps the probes of one iteration. Minimize tests its Runtime
	// only between iterations.
	longestRun = 8

	// maxDrift caps the factor by which slides have magnified the errors in the
	// model's gradient.
	maxDrift = 1e3

	// A triangle is too thin to span a plane if the squared sine of its angle,
	// measured by the Hessian, is below minSine2.
	minSine2 = 0.1
)

// probes takes steps without line searches, for as long as f bears out a quadratic
// model. It is the memory of the searches in between.
type probes struct {
	*run.State
	edges    *edges
	surveyed bool // the edges' last survey is of the iterate

	trusted bool    // the model holds, and the fields below describe it
	slides  bool    // it holds closely enough for slides
	slide   offset  // from the iterate to x̂
	value   float64 // the model's f at x̂
	drift   float64
	misled  bool // gradients without values have led to a point that is no lower

	runLength, made int     // probes due in this run, and made
	curvature       float64 // summed over those made
}

func newProbes(s *run.State, u *units, inverse *preconditioner) *probes {
	return &probes{State: s, edges: newEdges(s, u, inverse)}
}

func (r *probes) blank() bool { return r.edges.count == 0 }

func (r *probes) forget() { r.edges.forget() }

func (r *probes) aim(d []float64) {
	if r.edges.count > 0 {
		r.edges.scaling.neededFit = goodFit
	}
	if !r.surveyed || r.Objective.Differenced() {
		r.edges.survey(r.Current)
	}
	r.edges.aim(&r.Current.Location, d)
	r.surveyed = false
}

// learn trusts the model if f was close to quadratic along the search.
func (r *probes) learn(steps float64) {
	m, from := r.edges, r.Previous
	m.open()
	m.span(from, r.Current)
	if r.surveyed = m.close(r.Current); !r.surveyed {
		m.discard()
		return
	}
	curvature := m.recent[0].curvature
	miss := r.Current.F - (from.F + m.trueSlopes[0] - curvature/2)
	r.slides = r.within(slideError, miss, curvature)
	if !r.Objective.Differenced() && (r.slides || steps == 1 && r.within(probeError, miss, curvature)) {
		r.runLength, r.drift = 1, 1
		r.slideToMinimum()
	}
}

func (r *probes) advance() {
	if r.drift > maxDrift {
		r.land()
	} else {
		r.probe()
	}
}

// probe steps on from x̂ and evaluates the gradient there, and f if it is due.
func (r *probes) probe() {
	m, p := r.edges, r.Trial()
	m.extend(&r.Current.Location, r.slide, p.X)
	r.made++
	withValue := r.made == r.runLength
	if withValue && !r.Evaluate(problem.ValueAndGradient, p) || !withValue && !r.Objective.GradientAlone(&p.Location, r.misled) {
		return
	}
	convex := m.close(p)
	curvature, endSlope := m.recent[0].curvature, m.trueSlopes[0]
	predicted := r.value + endSlope - curvature/2
	r.curvature += curvature
	// Without a slide to mend it, the step itself must meet Wolfe's condition.
	sound := convex && (r.slides || math.Abs(endSlope) <= curvatureFactor*(curvature-endSlope))

	if !withValue {
		if sound && !r.Converged(p) {
			p.F = predicted
			r.Advance(p)
			r.slideToMinimum()
			return
		}
		if !r.Evaluate(optimize.FuncEvaluation, p) {
			return
		}
	}
	r.endRun(p, p.F-predicted, convex, sound)
}

// endRun ends a run of probes at p, where f has missed the model's value. It moves
// there if the model holds or p is the best point yet.
func (r *probes) endRun(p *run.Point, miss float64, convex, sound bool) {
	m, lower := r.edges, p.F < r.BestValue()
	r.slides = convex && r.within(slideError, miss, r.curvature)
	goesOn := r.slides || sound && lower && r.within(probeError, miss, r.curvature)
	if !p.Finite() || !r.slides && !lower {
		r.misled = r.runLength > 1
		m.discard()
		r.retreat()
		return
	}
	if !r.slides && r.slide != (offset{}) { // ĝ was wrong, so only the true edge will do.
		m.span(r.Current, p)
		convex = m.close(p)
	}
	if r.surveyed = convex; !convex {
		m.discard()
	}
	if r.confirm(p); goesOn && convex {
		r.runLength = min(2*r.runLength, longestRun)
		r.slideToMinimum()
	}
}

// land evaluates f and its gradient at x̂ itself, which rids ĝ of its errors.
func (r *probes) land() {
	m, p := r.edges, r.Trial()
	kernel.Mix(p.X, 1, r.Current.X, r.slide[0], m.recent[0].step, r.slide[1], m.recent[min(1, m.count-1)].step)
	if r.Box.Clamp(p.X); !r.Evaluate(problem.ValueAndGradient, p) {
		return
	}
	m.survey(p)
	if r.surveyed = true; !p.Finite() || !r.notAboveBest(p.F) {
		r.retreat()
	} else {
		r.confirm(p)
		r.trusted, r.slide, r.value, r.drift = true, offset{}, p.F, 1
	}
}

func (r *probes) confirm(p *run.Point) {
	r.trusted, r.made, r.curvature = false, 0, 0
	r.Advance(p)
	r.EndIteration()
}

// slideToMinimum puts x̂ at the model's minimiser on the plane of the last two
// edges, or on the line of the last if they do not safely span one:
//
//	⎡sᵀy   s′ᵀy ⎤ ⎡c₁⎤     ⎡sᵀg ⎤
//	⎣s′ᵀy  s′ᵀy′⎦ ⎣c₂⎦ = − ⎣s′ᵀg⎦
//
// An edge that leaves the face of the box is not slid along.
func (r *probes) slideToMinimum() {
	m := r.edges
	r.trusted, r.slide, r.value = true, offset{}, r.Current.F
	if !r.slides || !m.inFace(0) {
		r.drift = 1
		return
	}
	last, before := &m.recent[0], &m.recent[1]
	c := offset{-m.slopes[0] / last.curvature, 0}
	fall := -c[0] * m.slopes[0] / 2
	if m.count > 1 && m.inFace(1) {
		// Elimination: what is left of s′ once it is made conjugate to s.
		coupling := m.product(1, 0)
		overlap := coupling / last.curvature
		if curvature := before.curvature - overlap*coupling; curvature > minSine2*before.curvature {
			slope := m.slopes[1] - overlap*m.slopes[0]
			c[1] = -slope / curvature
			c[0] -= overlap * c[1]
			fall -= c[1] * slope / 2
		}
	}
	r.slide, r.value = c, r.Current.F-fall
	r.drift = math.Abs(c[0])*r.drift + math.Abs(1+c[0])
	if !r.notAboveBest(r.value) {
		r.retreat()
	}
}

func (r *probes) retreat() {
	r.trusted, r.surveyed, r.made, r.curvature = false, false, 0, 0
	r.ReturnToBest()
}

func (r *probes) within(share, miss, curvature float64) bool {
	return math.Abs(miss) <= share*curvature || r.Flat(miss)
}

func (r *probes) notAboveBest(value float64) bool {
	return rounding.Finite(value) && (value < r.BestValue() || r.Flat(value-r.BestValue()))
}
