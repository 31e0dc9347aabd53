// Package quasinewton minimises a smooth f within bounds, by BFGS for up to 200 variables
// and by L-BFGS with subspace minimisation for more. It is the solver of tsd.Plane.
//
// H approximates the inverse Hessian. A correction pair is a step s with the change y in
// the gradient g along it. An iteration is
//
//  1. d = −H·g, over the variables that are not at an active bound.
//  2. Search along d, projected onto the bounds, for a step that meets the strong
//     Wolfe conditions (linesearch.go).
//  3. Update H with the new pair (bfgs.go, lbfgs.go), or reset it if the search failed.
//
// While f agrees with a quadratic model, L-BFGS replaces the search by a unit step and
// a move to the model's minimiser on the plane of the last two steps (subspace.go). On a
// quadratic that is the method of conjugate gradients.
//
// The initial matrix H₀ is a diagonal scaling (scaling.go, diagonal.go), the caller's
// preconditioner, or a factor of the measured sparse Hessian (sparsehessian.go).
//
// References:
//   - Nocedal and Wright, Numerical Optimization, 2nd ed. (2006), sections 6.1 and 7.2:
//     BFGS and L-BFGS.
//   - Oren and Luenberger (1974), and Al-Baali (1998): self-scaling.
//   - Zhang, Deng and Chen (1999): the modified secant equation.
//   - Dai and Kou (2016): conjugate gradients by subspace minimisation.
package quasinewton

import "github.com/tsd/tsd/internal/run"

const (
	// denseLimit is the number of variables up to which a dense H saves more time
	// than it takes.
	denseLimit = 200

	// BFGS needs about n steps to build H. If it gains nothing in twice that many, and
	// idleMargin more, its steps are led by noise.
	idleMargin = 10
)

// inverseHessian is the approximation H.
type inverseHessian interface {
	// direction sets d to −H·g at the iterate, with zeros at the active bounds.
	direction(d []float64)
	// update takes in the search that has just led to the iterate, with the given step length.
	update(step float64)
	// reset returns H to H₀.
	reset()
	// isInitial reports whether H is H₀.
	isInitial() bool
}

// Options set up the solver.
type Options struct {
	// Inverse, if not nil, is H₀.
	Inverse Operator
	// LowMemory keeps the solver from measuring a sparse Hessian.
	LowMemory bool
}

// Descend is the solver with LowMemory set, for other methods to fall back on.
func Descend(s *run.State) { Options{LowMemory: true}.Descend(s) }

// Descend is a [run.Solver].
func (o Options) Descend(s *run.State) {
	var inverse *preconditioner
	if o.Inverse != nil {
		inverse = &preconditioner{inverse: o.Inverse, fail: s.Fail}
	}
	n := len(s.Current.X)
	r := solver{State: s, scaling: newScaling(s, inverse != nil), direction: make([]float64, n)}
	if n > denseLimit {
		r.descendLBFGS(inverse, inverse == nil && !o.LowMemory)
	} else {
		r.descendBFGS(inverse)
	}
}

// solver is the state of the line-search iterations.
type solver struct {
	*run.State
	h         inverseHessian
	scaling   *scaling
	direction []float64
	searcher  lineSearch
}

func (r *solver) descendBFGS(inverse *preconditioner) {
	h := newBFGS(r.State, r.scaling, inverse)
	r.h, r.searcher.accuracy = h, tight
	if !r.scaling.differenced && inverse == nil {
		// The modified secant equation makes up for a loose search. It needs exact slopes.
		h.modifiedSecant, r.searcher.accuracy = true, loose
	}
	for r.Next() {
		if r.scaling.refreshSizes() {
			r.scaling.measureIntervals()
			h.reset()
		}
		r.search()
		if r.Idle() > 2*len(r.direction)+idleMargin {
			r.Stall()
		}
	}
}

func (r *solver) descendLBFGS(inverse *preconditioner, seeksHessian bool) {
	model := newSubspace(r.State, r.scaling, inverse)
	defer model.lbfgs.team.Close()
	r.h, r.searcher.accuracy = model, moderate
	sparse := newSparseHessian(model)
	for r.Next() {
		if model.unitSteps == 0 { // f is known at the iterate, so H₀ may change.
			if seeksHessian && !r.Objective.Differenced() {
				sparse.maintain()
			}
			if !r.Running() {
				return
			}
			changed := model.lbfgs.diagonal.measureIfStale()
			if changed {
				model.returnToBest()
				model.reset()
				continue
			}
		}
		if model.trusted {
			model.step()
		} else {
			r.search()
		}
	}
}

// search makes one iteration with a line search.
func (r *solver) search() {
	initial := r.h.isInitial()
	r.h.direction(r.direction)
	if !r.Running() {
		return
	}
	line, differenced := r.Path(r.direction, initial), r.Objective.Differenced()
	first, longest := r.scaling.trialSteps(r.direction, initial, r.searcher.firstShare)
	r.searcher.longest, r.searcher.valuesOnly = longest, differenced
	step := r.Step(&r.searcher, line, min(first, longest))
	if step > 0 {
		r.h.update(step)
		if differenced && r.Objective.ForwardTooCoarse(&r.Previous.Location, &r.Current.Location) {
			r.UseCentralDifferences()
		}
		return
	}
	improvedGradient := r.UseCentralDifferences()
	switch {
	case improvedGradient:
	case differenced && r.Flat(line.Slope()*first): // The predicted decrease is noise, so a reset cannot help.
		r.Stall()
	default:
		r.h.reset()
	}
}
