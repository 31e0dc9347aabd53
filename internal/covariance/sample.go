package covariance

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// A step is good enough if its response is goodQuality times its error. A longer one is sought for
	// bestQuality, beyond which the matrix would have more digits than its factor keeps.
	goodQuality, bestQuality = 1e5, 1e7

	// Below leastQuality a response says nothing.
	leastQuality = 3

	// maxTries of at most maxLeap each cross 40 powers of ten.
	maxTries, maxLeap = 10, 1e4

	// farthest caps a step, in typical sizes. A parameter that does nothing so far out is ignored by the model.
	farthest = 1e7
)

// sample is what some evaluations along a step show.
type sample struct {
	step []float64

	// response is the change in the residuals, or the second difference of −ln L. Its error is
	// noise + truncation. stepNoise is the part of the noise that grows with the step.
	response, noise, stepNoise, truncation float64

	vector   []float64 // the change in the residuals or in the gradient, if that was taken
	slope    float64   // the first difference of −ln L
	refined  float64   // the response without its leading error
	oneSided bool      // only the side of the step was open
}

func (s *sample) errorSize() float64 {
	return max(s.noise+s.truncation, math.Abs(s.response)/bestQuality)
}

func (s *sample) quality() float64 { return math.Abs(s.response) / s.errorSize() }

// model is a sum of squares or a likelihood.
type model interface {
	// order is the power of the step that the response grows with.
	order() float64

	// noise is the error in a response to a short step.
	noise() float64

	// sample returns nil if neither side of the step is open.
	sample(step []float64) *sample

	// adopt returns what the model keeps with a direction that has been sampled, for the sample's step.
	adopt(s *sample) []float64

	// product returns the entry of the information matrix for two directions, of which the first is fresh.
	product(fresh, other *direction) float64
}

// calibrate returns the best sample along a step, or nil. While noise dominates it lengthens the step,
// and while truncation does it shortens it.
func calibrate(m model, at *place, step []float64) (best *sample) {
	var noise, bestLength float64
	var last *sample
	length, tooShort, tooLong := 1.0, 0.0, max(1, farthest/at.reach(step))
	for range maxTries {
		s, factor := m.sample(floats.ScaleTo(make([]float64, len(step)), length, step)), 0.1
		if s != nil {
			// Truncation falls with the square of the response. What does not is noise.
			if last != nil && length < tooLong/4 && s.truncation > last.truncation*max(0.1, math.Abs(s.response/last.response)) && s.truncation < 30*last.truncation {
				noise = max(noise, min(s.truncation, last.truncation))
			}
			s.noise = max(s.noise, noise)
			if best == nil || s.beats(best, math.Pow(length/bestLength, m.order())) {
				best, bestLength = s, length
			}
			if s.quality() >= goodQuality {
				break
			}
			factor = math.Pow(s.growth(), 1/m.order())
		}
		last = nil
		if factor < 1 {
			tooLong, last = length, s
		} else {
			tooShort = length
		}
		next := length * max(1/maxLeap, min(factor, maxLeap))
		if next <= tooShort || next >= tooLong && tooLong <= length*maxLeap && tooShort > 0 && factor > 1 && tooLong < farthest/at.reach(step) {
			next = math.Sqrt(tooShort * tooLong)
		}
		next = min(next, tooLong)
		if next < 2*length && length < 2*next {
			break
		}
		length = next
	}
	return best
}

// growth returns the factor on the response that balances noise and truncation, or that is enough for the best quality.
func (s *sample) growth() float64 {
	enough := bestQuality * s.noise / math.Abs(s.response)
	switch {
	case s.truncation > 2*s.noise:
		return math.Sqrt(s.noise / s.truncation)
	case s.stepNoise > s.noise/2:
		return 1
	}
	return min(enough, (s.noise-s.stepNoise)/s.stepNoise*2)
}

// beats reports whether s tells more than another sample, whose response would be 1/ratio of its own. Where
// neither shows a response, the better one bounds it more tightly, unless its step has left the linear range.
func (s *sample) beats(other *sample, ratio float64) bool {
	const linear = 100
	isLinear := func(s *sample) bool { return s.truncation <= linear*s.noise }
	switch {
	case max(s.quality(), other.quality()) > leastQuality:
		return s.quality() > other.quality()
	case isLinear(s) != isLinear(other):
		return isLinear(s)
	}
	return s.errorSize() < other.errorSize()*ratio
}
