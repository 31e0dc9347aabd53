package optimality

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/scale"
)

// Hessian returns the model at a minimum p to several digits, for standard errors, or
// nil if f is not finite round p. An axis along which f is no parabola has a bend of zero.
func (j *Checker) Hessian(p *optimize.Location) *Model {
	j.point, j.box, j.scales.Precise = p, j.objective.Box, true
	j.scales.MeasureNoise(p)
	axes := make([]scale.Axis, len(p.X))
	j.scales.Axes(p, nil, func(i int, a scale.Axis) { axes[i] = a })
	// Turning would mix an axis that is no parabola with the others, so it is set aside
	// after the first turn, at which it stands out as the weakest.
	first := j.measureModel(axes, 1)
	m, flat := &Model{}, [][]float64{}
	for k, d := range first.Directions {
		if j.measureAxis(first, k); j.isParabola(d, first.Curvatures[k]) {
			m.Directions, m.Slopes, m.Curvatures = append(m.Directions, d), append(m.Slopes, first.Slopes[k]), append(m.Curvatures, first.Curvatures[k])
		} else {
			flat = append(flat, d)
		}
	}
	if len(m.Curvatures) > 0 && !m.turn(j.measureHessian(m, slices.Repeat([]bool{true}, len(m.Curvatures)))) {
		return nil
	}
	for k, d := range m.Directions {
		if m.Curvatures[k] < first.MinCurvature { // It owed its bend to the error in its direction.
			m.Curvatures[k] = 0
		} else if j.measureAxis(m, k); !j.isParabola(d, m.Curvatures[k]) {
			m.Curvatures[k] = 0
		}
	}
	m.Directions, m.Curvatures = append(m.Directions, flat...), append(m.Curvatures, make([]float64, len(flat))...)
	return m
}

// isParabola reports whether f's bend along d is positive, and holds further out.
func (j *Checker) isParabola(d []float64, bend float64) bool {
	const out = 3
	wide := j.scales.Rise(j.point, out, d) + j.scales.Rise(j.point, -out, d)
	return bend > 0 && !(math.Abs(wide/bend/(out*out)-1) > 0.1 && !j.leavesBox(out, d))
}

func (j *Checker) leavesBox(step float64, d []float64) bool {
	return j.box.Clamp(floats.AddScaledTo(j.trial.X, j.point.X, step, d)) || j.box.Clamp(floats.AddScaledTo(j.trial.X, j.point.X, -step, d))
}
