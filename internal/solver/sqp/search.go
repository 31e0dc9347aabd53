package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// A step of longStep typical sizes or more must change the merit function by more than its rounding error.
	longStep = 1e-2

	// armijo is the share of the predicted reduction that a step must achieve.
	armijo = 1e-4
	// maxCorrections caps the second-order corrections of one trial point.
	maxCorrections = 4
	// maxDistance from the constraints, in the variables' typical sizes, is one that no step may add to.
	maxDistance = 1
)

// penalty returns the weighted violation of the nonlinear constraints. With f, it is the merit function.
func (s *solver) penalty(values []float64) (sum float64) {
	for k, row := range s.Constraints.Rows {
		if !row.IsLinear {
			sum += s.weights[k] * row.Violation(values[k])
		}
	}
	return sum
}

// updateWeights is Powell's rule, under which the step leads downhill.
func (s *solver) updateWeights(p step) {
	for k, multiplier := range p.multipliers {
		if least := math.Abs(multiplier); p.elastic {
			s.weights[k] = least
		} else {
			s.weights[k] = max(2*least, (s.weights[k]+least)/2)
		}
	}
}

// predictedReduction returns the fall in the merit function under the linear model.
func (s *solver) predictedReduction(p step) float64 {
	return s.penalty(s.Current.Values) - s.penalty(s.predictValues(p, 1)) - floats.Dot(s.Current.Gradient, p.d)
}

func (s *solver) predictValues(p step, share float64) []float64 {
	values := slices.Clone(s.Current.Values)
	for k, gradient := range s.Current.Jacobian {
		values[k] += share * gradient.Dot(p.d)
	}
	return values
}

// search returns a complete point along the step whose merit is below that of the iterate
// or of the two before it, or nil. Curved constraints can spoil a good step (the Maratos
// effect), and once they have, every trial gets second-order corrections.
func (s *solver) search(p step, reduction float64) *problem.Point {
	from := s.Current
	merit := from.F + s.penalty(from.Values)
	highest, noise := merit, 4*s.Scales.ErrorIn(merit)
	for _, earlier := range s.recent {
		if !p.elastic {
			highest = max(highest, earlier.F+s.penalty(earlier.Values))
		}
	}
	var length float64 // in the variables' typical sizes
	for i, d := range p.d {
		length = max(length, math.Abs(d)/s.Constraints.TypicalSize(from.X, i))
	}
	first := 1.0
	if length > 1.01*s.radius {
		first = s.radius / length
	}
	curved, evaluated := false, false
	for share := first; share*length > rounding.Epsilon && (share == first || share*reduction > noise) && s.Running(); {
		at, predicted := s.trial(p, share), s.predictValues(p, share)
		if curved {
			at = s.correctToSecondOrder(p, at, predicted)
		}
		rise, allowed := s.merit(p, at)-merit, highest-merit+noise-armijo*share*reduction
		evaluated = evaluated || rounding.Finite(rise)
		s.SetFoundTrial(evaluated || reduction <= s.Scales.Tolerance(from.F))
		if !curved && !p.elastic && at != nil && rise > allowed && at.F+s.penalty(predicted)-merit < allowed {
			curved = true
			corrected := s.correctToSecondOrder(p, at, predicted)
			if corrected != at {
				at, rise = corrected, s.merit(p, corrected)-merit
			}
		}
		// Where f is level, errors in its gradient would lead x away for nothing.
		level := at != nil && from.Violation == 0 && share*length > longStep && math.Abs(rise) <= s.noiseAt(at.X)
		accepted := rise <= allowed && !level
		if accepted {
			accepted = s.Constraints.Differentiate(at) && !(share*length > longStep && s.overshoots(p, at, reduction))
		}
		if accepted {
			s.radius = max(minRadius, min(s.radius*max(2*share/first, 0.5), maxRadius))
			return at
		}
		share *= max(0.1, min(share*reduction/(2*(max(rise, 0)+share*reduction)), 0.5))
	}
	return nil
}

// overshoots reports whether f rises so steeply at a trial point that it must be beside a pole, as a
// logarithm is on the constraint that guards it. The next steps would be tiny.
func (s *solver) overshoots(p step, at *problem.Point, reduction float64) bool {
	const steep = 1e4
	return floats.Dot(at.Gradient, p.d) > steep*(math.Abs(floats.Dot(s.Current.Gradient, p.d))+reduction+math.Abs(at.F-s.Current.F))
}

// noiseAt returns the error in f at an x near the iterate. Rounding x alone changes f by ε·Σ|g·x|.
func (s *solver) noiseAt(x []float64) float64 {
	return 4*s.Scales.ErrorIn(s.Current.F) + s.Constraints.Sensitivity(x, sparse.Vector{Values: s.Current.Gradient}, 0, 0)/4
}

// trial returns the point at a share of a step, without f, or nil.
func (s *solver) trial(p step, share float64) *problem.Point {
	if share == 1 {
		return s.locate(p.end)
	}
	return s.locate(floats.AddScaledTo(make([]float64, len(p.d)), s.Current.X, share, p.d))
}

// locate returns the point within the linear constraints that is nearest to x, without f, or nil.
func (s *solver) locate(x []float64) *problem.Point {
	x = s.Constraints.Project(x)
	if x == nil {
		return nil
	}
	return s.Constraints.Locate(x)
}

// correctToSecondOrder corrects a trial point for as long as that halves what the constraints'
// curvature has added to the penalty, and that is not small beside the change in f.
func (s *solver) correctToSecondOrder(p step, at *problem.Point, predicted []float64) *problem.Point {
	from := s.Current
	for corrections := 0; at != nil && corrections < maxCorrections; corrections++ {
		excess := s.penalty(at.Values) - s.penalty(predicted)
		if !(excess > math.Abs(floats.Dot(from.Gradient, at.X)-floats.Dot(from.Gradient, from.X))/10) {
			break
		}
		next := s.locate(p.correct(at.X, floats.SubTo(make([]float64, len(predicted)), at.Values, predicted)))
		if next == nil || !(s.penalty(next.Values)-s.penalty(predicted) < excess/2) {
			break
		}
		at = next
	}
	return at
}

// merit evaluates f at a trial point, which may be nil. The merit is +Inf outside the domain,
// and where the violation diverges, as it can where f falls faster than the penalty grows.
func (s *solver) merit(p step, at *problem.Point) float64 {
	if at == nil || rounding.FirstNonFinite(at.Values) >= 0 {
		return math.Inf(1)
	}
	finite := s.Constraints.Value(at)
	if !finite || !p.elastic && s.distance(p, at.Values) > max(s.distance(p, s.Current.Values), maxDistance) {
		return math.Inf(1)
	}
	return at.F + s.penalty(at.Values)
}

// distance estimates how far a point is from meeting the constraints, in the variables' typical sizes.
func (s *solver) distance(p step, values []float64) (sum float64) {
	for k, row := range s.Constraints.Rows {
		sum += row.Violation(values[k]) / max(s.Constraints.RowScales[k], p.norms[k])
	}
	return sum
}
