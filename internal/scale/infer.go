package scale

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// An entry of the start below this share of the largest may be a zero with an error, as in an earlier answer.
	doubtfulShare = 1e-6

	// sameOrder is the ratio within which two estimates of a typical size are taken to agree.
	sameOrder = 1e3
	// maxInferenceWork caps the entries of gradients that are read, since a long chain of
	// constraints passes a size on by one variable at a time.
	maxInferenceWork = 100_000_000
)

// InferSizes gives a typical size to each variable whose start x is zero or implausible, from the
// gradients of several functions, which may be nil. Each function has a scale: the given one, or its change over
// the size of a variable that has one. A variable then gets the step that changes the functions by
// about their scales. It updates sizes and scales, and marks as known the sizes that have some evidence.
func InferSizes(sizes []float64, known []bool, x []float64, bounds *box.Box, gradients [][]float64, scales []float64) {
	doubtful := max(minSize, doubtfulShare*floats.Norm(x, math.Inf(1)))
	for i, v := range x {
		known[i] = known[i] || math.Abs(v) > doubtful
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
			case !known[i] && size < sameOrder*math.Abs(x[i]):
				sizes[i], known[i], spreads = math.Abs(x[i]), true, true
			case !known[i]:
				sizes[i], known[i], spreads = size, true, true
			case size < sizes[i]/sameOrder:
				sizes[i] = size
			case min(least, upper-lower) > sameOrder*sameOrder*sizes[i]: // Every function says that the start is tiny.
				sizes[i] = max(sizes[i], min(size, 1))
			}
		}
	}
}

// stepsToScale returns the least of the steps in variable i that change each function by its
// scale, and the geometric mean of those of the same order. Both are +Inf if none has a slope.
// A step far below most others is left out, since its constraint happens to pass through the start.
func stepsToScale(i int, gradients [][]float64, scales []float64) (least, typical float64) {
	var steps []float64
	for k, gradient := range gradients {
		if gradient == nil {
			continue
		}
		if step := scales[k] / math.Abs(gradient[i]); rounding.Positive(step) {
			steps = append(steps, step)
		}
	}
	if steps == nil {
		return math.Inf(1), math.Inf(1)
	}
	slices.Sort(steps)
	if steps[0] < Shortest(1) && steps[len(steps)-1] > doubtfulShare { // As for sin π, which is not quite zero.
		steps = slices.DeleteFunc(steps, func(step float64) bool { return step < Shortest(1) })
	}
	median := steps[(len(steps)-1)/2]
	steps = slices.DeleteFunc(steps, func(step float64) bool { return step < median/sameOrder })
	least = steps[0]
	return least, stat.GeometricMean(slices.DeleteFunc(steps, func(step float64) bool { return step > sameOrder*least }), nil)
}
