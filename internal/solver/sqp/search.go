package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

const (
	// maxCorrections caps those of one trial point.
	maxCorrections = 4

	// farOff is a distance from the constraints, in the variables' sizes, that no step may add to.
	farOff = 1
)

// penalty returns the weighted violation of the nonlinear constraints. With f, it is the merit.
func (r *iteration) penalty(values []float64) (sum float64) {
	for k, row := range r.rows {
		if !row.IsLinear {
			sum += r.weights[k] * row.violation(values[k])
		}
	}
	return sum
}

// promise sets the weights by Powell's rule, so that the step leads downhill, and returns
// the fall in the merit that the linear model promises.
func (r *iteration) promise(s step) float64 {
	at := r.current
	for k, multiplier := range s.multipliers {
		if least := math.Abs(multiplier); s.elastic {
			r.weights[k] = least
		} else {
			r.weights[k] = max(2*least, (r.weights[k]+least)/2)
		}
	}
	return r.penalty(at.values) - r.penalty(r.predict(s, 1)) - floats.Dot(at.Gradient, s.d)
}

// search returns a complete point along the step whose merit is below that of the iterate
// or of the two before it, or nil. Curved constraints can spoil a good step (the Maratos
// effect), and once they have, the search bends to follow them.
func (r *iteration) search(s step, promise float64) *point {
	from := r.current
	merit := from.F + r.penalty(from.values)
	noise := 4 * r.functions[0].Scales.ErrorIn(merit)
	highest := merit
	for _, earlier := range r.recent {
		if !s.elastic {
			highest = max(highest, earlier.F+r.penalty(earlier.values))
		}
	}
	var length float64 // in the variables' sizes
	for i, d := range s.d {
		length = max(length, math.Abs(d)/r.size(from.X, i))
	}
	first := 1.0
	if length > 1.01*r.radius {
		first = r.radius / length
	}
	curved := false
	for share := first; share*length > rounding.Epsilon && (share == first || share*promise > noise) && !r.stopped; {
		at, predicted := r.place(s, share)
		if curved {
			at = r.straighten(s, at, predicted)
		}
		rise, enough := r.meritAt(s, at)-merit, highest-merit+noise-1e-4*share*promise
		if !curved && !s.elastic && at != nil && rise > enough && at.F+r.penalty(predicted)-merit < enough {
			curved = true
			if bent := r.straighten(s, at, predicted); bent != at {
				at, rise = bent, r.meritAt(s, bent)-merit
			}
		}
		if rise <= enough && r.differentiate(at) {
			r.radius = max(firstRadius/scale.Far, min(r.radius*max(2*share/first, 0.5), firstRadius))
			return at
		}
		share *= max(0.1, min(share*promise/(2*(max(rise, 0)+share*promise)), 0.5))
	}
	return nil
}

// place returns the point at a share of a step, without f, and the constraints there by their linear model.
func (r *iteration) place(s step, share float64) (at *point, predicted []float64) {
	from, x := r.current, s.end
	if share < 1 {
		x = floats.AddScaledTo(make([]float64, len(x)), from.X, share, s.d)
	}
	return r.locate(x), r.predict(s, share)
}

func (r *iteration) predict(s step, share float64) []float64 {
	values := slices.Clone(r.current.values)
	for k, normal := range r.current.normals {
		values[k] += share * floats.Dot(normal, s.d)
	}
	return values
}

// locate returns the point within the linear constraints that is nearest to x, without f, or nil.
func (r *iteration) locate(x []float64) *point {
	if x = r.confine(x); x == nil {
		return nil
	}
	return &point{Location: optimize.Location{X: x, F: math.NaN()}, values: r.constraintsAt(x)}
}

// straighten applies second-order corrections to a trial point, for as long as each halves what
// the constraints' curvature has added to the penalty.
func (r *iteration) straighten(s step, at *point, predicted []float64) *point {
	for corrections := 0; at != nil && corrections < maxCorrections; corrections++ {
		excess := r.penalty(at.values) - r.penalty(predicted)
		if !(excess > math.Abs(floats.Dot(r.current.Gradient, at.X)-floats.Dot(r.current.Gradient, r.current.X))/10) {
			break
		}
		next := r.locate(s.correct(at.X, floats.SubTo(make([]float64, len(predicted)), at.values, predicted)))
		if next == nil || !(r.penalty(next.values)-r.penalty(predicted) < excess/2) {
			break
		}
		at = next
	}
	return at
}

// meritAt evaluates f at a trial point, which may be nil. The merit is +Inf outside the domain,
// and where the violation runs away, as it can where f falls faster than the penalty grows.
func (r *iteration) meritAt(s step, at *point) float64 {
	if at == nil || rounding.FirstNonFinite(at.values) >= 0 {
		return math.Inf(1)
	}
	if r.functions[0].Value(&at.Location); !rounding.Finite(at.F) {
		return math.Inf(1)
	}
	if !s.elastic && r.runsAway(s, at) {
		return math.Inf(1)
	}
	r.keepIfBest(at, r.trialMiss(at))
	return at.F + r.penalty(at.values)
}

// trialMiss is miss for a point that has no gradients yet. The iterate's stand in for them only nearby.
func (r *iteration) trialMiss(at *point) float64 {
	for i, x := range r.current.X {
		if math.Abs(at.X[i]-x) > math.Abs(x)/2+loose*r.size(at.X, i) {
			return r.violation(at.values)
		}
	}
	return r.miss(at, r.current.normals)
}

// runsAway reports whether a trial point is far from feasible, and further than the iterate.
func (r *iteration) runsAway(s step, at *point) bool {
	var before, after float64
	for k, row := range r.rows {
		scale := max(r.rowScales[k], s.norms[k])
		before, after = before+row.violation(r.current.values[k])/scale, after+row.violation(at.values[k])/scale
	}
	return after > max(before, farOff)
}
