package optimality

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/scale"
)

// maxCancellation is the most by which a term of the Lagrangian's gradient is taken to exceed f's.
const maxCancellation = 10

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
	// Blocked says that in some direction the check found no feasible point, as at a degenerate vertex.
	Blocked bool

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
	r.slopes = at.slopes(c.Sizes)
	// Where f is level along the constraints, its change across them is the only scale that it has.
	o, p := r.objective(!c.Objective.Differenced(), max(at.Fall, c.Sensitivity(at.X, sparse.Vector{Values: r.slopes}, 1, math.Inf(1))))
	result := ConstrainedFinding{Multipliers: r.multipliers(at, p), Tolerance: o.Scales.Tolerance(at.F)}
	if centre := r.last; at.Violation != 0 && centre != nil && rounding.Finite(centre.F) && c.TotalViolation(centre.Values) < at.Violation {
		result.Restored = centre.X
	}
	var found Finding
	least := r.decreaseTolerance(at, o.Scales, p)
	if rounding.Finite(p.F) {
		found = New(o).Check(p, least)
	}
	if found.Lower != nil {
		if o.HasGrad() && o.Differenced() {
			c.DiscardGradients()
		}
		if lower := r.restore(found.Lower.X); lower != nil && r.counts(found.Lower, at, least, result.Tolerance) {
			result.Lower = lower.X
		}
	}
	result.Fault = r.faultOfF(found.Fault, at)
	result.Blocked = r.blocked || !rounding.Finite(p.F)
	return result
}

func (at Candidate) slopes(sizes []float64) []float64 {
	slopes := make([]float64, len(at.X))
	_, change := problem.Normalized(at.Gradient, sizes)
	for i, g := range at.Gradient {
		slopes[i] = math.Abs(g)
		for k, multiplier := range at.Multipliers { // The cap is for those that have blown up.
			slopes[i] += min(math.Abs(multiplier*at.Jacobian[k].Values[i]), maxCancellation*change/sizes[i])
		}
	}
	return slopes
}

// counts reports whether a lower point of the reduced f is a gain. It must be below the candidate itself, which
// restoring may have raised. One beyond the typical sizes must be clearly so, since f may be level on the way.
func (r *reduced) counts(lower *optimize.Location, at Candidate, least, tolerance float64) bool {
	for i, z := range lower.X {
		if math.Abs(z-r.z[i]) > r.TypicalSize(at.X, i) && !slices.Contains(r.basic, i) {
			return lower.F < at.F-tolerance
		}
	}
	return lower.F < at.F-least || at.Violation != 0
}

// faultOfF returns the fault of f, if any, behind one of the reduced f. Where some z had no feasible point,
// the other constraints may have caused it. The reduced gradient's entries are not those of Grad.
func (r *reduced) faultOfF(fault *Fault, at Candidate) *Fault {
	if fault == nil || fault.Kind == Unbounded {
		return fault
	}
	if fault.Kind == WrongGradient {
		wrong := r.CheckGradient(at.Point)
		if wrong != nil {
			return WrongSlope(at.F, wrong)
		}
		fault = &Fault{WrongGradient, fmt.Sprintf("at f = %g, its slope along the active constraints is not what Grad gives", at.F)}
	}
	if r.blocked {
		return nil
	}
	return fault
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
		return rounding.Level*math.Abs(p.F) + scales.Negligible(0) + r.Sensitivity(at.X, sparse.Vector{Values: r.slopes}, restoredShare, math.Inf(1))
	}
	sum := scales.Negligible(p.F) + r.Sensitivity(at.X, sparse.Vector{Values: at.Gradient}, problem.Tight, math.Inf(1))
	for l, k := range r.rows {
		sum += math.Abs(p.Gradient[r.basic[l]]) * r.Tolerance(k, at.X, at.Jacobian[k], problem.Tight)
	}
	for k, multiplier := range at.Multipliers { // These see a cusp too, but they can blow up.
		sum += min(math.Abs(multiplier)*r.Tolerance(k, at.X, at.Jacobian[k], problem.Tight), scales.Tolerance(p.F)/float64(len(r.Rows)))
	}
	return sum
}
