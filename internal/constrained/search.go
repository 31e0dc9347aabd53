package constrained

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/measure"
	"github.com/tsd/tsd/internal/rounding"
)

// penalty returns the weighted violation of the nonlinear constraints. With f, it is the merit.
func (r *run) penalty(values []float64) (sum float64) {
	for k, row := range r.rows {
		if !row.IsLinear {
			sum += r.weights[k] * row.violation(values[k])
		}
	}
	return sum
}

// linearValues returns the constraints' values after a step, by their linear model.
func (r *run) linearValues(d []float64) []float64 {
	values, move := make([]float64, len(r.rows)), floats.MulTo(make([]float64, len(d)), d, r.sizes)
	for k, normal := range r.current.normals {
		values[k] = r.current.values[k] + floats.Dot(normal, move)
	}
	return values
}

// promise sets the weights by Powell's rule, so that the step leads downhill, and returns
// the fall in the merit that the linear model promises.
func (r *run) promise(s step) float64 {
	at := r.current
	for k, multiplier := range s.multipliers {
		if least := math.Abs(multiplier); s.elastic {
			r.weights[k] = least
		} else {
			r.weights[k] = max(1.2*least, (r.weights[k]+least)/2)
		}
	}
	slope := floats.Dot(at.Gradient, floats.MulTo(make([]float64, len(s.d)), s.d, r.sizes))
	return r.penalty(at.values) - r.penalty(r.linearValues(s.d)) - slope
}

// search returns a complete point along the step that lowers the merit, or nil. If curved
// constraints spoil the whole step, a second-order correction is tried before a shorter one.
func (r *run) search(s step, promise float64) *point {
	from := r.current
	merit := from.F + r.penalty(from.values)
	noise := 4 * r.functions[0].Scales.ErrorIn(merit)
	try := func(share float64, d []float64) (at *point, rise float64) {
		x := r.confine(r.moved(from.X, share, d))
		if x == nil || r.stopped {
			return nil, math.Inf(1)
		}
		if at = r.evaluate(x); !at.finite() {
			return nil, math.Inf(1)
		}
		r.keepIfBest(at, from.normals)
		return at, at.F + r.penalty(at.values) - merit
	}
	for share := 1.0; share*kernel.Norm(s.d) > rounding.Epsilon && (share == 1 || share*promise > noise) && !r.stopped; {
		at, rise := try(share, s.d)
		enough := noise - 1e-4*share*promise
		if share == 1 && rise > enough && at != nil && at.F+r.penalty(r.linearValues(s.d))-merit < -promise/10 {
			values := floats.SubTo(make([]float64, len(r.rows)), at.values, r.linearValues(s.d))
			floats.Add(values, from.values)
			if bent, ok := r.solveStep(values); ok && floats.Distance(bent.d, s.d, 2) < floats.Norm(s.d, 2) {
				if second, secondRise := try(1, bent.d); secondRise <= enough {
					at, rise = second, secondRise
				}
			}
		}
		if rise <= enough && r.differentiate(at) {
			r.radius = max(firstRadius/measure.Far, min(r.radius*max(2*share, 0.5), firstRadius))
			return at
		}
		share *= max(0.1, min(share*promise/(2*(max(rise, 0)+share*promise)), 0.5))
	}
	return nil
}
