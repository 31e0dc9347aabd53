package sqp

import (
	"cmp"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/problem"
)

// Face is the points near a constrained minimum at which its active constraints and
// bounds stay so. Standard errors are taken within it.
type Face struct{ reduced *reduced }

// NewFace returns the face at x, for the f of source. The set and the bounds may be nil.
func NewFace(set *Set, bounds *box.Box, source problem.Source, x []float64) Face {
	p := newProblem(cmp.Or(set, &Set{}), bounds, source, x, false)
	p.sizeFromLinear(x)
	at := &point{Location: optimize.Location{X: x, Gradient: make([]float64, len(x))}, values: p.constraintsAt(x)}
	for k, row := range p.rows {
		normal := optimize.Location{X: x, F: at.values[k], Gradient: row.Coefficients}
		if o := p.functions[k+1]; o != nil {
			normal.Gradient = make([]float64, len(x))
			o.UseCentralDifferences()
			o.Evaluate(optimize.GradEvaluation, &normal)
		}
		at.normals = append(at.normals, normal.Gradient)
	}
	for i, v := range x {
		if v == p.box.Lower[i] || v == p.box.Upper[i] {
			p.box.Lower[i], p.box.Upper[i] = v, v
		}
	}
	r := newReduced(p, at)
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
func (f Face) Hessian(fall float64) *optimality.Model {
	o, p := f.reduced.objective(false, fall)
	model := optimality.New(o).Hessian(p)
	for k := 0; model != nil && k < len(model.Directions); k++ {
		model.Directions[k] = f.reduced.tangent(model.Directions[k])
	}
	return model
}
