package tsd

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/run"
)

// lastSearch lets a NextDirectioner, which is not told the step that was
// taken, work it out.
type lastSearch struct {
	from     []float64
	length   float64 // ‖p‖∞
	slope    float64 // gᵀp
	triangle bool
}

// InitDirection implements [optimize.NextDirectioner]. It uses J and StepSizer;
// searching and stopping are the caller's.
//
// It cannot return an error. For a bad J it gives a zero direction, which
// gonum's LinesearchMethod refuses, and Status names the field.
func (m *Method) InitDirection(loc *optimize.Location, dir []float64) (step float64) {
	m.outcome = run.Refusal(m.reset())
	return m.direction(loc, dir)
}

// NextDirection implements [optimize.NextDirectioner].
func (m *Method) NextDirection(loc *optimize.Location, dir []float64) (step float64) {
	if m.outcome.Err == nil {
		taken := kernel.Norm(floats.SubTo(dir, loc.X, m.last.from)) / m.last.length
		if m.last.triangle {
			m.trials.tookTriangle(taken)
		} else {
			m.trials.tookGradient(taken, floats.Dot(loc.Gradient, dir)/(taken*m.last.slope))
		}
		m.k++
	}
	return m.direction(loc, dir)
}

func (m *Method) direction(loc *optimize.Location, dir []float64) (step float64) {
	if m.outcome.Err != nil {
		clear(dir)
		return 1
	}
	if m.last.triangle = m.triangleSide(loc) < 0; m.last.triangle {
		copy(dir, m.corner)
		step = m.trials.alongTriangle(loc, dir)
	} else {
		step = m.trials.alongGradient(loc)
		floats.ScaleTo(dir, -1, loc.Gradient)
	}
	m.last.from = append(m.last.from[:0], loc.X...)
	m.last.slope, _, m.last.length = kernel.Measure(dir, loc.Gradient)
	return step
}
