package optimality

import (
	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/problem"
)

// Face is the points near a constrained minimum at which its active constraints and
// bounds stay so. Standard errors are taken within it.
type Face struct{ reduced *reduced }

// NewFace returns the face at x, for the f of source. The set and the bounds may be nil.
func NewFace(set *problem.Set, bounds *box.Box, source problem.Source, x []float64) Face {
	c := problem.NewConstrained(set, bounds, source, x, false)
	c.KeepInterior(false)
	c.SizeFromLinear(x)
	c.FindLinear(x)
	c.UseCentralDifferences()
	at := c.Locate(x)
	at.Gradient = make([]float64, len(x))
	c.Linearize(at)
	for i, v := range x {
		if v == c.Box.Lower[i] || v == c.Box.Upper[i] {
			c.Box.Lower[i], c.Box.Upper[i] = v, v
		}
	}
	r := newReduced(c, at)
	for _, i := range r.basic {
		r.bounds.Lower[i], r.bounds.Upper[i] = r.z[i], r.z[i]
	}
	return Face{r}
}

// Directions returns a basis of the face's tangents.
func (f Face) Directions() (basis [][]float64) {
	for i := range f.reduced.z {
		if !f.reduced.bounds.Fixed(i) {
			d := make([]float64, len(f.reduced.z))
			d[i] = 1
			basis = append(basis, f.reduced.tangent(d))
		}
	}
	return basis
}

// Hessian returns f's within the face, curved constraints included, or nil. fall is a change in f that is typical.
func (f Face) Hessian(fall float64) *Model {
	o, p := f.reduced.objective(false, fall)
	model := New(o).Hessian(p)
	for k := 0; model != nil && k < len(model.Directions); k++ {
		model.Directions[k] = f.reduced.tangent(model.Directions[k])
	}
	return model
}
