package bbq

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/run"
)

// InitDirection implements [optimize.NextDirectioner]. The direction includes
// the length, so the step is 1. Searching and stopping are the caller's, and so
// is staying within bounds: the direction ends inside them, but only Minimize
// moves a start in and guards every trial.
//
// It cannot return an error. For a bad option it gives a zero direction, which
// gonum's LinesearchMethod refuses, and Status names the field.
func (m *Method) InitDirection(loc *optimize.Location, dir []float64) (step float64) {
	if m.outcome = run.Refusal(m.reset(len(loc.X))); m.outcome.Err != nil {
		clear(dir)
		return 1
	}
	return m.direction(loc, dir, m.lengths.first(loc))
}

// NextDirection implements [optimize.NextDirectioner].
func (m *Method) NextDirection(loc *optimize.Location, dir []float64) (step float64) {
	if m.outcome.Err != nil {
		clear(dir)
		return 1
	}
	return m.direction(loc, dir, m.lengths.next(&m.last, loc))
}

func (m *Method) direction(loc *optimize.Location, dir []float64, length float64) (step float64) {
	m.last.X = append(m.last.X[:0], loc.X...)
	m.last.Gradient = append(m.last.Gradient[:0], loc.Gradient...)
	if bounds := m.lengths.box; bounds != nil {
		kernel.ProjectStep(m.last.X, dir, loc.X, loc.Gradient, bounds.Lower, bounds.Upper, length)
		copy(m.last.X, loc.X) // It stood in for the end, which is not needed.
	} else {
		floats.ScaleTo(dir, -length, loc.Gradient)
	}
	return 1
}
