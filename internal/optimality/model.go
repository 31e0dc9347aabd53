package optimality

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

// maxTurns caps the turns to new axes. Each resolves another factor of 1e3 or more
// in the condition number.
const maxTurns = 4

// Model is a quadratic in the variables that are free to move, along its principal
// axes: f(x + Σ t[k]·Directions[k]) ≈ f(x) + Σ Slopes[k]·t[k] + Bends[k]·t[k]²/2.
type Model struct {
	Directions         [][]float64
	Slopes, Curvatures []float64
	// MinCurvature is the least bend that can be told from zero.
	MinCurvature float64
}

// examineFew returns the model, and what keeps the point from being a minimum if
// there is no gain.
func (j *Checker) examineFew() (*Model, *Fault) {
	axes := make([]scale.Axis, len(j.point.X))
	for again := true; again; {
		agrees := true
		if !j.scales.Axes(j.point, nil, func(i int, a scale.Axis) {
			axes[i] = a
			agrees = agrees && math.Abs(a.First-j.point.Gradient[i]*a.Interval) <= max(math.Abs(a.Second), math.Abs(a.First))/100
		}) {
			return nil, nil
		}
		again = !agrees && j.measureNoise()
	}
	var doubt *Fault
	if slices.ContainsFunc(axes, func(a scale.Axis) bool { return a.AtEdge }) {
		j.tryModel(j.measureModel(axes, maxTurns)) // The way to a minimum inside may lead off the wall.
		doubt = j.boundByWalls(axes)
	}
	model := j.measureModel(axes, maxTurns)
	j.tryModel(model)
	j.tryBounds(axes)
	j.followLowest()
	if !j.gained() && doubt == nil {
		doubt = j.examineKinks(axes)
	}
	j.restoreIdle(axes)
	j.checkGradient(axes)
	if !j.gained() && doubt == nil {
		j.far = j.leavePlateau(axes, model)
	}
	return model, doubt
}

// held reports whether variable i is beside a bound that it presses on.
func (j *Checker) held(i int, a scale.Axis) bool {
	lower, upper := j.box.Range(i)
	behind := j.point.X[i] - 2*a.Interval
	return a.OneSided && a.First > max(math.Abs(a.Second)/scale.Far, j.noise()) && (behind < lower || behind > upper)
}

// measureModel takes the Hessian in the variables' widths and turns to its
// eigenvectors. Those whose curvature is lost or negative get widths of their own,
// and it turns again, as Brent's PRAXIS does.
func (j *Checker) measureModel(axes []scale.Axis, turns int) *Model {
	m := &Model{MinCurvature: max(j.scales.Target(j.point.F)/scale.Far, 2*scale.Clear*j.noise())}
	for i, a := range axes {
		if !j.box.Fixed(i) && rounding.Finite(a.First) && !j.held(i, a) {
			d := make([]float64, len(axes))
			d[i] = a.Interval
			m.Directions, m.Slopes, m.Curvatures = append(m.Directions, d), append(m.Slopes, a.First), append(m.Curvatures, a.Second)
		}
	}
	fresh := slices.Repeat([]bool{true}, len(m.Curvatures))
	for again := len(fresh) > 1; again && turns > 0; turns-- {
		if !m.turn(j.measureHessian(m, fresh)) {
			break
		}
		again = j.remeasure(m, fresh)
	}
	return m
}

// measureHessian takes the cross terms of the fresh axes, at one value each.
func (j *Checker) measureHessian(m *Model, fresh []bool) *mat.SymDense {
	h, both := mat.NewSymDense(len(fresh), nil), j.scratch[0]
	for k, u := range m.Directions {
		h.SetSym(k, k, m.Curvatures[k])
		for l, v := range m.Directions[:k] {
			// Noise of our own mixes axes that are all level, as for a·b at zero.
			cross := j.noise() * (j.random.Float64() - 0.5) / scale.Far
			if fresh[k] || fresh[l] {
				apart := m.Slopes[k] + m.Curvatures[k]/2 + m.Slopes[l] + m.Curvatures[l]/2
				if rise := j.scales.Rise(j.point, 1, floats.AddTo(both, u, v)); !j.scales.BeyondEdge(j.point.F, rise, apart) {
					cross += rise - apart
				}
			}
			h.SetSym(k, l, cross)
		}
	}
	return h
}

// turn makes the eigenvectors of h the axes, and reports whether it could.
func (m *Model) turn(h *mat.SymDense) bool {
	var eigen mat.EigenSym
	if !rounding.Finite(mat.Sum(h)) || !eigen.Factorize(h, true) {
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

// remeasure finds the widths of the axes whose bend is far from the target. It marks
// them as fresh, and reports whether any changed much.
func (j *Checker) remeasure(m *Model, fresh []bool) (changed bool) {
	tooWide := scale.Far * scale.Far * j.scales.Target(j.point.F)
	for k, bend := range m.Curvatures {
		if fresh[k] = bend < m.MinCurvature || bend > tooWide; fresh[k] {
			factor := math.Abs(j.measureAxis(m, k))
			changed = changed || max(factor, 1/factor) > scale.Clear
		}
	}
	return changed
}

// measureAxis scales axis k to its width, and returns the factor.
func (j *Checker) measureAxis(m *Model, k int) float64 {
	a := j.scales.Along(j.point, m.Directions[k])
	floats.Scale(a.Interval, m.Directions[k])
	m.Slopes[k], m.Curvatures[k] = a.First, a.Second
	return a.Interval
}

// tryBounds moves the held variables onto their bounds.
func (j *Checker) tryBounds(axes []scale.Axis) {
	var promise float64
	for i, a := range axes {
		if j.direction[i] = 0; j.held(i, a) {
			lower, upper := j.box.Range(i)
			j.direction[i] = max(lower, min(j.point.X[i]-2*a.Interval, upper)) - j.point.X[i]
			promise -= j.direction[i] / a.Interval * a.First
		}
	}
	j.tryStep(j.direction, promise)
}

// tryModel follows an axis of negative curvature or, failing that, tries the Newton step.
func (j *Checker) tryModel(m *Model) {
	for k, d := range m.Directions {
		if m.Curvatures[k] < -m.MinCurvature && math.Abs(m.Slopes[k]) < -m.Curvatures[k] && j.followBothWays(d, 1) {
			return
		}
	}
	var promise float64
	clear(j.direction)
	for k, d := range m.Directions {
		step := -m.Slopes[k] / max(math.Abs(m.Curvatures[k]), m.MinCurvature)
		floats.AddScaled(j.direction, step, d)
		promise -= step * m.Slopes[k]
	}
	j.tryStep(j.direction, promise)
}
