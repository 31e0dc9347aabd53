package problem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/normal"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// WellConditioned is the least ratio of J's singular values, with columns of unit length,
	// at which forward differences give the weakest to three digits.
	WellConditioned = 1e-5

	// shortInterval is the share of a variable over which a forward difference's truncation
	// error is negligible, whatever size the start suggested.
	shortInterval = 1e-5
)

// Linearisation is the Jacobian J at the end of a run.
type Linearisation struct {
	Equations *normal.Equations

	// Errors are the norms of the errors in J's columns.
	Errors []float64

	// TransposedProduct returns Jᵀv.
	TransposedProduct func(v []float64) []float64
}

// Linearise takes the Jacobian at x through o, unless the run's last one may serve.
func (s *SumOfSquares) Linearise(o *Objective, x []float64, mayReuse bool) {
	if s.objective != nil {
		o.Scales = s.objective.Scales
	}
	s.objective = o
	if mayReuse && slices.Equal(x, s.jacobianX) && o.Scales.Noise <= rounding.Sure*floats.Dot(s.base, s.base) {
		return
	}
	if !slices.Equal(x, s.jacobianX) { // The columns' norms are from elsewhere.
		clear(s.columnNorms)
	}
	o.Exploit(s)
	o.Evaluate(ValueAndGradient, &optimize.Location{X: slices.Clone(x), Gradient: make([]float64, len(x))})
}

// Linearisation returns the Jacobian that Linearise took. deviation is that of one residual.
func (s *SumOfSquares) Linearisation(deviation float64) *Linearisation {
	// A model is taken to be linear over linearRange standard errors, or over a typical size where the fit is exact.
	const linearRange = 30
	n := s.jacobian.n
	j := &Linearisation{Equations: s.Equations(), Errors: make([]float64, n), TransposedProduct: s.TransposedProduct}
	noise, measured := s.Noise(), s.MeasuredError()
	for k := 0; !s.model.HasJacobian() && k < n; k++ {
		step, norm := s.interval(k, noise), s.columnNorms[k]
		truncation := step * norm / (linearRange * deviation)
		if !(deviation > noise/rounding.Level*shortInterval) {
			truncation = step / s.objective.Scales.TypicalSize(s.jacobianX, k)
		}
		j.Errors[k] = max(2*noise/step+min(truncation, 1)*norm, measured*norm)
	}
	return j
}

// MeasuredError returns the relative error that a differenced Jacobian makes in predicting a step of all
// the variables. A dense one of few variables does not spend a call on that, and returns zero as a given one does.
func (s *SumOfSquares) MeasuredError() float64 {
	switch {
	case s.grouped != nil:
		return s.grouped.Error
	case s.model.HasJacobian() || s.jacobian.n < LeastSparse:
		return 0
	}
	x, goesOn, noise := s.jacobianX, true, s.Noise()
	step, miss := make([]float64, len(x)), make([]float64, len(s.base))
	for k := range step {
		step[k] = s.interval(k, noise)
	}
	moved := jointMove(x, step, s.objective.Box, rand.New(rand.NewPCG(1, 1)))
	s.residualsThrough(s.objective, &goesOn)(miss, moved)
	floats.Sub(miss, s.base)
	s.addProduct(miss, -1, floats.SubTo(step, moved, x))
	floats.Mul(step, s.columnNorms)
	if share := floats.Norm(miss, 2) / floats.Norm(step, 2); rounding.Finite(share) {
		return share
	}
	return 0
}

// StepsWereShort reports whether each forward difference was a small share of its estimate.
func (s *SumOfSquares) StepsWereShort() bool {
	noise := s.Noise()
	for k, x := range s.jacobianX {
		if !s.objective.Box.Fixed(k) && s.interval(k, noise) > shortInterval*math.Abs(x) {
			return false
		}
	}
	return true
}

// CheckJacobian holds the caller's Jacobian against the residuals.
func (s *SumOfSquares) CheckJacobian() error {
	o, goesOn, name := s.objective, true, "Jacobian"
	residuals := s.residualsThrough(o, &goesOn)
	if s.model.SparseJacobian != nil {
		name = "SparseJacobian"
	}
	var wrong *WrongEntry
	if s.assembler != nil {
		wrong = checkSparse(residuals, s.assembler.Matrix, s.jacobianX, s.base, o.Scales.TypicalSize, o.Box)
	} else {
		wrong = Derivative{
			X: s.jacobianX, Values: s.base, TypicalSize: o.Scales.TypicalSize, Box: o.Box,
			Func:   func(dst, x []float64) { residuals(dst, x) },
			Column: func(dst []float64, k int) { mat.Col(dst, k, mat.NewDense(s.jacobian.m, s.jacobian.n, s.jacobian.data)) },
		}.Check()
	}
	if wrong == nil {
		return nil
	}
	return fmt.Errorf("%w: %s is wrong: its entry (%d, %d) is %g, and the residuals' differences give %g; "+
		"correct it, or leave it nil", optimize.ErrLinesearcherFailure, name, wrong.Row, wrong.Column, wrong.Given, wrong.Differenced)
}
