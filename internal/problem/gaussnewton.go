package problem

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/parallel"
)

// This file is a solver's view of a sum of squares: the linear model r + J·d, at the point
// where the gradient was last taken.

// Use has the sum take its scales from the objective of the run.
func (s *SumOfSquares) Use(o *Objective) { s.objective = o }

// Residuals returns r. The caller must not change it.
func (s *SumOfSquares) Residuals() []float64 { return s.base }

// LinearisedAt reports whether the model is that at x.
func (s *SumOfSquares) LinearisedAt(x []float64) bool { return slices.Equal(x, s.jacobianX) }

// Triangle returns R of the QR factorisation of [J r].
func (s *SumOfSquares) Triangle(team *parallel.Team) *mat.Dense {
	triangle := s.jacobian.reduce(team, s.base)
	for k := range s.columnNorms {
		s.columnNorms[k] = mat.Norm(triangle.ColView(k), 2)
	}
	return triangle
}

// ColumnNorm returns the norm of J's column k, as of the last call of Triangle or Equations.
func (s *SumOfSquares) ColumnNorm(k int) float64 { return s.columnNorms[k] }

// AddProduct adds J·d to dst.
func (s *SumOfSquares) AddProduct(dst, d []float64) { s.addProduct(dst, 1, d) }

// TransposedProduct returns Jᵀv.
func (s *SumOfSquares) TransposedProduct(v []float64) []float64 {
	product := make([]float64, s.jacobian.n)
	s.addTransposedProduct(product, 1, v)
	return product
}

// Remainder stores r(x + d) − r − J·d, where d is the step to the point of Func's last call.
func (s *SumOfSquares) Remainder(dst, d []float64) {
	floats.SubTo(dst, s.last, s.base)
	s.addProduct(dst, -1, d)
}

// Save copies the residuals of Func's last call, for Restore.
func (s *SumOfSquares) Save(dst []float64) { copy(dst, s.last) }

// Restore makes it as if Func had last been called at x, which gave the saved residuals.
func (s *SumOfSquares) Restore(x, saved []float64) {
	copy(s.last, saved)
	s.lastX = append(s.lastX[:0], x...)
}

// Update moves the model to x, where Func was last called, and stores the gradient there. It
// adds u·vᵀ to a differenced Jacobian in place of evaluating it. Nil for v leaves J as it is.
func (s *SumOfSquares) Update(gradient, x, u, v []float64) {
	s.jacobian.addOuter(u, v)
	s.rebase(x)
	s.setGradient(gradient)
}
