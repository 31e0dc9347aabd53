package scale

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// sameOrder is the ratio within which two estimates of a typical size are taken to agree.
	sameOrder = 1e3
	// maxInferenceWork caps the entries of gradients that are read, since a long chain of
	// constraints passes a size on by one variable at a time.
	maxInferenceWork = 100_000_000
)

// InferSizes gives a typical size to each variable whose start x is zero or implausible, from the
// gradients of several functions. Each function has a scale: the given one, or its change over
// the size of a variable that has one. A variable then gets the step that changes the functions by
// about their scales. It updates sizes and scales, and returns which sizes have some evidence.
func InferSizes(sizes, x []float64, bounds *box.Box, gradients [][]float64, scales []float64) (known []bool) {
	known = make([]bool, len(x))
	for i, v := range x {
		known[i] = math.Abs(v) > 1e-100
	}
	// A variable that gets a size may give a scale to another function.
	for work, spreads := 0, true; spreads && work < maxInferenceWork; work += len(x) * len(gradients) {
		spreads = false
		for k, gradient := range gradients {
			for i, a := range gradient {
				if known[i] {
					scales[k] = max(scales[k], math.Abs(a)*sizes[i])
				}
			}
		}
		for i := range x {
			least, typical := stepsToScale(i, gradients, scales)
			lower, upper := bounds.Range(i)
			switch size := min(typical, upper-lower); {
			case !rounding.Positive(size):
			case !known[i]:
				sizes[i], known[i], spreads = size, true, true
			case size < sizes[i]/sameOrder:
				sizes[i] = size
			case min(least, upper-lower) > sameOrder*sameOrder*sizes[i]: // Every function says that the start is tiny.
				sizes[i] = max(sizes[i], min(size, 1))
			}
		}
	}
	return known
}

// stepsToScale returns the least of the steps in variable i that change each function by its
// scale, and the geometric mean of those of the same order. Both are +Inf if none has a slope.
// A step far below most others is left out, since its constraint happens to pass through the start.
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
	steps = slices.DeleteFunc(steps, func(step float64) bool { return step < median/sameOrder })
	least = steps[0]
	return least, stat.GeometricMean(slices.DeleteFunc(steps, func(step float64) bool { return step > sameOrder*least }), nil)
}
