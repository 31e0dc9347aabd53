package fit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/covariance"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// A singular value is zero unless it is rankMargin times the error in J.
	rankMargin = 30

	// Errors in J turn the null space by about their share of the least singular value. A
	// component of a null vector is real if it is leakMargin times that, or above maxLeak.
	leakMargin, maxLeak = 100, 1e-3
)

// principalAxes hold the uncertainty of an estimate.
type principalAxes struct {
	known   [][]float64 // the covariance is Σ d·dᵀ over these
	unknown [][]float64 // directions that the data say nothing of
	leak    float64     // the share of such a direction that may be error
}

// fromJacobian takes the SVD of J on the basis, with columns of unit length so that the
// parameters' units do not matter. A singular value that J's error may explain is zero.
func fromJacobian(linear problem.Linearisation, basis [][]float64) (c principalAxes) {
	n, _ := linear.Factor.Dims()
	var columns []float64
	var seen [][]float64
	for _, d := range basis {
		column := mat.NewVecDense(n, nil)
		column.MulVec(linear.Factor, mat.NewVecDense(n, d))
		if norm := column.Norm(2); rounding.Positive(1 / norm) {
			column.ScaleVec(1/norm, column)
			columns, seen = append(columns, column.RawVector().Data...), append(seen, floats.ScaleTo(d, 1/norm, d))
		} else {
			c.unknown = append(c.unknown, d)
		}
	}
	var svd mat.SVD
	ok := len(seen) > 0 && svd.Factorize(mat.NewDense(len(seen), n, columns), mat.SVDThinU)
	if !ok {
		return principalAxes{unknown: basis}
	}
	var axes mat.Dense
	svd.UTo(&axes)
	for k, value := range svd.Values(nil) {
		d := make([]float64, n)
		for l, direction := range seen {
			floats.AddScaled(d, axes.At(l, k), direction)
		}
		if value > rankMargin*linear.Error {
			c.known = append(c.known, floats.ScaleTo(d, 1/value, d))
			c.leak = linear.Error / value
		} else {
			c.unknown = append(c.unknown, d)
		}
	}
	c.leak = min(maxLeak, leakMargin*c.leak)
	return c
}

// undetermined marks the parameters that an unknown direction moves, by more than its
// error. A parameter's move is measured against its deviation along the known ones.
func (c principalAxes) undetermined(n int) []bool {
	marks, deviations := make([]bool, n), make([]float64, n)
	for _, d := range c.known {
		for i, v := range d {
			deviations[i] = math.Hypot(deviations[i], v)
		}
	}
	for _, d := range c.unknown {
		var largest float64
		for i, v := range d {
			if deviations[i] > 0 {
				largest = max(largest, math.Abs(v)/deviations[i])
			}
		}
		for i, v := range d {
			marks[i] = marks[i] || math.Abs(v) > c.leak*largest*deviations[i]
		}
	}
	return marks
}

// setErrors sets the covariance to variance times that of c.
func (r *Result) setErrors(c principalAxes, variance float64) {
	n := len(r.X)
	r.axes, r.variance = covariance.Axes{Known: c.known, Unknown: c.unknown}, variance
	r.Covariance.Zero()
	for _, d := range c.known {
		r.Covariance.SymRankOne(r.Covariance, 1, mat.NewVecDense(n, d))
	}
	r.Covariance.ScaleSym(variance, r.Covariance)
	var lost []int
	for i, undetermined := range c.undetermined(n) {
		for k := 0; (undetermined || r.OnBound[i]) && k < n; k++ {
			r.Covariance.SetSym(i, k, math.NaN())
		}
		if undetermined {
			r.Covariance.SetSym(i, i, math.Inf(1))
			lost = append(lost, i)
		}
		r.StdErr[i] = math.Sqrt(r.Covariance.At(i, i))
	}
	if lost != nil {
		r.addNote(fmt.Sprintf("the data do not determine the parameters %v: the model ignores them, or only a combination matters", lost))
	}
}
