package optimality

import (
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
)

// Face is the points near a constrained minimum at which its active constraints and
// bounds stay so. Standard errors are taken within it.
type Face struct{ reduced *reduced }

// NewFace returns the face at the end x of a run from start. The set and the bounds may be nil. The set must be one that can be dense.
func NewFace(set *problem.Set, bounds *box.Box, start, x []float64) Face {
	c := problem.NewConstrained(set, bounds, nil, slices.Clone(start), false)
	c.KeepInterior(false)
	if !set.Empty() {
		c.MoveStart()
	}
	c.UseDense()
	c.UseCentralDifferences()
	for i, v := range x {
		c.Sizes[i] = max(c.Sizes[i], math.Abs(v))
		if v == c.Box.Lower[i] || v == c.Box.Upper[i] {
			c.Box.Lower[i], c.Box.Upper[i] = v, v
		}
	}
	at := c.Locate(x)
	c.Linearize(at)
	return Face{newReduced(c, at)}
}

// TypicalSize returns that of variable i.
func (f Face) TypicalSize(i int) float64 { return f.reduced.Sizes[i] }

// Free returns the variables that can move on the face. The others are fixed, or follow them.
func (f Face) Free() (free []int) {
	for i := range f.reduced.z {
		if !f.reduced.Box.Fixed(i) && !slices.Contains(f.reduced.basic, i) {
			free = append(free, i)
		}
	}
	return free
}

// HasRows reports whether a constraint is active.
func (f Face) HasRows() bool { return len(f.reduced.rows) > 0 }

// IsCurved reports whether a nonlinear constraint is active.
func (f Face) IsCurved() bool {
	return slices.ContainsFunc(f.reduced.rows, func(k int) bool { return !f.reduced.Rows[k].IsLinear })
}

// Tangent returns the direction in which free variable i grows by 1, and the other free ones stay.
func (f Face) Tangent(i int) []float64 {
	r := f.reduced
	d := make([]float64, len(r.z))
	d[i] = 1
	d = r.tangent(d)
	for _, k := range r.basic { // A variable that the constraints pin has no error at all.
		if rounding.Flat(d[k]/r.Sizes[k], 1/r.Sizes[i]) {
			d[k] = 0
		}
	}
	return d
}

// Restore returns the point of the face with the free variables of x, or nil if there is none within the
// bounds and the other constraints. It may change x.
func (f Face) Restore(x []float64) []float64 {
	r := f.reduced
	for _, i := range r.basic {
		x[i] = r.at.X[i]
	}
	outside := rounding.FirstNonFinite(x) >= 0 || r.Box.Clamp(x)
	if outside {
		return nil
	}
	if len(r.Rows) == 0 {
		return x
	}
	for _, i := range r.basic {
		x[i] = r.z[i]
	}
	restored := r.restore(x)
	if restored == nil {
		return nil
	}
	return restored.X
}
