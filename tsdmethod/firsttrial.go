package tsd

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// firstTrials chooses the first trial step of each of Method's searches.
// Steepest descent zigzags between two directions with a step length for each,
// so the step of two iterations before is the better guess.
type firstTrials struct {
	sizer        optimize.StepSizer
	sizerStarted bool
	downhill     []float64 // −g, for the sizer

	last, beforeLast float64 // steps along −g
	triangle         float64
}

func (t *firstTrials) alongGradient(x *optimize.Location) float64 {
	if t.sizer != nil {
		t.downhill = append(t.downhill[:0], x.Gradient...)
		floats.Scale(-1, t.downhill)
		return t.fromSizer(x, t.downhill)
	}
	if step := cmp.Or(t.beforeLast, t.last); step > 0 {
		return step
	}
	if step := 1 / kernel.Norm(x.Gradient); rounding.Positive(step) {
		return step
	}
	return 1
}

func (t *firstTrials) alongTriangle(x *optimize.Location, p []float64) float64 {
	if t.sizer != nil {
		return t.fromSizer(x, p)
	}
	return cmp.Or(t.triangle, 1)
}

// tookGradient keeps the secant estimate of the exact step, within a factor of 2
// of the step taken. A search that only backtracks could never lengthen that.
func (t *firstTrials) tookGradient(step, slopeLeft float64) {
	t.beforeLast, t.last = t.last, step/max(0.5, min(1-slopeLeft, 2))
}

func (t *firstTrials) tookTriangle(step float64) {
	t.triangle = step
}

func (t *firstTrials) fromSizer(x *optimize.Location, p []float64) float64 {
	if !t.sizerStarted {
		t.sizerStarted = true
		return t.sizer.Init(x, p)
	}
	return t.sizer.StepSize(x, p)
}
