package sqp

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/problem"
)

// refusesNormals holds each constraint's given gradient against its values along a small
// random step, and reports whether it has ended the run for a wrong one.
func (r *iteration) refusesNormals() bool {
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

// dropsRoughGradient holds the caller's gradient of f against differences, at every third stall. If it is
// out, the run starts afresh with differences. A gradient that is plainly wrong has met a verdict before.
func (r *iteration) dropsRoughGradient() bool {
	given, at := r.functions[0], r.current
	if given.Differenced() || r.stalls%3 != 0 || r.isLong() {
		return false
	}
	own := problem.New(fenced{r.evaluator}, r.box, given.Scales.Start, false)
	own.Scales.SetSizes(r.sizes)
	own.Scales.StartValue = given.Scales.StartValue
	own.UseCentralDifferences()
	r.functions[0] = own
	if again := r.complete(slices.Clone(at.X)); again != nil {
		var miss, change float64
		for i, g := range again.Gradient {
			miss, change = miss+math.Abs(g-at.Gradient[i])*r.size(at.X, i), change+math.Abs(g)*r.size(at.X, i)
		}
		if miss > change/100+own.Scales.Negligible(at.F) {
			r.restartAt(again)
			return true
		}
	}
	r.functions[0] = given
	return false
}
