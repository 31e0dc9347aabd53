// Package box holds bounds on each variable.
package box

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// Box is a pair of bounds, each as long as x. A nil *Box bounds nothing.
type Box struct {
	Lower, Upper []float64

	uniform bool // every variable has the same bounds
}

// Part returns the bounds of the variables from lo up to hi. Where all are alike
// it returns the same memory each time, which stays in the cache.
func (b *Box) Part(lo, hi int) (lower, upper []float64) {
	if b.uniform {
		lo, hi = 0, hi-lo
	}
	return b.Lower[lo:hi], b.Upper[lo:hi]
}

// Range returns the bounds of variable i.
func (b *Box) Range(i int) (lower, upper float64) {
	if b == nil {
		return math.Inf(-1), math.Inf(1)
	}
	return b.Lower[i], b.Upper[i]
}

// Fixed reports whether variable i cannot move.
func (b *Box) Fixed(i int) bool {
	return b != nil && b.Lower[i] == b.Upper[i]
}

// Clamp moves x into the box and reports whether that changed it.
func (b *Box) Clamp(x []float64) (changed bool) {
	return b != nil && kernel.Clamp(x, b.Lower, b.Upper)
}

// Beside returns x[i] + step. If that is outside, it goes as far as it can up to the
// same length on the side with more room.
func (b *Box) Beside(x []float64, i int, step float64) float64 {
	lower, upper := b.Range(i)
	if to := x[i] + step; to >= lower && to <= upper {
		return to
	}
	if upper-x[i] >= x[i]-lower {
		return min(x[i]+math.Abs(step), upper)
	}
	return max(x[i]-math.Abs(step), lower)
}

// Copy returns a box of dim variables whose bounds may be changed.
func (b *Box) Copy(dim int) *Box {
	c := &Box{Lower: make([]float64, dim), Upper: make([]float64, dim)}
	for i := range dim {
		c.Lower[i], c.Upper[i] = b.Range(i)
	}
	return c
}

// Blocks reports whether x[i] is on a bound that d does not lead away from.
func (b *Box) Blocks(x []float64, i int, d float64) bool {
	return b != nil && (x[i] <= b.Lower[i] && d <= 0 || x[i] >= b.Upper[i] && d >= 0)
}

// Active reports whether a bound keeps variable i of p from going downhill.
func (b *Box) Active(p *optimize.Location, i int) bool {
	return b.Blocks(p.X, i, -p.Gradient[i])
}

// Downhill returns component i of −g at p, or zero if a bound holds it.
func (b *Box) Downhill(p *optimize.Location, i int) float64 {
	if b.Active(p, i) {
		return 0
	}
	return -p.Gradient[i]
}

// Slope returns the slope at p of the path that follows d and slides along
// the bounds.
func (b *Box) Slope(p *optimize.Location, d []float64) (slope float64) {
	for i, v := range d {
		if !b.Blocks(p.X, i, v) {
			slope += v * p.Gradient[i]
		}
	}
	return slope
}

// IgnoreActiveNonFinite zeroes each entry of p's gradient that is not finite but does not
// matter, since its variable is fixed or at an active bound, and reports whether there was one.
func (b *Box) IgnoreActiveNonFinite(p *optimize.Location) (excused bool) {
	for i, g := range p.Gradient {
		if !rounding.Finite(g) && (b.Fixed(i) || b.Active(p, i)) {
			p.Gradient[i], excused = 0, true
		}
	}
	return excused
}
