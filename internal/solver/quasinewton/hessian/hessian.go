// Package hessian finds a sparse Hessian from gradients, and factors it.
//
// Moving single variables shows which entries of the gradient respond (survey.go). That
// gives the pattern, directly where variables are numbered along a band or a grid, and
// otherwise through residues (residues.go). Variables that share no row are then moved
// together, so a few gradients measure every entry (Curtis, Powell and Reid 1974).
package hessian

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// A pattern may have maxPerRow entries a row on average, and maxEntries in all.
	maxPerRow, maxEntries = 160, 50_000_000
)

// Probe moves each variable by shares[i] of a small step of its own. It overwrites shares
// with the steps taken, and returns the change in the gradient, which lasts until the next
// call. It returns nil if there is none, or it is not finite.
type Probe func(shares []float64) (change []float64)

// Estimator measures one problem's Hessian, again and again.
type Estimator struct {
	probe  Probe
	steps  []float64
	random *rand.Rand

	survey        survey
	triedResidues bool
	entries       *sparse.Matrix // Row j holds column j. Dense variables have no entries here.
	groups        [][]int32      // of variables that share no row
	borders       [][]float64    // the columns of the dense variables
}

// New returns the estimator for n variables.
func New(probe Probe, n int) *Estimator {
	return &Estimator{probe: probe, steps: make([]float64, n), random: rand.New(rand.NewPCG(1, 1))}
}

func (e *Estimator) move(variables ...int32) []float64 {
	clear(e.steps)
	for _, j := range variables {
		e.steps[j] = 1
	}
	return e.probe(e.steps)
}

// Cost returns the gradients that the next Measure takes, once Survey has succeeded.
func (e *Estimator) Cost() int {
	if e.entries == nil && !e.survey.regular {
		return 3*e.survey.leastModulus(len(e.steps)) + 3*e.survey.widest
	}
	if e.entries == nil {
		return e.survey.modulus + len(e.survey.dense)
	}
	return len(e.groups) + len(e.survey.dense)
}

// MayBeIrregular reports whether another numbering may explain a Measure that failed.
func (e *Estimator) MayBeIrregular() bool { return !e.triedResidues && e.survey.widest <= maxIrregular }

// Measure takes the Hessian at the probe's present point, and reports whether it could.
// It holds the result against one more gradient, since entries may have appeared.
func (e *Estimator) Measure() bool {
	first := e.entries == nil
	if first && !e.findPattern() {
		return false
	}
	for _, group := range e.groups {
		change := e.move(group...)
		if change == nil {
			return false
		}
		for _, j := range group {
			rows, values := e.entries.Row(int(j))
			for k, i := range rows {
				values[k] = quotient(change[i], e.steps[j])
			}
		}
	}
	e.borders = e.borders[:0]
	for _, j := range e.survey.dense {
		column := slices.Clone(e.move(j))
		if column == nil {
			return false
		}
		for i := range column {
			column[i] = quotient(column[i], e.steps[j])
		}
		e.borders = append(e.borders, column)
	}
	if !e.predicts() {
		e.entries, e.survey.regular = nil, false
		return false
	}
	if first && !e.survey.regular {
		e.prune()
	}
	e.symmetrise()
	return true
}

func quotient(change, step float64) float64 {
	if step == 0 {
		return 0
	}
	return change / step
}

// predicts reports whether the estimate explains most of the response to a random step.
func (e *Estimator) predicts() bool {
	for i := range e.steps {
		if e.steps[i] = e.random.Float64() - 0.5; slices.Contains(e.survey.dense, int32(i)) {
			e.steps[i] = 0
		}
	}
	change := e.probe(e.steps)
	if change == nil {
		return false
	}
	predicted := make([]float64, len(change))
	e.entries.Multiply(predicted, e.steps)
	var miss, size float64
	for i, step := range e.steps {
		miss, size = miss+math.Abs(step*(change[i]-predicted[i])), size+math.Abs(step*change[i])
	}
	return miss < size/10
}

// symmetrise averages mirrored entries. The pattern is symmetric, so a row's entries left
// of the diagonal are met in order.
func (e *Estimator) symmetrise() {
	a := e.entries
	next := slices.Clone(a.Starts)
	for i := range a.Rows() {
		for k := next[i]; k < a.Starts[i+1]; k++ {
			if j := a.Columns[k]; int(j) > i {
				mean := (a.Values[k] + a.Values[next[j]]) / 2
				a.Values[k], a.Values[next[j]] = mean, mean
				next[j]++
			}
		}
	}
}
