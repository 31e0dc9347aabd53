package constrained

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/box"
	"github.com/tsd/tsd/internal/objective"
	"github.com/tsd/tsd/internal/rounding"
	"github.com/tsd/tsd/internal/verdict"
)

// examine asks for a verdict on the iterate, which is feasible, and acts on it.
func (r *run) examine() {
	at, wasFresh := r.current, r.fresh
	reduced := newReduced(r.problem, at)
	o, p := reduced.objective(!r.anyDifferenced(), r.spread)
	polished, found := reduced.last, verdict.Finding{}
	if rounding.Finite(p.F) {
		// In the end, a gain does not count if missing the constraints within their tolerance could give it.
		trifle := o.Scales.Negligible(p.F) + r.tolerance(at.X, at.Gradient, tight)
		for k, multiplier := range r.multipliers {
			trifle += math.Abs(multiplier) * r.tolerance(at.X, at.normals[k], tight)
		}
		if r.stalls < maxStalls/10 {
			trifle = rounding.Level*math.Abs(p.F) + o.Scales.Negligible(0)
		}
		found = verdict.New(o).Examine(p, trifle)
	}
	// Our own walls, at a corner with more constraints than variables, leave the verdict
	// in doubt. The subproblem then decides, once it has started afresh.
	cornered := reduced.fenced && !errors.Is(found.Err, optimize.ErrLinesearcherFailure) && !errors.Is(found.Err, verdict.ErrUnbounded)
	switch {
	case !r.running():
	case found.Lower != nil:
		for _, f := range r.functions {
			if f != nil && o.HasGrad() && o.Differenced() {
				f.Overrule()
			}
		}
		if x, _ := reduced.restore(found.Lower.X); x != nil {
			r.moveTo(x)
		}
	case errors.Is(found.Err, optimize.ErrLinesearcherFailure):
		r.fail(fmt.Errorf("%w; the fault may also be in a constraint's gradient", found.Err))
	case found.Err != nil && !cornered:
		r.fail(found.Err)
	case cornered && !wasFresh && r.stalls < maxStalls/10:
		r.restartAt(at)
	case r.bestViolation == 0 && r.best.F < at.F-o.Scales.Tolerance(at.F)-r.penalty(r.best.values) && r.stalls < maxStalls/2:
		r.moveTo(slices.Clone(r.best.X)) // An earlier feasible point was lower.
	default:
		if floats.Norm(r.multipliers, 1) == 0 { // The last step may have been too short to meet any row.
			r.multipliers = make([]float64, len(r.rows))
			for l, k := range reduced.rows {
				if i := reduced.basic[l]; reduced.bounds.Holds(p, i) {
					r.multipliers[k] = -p.Gradient[i]
				}
			}
		}
		if polished != nil && polished.finite() && r.violation(polished.values) < r.violation(at.values) {
			if at := r.complete(polished.X); at != nil {
				r.current = at
			}
		}
		r.succeed(optimize.MethodConverge)
	}
}

// refusesNormals holds each constraint's given gradient against its values along a small
// random step, and reports whether it has ended the run for a wrong one.
func (r *run) refusesNormals() bool {
	at := r.current
	whole, half := make([]float64, len(at.X)), make([]float64, len(at.X))
	for i, x := range at.X {
		whole[i] = r.box.Beside(at.X, i, 1e-5*r.size(at.X, i)*r.random.NormFloat64())
		half[i] = (x + whole[i]) / 2
	}
	far, near := r.constraintsAt(whole), r.constraintsAt(half)
	for k, row := range r.rows {
		if row.IsLinear || r.functions[k+1].Differenced() {
			continue
		}
		var given, terms float64
		for i, a := range at.normals[k] {
			given, terms = given+a*(whole[i]-at.X[i]), terms+math.Abs(a*(whole[i]-at.X[i]))
		}
		change := far[k] - at.values[k]
		bend := change - 2*(near[k]-at.values[k])
		// A constraint that is not exact to several digits over so short a step is not judged.
		if math.Abs(change-given) > terms/4+8*math.Abs(bend)+1e-7*math.Abs(at.values[k]) && 4*math.Abs(bend) < math.Abs(change) {
			r.fail(fmt.Errorf("%w: the gradient of constraint %d is wrong: a small step should change it by %g, and changes it by %g; "+
				"correct it, or leave it nil", optimize.ErrLinesearcherFailure, k, given, change))
			return true
		}
	}
	return false
}

// Face is the points near a constrained minimum at which its active constraints and
// bounds stay so. Standard errors are taken within it.
type Face struct{ reduced *reduced }

// NewFace returns the face at x, for the f of source. The set and the bounds may be nil.
func NewFace(set *Set, bounds *box.Box, source objective.Source, x []float64) Face {
	p := newProblem(cmp.Or(set, &Set{}), bounds, source, x, false)
	p.sizeFromLinear(x)
	at := &point{Location: optimize.Location{X: x, Gradient: make([]float64, len(x))}, values: p.constraintsAt(x)}
	for k, row := range p.rows {
		normal := optimize.Location{X: x, F: at.values[k], Gradient: row.Coefficients}
		if o := p.functions[k+1]; o != nil {
			normal.Gradient = make([]float64, len(x))
			o.Sharpen()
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
func (f Face) Hessian(fall float64) *verdict.Model {
	o, p := f.reduced.objective(false, fall)
	model := verdict.New(o).Hessian(p)
	for k := 0; model != nil && k < len(model.Directions); k++ {
		model.Directions[k] = f.reduced.tangent(model.Directions[k])
	}
	return model
}
