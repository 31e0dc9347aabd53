package problem

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// maxEvenings caps how often the spread of the sizes' logarithms is halved to find a feasible start.
	maxEvenings = 3

	// An inequality gives a size to the variables only if they reach it within nearSizes of their sizes.
	nearSizes = 1e3

	// An inferred size is checked against the curvature if it is outOfLine times the others'.
	outOfLine = 30
	// A size is too large if a function strays from its linear model by tooCurved times its scale over it.
	tooCurved = 8
	// maxShrinkRounds lets a size shrink by sixty powers of ten or more.
	maxShrinkRounds = 20
	// A minimum is of another scale than the start if x has shrunk to smallerScale, and f to its square.
	smallerScale = 1e-3
)

// TypicalSize returns how large variable i is at x, or was at the start.
func (c *Constrained) TypicalSize(x []float64, i int) float64 {
	return c.Objective.Scales.TypicalSize(x, i)
}

// TypicalSizes returns them all.
func (c *Constrained) TypicalSizes(x []float64) []float64 {
	sizes := make([]float64, len(x))
	for i := range x {
		sizes[i] = c.TypicalSize(x, i)
	}
	return sizes
}

func (c *Constrained) takeSizes() {
	for i := range c.Sizes {
		c.Sizes[i] = c.Objective.Scales.StartSize(i)
	}
}

// scaleOf returns a row's distance from its limit. It reports false for an inequality that x is far
// inside, since that says nothing of the variables' sizes.
func (c *Constrained) scaleOf(row Row, value float64, gradient []float64) (distance float64, isNear bool) {
	_, reach := Normalized(gradient, c.Sizes)
	distance = row.Distance(value)
	return distance, rounding.Finite(distance) && (row.Violation(value) > 0 || distance <= nearSizes*reach)
}

// SizeFromLinear sizes the variables before f may be evaluated.
func (c *Constrained) SizeFromLinear(x []float64) {
	if c.large {
		c.sizeLarge(c.linearPoint(x))
		return
	}
	var gradients [][]float64
	var scales []float64
	for _, row := range c.Rows {
		if !row.IsLinear {
			continue
		}
		if distance, isNear := c.scaleOf(row, row.product(x), row.Coefficients.Values); isNear {
			gradients, scales = append(gradients, row.Coefficients.Values), append(scales, distance)
		}
	}
	scale.InferSizes(c.Sizes, c.sized, x, c.Box, gradients, scales)
}

// MoveStart returns the start as moved onto the linear constraints, or their conflict. If all the
// variables have shrunk, as ones do that must sum to one, so do their sizes.
func (c *Constrained) MoveStart() ([]float64, *Conflict) {
	start := c.Objective.Scales.Start
	c.SizeFromLinear(start)
	x, conflict := c.FindLinear(start)
	for tries := 0; conflict != nil && !conflict.Proved && !c.large && tries < maxEvenings; tries++ {
		// Sizes that differ by many decades make the rows nearly dependent.
		mean := stat.GeometricMean(c.Sizes, nil)
		for i, size := range c.Sizes {
			c.Sizes[i] = math.Sqrt(size) * math.Sqrt(mean)
		}
		x, conflict = c.FindLinear(start)
	}
	if x == nil || slices.Equal(x, start) {
		return x, conflict
	}
	const allowance = 8 // A start that is only a few times too large keeps its sizes.
	n, shares := float64(len(x)), floats.DivTo(make([]float64, len(x)), x, c.Sizes)
	shrink := max(1/n, min(allowance*floats.Norm(shares, 1)/n, 1))
	for i, v := range x {
		if !c.large || start[i] != 0 {
			c.Sizes[i] *= shrink
		}
		c.Sizes[i] = max(c.Sizes[i], math.Abs(v))
	}
	if c.large {
		c.Given = slices.Clone(start)
	}
	copy(start, x)
	return x, nil
}

// SizeFromGradients sizes the variables at a complete start, and differences it again if that changes the steps.
func (c *Constrained) SizeFromGradients(at *Point) {
	if c.large {
		c.sizeLarge(at)
		return
	}
	before, scales, gradients := slices.Clone(c.Sizes), make([]float64, 1+len(c.Rows)), make([][]float64, 1+len(c.Rows))
	scales[0], gradients[0] = math.Abs(at.F), at.Gradient
	for k, row := range c.Rows {
		if distance, isNear := c.scaleOf(row, at.Values[k], at.Jacobian[k].Values); isNear {
			scales[k+1], gradients[k+1] = distance, at.Jacobian[k].Values
		}
	}
	scale.InferSizes(c.Sizes, c.sized, at.X, c.Box, gradients, scales)

	// Slopes cannot size a variable that has none, and they oversize one that has nearly none.
	var guessed []int
	for i, size := range c.Sizes {
		if size > 2*math.Abs(at.X[i]) {
			guessed = append(guessed, i)
		}
	}
	median := c.medianSize()
	if len(guessed) > scale.BatchSize { // Too many to check one by one.
		c.shrinkToCurvature(at, guessed, scales)
		guessed = nil
	}
	for _, i := range guessed {
		if !c.sized[i] || c.Sizes[i] > outOfLine*min(median, max(1, math.Abs(at.X[i]))) {
			c.shrinkToCurvature(at, []int{i}, scales)
		}
	}
	if !c.HasAllGradients() && !slices.Equal(before, c.Sizes) {
		c.Differentiate(at)
	}
}

func (c *Constrained) medianSize() float64 {
	return slices.Sorted(slices.Values(c.Sizes))[(len(c.Sizes)-1)/2]
}

// shrinkToCurvature shrinks some variables' sizes until no function is too curved over them.
func (c *Constrained) shrinkToCurvature(at *Point, variables []int, scales []float64) {
	for range maxShrinkRounds {
		x, before := slices.Clone(at.X), slices.Clone(c.Sizes)
		for _, i := range variables {
			x[i] = c.Box.Beside(at.X, i, math.Copysign(c.Sizes[i], -at.Gradient[i]))
		}
		x = c.Project(x)
		if x == nil || c.region.stopped {
			return
		}
		far, step, curvature := c.Locate(x), floats.SubTo(make([]float64, len(x)), x, at.X), 0.0
		c.Value(far)
		changes := append([]float64{far.F - at.F}, floats.SubTo(far.Values, far.Values, at.Values)...)
		for k, gradient := range append([]sparse.Vector{{Values: at.Gradient}}, at.Jacobian...) {
			if scales[k] > 0 && (k > 0 || at.F != 0) { // An f of zero may owe its scale to the errors in its slopes.
				curvature = max(curvature, math.Abs(changes[k]-gradient.Dot(step))/scales[k])
			}
		}
		var room float64 // the share of the move that the linear constraints allowed
		for _, i := range variables {
			room += math.Abs(step[i]) / c.Sizes[i] / float64(len(variables))
		}
		factor := 1.0
		switch leap := math.Sqrt(c.Sizes[variables[0]]); {
		case !rounding.Finite(curvature):
			factor = max(tooCurved, leap)
		case curvature >= tooCurved: // The fourth root does not overshoot for a quartic.
			factor = min(math.Pow(curvature, 0.25), max(1/smallerScale, leap))
		case room < 1.0/tooCurved && len(variables) > 1: // They share a budget.
			factor = min(1/room, float64(len(variables)))
		case room < 1.0/tooCurved: // Linear constraints tie it to the others.
			factor = max(1, c.Sizes[variables[0]]/c.medianSize())
		}
		for _, i := range variables {
			c.Sizes[i] = max(c.Sizes[i]/factor, math.Abs(at.X[i]))
		}
		if curvature < tooCurved || slices.Equal(before, c.Sizes) {
			return
		}
	}
}

// PooledSizes returns the diagonal scaling that a Hessian starts from. It is the typical sizes at x, drawn
// together by the share of their variance that chance explains, as James and Stein's means are.
func (c *Constrained) PooledSizes(x []float64) []float64 {
	const chance = 2 // The variance of the logarithms of like variables.
	units := c.TypicalSizes(x)
	for i, size := range units {
		units[i] = math.Log(size)
	}
	mean, variance := stat.PopMeanVariance(units, nil)
	share := chance / max(variance, chance)
	for i, v := range units {
		units[i] = math.Exp(v + share*(mean-v))
	}
	return units
}

// ScaleRows sets RowScales at a complete point, and its violation in them.
func (c *Constrained) ScaleRows(at *Point) {
	c.RowScales = make([]float64, len(c.Rows))
	for k, row := range c.Rows {
		c.RowScales[k] = cmp.Or(at.Jacobian[k].Norm(c.Sizes), row.Violation(at.Values[k]), 1)
		if distance := row.Distance(at.Values[k]); c.large && rounding.Finite(distance) { // A ball has no slope near its centre.
			c.RowScales[k] = max(c.RowScales[k], distance)
		}
		if o := c.functions[k]; o != nil {
			o.Scales.StartValue = at.Values[k] + c.RowScales[k]
		}
	}
	at.Violation = c.violation(at)
}

// Shrinkage returns the share of their typical sizes that the variables have kept, if x and f
// are both so much smaller than at the start that the tolerances from there do not suit them.
// Otherwise it returns zero. f has changed by fall.
func (c *Constrained) Shrinkage(at *Point, fall float64) (share float64) {
	for i, x := range at.X {
		share = max(share, math.Abs(x)/c.TypicalSize(at.X, i))
	}
	if share > smallerScale || math.Abs(at.F) > smallerScale*smallerScale*fall {
		return 0
	}
	return share
}

// StartFrom takes a point as the start, with a share of the typical sizes there.
func (c *Constrained) StartFrom(at *Point, share float64) {
	for i, size := range c.TypicalSizes(at.X) {
		c.Sizes[i] = max(math.Abs(at.X[i]), share*size)
	}
	for _, o := range append([]*Objective{c.Objective}, c.functions...) {
		if o != nil {
			o.Scales.StartFrom(&at.Location)
			o.Scales.SetSizes(c.Sizes)
		}
	}
	c.RowScales, c.Given = nil, nil
	clear(c.sized)
}
