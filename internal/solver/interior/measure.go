package interior

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
)

func (h *curvature) measurePart(p *part, at *problem.Point, multipliers []float64) {
	h.setBase(p, at, multipliers)
	if h.isLinear(p) {
		p.upper = nil
		return
	}
	for failures := 0; failures < maxFailures && h.Running() && !h.isRough(p) && !p.isDiagonal; failures++ {
		if !p.estimator.HasPattern() && !h.findPattern(p, at, multipliers, failures) {
			continue
		}
		if p.estimator.Measure() {
			p.upper = p.estimator.Upper()
			return
		}
	}
	if h.isRough(p) && (p.upper == nil || p.isDiagonal) {
		p.estimator.AssumeDiagonal()
		if p.upper, p.isDiagonal = nil, p.estimator.Measure(); p.isDiagonal {
			p.upper = p.estimator.Upper()
		}
	}
	// A Hessian that rounding hides here may still be sparse, and the last one serves.
	p.isDense = p.upper == nil
}

// findPattern looks at a point beside the iterate, and with weights, at which no entry happens to vanish.
func (h *curvature) findPattern(p *part, at *problem.Point, multipliers []float64, failures int) (found bool) {
	const away = 1e-3
	random, weights := rand.New(rand.NewPCG(2, uint64(failures))), make([]float64, len(multipliers))
	for k := range weights {
		weights[k] = (0.5 + random.Float64()) / h.Constraints.RowScales[k]
	}
	base, share := at.X, away
	if p.isOfF {
		base, share = h.Constraints.Room(at.X, away)
	}
	x := make([]float64, len(base))
	for i := range x {
		x[i] = h.Constraints.Box.Beside(base, i, share*random.Float64()/2*h.Constraints.TypicalSize(base, i))
	}
	p.base, p.weights, p.share = x, weights, min(p.share, share/2)
	if p.atBase = h.gradientAt(p, x); p.atBase != nil {
		found = p.estimator.FindPattern(failures > 0)
	}
	h.setBase(p, at, multipliers)
	return found
}

func (h *curvature) setBase(p *part, at *problem.Point, multipliers []float64) {
	p.base, p.weights, p.share = at.X, multipliers, exactShare
	if p.isOfF && h.Objective.Differenced() || !p.isOfF && !h.Constraints.HasAllJacobians() {
		p.share = roughShare
	}
	if p.isOfF {
		p.base, p.share = h.Constraints.Room(at.X, p.share)
	}
	if p.atBase = h.gradient(p, at, multipliers); &p.base[0] != &at.X[0] {
		p.atBase = h.gradientAt(p, p.base)
	}
}

// isRough reports whether a part's gradient costs a call for each variable, and has noise in every entry, which hides its pattern.
func (h *curvature) isRough(p *part) bool {
	if p.isOfF {
		return h.Objective.IsRough()
	}
	return h.Constraints.HasDenseDifferences()
}

// isLinear reports whether the gradient stays the same over a random step.
func (h *curvature) isLinear(p *part) bool {
	if p.upper != nil {
		return !p.isOfF && floats.Norm(p.weights, 1) == 0
	}
	random, shares := rand.New(rand.NewPCG(1, 1)), make([]float64, len(p.base))
	for i := range shares {
		shares[i] = random.Float64()
	}
	change := h.difference(p, shares)
	return change != nil && floats.Norm(change, 1) == 0
}

// gradientAt evaluates the part's gradient. It returns nil if that is not finite.
func (h *curvature) gradientAt(p *part, x []float64) (gradient []float64) {
	if p.isOfF {
		at := optimize.Location{X: x, Gradient: make([]float64, len(x))}
		if h.Running() && h.Objective.GradientAlone(&at, false) {
			h.Constraints.Box.IgnoreActiveNonFinite(&at)
			gradient = at.Gradient
		}
	} else if at := h.Constraints.Locate(x); h.Constraints.Linearize(at) {
		gradient = h.gradient(p, at, p.weights)
	}
	if rounding.FirstNonFinite(gradient) >= 0 {
		return nil
	}
	return gradient
}

// difference is a [hessian.Difference].
func (h *curvature) difference(p *part, shares []float64) []float64 {
	c, x := h.Constraints, slices.Clone(p.base)
	for i, share := range shares {
		if share == 0 {
			continue
		}
		step, gap := p.share*c.TypicalSize(x, i), min(x[i]-c.Box.Lower[i], c.Box.Upper[i]-x[i])
		if gap > 0 && p.share <= exactShare {
			step = max(min(step, gapShare*gap), min(leastStep*step, p.share*math.Abs(x[i])))
		}
		x[i] = c.Box.Beside(p.base, i, share*step)
		shares[i] = x[i] - p.base[i]
	}
	change := h.gradientAt(p, x)
	if change == nil || p.atBase == nil {
		return nil
	}
	return floats.SubTo(change, change, p.atBase)
}
