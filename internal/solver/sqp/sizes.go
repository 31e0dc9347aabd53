package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// chance is a variance of the sizes' logarithms that like variables show.
	chance = 2

	// A size is checked if it is outOfLine times the others'.
	outOfLine = 30
)

// inferSizes sizes each variable whose start is zero or implausible, from the functions'
// slopes. Each function has a scale: the given one, or its change over the size of a variable
// that has one. A variable then gets the step that changes the functions by about their scales.
func (p *evaluator) inferSizes(x []float64, gradients [][]float64, scales []float64) (known []bool) {
	known = make([]bool, len(x))
	for i, v := range x {
		known[i] = math.Abs(v) > 1e-100
	}
	// A variable that gets a size may give a scale to another function.
	for work, spreads := 0, true; spreads && work < 10*maxEntries; work += len(x) * len(gradients) {
		spreads = false
		for k, gradient := range gradients {
			for i, a := range gradient {
				if known[i] {
					scales[k] = max(scales[k], math.Abs(a)*p.sizes[i])
				}
			}
		}
		for i := range x {
			least, typical := stepsToScale(i, gradients, scales)
			room := p.box.Upper[i] - p.box.Lower[i]
			switch size := min(typical, room); {
			case !rounding.Positive(size):
			case !known[i]:
				p.sizes[i], known[i], spreads = size, true, true
			case size < p.sizes[i]/scale.Far:
				p.sizes[i] = size
			case min(least, room) > scale.Far*scale.Far*p.sizes[i]: // Every function says that the start is tiny.
				p.sizes[i] = max(p.sizes[i], min(size, 1))
			}
		}
	}
	return known
}

// stepsToScale returns the least of the steps in variable i that change each function by its
// scale, and the geometric mean of those of the same order. Both are +Inf if none has a slope.
// A step far below most others is left out: its constraint happens to pass through the start.
func stepsToScale(i int, gradients [][]float64, scales []float64) (least, typical float64) {
	var steps []float64
	for k, gradient := range gradients {
		if step := scales[k] / math.Abs(gradient[i]); rounding.Positive(step) {
			steps = append(steps, step)
		}
	}
	if steps == nil {
		return math.Inf(1), math.Inf(1)
	}
	slices.Sort(steps)
	median := steps[(len(steps)-1)/2]
	steps = slices.DeleteFunc(steps, func(step float64) bool { return step < median/scale.Far })
	least = steps[0]
	return least, stat.GeometricMean(slices.DeleteFunc(steps, func(step float64) bool { return step > scale.Far*least }), nil)
}

// sizeFromLinear sizes the variables before f may be evaluated.
func (p *evaluator) sizeFromLinear(x []float64) {
	var gradients [][]float64
	var distances []float64
	for _, row := range p.rows {
		if value := row.product(x); row.IsLinear {
			gradients, distances = append(gradients, row.Coefficients), append(distances, row.distance(value))
		}
	}
	p.inferSizes(x, gradients, distances)
}

// resizeAfterMove follows the move of a start onto the linear constraints. If all the variables
// have shrunk, as ones do that must sum to one, so do their sizes.
func (p *evaluator) resizeAfterMove(from, to []float64) {
	if slices.Equal(from, to) {
		return
	}
	shares := floats.DivTo(make([]float64, len(to)), to, p.sizes)
	n := float64(len(to))
	shrink := max(1/n, min(scale.Clear*floats.Norm(shares, 1)/n, 1))
	for i, x := range to {
		p.sizes[i] = max(shrink*p.sizes[i], math.Abs(x))
	}
}

// sizeFromAll sizes the variables at the start.
func (p *evaluator) sizeFromAll(at *point) {
	scales := []float64{math.Abs(at.F)}
	for k, row := range p.rows {
		scales = append(scales, row.distance(at.values[k]))
	}
	known := p.inferSizes(at.X, append([][]float64{at.Gradient}, at.normals...), scales)

	// Slopes cannot size a variable that has none, and they oversize one that has nearly none.
	var guessed []int
	for i, size := range p.sizes {
		if size > 2*math.Abs(at.X[i]) {
			guessed = append(guessed, i)
		}
	}
	if len(guessed) > scale.BatchSize { // Too many to check one by one.
		units := p.unitsAt(at.X)
		for _, i := range guessed {
			p.sizes[i] = units[i]
		}
		p.shrinkToCurvature(at, guessed, scales)
		return
	}
	median := slices.Sorted(slices.Values(p.sizes))[(len(p.sizes)-1)/2]
	for _, i := range guessed {
		if !known[i] || p.sizes[i] > outOfLine*min(median, max(1, math.Abs(at.X[i]))) {
			p.shrinkToCurvature(at, []int{i}, scales)
		}
	}
}

// shrinkToCurvature shrinks some variables' sizes until no function bends by clearly more
// than its scale when they move by them.
func (p *evaluator) shrinkToCurvature(at *point, variables []int, scales []float64) {
	for range 20 {
		x := slices.Clone(at.X)
		before := slices.Clone(p.sizes)
		for _, i := range variables {
			x[i] = p.box.Beside(at.X, i, math.Copysign(p.sizes[i], -at.Gradient[i]))
		}
		if x = p.confine(x); x == nil || p.stopped {
			return
		}
		far, step, bend := p.evaluate(x), floats.SubTo(make([]float64, len(x)), x, at.X), 0.0
		changes := append([]float64{far.F - at.F}, floats.SubTo(far.values, far.values, at.values)...)
		for k, gradient := range append([][]float64{at.Gradient}, at.normals...) {
			if scales[k] > 0 && (k > 0 || at.F != 0) { // An f of zero may owe its scale to the errors in its slopes.
				bend = max(bend, math.Abs(changes[k]-floats.Dot(gradient, step))/scales[k])
			}
		}
		var room float64 // the share of the move that the linear constraints allowed
		for _, i := range variables {
			room += math.Abs(step[i]) / p.sizes[i] / float64(len(variables))
		}
		factor := 1.0
		switch leap := math.Sqrt(p.sizes[variables[0]]); {
		case !rounding.Finite(bend):
			factor = max(scale.Clear, leap)
		case bend >= scale.Clear: // The fourth root does not overshoot for a quartic.
			factor = min(math.Pow(bend, 0.25), max(scale.Far, leap))
		case room < 1.0/scale.Clear && len(variables) > 1:
			factor = min(1/room, float64(len(variables)))
		}
		for _, i := range variables {
			p.sizes[i] = max(p.sizes[i]/factor, math.Abs(at.X[i]))
		}
		if bend < scale.Clear || slices.Equal(before, p.sizes) {
			return
		}
	}
}

// unitsAt returns the units that the Hessian starts from. They are the sizes at x, drawn
// together by the share of their variance that chance explains, as James and Stein's means are.
func (p *evaluator) unitsAt(x []float64) []float64 {
	units := make([]float64, len(x))
	for i := range x {
		units[i] = math.Log(p.size(x, i))
	}
	mean, variance := stat.PopMeanVariance(units, nil)
	share := chance / max(variance, chance)
	for i, v := range units {
		units[i] = math.Exp(v + share*(mean-v))
	}
	return units
}
