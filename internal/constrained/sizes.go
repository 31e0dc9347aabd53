package constrained

import (
	"math"
	"slices"

	"github.com/tsd/tsd/internal/measure"
	"github.com/tsd/tsd/internal/rounding"
)

// inferSizes sizes each variable whose start is zero or implausible. Each function has a
// scale: its distance from its limit, or its change over the size of a variable that has
// one. A variable then gets the step that changes the functions by about their scales.
// It reports whether any size changed.
func (p *problem) inferSizes(x []float64, gradients [][]float64, distances []float64) (changed bool) {
	known := make([]bool, len(x))
	for i, v := range x {
		known[i] = math.Abs(v) > 1e-100
	}
	for range 3 { // A variable that gets a size may give a scale to another function.
		logs, counts := make([]float64, len(x)), make([]float64, len(x))
		least := slices.Repeat([]float64{math.Inf(1)}, len(x))
		for k, gradient := range gradients {
			scale := distances[k]
			for i, a := range gradient {
				if known[i] {
					scale = max(scale, math.Abs(a)*p.sizes[i])
				}
			}
			for i, a := range gradient {
				if step := scale / math.Abs(a); rounding.Positive(step) {
					logs[i], counts[i], least[i] = logs[i]+math.Log(step), counts[i]+1, min(least[i], step)
				}
			}
		}
		for i := range x {
			size := p.box.Upper[i] - p.box.Lower[i]
			if counts[i] > 0 {
				size = min(size, math.Exp(logs[i]/counts[i]))
			}
			// A slope of zero may show as a tiny one, so a size grows only if every function says so.
			if rounding.Positive(size) && (!known[i] || min(size, least[i]) > measure.Far*measure.Far*p.sizes[i] || size < p.sizes[i]/measure.Far) {
				p.sizes[i], known[i], changed = size, true, true
			}
		}
		if !slices.Contains(known, false) {
			break
		}
	}
	for _, o := range p.functions {
		if o != nil {
			o.Scales.SetSizes(p.sizes)
		}
	}
	return changed
}

// sizeFromLinear sizes the variables before f may be evaluated.
func (p *problem) sizeFromLinear(x []float64) {
	var gradients [][]float64
	var distances []float64
	for _, row := range p.rows {
		if value := row.product(x); row.IsLinear {
			gradients, distances = append(gradients, row.Coefficients), append(distances, finiteOrZero(value-row.nearest(value)))
		}
	}
	p.inferSizes(x, gradients, distances)
}

// sizeFromAll sizes the variables at the start, and reports whether any changed.
func (p *problem) sizeFromAll(at *point) bool {
	distances := []float64{math.Abs(at.F)}
	for k, row := range p.rows {
		distances = append(distances, finiteOrZero(at.values[k]-row.nearest(at.values[k])))
	}
	return p.inferSizes(at.X, append([][]float64{at.Gradient}, at.normals...), distances)
}

func finiteOrZero(v float64) float64 {
	if rounding.Finite(v) {
		return math.Abs(v)
	}
	return 0
}
