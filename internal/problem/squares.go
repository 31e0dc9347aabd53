package problem

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/normal"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

// Residuals are the caller's, with what is known of their Jacobian. All but Func and Size may be zero.
type Residuals struct {
	Func           func(dst, x []float64)
	Size           int
	Jacobian       func(dst *mat.Dense, x []float64)
	SparseJacobian func(add func(i, k int, v float64), x []float64)
	Loss           Loss

	// Pattern, if not nil, is that of a Jacobian that is differenced. IsDense says that none is to be sought.
	Pattern *sparse.Matrix
	IsDense bool
}

// HasJacobian reports whether the caller gave one.
func (r Residuals) HasJacobian() bool { return r.Jacobian != nil || r.SparseJacobian != nil }

// SumOfSquares poses residuals r to Minimize as the objective f = rᵀr. It keeps what each call
// computed, so that a solver can use the linear model r + J·d (gaussnewton.go). It serves one run.
type SumOfSquares struct {
	// OnExtraCall, if not nil, is told of each call of the residuals that is not one of Func.
	OnExtraCall func()

	// Err says that the Jacobian is too large or malformed. The gradient is then NaN.
	Err error

	model Residuals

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

	// One of these holds a sparse Jacobian, in place of the dense one.
	grouped   *Grouped
	assembler *sparse.Assembler
	product   []float64

	equations *normal.Equations
	analysed  *sparse.Matrix // the pattern of the equations
	assembled bool           // they are those of the present Jacobian
}

// NewSumOfSquares returns the sum of the residuals in n variables.
func NewSumOfSquares(r Residuals, n int) *SumOfSquares {
	s := &SumOfSquares{
		model: r, last: make([]float64, r.Size), base: make([]float64, r.Size),
		jacobian: jacobian{m: r.Size, n: n, byColumns: r.Jacobian == nil}, columnNorms: make([]float64, n),
		precision: rounding.Epsilon, tested: make([]bool, n),
	}
	switch {
	case r.SparseJacobian != nil && r.IsDense:
		s.jacobian.byColumns, s.model.Jacobian = false, s.addUpEntries
		s.turnDense()
	case r.SparseJacobian != nil:
		s.assembler = sparse.NewAssembler(r.Size, n)
	case r.Jacobian != nil:
		s.turnDense()
	}
	return s
}

// Problem returns the sum for Minimize. Its Func may be called concurrently.
func (s *SumOfSquares) Problem() optimize.Problem {
	if !s.model.HasJacobian() {
		return optimize.Problem{Func: s.value}
	}
	return optimize.Problem{Func: s.value, Grad: s.gradient}
}

// evaluate stores the residuals under the loss, and returns their sum of squares.
func (s *SumOfSquares) evaluate(dst, x []float64) float64 {
	clear(dst)
	s.model.Func(dst, x)
	s.model.Loss.apply(dst)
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
	s.jacobianX, s.assembled = append(s.jacobianX[:0], x...), false
}

func (s *SumOfSquares) gradient(g, x []float64) {
	s.rebase(x)
	if j := &s.jacobian; s.assembler != nil {
		s.takeGivenEntries(x)
	} else {
		clear(j.data)
		s.model.Jacobian(mat.NewDense(j.m, j.n, j.data), x)
		for i := 0; s.model.Loss.IsRobust() && i < j.m; i++ {
			floats.Scale(s.model.Loss.slope(s.base[i]), j.data[i*j.n:][:j.n])
		}
	}
	s.setGradient(g)
}

// setGradient sets g = 2·Jᵀr.
func (s *SumOfSquares) setGradient(g []float64) {
	clear(g)
	if s.Err != nil {
		g[0] = math.NaN()
		return
	}
	s.addTransposedProduct(g, 2, s.base)
}

// addProduct adds scale·J·v to dst.
func (s *SumOfSquares) addProduct(dst []float64, scale float64, v []float64) {
	a := s.sparse()
	if a == nil {
		s.jacobian.addProduct(dst, scale, v)
		return
	}
	s.product = append(s.product[:0], dst...)
	a.Multiply(s.product, v)
	floats.AddScaled(dst, scale, s.product)
}

// addTransposedProduct adds scale·Jᵀ·v to dst.
func (s *SumOfSquares) addTransposedProduct(dst []float64, scale float64, v []float64) {
	if a := s.sparse(); a != nil {
		a.AddTransposedProduct(dst, scale, v)
	} else {
		s.jacobian.addTransposedProduct(dst, scale, v)
	}
}

// BadResidual returns the index of the first residual that is not finite, if Func was last called at x, or -1.
func (s *SumOfSquares) BadResidual(x []float64) int {
	if !slices.Equal(x, s.lastX) {
		return -1
	}
	return rounding.FirstNonFinite(s.last)
}
