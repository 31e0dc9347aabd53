package optimality

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// An eigenvalue below the target divided by resolution is lost in the truncation error
	// of the cross terms.
	resolution = 1e3

	// An eigenvalue gathers the noise of many values, so one within noisyEigenvalue times a significant
	// change may be all noise.
	noisyEigenvalue = 32

	// maxDecompositions caps the eigendecompositions of one model. Each resolves a further factor of
	// resolution or more in the condition number.
	maxDecompositions = 4

	// An axis whose length changes by less than settledLength leaves the eigenvectors as they are.
	settledLength = 8

	// agreement is the relative gap between a measured slope and the gradient beyond which
	// the noise is measured, as its likely cause.
	agreement = 0.01

	// tieBreak scales a random cross term, to well below the noise.
	tieBreak = 1e-3
)

// Model is a quadratic in the variables that are free to move, along its principal
// axes: f(x + Σ t[k]·Directions[k]) ≈ f(x) + Σ Slopes[k]·t[k] + Curvatures[k]·t[k]²/2.
type Model struct {
	Directions         [][]float64
	Slopes, Curvatures []float64
	// MinCurvature is the least curvature that can be told from zero.
	MinCurvature float64
}

// checkDense is the check with the whole Hessian. It returns the model, and the fault that
// stands if it finds no decrease.
func (c *Checker) checkDense() (*Model, *Fault) {
	axes := make([]scale.Axis, len(c.point.X))
	for {
		agrees := true
		running := c.scales.Axes(c.point, nil, func(i int, a scale.Axis) {
			axes[i] = a
			agrees = agrees && math.Abs(a.First-c.point.Gradient[i]*a.Interval) <= agreement*max(math.Abs(a.Second), math.Abs(a.First))
		})
		if !running {
			return nil, nil
		}
		if agrees || c.noiseKnown {
			break
		}
		c.measureNoise()
	}
	var suspected *Fault
	if slices.ContainsFunc(axes, func(a scale.Axis) bool { return a.AtEdge }) {
		suspected = c.boundByEdges(axes)
	}
	for i, a := range axes {
		if !c.box.Fixed(i) && math.IsNaN(a.First) { // f is finite on neither side.
			suspected = c.edgeOfDomain()
		}
	}
	c.vetLowest()
	model := c.measureModel(axes, maxDecompositions, c.atActiveBound)
	c.vetLowest()
	c.tryModel(model)
	c.tryBounds(axes)
	c.extrapolateLowest()
	c.vetLowest()
	if !c.decreased() {
		c.tryLeavingBounds(axes)
	}
	if !c.decreased() && suspected == nil {
		suspected = c.checkKinks(axes)
	}
	c.checkGradient(axes)
	if !c.decreased() && suspected == nil {
		c.far = c.leavePlateau(axes, model)
	}
	c.returnIgnored(axes)
	return model, suspected
}

// atActiveBound reports whether variable i is within two intervals of a bound that blocks its descent.
func (c *Checker) atActiveBound(i int, a scale.Axis) bool {
	lower, upper := c.box.Range(i)
	behind := c.point.X[i] - 2*a.Interval
	return a.OneSided && a.First > max(math.Abs(a.Second)/resolution, c.noise()) && (behind < lower || behind > upper)
}

// firmlyAtBound reports whether a bound would stay active after any move of the other variables whose gain
// is too small to count. Where f is convex, such a move changes a slope by √(2·gain·curvature) at most.
func (c *Checker) firmlyAtBound(i int, a scale.Axis) bool {
	return c.atActiveBound(i, a) && a.First*a.First > 2*c.minDecrease()*a.Second
}

// tryLeavingBounds tries a model that includes the variables which are not firmly at their bounds. In a
// narrow valley, the slope that holds one there may be only that of the valley's side.
func (c *Checker) tryLeavingBounds(axes []scale.Axis) {
	for i, a := range axes {
		if !c.box.Fixed(i) && c.atActiveBound(i, a) && !c.firmlyAtBound(i, a) {
			m := c.measureModel(axes, maxDecompositions, c.firmlyAtBound)
			c.vetLowest()
			c.tryModel(m)
			c.vetLowest()
			return
		}
	}
}

// measureModel differences the Hessian in the variables that are not held, and takes its eigenvectors
// as the axes. It measures again along those whose curvature is unresolved or negative, and repeats.
func (c *Checker) measureModel(axes []scale.Axis, rounds int, held func(i int, a scale.Axis) bool) *Model {
	m := &Model{MinCurvature: max(c.scales.Target(c.point.F)/resolution, 2*c.significant())}
	for i, a := range axes {
		if !c.box.Fixed(i) && rounding.Finite(a.First) && !held(i, a) {
			d := make([]float64, len(axes))
			d[i] = a.Interval
			m.Directions, m.Slopes, m.Curvatures = append(m.Directions, d), append(m.Slopes, a.First), append(m.Curvatures, a.Second)
		}
	}
	fresh := slices.Repeat([]bool{true}, len(m.Curvatures))
	for again := len(fresh) > 1; again && rounds > 0; rounds-- {
		ok := m.diagonalise(c.measureHessian(m, fresh))
		if !ok {
			break
		}
		gained := rounds > 1 && c.tryResolvedAxes(m)
		if gained {
			break
		}
		again = c.remeasure(m, fresh)
	}
	return m
}

// measureHessian takes the cross terms of the fresh axes, at one value each.
func (c *Checker) measureHessian(m *Model, fresh []bool) *mat.SymDense {
	h, both := mat.NewSymDense(len(fresh), nil), c.scratch[0]
	for k, u := range m.Directions {
		h.SetSym(k, k, m.Curvatures[k])
		for l, v := range m.Directions[:k] {
			// Where the Hessian is zero, as for a·b·c at zero, a random term rounds the eigenvectors
			// off the axes, along which f is level.
			cross := c.noise() * (c.random.Float64() - 0.5) * tieBreak
			if fresh[k] || fresh[l] {
				apart := m.Slopes[k] + m.Curvatures[k]/2 + m.Slopes[l] + m.Curvatures[l]/2
				rise := c.scales.Rise(c.point, 1, floats.AddTo(both, u, v))
				if !c.scales.BeyondEdge(c.point.F, rise, apart) {
					cross += rise - apart
				}
			}
			h.SetSym(k, l, cross)
		}
	}
	return h
}

// diagonalise makes the eigenvectors of h the axes, and reports whether it could.
func (m *Model) diagonalise(h *mat.SymDense) bool {
	var eigen mat.EigenSym
	ok := rounding.Finite(mat.Sum(h)) && eigen.Factorize(h, true)
	if !ok {
		return false
	}
	vectors := eigen.RawQ()
	directions, slopes := m.Directions, m.Slopes
	m.Directions, m.Slopes, m.Curvatures = make([][]float64, len(slopes)), make([]float64, len(slopes)), eigen.Values(nil)
	for k := range slopes {
		m.Directions[k] = make([]float64, len(directions[k]))
		for l, d := range directions {
			floats.AddScaled(m.Directions[k], vectors.At(l, k), d)
			m.Slopes[k] += vectors.At(l, k) * slopes[l]
		}
	}
	return true
}

// remeasure finds the intervals of the axes whose curvature is unresolved or negative. It marks
// them as fresh, and reports whether any changed much.
func (c *Checker) remeasure(m *Model, fresh []bool) (changed bool) {
	for k, curvature := range m.Curvatures {
		fresh[k] = curvature < max(m.MinCurvature, noisyEigenvalue*c.significant())
		if fresh[k] {
			factor := math.Abs(c.measureAxis(m, k))
			factor *= c.discountRounding(m, k)
			changed = changed || max(factor, 1/factor) > settledLength
		}
	}
	return changed
}

// measureAxis scales axis k to its interval, and returns the factor.
func (c *Checker) measureAxis(m *Model, k int) float64 {
	a := c.scales.Along(c.point, m.Directions[k])
	floats.Scale(a.Interval, m.Directions[k])
	m.Slopes[k], m.Curvatures[k] = a.First, a.Second
	return a.Interval
}

// tryBounds moves the variables beside active bounds onto them.
func (c *Checker) tryBounds(axes []scale.Axis) {
	var predicted float64
	for i, a := range axes {
		c.direction[i] = 0
		if c.atActiveBound(i, a) {
			lower, upper := c.box.Range(i)
			c.direction[i] = max(lower, min(c.point.X[i]-2*a.Interval, upper)) - c.point.X[i]
			predicted -= c.direction[i] / a.Interval * a.First
		}
	}
	c.tryStep(c.direction, predicted)
}

// tryModel searches along an axis of negative curvature or, failing that, tries the Newton step.
func (c *Checker) tryModel(m *Model) {
	for k, d := range m.Directions {
		if m.Curvatures[k] < -m.MinCurvature && math.Abs(m.Slopes[k]) < -m.Curvatures[k] {
			decreased := c.searchBothWays(d, 1)
			if decreased {
				return
			}
		}
	}
	var predicted float64
	clear(c.direction)
	for k, d := range m.Directions {
		step := -m.Slopes[k] / max(math.Abs(m.Curvatures[k]), m.MinCurvature)
		floats.AddScaled(c.direction, step, d)
		predicted -= step * m.Slopes[k]
	}
	c.tryStep(c.direction, predicted)
}
