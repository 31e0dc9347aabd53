// Package quasinewton is the engine of tsd.Plane.
//
// This file has its loop: line searches along −H·g, where H estimates the inverse
// Hessian. H is a whole matrix for few variables (dense.go) and a few edges of the
// path for many (edges.go), in which case probes and slides take over from the
// searches wherever f is close to a quadratic (probes.go). H starts from the
// variables' units (units.go, scaling.go) or a preconditioner: the caller's, or a factor
// of the sparse Hessian (newton.go).
package quasinewton

import (
	"math"

	"github.com/tsd/tsd/internal/run"
)

const (
	// denseLimit is the number of variables up to which a whole H saves more time
	// than it takes.
	denseLimit = 200

	// shortLimit is the number of variables up to which an evaluation's fixed
	// costs outweigh those of many edges.
	shortLimit = 500
)

// memory is an estimate H of the inverse Hessian. It leaves alone the variables
// that a bound holds.
type memory interface {
	// forget returns H to its base.
	forget()
	// blank reports whether H has learnt nothing since.
	blank() bool
	// aim sets d to −H·g at the iterate.
	aim(d []float64)
	// learn takes in the search that has just led to the iterate, in so many
	// steps of d.
	learn(steps float64)
}

// Options are the ways in which the engine may be set up.
type Options struct {
	// Inverse, if not nil, is the base of H.
	Inverse Operator
	// LowMemory keeps the engine from measuring a sparse Hessian.
	LowMemory bool
}

// Descend is the engine with a few vectors, as it helps other methods.
func Descend(s *run.State) { Options{LowMemory: true}.Descend(s) }

// Descend is the engine.
func (o Options) Descend(s *run.State) {
	var inverse *preconditioner
	if o.Inverse != nil {
		inverse = &preconditioner{inverse: o.Inverse, fail: s.Fail}
	}
	n := len(s.Current.X)
	r := iteration{State: s, units: newUnits(s, inverse != nil), direction: make([]float64, n)}
	if n > denseLimit {
		r.descendLong(inverse, inverse == nil && !o.LowMemory)
	} else {
		r.descendDense(inverse)
	}
}

// iteration is the state of the line searches.
type iteration struct {
	*run.State
	memory    memory
	units     *units
	direction []float64
	searcher  valueFirst
}

func (r *iteration) descendDense(inverse *preconditioner) {
	r.memory, r.searcher.style = newDense(r.State, r.units, inverse), thrifty
	if r.Objective.Differenced() || inverse != nil {
		r.searcher.style = closely
	}
	for r.Next() {
		if r.units.outgrown() {
			r.units.measure()
			r.memory.forget()
		}
		// Quasi-Newton steps that gain nothing for this long are led by noise.
		if r.search(); r.Idle() > 10+2*len(r.direction) {
			r.Stall()
		}
	}
}

func (r *iteration) descendLong(inverse *preconditioner, findsHessian bool) {
	model := newProbes(r.State, r.units, inverse)
	defer model.edges.team.Close()
	r.memory, r.searcher.style = model, roughly
	sparse := newNewton(model)
	for r.Next() {
		if findsHessian && model.made == 0 {
			sparse.follow()
		}
		switch {
		case !r.Running():
		case model.made == 0 && model.edges.scaling.measureIfStale():
			model.retreat()
			model.forget()
		case model.trusted:
			model.advance()
		default:
			r.search()
		}
	}
}

func (r *iteration) search() {
	blank := r.memory.blank()
	if r.memory.aim(r.direction); !r.Running() {
		return
	}
	line := r.Path(r.direction, blank)
	first, longest := r.units.steps(r.direction, blank, r.searcher.firstShare)
	r.searcher.longest, r.searcher.valuesOnly = longest, r.Objective.Differenced()
	switch step := r.Step(&r.searcher, line, math.Min(first, longest)); {
	case step > 0:
		r.memory.learn(step)
		if r.Objective.Differenced() && r.Objective.ForwardTooCoarse(&r.Previous.Location, &r.Current.Location) {
			r.UseCentralDifferences()
		}
	case r.UseCentralDifferences():
	case r.Objective.Differenced() && r.Flat(line.Slope()*first): // A blank H would see no more.
		r.Stall()
	default:
		r.memory.forget()
	}
}
