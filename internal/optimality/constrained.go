package optimality

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/scale"
)

// Candidate is a feasible point that may be a minimum along its active constraints.
type Candidate struct {
	*problem.Point
	// Multipliers are the solver's estimates, or nil.
	Multipliers []float64
	// Fall is how much f has changed in the run.
	Fall float64
	// Strict counts any fall in f that is above rounding error, and not only one that a user would miss.
	Strict bool
}

// ConstrainedFinding is the result of [CheckConstrained]. With no Lower and no Fault, the point is a minimum.
type ConstrainedFinding struct {
	// Lower, if not nil, is a feasible x with a clearly lower f.
	Lower []float64
	Fault *Fault
	// Degenerate says that the check could not move freely, since more constraints meet at the point than it could solve for.
	Degenerate bool
	// Restored, if not nil, is the same point with its constraints met more closely.
	Restored []float64
	// Multipliers are the candidate's, or measured ones if it had none.
	Multipliers []float64
	// Tolerance is the fall in f that a nil error rules out.
	Tolerance float64
}

// CheckConstrained solves the active constraints for some of the variables, and checks f as a function of the rest.
func CheckConstrained(c *problem.Constrained, at Candidate) ConstrainedFinding {
	r := newReduced(c, at.Point)
	o, p := r.objective(c.HasAllGradients(), at.Fall)
	result := ConstrainedFinding{Multipliers: r.multipliers(at, p)}
	if centre := r.last; centre != nil && rounding.Finite(centre.F) && c.TotalViolation(centre.Values) < c.TotalViolation(at.Values) {
		result.Restored = centre.X
	}
	var found Finding
	if rounding.Finite(p.F) {
		found = New(o).Check(p, r.decreaseTolerance(at, o.Scales, p))
	}
	if found.Lower != nil {
		if o.HasGrad() && o.Differenced() {
			c.DiscardGradients()
		}
		if lower := r.restore(found.Lower.X); lower != nil {
			result.Lower = lower.X
		}
	}
	// An edge or a kink that the other constraints have made is no fault of f.
	result.Fault, result.Tolerance = found.Fault, o.Scales.Tolerance(at.F)
	if r.blocked && (found.Fault == nil || found.Fault.Kind == EdgeOfDomain || found.Fault.Kind == Kink) {
		result.Fault, result.Degenerate = nil, true
	}
	return result
}

// multipliers returns the candidate's, unless its last step was too short to meet any row.
func (r *reduced) multipliers(at Candidate, p *optimize.Location) []float64 {
	if floats.Norm(at.Multipliers, 1) != 0 {
		return at.Multipliers
	}
	multipliers := make([]float64, len(r.Rows))
	for l, k := range r.rows {
		if i := r.basic[l]; r.bounds.Active(p, i) {
			multipliers[k] = -p.Gradient[i]
		}
	}
	return multipliers
}

// decreaseTolerance returns the greatest fall in f that the check of the reduced point p may pass over. Unless
// it is strict, a fall does not count if missing the constraints within their tolerance could give it.
func (r *reduced) decreaseTolerance(at Candidate, scales *scale.Scales, p *optimize.Location) float64 {
	if at.Strict {
		return rounding.Level*math.Abs(p.F) + scales.Negligible(0)
	}
	sum := scales.Negligible(p.F) + r.Sensitivity(at.X, at.Gradient, problem.Tight, math.Inf(1))
	for l, k := range r.rows {
		sum += math.Abs(p.Gradient[r.basic[l]]) * r.Tolerance(k, at.X, at.Jacobian[k], problem.Tight)
	}
	for k, multiplier := range at.Multipliers { // These see a cusp too, but they can blow up.
		sum += min(math.Abs(multiplier)*r.Tolerance(k, at.X, at.Jacobian[k], problem.Tight), scales.Tolerance(p.F)/float64(len(r.Rows)))
	}
	return sum
}
