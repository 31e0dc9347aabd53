// Package stepsize holds the step lengths of the Barzilai-Borwein family, which
// packages bbq and exactquad share. In its formulas s = x_k − x_{k−1},
// y = g_k − g_{k−1}, and a prime marks the iteration before.
package stepsize

import (
	"cmp"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/option"
)

// Pair is the two Barzilai-Borwein steps of one iteration.
type Pair struct {
	Long  float64 // BB1 = sᵀs / sᵀy
	Short float64 // BB2 = sᵀy / yᵀy
}

// NewPair returns the steps for the given products.
func NewPair(ss, sy, yy float64) Pair {
	return Pair{Long: ss / sy, Short: sy / yy}
}

// Valid reports whether both steps are finite and positive, which needs
// positive curvature along s.
func (p Pair) Valid() bool {
	return rounding.Positive(p.Long) && rounding.Positive(p.Short)
}

// Rule turns each iteration's pair into a step. It sees invalid pairs too, so
// that it can forget its history; what it returns for them is not used.
type Rule interface {
	Next(Pair) float64
}

// BB1 always takes the long step.
type BB1 struct{}

// Next implements Rule.
func (BB1) Next(p Pair) float64 { return p.Long }

// BB2 always takes the short step.
type BB2 struct{}

// Next implements Rule.
func (BB2) Next(p Pair) float64 { return p.Short }

// BBQ is the rule of Huang, Dai and Liu (2021).
type BBQ struct {
	threshold, factor float64 // τ and γ
	previous          Pair
}

// NewBBQ returns the rule for τ and γ, where zero means 0.2 and 1.02.
func NewBBQ(threshold, factor float64) (*BBQ, error) {
	r := &BBQ{threshold: cmp.Or(threshold, 0.2), factor: cmp.Or(factor, 1.02)}
	if !(r.factor >= 1 && rounding.Finite(r.factor)) {
		return nil, option.Invalid("BBQ.ThresholdFactor", factor, "a finite value of at least 1, or 0 for 1.02")
	}
	return r, CheckThreshold("BBQ.Threshold", threshold)
}

// Next implements Rule.
func (r *BBQ) Next(p Pair) float64 {
	previous := r.previous
	r.previous = p
	if !p.Valid() {
		return 0
	}
	if !(p.Short/p.Long < r.threshold && previous.Valid()) {
		r.threshold *= r.factor
		return p.Long
	}
	r.threshold /= r.factor
	step := min(p.Short, previous.Short)
	if terminating := terminatingStep(previous, p); terminating > 0 {
		step = min(step, terminating)
	}
	return step
}

// terminatingStep is 1/λ for the larger eigenvalue λ of a two-dimensional
// quadratic that would give these pairs. It works in units of BB2, so that no
// scale of f overflows it.
func terminatingStep(previous, p Pair) float64 {
	short, long, longBefore := previous.Short/p.Short, p.Long/p.Short, previous.Long/p.Short
	product := (short - 1) / (short * (longBefore - long)) // φ1
	sum := product*long + 1                                // φ2
	return p.Short * smallerRoot(product, sum, 1)
}

// smallerRoot returns the smaller root of a·t² − b·t + c, without cancellation.
func smallerRoot(a, b, c float64) float64 {
	return 2 * c / (b + math.Sqrt(b*b-4*a*c))
}

// CheckThreshold refuses a bound on BB2/BB1 that is outside [0, 1].
func CheckThreshold(field string, threshold float64) error {
	if !(threshold >= 0 && threshold <= 1) {
		return option.Invalid(field, threshold, "a value in (0, 1], or 0 for the default")
	}
	return nil
}

// The parameters of ABBmin1.
const abbMemory, abbThreshold = 10, 0.8

// ABBmin1 is the rule of Frassoldati, Zanni and Zanghirati (2008): the least
// of the last 10 short steps if BB2/BB1 < 0.8, and otherwise the long step.
type ABBmin1 struct {
	short [abbMemory]float64
	count int
}

// Next implements Rule.
func (r *ABBmin1) Next(p Pair) float64 {
	if !p.Valid() {
		r.count = 0
		return 0
	}
	r.short[r.count%len(r.short)] = p.Short
	r.count++
	if p.Short/p.Long < abbThreshold {
		return slices.Min(r.short[:min(r.count, len(r.short))])
	}
	return p.Long
}
