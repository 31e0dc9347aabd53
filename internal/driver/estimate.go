package driver

import (
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/difference"
)

// estimateGradients has the session take differences, on a point for each task.
func (s *Session) estimateGradients(tasks []optimize.Task) {
	s.protocol.spare = []*optimize.Location{{X: make([]float64, len(s.Start))}}
	for _, task := range tasks[1:] {
		s.protocol.spare = append(s.protocol.spare, task.Location)
	}
	s.retaken.Gradient = make([]float64, len(s.Start))
	s.differences = difference.New(s.protocol, s.Box, s.Start)
}

// Estimates reports whether gradients come from differences. A gradient then
// costs many values, and may be asked for only with or after f at its point.
func (s *Session) Estimates() bool {
	return s.differences != nil
}

func (s *Session) estimate(op optimize.Operation, p *optimize.Location) bool {
	if op&optimize.FuncEvaluation != 0 {
		goesOn := s.protocol.Value(p)
		if s.iterations > 0 && p.F < s.best.F {
			s.keepInReserve(&optimize.Location{X: p.X, F: p.F})
		}
		if !goesOn {
			return false
		}
	}
	return op&optimize.GradEvaluation == 0 || s.differences.Gradient(p)
}

// Sharpen turns to accurate differences if the session still takes cheap ones,
// and reports whether it did. The iterate then has a new gradient.
func (s *Session) Sharpen() bool {
	return s.Estimates() && !s.differences.Sharp() && s.retakeDifferences(s.Current)
}

// SharpenIfSlow is Sharpen if the last step was too small for cheap differences.
func (s *Session) SharpenIfSlow() bool {
	return s.Estimates() && s.differences.Blurred(&s.Previous.Location, &s.Current.Location) && s.Sharpen()
}

// retakeDifferences measures the noise at p, and reports whether that gave it a
// new gradient. A gradient that is cut short or not finite leaves the old one.
func (s *Session) retakeDifferences(p *Point) bool {
	changed := s.differences.Sharpen(&p.Location)
	s.noise = noiseMargin * s.differences.Noise()
	if !changed {
		return false
	}
	fresh := &s.retaken
	fresh.X, fresh.F = p.X, p.F
	if !s.Evaluate(optimize.GradEvaluation, fresh) {
		return false
	}
	if s.Measure(fresh, fresh.Gradient); fresh.Finite() {
		p.set(fresh)
	}
	return true
}
