// Package levmar is the engine of fit.LeastSquares.
//
// A Sum poses residuals to Minimize as an ordinary problem, and keeps what each call
// computed (sum.go). Its Jacobian is given or differenced (difference.go), and is reduced
// to a small triangle (jacobian.go). engine.go is Levenberg and Marquardt's method on that.
package levmar

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
)

// Sum is a sum of squared residuals. It serves one run.
type Sum struct {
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
	updated         bool      // it comes from Broyden's update
	differencing    bool      // a call of Func is for a column
	columnNorms     []float64 // as last differenced
	objective       *problem.Objective
	restarts        int
}

// NewSum returns the sum of m residuals in n variables. The Jacobian may be nil.
func NewSum(residuals func(dst, x []float64), given func(dst *mat.Dense, x []float64), loss Loss, m, n int) *Sum {
	return &Sum{
		residuals: residuals, given: given, loss: loss, last: make([]float64, m), base: make([]float64, m),
		jacobian: jacobian{m: m, n: n, byColumns: given == nil, data: make([]float64, m*n)}, columnNorms: make([]float64, n),
	}
}

// Problem returns the sum for Minimize. Its Func may be called concurrently.
func (s *Sum) Problem() optimize.Problem {
	if s.given == nil {
		return optimize.Problem{Func: s.value}
	}
	return optimize.Problem{Func: s.value, Grad: s.gradient}
}

// evaluate stores the residuals under the loss, and returns their sum of squares.
func (s *Sum) evaluate(dst, x []float64) float64 {
	clear(dst)
	s.residuals(dst, x)
	s.loss.apply(dst)
	_, square, _ := kernel.Measure(dst, dst)
	return square
}

func (s *Sum) value(x []float64) float64 {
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

// rebase makes x, at which Func was last called, the place of the Jacobian.
func (s *Sum) rebase(x []float64) {
	if slices.Equal(x, s.lastX) {
		copy(s.base, s.last)
	} else if !slices.Equal(x, s.jacobianX) { // Only Settings.InitValues, or Plane's probes, lead here.
		s.evaluate(s.base, x)
	}
	s.jacobianX = append(s.jacobianX[:0], x...)
}

func (s *Sum) gradient(g, x []float64) {
	s.rebase(x)
	j := &s.jacobian
	clear(j.data)
	s.given(mat.NewDense(j.m, j.n, j.data), x)
	for i := 0; s.loss > 0 && i < j.m; i++ {
		floats.Scale(s.loss.slope(s.base[i]), j.data[i*j.n:][:j.n])
	}
	s.multiplyOut(g)
}

// multiplyOut sets g = 2·Jᵀr.
func (s *Sum) multiplyOut(g []float64) {
	clear(g)
	s.jacobian.addProduct(g, 2, true, s.base)
}

// Loss is the scale c of the loss 2c²(√(1 + r²/c²) − 1), or zero for r². A residual is
// replaced by the signed root of its loss, so that the sum stays one of squares.
type Loss float64

func (c Loss) apply(r []float64) {
	for i := 0; c > 0 && i < len(r); i++ {
		r[i] *= math.Sqrt(2 / (1 + math.Hypot(1, r[i]/float64(c))))
	}
}

// stretch returns √(1 + r²/c²) from the root of r's loss.
func (c Loss) stretch(root float64) float64 { return 1 + root/float64(c)*root/float64(c)/2 }

// slope returns the derivative of the root in r.
func (c Loss) slope(root float64) float64 {
	q := c.stretch(root)
	return math.Sqrt((1+q)/2) / q
}

// BadResidual returns the index of the first residual that is not finite, if Func was last called at x, or -1.
func (s *Sum) BadResidual(x []float64) int {
	if !slices.Equal(x, s.lastX) {
		return -1
	}
	return rounding.FirstNonFinite(s.last)
}
