// Package hessian finds a sparse Hessian from gradients, and factors it.
//
// Moving single variables shows which entries of the gradient respond (pattern.go). That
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
	// A pattern may have maxPerRow entries a row on average, which caps the gradients
	// that it costs, and maxEntries in all, which caps its memory at about 3 GB.
	maxPerRow, maxEntries = 160, 50_000_000

	// A preconditioner may be rough, so an estimate may miss this share of a product with it.
	maxProductError = 0.1
)

// Difference moves each variable by shares[i] of a small step of its own. It overwrites shares
// with the steps taken, and returns the change in the gradient, which lasts until the next
// call. It returns nil if there is none, or it is not finite.
type Difference func(shares []float64) (change []float64)

// Estimator measures one problem's Hessian, again and again.
type Estimator struct {
	difference Difference
	steps      []float64
	random     *rand.Rand

	structure     structure
	triedResidues bool
	entries       *sparse.Matrix // Row j holds column j. Dense variables have no entries here.
	groups        [][]int32      // of variables that share no row
	denseColumns  [][]float64    // the columns of the dense variables
}

// New returns the estimator for n variables.
func New(difference Difference, n int) *Estimator {
	return &Estimator{difference: difference, steps: make([]float64, n), random: rand.New(rand.NewPCG(1, 1))}
}

func (e *Estimator) move(variables ...int32) []float64 {
	clear(e.steps)
	for _, j := range variables {
		e.steps[j] = 1
	}
	return e.difference(e.steps)
}

// Cost returns the gradients that the next Measure takes, once SampleColumns has succeeded.
func (e *Estimator) Cost() int {
	if e.entries == nil && !e.structure.regular { // The groups are yet to be found, so their number is a guess.
		return moduli * (e.structure.leastModulus(len(e.steps)) + e.structure.maxColumn)
	}
	if e.entries == nil {
		return e.structure.modulus + len(e.structure.dense)
	}
	return len(e.groups) + len(e.structure.dense)
}

// MayBeIrregular reports whether another numbering may explain a Measure that failed.
func (e *Estimator) MayBeIrregular() bool {
	return !e.triedResidues && e.structure.maxColumn <= maxIrregular
}

// Measure takes the Hessian at the current point, and reports whether it could.
// It checks the result against one more gradient, since entries may have appeared.
func (e *Estimator) Measure() bool {
	if e.entries == nil {
		e.findPattern()
	}
	if e.entries == nil {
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
	e.denseColumns = e.denseColumns[:0]
	for _, j := range e.structure.dense {
		column := slices.Clone(e.move(j))
		if column == nil {
			return false
		}
		for i := range column {
			column[i] = quotient(column[i], e.steps[j])
		}
		e.denseColumns = append(e.denseColumns, column)
	}
	verified := e.verify()
	if !verified {
		e.entries, e.structure.regular = nil, false
		return false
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

// verify reports whether the estimate explains most of the response to a random step.
func (e *Estimator) verify() bool {
	for i := range e.steps {
		e.steps[i] = e.random.Float64() - 0.5
		if e.structure.isDense(i) {
			e.steps[i] = 0
		}
	}
	change := e.difference(e.steps)
	if change == nil {
		return false
	}
	predicted := make([]float64, len(change))
	e.entries.Multiply(predicted, e.steps)
	var miss, size float64
	for i, step := range e.steps {
		miss, size = miss+math.Abs(step*(change[i]-predicted[i])), size+math.Abs(step*change[i])
	}
	return miss < maxProductError*size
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
