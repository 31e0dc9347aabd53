// Package barrier takes the Newton steps of a primal-dual interior point method. The problem is
//
//	minimise f(x) subject to c(x) = s, with bounds on x and on the slacks s,
//
// and each bound is replaced by the term −μ·ln(gap), where gap is the distance from it. The constraints
// have multipliers y and the bounds z. With the slacks and z eliminated, a step solves
//
//	[ H + Σx   Jᵀ    ] [dx]
//	[ J       −Σs⁻¹  ] [dy] = right-hand side,
//
// where H is the Lagrangian's Hessian, J the Jacobian and Σ = z/gap.
//
// Reference: A. Wächter and L. T. Biegler, "On the implementation of an interior-point filter
// line-search algorithm for large-scale nonlinear programming" (2006).
package barrier

import (
	"math"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// A step leaves at least leastShare of each gap and of each z.
	leastShare = 5e-3

	// A variable with room on one side only is held at about farGap times its size, where nothing else holds it.
	farGap = 10

	// z·gap stays within a factor maxImbalance of μ, so that Σ stays near the barrier's own curvature.
	maxImbalance = 1e10
)

// Iterate is a point that is strictly inside its bounds, with its multipliers. All slices but Y have an
// entry for each variable, and then one for each slack. Equal bounds fix a variable, or make an equality.
type Iterate struct {
	V, Lower, Upper []float64
	// Sizes are the typical sizes, and Floors the gaps that rounding could close.
	Sizes, Floors []float64
	// ZL and ZU belong to the lower and the upper bounds, and are zero where there is none.
	ZL, ZU []float64
	Y      []float64
	Mu     float64

	pull []float64 // the slope, over μ, that keeps the barrier bounded below
}

// Step is a change in V and in Y.
type Step struct{ V, Y []float64 }

// NewIterate returns one for n variables and m constraints, with everything zero.
func NewIterate(n, m int) *Iterate {
	long := func() []float64 { return make([]float64, n+m) }
	return &Iterate{V: long(), Lower: long(), Upper: long(), Sizes: long(), Floors: long(), ZL: long(), ZU: long(), pull: long(), Y: make([]float64, m)}
}

// X returns the variables' part of V.
func (t *Iterate) X() []float64 { return t.V[:len(t.V)-len(t.Y)] }

// Fixed reports whether entry i of V cannot move.
func (t *Iterate) Fixed(i int) bool { return t.Lower[i] == t.Upper[i] }

// Gap returns the distance of a value of entry i from its nearer bound. It is negative outside.
func (t *Iterate) Gap(i int, value float64) float64 { return min(value-t.Lower[i], t.Upper[i]-value) }

// Push moves entry i inside its bounds by a share of its size, or of their distance.
func (t *Iterate) Push(i int, share float64) {
	inset := share * min(t.Sizes[i], t.Upper[i]-t.Lower[i])
	inset = min(max(inset, t.Floors[i]), (t.Upper[i]-t.Lower[i])/2)
	t.V[i] = max(t.Lower[i]+inset, min(t.V[i], t.Upper[i]-inset))
}

// Centre sets μ, and every z to μ/gap. It returns the number of bounds.
func (t *Iterate) Centre(mu float64) (bounds int) {
	t.Mu = mu
	for i, v := range t.V {
		t.ZL[i], t.ZU[i], t.pull[i] = 0, 0, 0
		if t.Fixed(i) {
			continue
		}
		below, above := v-t.Lower[i], t.Upper[i]-v
		t.ZL[i], t.ZU[i] = mu/below, mu/above
		if far := max(farGap*t.Sizes[i], min(below, above)); max(below, above) > farGap*far {
			t.pull[i] = math.Copysign(1/far, above-below)
		}
		for _, gap := range [...]float64{below, above} {
			if rounding.Finite(gap) {
				bounds++
			}
		}
	}
	return bounds
}

// weight is μ for a bound of entry i whose multiplier is z, but no less than keeps the gap above its floor.
func (t *Iterate) weight(i int, z float64) float64 { return max(t.Mu, z*t.Floors[i]) }

// slope returns the barrier's derivative in entry i.
func (t *Iterate) slope(i int) float64 {
	if t.Fixed(i) {
		return 0
	}
	return t.Mu*t.pull[i] - t.weight(i, t.ZL[i])/(t.V[i]-t.Lower[i]) + t.weight(i, t.ZU[i])/(t.Upper[i]-t.V[i])
}

// Curvature returns Σ for entry i.
func (t *Iterate) Curvature(i int) float64 {
	if t.Fixed(i) {
		return 0
	}
	return t.ZL[i]/(t.V[i]-t.Lower[i]) + t.ZU[i]/(t.Upper[i]-t.V[i])
}

// Along returns the barrier's slope and curvature along a step.
func (t *Iterate) Along(d Step) (slope, curvature float64) {
	for i, change := range d.V {
		slope, curvature = slope+change*t.slope(i), curvature+change*change*t.Curvature(i)
	}
	return slope, curvature
}

// Rise returns the change in the barrier from V to v. It is not finite unless v is strictly inside.
func (t *Iterate) Rise(v []float64) (sum float64) {
	for i, from := range t.V {
		change := v[i] - from
		if t.ZL[i] > 0 {
			sum -= t.weight(i, t.ZL[i]) * math.Log1p(change/(from-t.Lower[i]))
		}
		if t.ZU[i] > 0 {
			sum -= t.weight(i, t.ZU[i]) * math.Log1p(-change/(t.Upper[i]-from))
		}
		sum += t.Mu * t.pull[i] * change
	}
	return sum
}

// Longest returns the share of a step, up to 1, that stays clear of the bounds.
func (t *Iterate) Longest(d Step) float64 {
	share := 1.0
	for i, change := range d.V {
		gap := t.Upper[i] - t.V[i]
		if change < 0 {
			gap = t.V[i] - t.Lower[i]
		}
		if room := (1 - leastShare) * gap; share*math.Abs(change) > room {
			share = room / math.Abs(change)
		}
	}
	return share
}

// dualSteps returns the Newton steps in entry i's z, for a step in that entry.
func (t *Iterate) dualSteps(i int, change float64) (lower, upper float64) {
	if t.ZL[i] > 0 {
		lower = (t.weight(i, t.ZL[i])-t.ZL[i]*change)/(t.V[i]-t.Lower[i]) - t.ZL[i]
	}
	if t.ZU[i] > 0 {
		upper = (t.weight(i, t.ZU[i])+t.ZU[i]*change)/(t.Upper[i]-t.V[i]) - t.ZU[i]
	}
	return lower, upper
}

// Move takes V to v, which is about a share of the step d away. Y moves by that share too, and z as far as it can.
func (t *Iterate) Move(v []float64, d Step, share float64) {
	dualShare := 1.0
	for i, change := range d.V {
		lower, upper := t.dualSteps(i, change)
		if room := (1 - leastShare) * t.ZL[i]; -dualShare*lower > room {
			dualShare = -room / lower
		}
		if room := (1 - leastShare) * t.ZU[i]; -dualShare*upper > room {
			dualShare = -room / upper
		}
	}
	balanced := func(z, gap float64) float64 {
		return max(t.Mu/gap/maxImbalance, min(z, maxImbalance*t.Mu/gap))
	}
	for i, change := range d.V {
		lower, upper := t.dualSteps(i, change)
		if t.ZL[i] > 0 {
			t.ZL[i] = balanced(t.ZL[i]+dualShare*lower, v[i]-t.Lower[i])
		}
		if t.ZU[i] > 0 {
			t.ZU[i] = balanced(t.ZU[i]+dualShare*upper, t.Upper[i]-v[i])
		}
	}
	copy(t.V, v)
	for k, change := range d.Y {
		t.Y[k] += share * change
	}
}

// Residuals returns c − s, from the constraints' values and the slacks in v.
func Residuals(values, v []float64) []float64 {
	residuals := make([]float64, len(values))
	for k, slack := range v[len(v)-len(values):] {
		residuals[k] = values[k] - slack
	}
	return residuals
}
