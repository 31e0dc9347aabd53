// Package hessian finds a sparse Hessian from gradients, and factors it.
//
// Package pattern finds its entries. Variables that share no row are then moved together,
// so a few gradients measure them all (Curtis, Powell and Reid 1974).
package hessian

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tsd/tsd/internal/linalg/pattern"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// maxEntries caps a pattern's memory at about 3 GB.
	maxEntries = 50_000_000

	// A search for the pattern is given up at maxOverrun times its expected cost.
	maxOverrun = 2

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

	survey         *pattern.Survey
	triedIrregular bool
	dense          []int32        // the variables whose rows are dense
	entries        *sparse.Matrix // Row j holds column j. Dense variables have no entries here.
	groups         [][]int32      // of variables that share no row
	denseColumns   [][]float64    // the columns of the dense variables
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

// SampleColumns reports whether the Hessian is sparse. A dense one costs two gradients.
func (e *Estimator) SampleColumns() bool {
	e.survey, e.entries = pattern.NewSurvey(len(e.steps), e.probe, math.MaxInt), nil
	return e.survey != nil
}

// Cost returns the gradients that the next Measure takes, once SampleColumns has succeeded.
func (e *Estimator) Cost() int {
	if e.entries == nil {
		return e.survey.Cost()
	}
	return len(e.groups) + len(e.dense)
}

// MayBeIrregular reports whether another numbering may explain a Measure that failed.
func (e *Estimator) MayBeIrregular() bool { return !e.triedIrregular }

// findPattern sets the entries and the groups. It leaves the entries nil if it finds none.
func (e *Estimator) findPattern() {
	n := len(e.steps)
	e.triedIrregular = e.triedIrregular || !e.survey.Regular
	e.entries, e.dense = e.survey.Pattern(maxOverrun*e.survey.Cost(), min(pattern.MaxColumn*n, maxEntries))
	if e.entries == nil {
		return
	}
	e.groups = pattern.Groups(e.entries, n)
	for k, group := range e.groups {
		e.groups[k] = slices.DeleteFunc(group, e.isDense)
	}
}

func (e *Estimator) isDense(i int32) bool { return slices.Contains(e.dense, i) }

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
	for _, j := range e.dense {
		column := slices.Clone(e.move(j))
		if column == nil {
			return false
		}
		for i := range column {
			column[i] = quotient(column[i], e.steps[j])
		}
		for k, earlier := range e.denseColumns { // An entry that two dense variables share must have one value.
			column[e.dense[k]] = earlier[j]
		}
		e.denseColumns = append(e.denseColumns, column)
	}
	verified := len(e.dense) == len(e.steps) || e.verify()
	if !verified {
		if e.entries = nil; e.survey != nil {
			e.survey.Regular = false
		}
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
		if e.isDense(int32(i)) {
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
