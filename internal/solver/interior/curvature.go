package interior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/barrier"
	"github.com/tsd/tsd/internal/linalg/hessian"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run"
)

const (
	// A Hessian is kept while it predicts the change in its gradient to keptError. Within quadraticError it is taken to be constant.
	keptError, quadraticError = 0.05, 1e-5

	// These shares of the sizes are the steps in differences of exact gradients, and of differenced ones. A step is also
	// at most gapShare of the distance to a bound, where f may be singular, unless that makes it less than leastStep of itself.
	exactShare, roughShare, gapShare, leastStep = 1e-6, 1e-4, 1e-2, 1e-4

	// A Hessian counts as dense after its pattern has failed maxFailures times in a row.
	maxFailures = 3

	// A dense Hessian of up to mostMeasured variables is measured after all, once L-BFGS has taken a step for every stepsPerColumn of them.
	mostMeasured, stepsPerColumn = 1000, 4
)

// curvature estimates the Lagrangian's Hessian. That of f and that of the weighted constraints are
// measured apart, since one is often constant, or dense, where the other is not.
type curvature struct {
	*run.State
	parts     []*part
	pairs     lbfgs
	steps     int // under L-BFGS
	isRenewed bool
}

// part is one of the two Hessians.
type part struct {
	isOfF      bool
	estimator  *hessian.Estimator
	upper      *sparse.Matrix // nil while it is zero or dense
	isDense    bool
	isDiagonal bool // by assumption
	isStale    bool
	isCurved   bool // more than a quadratic is
	age        int  // in steps

	// The differences are taken from base, where the gradient is atBase.
	base, atBase, weights []float64
	share                 float64
}

func newCurvature(s *run.State) *curvature {
	h := &curvature{State: s, parts: []*part{{isOfF: true, isStale: true}}}
	if s.Constraints.HasNonlinear() {
		h.parts = append(h.parts, &part{isStale: true})
	}
	for _, p := range h.parts {
		p.estimator = hessian.New(func(shares []float64) []float64 { return h.difference(p, shares) }, len(s.Current.X))
	}
	return h
}

func (h *curvature) isQuasiNewton() bool {
	return slices.ContainsFunc(h.parts, func(p *part) bool { return p.isDense })
}

func (h *curvature) hessian() (sum barrier.Hessian) {
	if h.isQuasiNewton() {
		sum = h.pairs.hessian(h.Constraints.PooledSizes(h.Current.X), h.Current.Gradient)
	}
	for _, p := range h.parts {
		if p.upper != nil {
			sum.Upper = append(sum.Upper, p.upper)
		}
	}
	return sum
}

// ofF returns the Hessian of f, if it has been measured.
func (h *curvature) ofF() (part barrier.Hessian) {
	if upper := h.parts[0].upper; upper != nil {
		part.Upper = append(part.Upper, upper)
	}
	return part
}

// ofConstraints measures the Hessian of a weighted sum of the constraints. It is left out if it is dense.
func (h *curvature) ofConstraints(at *problem.Point, weights []float64) (sum barrier.Hessian) {
	if p := h.parts[len(h.parts)-1]; !p.isOfF && !p.isDense {
		h.measurePart(p, at, weights)
		if p.isStale = true; p.upper != nil {
			sum.Upper = append(sum.Upper, p.upper)
		}
	}
	return sum
}

// gradient returns the part's at a point.
func (h *curvature) gradient(p *part, at *problem.Point, weights []float64) []float64 {
	if p.isOfF {
		return slices.Clone(at.Gradient)
	}
	sum := make([]float64, len(at.X))
	for k, row := range at.Jacobian {
		if !h.Constraints.Rows[k].IsLinear {
			row.AddTo(sum, weights[k])
		}
	}
	return sum
}

// update takes in a step. It marks each Hessian that failed to predict it.
func (h *curvature) update(from, to *problem.Point, multipliers []float64) {
	step, unexplained := floats.SubTo(make([]float64, len(to.X)), to.X, from.X), make([]float64, len(to.X))
	for _, p := range h.parts {
		change, predicted := h.gradient(p, to, multipliers), make([]float64, len(step))
		var miss, size, level float64
		for i, g := range change {
			level += math.Abs(g * step[i])
		}
		if floats.Sub(change, h.gradient(p, from, multipliers)); p.isDense {
			floats.Add(unexplained, change)
			continue
		}
		if p.upper != nil {
			p.upper.AddSymmetricProduct(predicted, step)
		}
		for i, v := range change {
			miss, size = miss+math.Abs(step[i]*(v-predicted[i])), size+math.Abs(step[i]*v)
		}
		p.isCurved = p.isCurved || miss > quadraticError*size+rounding.Sure*level
		p.age, p.isStale = p.age+1, p.isStale || miss > keptError*size+rounding.Sure*level
	}
	if h.isQuasiNewton() {
		h.pairs.add(step, unexplained, h.Constraints.PooledSizes(to.X), h.noiseAlong(to, step))
		h.steps++
	}
}

// noiseAlong returns the error that differences of f leave in its slope along a step.
func (h *curvature) noiseAlong(at *problem.Point, step []float64) (sum float64) {
	for i := 0; h.Objective.IsRough() && i < len(step); i++ {
		sum += math.Abs(step[i]) * h.Scales.ErrorIn(at.F) / h.Objective.ForwardStep(at.X, i)
	}
	if h.Objective.IsCentral() {
		const longerSteps = 1e3
		sum /= longerSteps
	}
	return sum
}

// distrust has everything measured again that is not from this iterate, and reports whether there was any.
func (h *curvature) distrust() (changed bool) {
	for _, p := range h.parts {
		if p.age > 0 {
			p.isStale, changed = true, true
		}
	}
	return h.pairs.forget() || changed
}

// differ reports whether two sets of multipliers would give clearly different Hessians.
func (h *curvature) differ(a, b []float64) bool {
	var change, size float64
	for k, scale := range h.Constraints.RowScales {
		if !h.Constraints.Rows[k].IsLinear {
			change, size = change+scale*math.Abs(a[k]-b[k]), size+scale*math.Abs(b[k])
		}
	}
	return change > 2*keptError*size
}

// renew has every Hessian measured again that may have changed across the steps, and reports whether there was one.
func (h *curvature) renew() (changed bool) {
	for _, p := range h.parts {
		if p.isCurved && !p.isDense && p.age > 0 && !h.isRenewed {
			p.isStale, changed = true, true
		}
	}
	h.isRenewed = true
	return changed
}

// measure renews the Hessians that are stale.
func (h *curvature) measure(at *problem.Point, multipliers []float64) {
	for _, p := range h.parts {
		if n := len(at.X); p.isDense && n <= mostMeasured && stepsPerColumn*h.steps > n && !h.isRough(p) {
			p.estimator.AssumeDense()
			p.isDense, p.isStale, h.steps = false, true, 0
		}
		if !p.isOfF && p.weights != nil && h.differ(p.weights, multipliers) {
			p.isStale = true
		}
		if p.isStale && !p.isDense && (p.weights != nil || p.isOfF || floats.Norm(multipliers, 1) > 0) {
			h.measurePart(p, at, slices.Clone(multipliers))
			p.isStale, p.age = false, 0
		}
	}
}
