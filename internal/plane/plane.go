// Package plane is the engine of tsd.Plane.
//
// This file has its loop: line searches along −H·g, where H estimates the inverse
// Hessian. H is a whole matrix for few variables (dense.go) and a few edges of the
// path for many (edges.go), in which case probes and slides take over from the
// searches wherever f is close to a quadratic (probes.go). H starts from the
// variables' units (units.go, scaling.go) or a preconditioner.
package plane

import (
	"math"

	"github.com/tsd/tsd/internal/driver"
)

const (
	// denseLimit is the number of variables up to which a whole H saves more time
	// than it takes.
	denseLimit = 200

	// shortLimit is the number of variables up to which an evaluation's fixed
	// costs outweigh those of many edges.
	shortLimit = 500

	// A whole H learns most from steps that are found closely. With edges, probes
	// do most of the work, and roughly will do.
	closely, roughly = 1.05, 1.2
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

// Descend is the algorithm.
func Descend(s *driver.Session) {
	descend(s, nil)
}

// Preconditioned returns the algorithm for an H that is built on inverse.
func Preconditioned(inverse Operator) func(*driver.Session) {
	return func(s *driver.Session) { descend(s, &preconditioner{inverse: inverse, fail: s.Fail}) }
}

func descend(s *driver.Session, inverse *preconditioner) {
	n := len(s.Start)
	r := run{Session: s, units: newUnits(s, inverse != nil), direction: make([]float64, n)}
	r.searcher = valueFirst{closeEnough: roughly, valuesOnly: s.Estimates()}
	if n <= denseLimit {
		r.searcher.closeEnough = closely
		r.memory = newDense(s, r.units, inverse)
		for s.Running() {
			// Quasi-Newton steps that gain nothing for this long are led by noise.
			if r.search(); s.Running() && s.Idle() > 10+2*n {
				s.Stall()
				r.memory.forget()
			}
			if r.units.outgrown(s.Current.X) {
				r.memory.forget()
			}
		}
		return
	}
	model := newProbes(s, r.units, inverse)
	defer model.edges.team.Close()
	for r.memory = model; s.Running(); {
		switch {
		case model.made == 0 && model.edges.scaling.measureIfSlow():
			model.retreat()
			model.forget()
		case model.made == 0 && r.units.outgrown(s.Current.X):
			model.retreat()
			model.edges.scaling.forget()
			model.forget()
		case model.trusted:
			model.advance()
		default:
			r.search()
		}
	}
}

// run is the state of the line searches.
type run struct {
	*driver.Session
	memory    memory
	units     *units
	direction []float64
	searcher  valueFirst
}

func (r *run) search() {
	blank := r.memory.blank()
	if r.memory.aim(r.direction); !r.Running() {
		return
	}
	line := r.Path(r.direction, blank)
	first, longest := r.units.steps(r.Current.X, r.direction, blank)
	r.searcher.longest = longest
	switch step := r.Step(&r.searcher, line, math.Min(first, longest)); {
	case step > 0:
		r.memory.learn(step)
		r.SharpenIfSlow()
	case !r.Sharpen():
		r.memory.forget()
	}
}
