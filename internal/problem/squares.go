package problem

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// SumOfSquares poses residuals r to Minimize as the objective f = rᵀr. It keeps what each call
// computed, so that a solver can use the linear model r + J·d (gaussnewton.go). It serves one run.
type SumOfSquares struct {
	// OnExtraCall, if not nil, is told of each call of the residuals that is not one of Func.
	OnExtraCall func()

	residuals func(dst, x []float64)
	given     func(dst *mat.Dense, x []float64)
	loss      Loss

	// The residuals of the last call that was not a difference, at lastX.
	mutex       sync.Mutex
	last, lastX []float64
	spare       [][]float64

	// The Jacobian is taken at jacobianX, where the residuals are base.
	jacobian        jacobian
	base, jacobianX []float64
	differencing    bool      // a call of Func is for a column
	columnNorms     []float64 // of the Jacobian, or zero where they are unknown
	precision       float64   // the relative rounding error of the model
	tested          []bool    // the columns that testPrecision has taken
	objective       *Objective
}

// NewSumOfSquares returns the sum of m residuals in n variables. The Jacobian may be nil.
func NewSumOfSquares(residuals func(dst, x []float64), given func(dst *mat.Dense, x []float64), loss Loss, m, n int) *SumOfSquares {
	return &SumOfSquares{
		residuals: residuals, given: given, loss: loss, last: make([]float64, m), base: make([]float64, m),
		jacobian: jacobian{m: m, n: n, byColumns: given == nil, data: make([]float64, m*n)}, columnNorms: make([]float64, n),
		precision: rounding.Epsilon, tested: make([]bool, n),
	}
}

// Problem returns the sum for Minimize. Its Func may be called concurrently.
func (s *SumOfSquares) Problem() optimize.Problem {
	if s.given == nil {
		return optimize.Problem{Func: s.value}
	}
	return optimize.Problem{Func: s.value, Grad: s.gradient}
}

// evaluate stores the residuals under the loss, and returns their sum of squares.
func (s *SumOfSquares) evaluate(dst, x []float64) float64 {
	clear(dst)
	s.residuals(dst, x)
	s.loss.apply(dst)
	_, square, _ := kernel.Measure(dst, dst)
	return square
}

func (s *SumOfSquares) value(x []float64) float64 {
	if s.differencing {
		return s.column(x)
	}
	s.mutex.Lock()
	if len(s.spare) == 0 {
		s.spare = append(s.spare, make([]float64, len(s.base)))
	}
	r := s.spare[len(s.spare)-1]
	s.spare = s.spare[:len(s.spare)-1]
	s.mutex.Unlock()

	square := s.evaluate(r, x)

	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.spare, s.last, s.lastX = append(s.spare, s.last), r, append(s.lastX[:0], x...)
	return square
}

// rebase makes x, at which Func was last called, the point of the Jacobian.
func (s *SumOfSquares) rebase(x []float64) {
	if slices.Equal(x, s.lastX) {
		copy(s.base, s.last)
	} else if !slices.Equal(x, s.jacobianX) { // Grad was called without Func.
		if s.OnExtraCall != nil {
			s.OnExtraCall()
		}
		s.evaluate(s.base, x)
	}
	s.jacobianX = append(s.jacobianX[:0], x...)
}

func (s *SumOfSquares) gradient(g, x []float64) {
	s.rebase(x)
	j := &s.jacobian
	clear(j.data)
	s.given(mat.NewDense(j.m, j.n, j.data), x)
	for i := 0; s.loss.IsRobust() && i < j.m; i++ {
		floats.Scale(s.loss.slope(s.base[i]), j.data[i*j.n:][:j.n])
	}
	s.setGradient(g)
}

// setGradient sets g = 2·Jᵀr.
func (s *SumOfSquares) setGradient(g []float64) {
	clear(g)
	s.jacobian.addTransposedProduct(g, 2, s.base)
}

// BadResidual returns the index of the first residual that is not finite, if Func was last called at x, or -1.
func (s *SumOfSquares) BadResidual(x []float64) int {
	if !slices.Equal(x, s.lastX) {
		return -1
	}
	return rounding.FirstNonFinite(s.last)
}
