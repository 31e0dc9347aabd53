package nist

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// Predict returns the model's response to a row's predictors, for the parameters as published.
func (f Fit) Predict(parameters, predictors []float64) float64 {
	return f.model.predict(make([]float64, len(parameters)), parameters, predictors)
}

// Squares returns the fit as its residuals, with no Jacobian.
func (f Fit) Squares() fit.Problem {
	return fit.Problem{Size: len(f.Rows), Bounds: &tsd.Bounds{Lower: f.Lower, Upper: f.Upper}, Residuals: func(dst, x []float64) {
		b, unused := f.Published(x), make([]float64, len(x))
		for i, row := range f.Rows {
			dst[i] = math.Sqrt(f.factor) * (f.model.predict(unused, b, row[1:]) - row[0])
		}
		if f.outside != nil && f.outside(x) {
			clear(dst)
			dst[0] = math.Sqrt(penalty)
		}
	}}
}

// Jacobian is that of the fit as published.
func (f Fit) Jacobian(dst *mat.Dense, x []float64) {
	for i, row := range f.Rows {
		f.model.predict(dst.RawRowView(i), x, row[1:])
	}
}

// RightErrors reports whether each standard error has three correct digits. They are
// compared in order of size, since terms can trade places.
func (f Fit) RightErrors(r *fit.Result) bool {
	moved := f.Published(floats.AddTo(make([]float64, len(r.X)), r.X, r.StdErr))
	got := floats.SubTo(make([]float64, len(r.X)), moved, f.Published(r.X))
	return slices.EqualFunc(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(f.Errors)),
		func(got, want float64) bool { return math.Abs(got-want) <= 1e-3*want })
}
