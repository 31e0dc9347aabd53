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

	// An estimate of the truncation error that is within noiseLike times the noise may be all noise.
	noiseLike = 30

	// maxTries of at most maxLeap each cross 40 powers of ten.
	maxTries, maxLeap = 10, 1e4

	// farthest caps a step, in typical sizes. A parameter that does nothing so far out is ignored by the model.
	farthest = 1e7
)

// sample is what some evaluations along a step show.
type sample struct {
	step []float64

	// response is the change in the residuals, or the second difference of −ln L. Its error is
	// noise + truncation. stepNoise is the part of the noise that grows as fast as the response.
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
	var longer *sample // the last, if this step is shorter
	longest := max(1, farthest/at.reach(step))
	length, tooShort, tooLong := 1.0, 0.0, math.Inf(1)
	for range maxTries {
		s, factor := m.sample(floats.ScaleTo(make([]float64, len(step)), length, step)), 0.1
		if s != nil {
			if shown := s.noiseBeside(longer); shown > 0 {
				noise, tooLong = max(noise, shown), math.Inf(1)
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
		if factor < 1 {
			tooLong, longer = length, s
		} else {
			tooShort, longer = length, nil
		}
		next := min(length*max(1/maxLeap, min(factor, maxLeap)), longest)
		if next <= tooShort && factor < 1 || next >= tooLong {
			next = math.Sqrt(tooShort * tooLong)
		}
		if next < 2*length && length < 2*next {
			break
		}
		length = next
	}
	return best
}

// noiseBeside returns what seemed to be truncation error over a longer step, if this one shows that it was noise: the
// error has stayed about the same, or the response has been rounded away. Otherwise it returns zero.
func (s *sample) noiseBeside(longer *sample) float64 {
	const mostNoise = 1e10 // times the known noise, which allows for float32. More is a response that has levelled off.
	switch {
	case longer == nil || longer.truncation > mostNoise*longer.noise:
		return 0
	case s.response == 0:
		return longer.truncation
	case s.truncation > longer.truncation/10 && s.truncation < noiseLike*longer.truncation:
		return min(s.truncation, longer.truncation)
	}
	return 0
}

// growth returns the factor on the response that balances noise and truncation, or that is enough for the best quality.
func (s *sample) growth() float64 {
	enough := bestQuality * s.noise / math.Abs(s.response)
	switch {
	case s.truncation > noiseLike*s.noise:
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
