package bbq

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/solver/stepsize"
)

// Along a stretch with no positive curvature, steps lengthen by growth once it
// has lasted for patience steps. Short stretches are left as published.
const growth, patience = 2, 5

// lengths gives the length of each step: the rule's, where the curvature lets
// it have one.
type lengths struct {
	rule    stepsize.Rule
	box     *box.Box
	stretch int // steps in a row without positive curvature
}

func (l *lengths) first(x *optimize.Location) float64 {
	l.rule.Next(stepsize.Pair{})
	return l.toMove(x, cmp.Or(kernel.Norm(x.X), 1))
}

func (l *lengths) next(previous, x *optimize.Location) float64 {
	ss, sy, yy := kernel.Secant(x.X, previous.X, x.Gradient, previous.Gradient, l.box != nil)
	pair := stepsize.NewPair(ss, sy, yy)
	length := l.rule.Next(pair)
	if pair.Valid() {
		l.stretch = 0
		return length
	}
	distance := min(1, cmp.Or(kernel.Norm(x.X), 1))
	if l.stretch++; l.stretch > patience {
		distance = max(distance, growth*floats.Distance(x.X, previous.X, math.Inf(1)))
	}
	return l.toMove(x, distance)
}

// toMove returns the length that moves the fastest free variable by distance.
func (l *lengths) toMove(x *optimize.Location, distance float64) float64 {
	var norm float64
	for i := range x.X {
		norm = max(norm, math.Abs(l.box.Downhill(x, i)))
	}
	return min(max(distance/norm, math.SmallestNonzeroFloat64), math.MaxFloat64)
}
