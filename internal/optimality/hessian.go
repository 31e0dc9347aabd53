package optimality

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/scale"
)

// Hessian returns the model at a minimum p to several digits, for standard errors, or
// nil if f is not finite round p. An axis along which f is no parabola has zero curvature.
func (c *Checker) Hessian(p *optimize.Location) *Model {
	c.point, c.box, c.scales.Precise = p, c.objective.Box, true
	c.scales.MeasureNoise(p)
	axes := make([]scale.Axis, len(p.X))
	c.scales.Axes(p, nil, func(i int, a scale.Axis) { axes[i] = a })
	// An eigendecomposition would mix an axis that is no parabola with the others, so it is
	// set aside after the first, in which it stands out as the weakest.
	first := c.measureModel(axes, 1)
	m, flat := &Model{}, [][]float64{}
	for k, d := range first.Directions {
		if c.measureAxis(first, k); c.isParabola(d, first.Curvatures[k]) {
			m.Directions, m.Slopes, m.Curvatures = append(m.Directions, d), append(m.Slopes, first.Slopes[k]), append(m.Curvatures, first.Curvatures[k])
		} else {
			flat = append(flat, d)
		}
	}
	if len(m.Curvatures) > 0 && !m.diagonalise(c.measureHessian(m, slices.Repeat([]bool{true}, len(m.Curvatures)))) {
		return nil
	}
	for k, d := range m.Directions {
		if m.Curvatures[k] < first.MinCurvature { // It owed its curvature to the error in its direction.
			m.Curvatures[k] = 0
		} else if c.measureAxis(m, k); !c.isParabola(d, m.Curvatures[k]) {
			m.Curvatures[k] = 0
		}
	}
	m.Directions, m.Curvatures = append(m.Directions, flat...), append(m.Curvatures, make([]float64, len(flat))...)
	return m
}

// isParabola reports whether the second difference along d is positive, and holds further out.
func (c *Checker) isParabola(d []float64, second float64) bool {
	const out = 3
	wide := c.scales.Rise(c.point, out, d) + c.scales.Rise(c.point, -out, d)
	return second > 0 && !(math.Abs(wide/second/(out*out)-1) > 0.1 && !c.leavesBox(out, d))
}

func (c *Checker) leavesBox(step float64, d []float64) bool {
	return c.box.Clamp(floats.AddScaledTo(c.trial.X, c.point.X, step, d)) || c.box.Clamp(floats.AddScaledTo(c.trial.X, c.point.X, -step, d))
}
