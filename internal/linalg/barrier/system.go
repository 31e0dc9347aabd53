package barrier

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/ldl"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

// These shifts of its two diagonals let the matrix be factorised without pivoting (Vanderbei 1995).
const (
	// LeastDamping is always added to the damping.
	LeastDamping = 1e-10
	// Iterative refinement removes the effect of dualShift.
	dualShift = 1e-11
)

// Hessian is a sum of sparse matrices, a diagonal, and terms of rank one. Any part may be nil.
type Hessian struct {
	// Upper holds the sparse matrices' upper triangles.
	Upper    []*sparse.Matrix
	Diagonal []float64
	// Terms alternate in sign: the first vector v gives −v·vᵀ, and the second +v·vᵀ.
	Terms [][]float64
}

// Times returns H·x.
func (h Hessian) Times(x []float64) []float64 {
	product := make([]float64, len(x))
	for i, d := range h.Diagonal {
		product[i] = d * x[i]
	}
	for _, upper := range h.Upper {
		upper.AddSymmetricProduct(product, x)
	}
	for l, term := range h.Terms {
		floats.AddScaled(product, termSign(l)*floats.Dot(term, x), term)
	}
	return product
}

func termSign(l int) float64 { return float64(2*(l%2) - 1) }

// Magnitudes returns the sums of the parts' magnitudes on the diagonal, without the terms of rank one.
func (h Hessian) Magnitudes(n int) []float64 {
	sums := make([]float64, n)
	copy(sums, h.Diagonal)
	for _, upper := range h.Upper {
		for i := range sums {
			if columns, values := upper.Row(i); len(columns) > 0 && int(columns[0]) == i {
				sums[i] += math.Abs(values[0])
			}
		}
	}
	return sums
}

// Model is the second-order information at an iterate.
type Model struct {
	Hessian  Hessian
	Jacobian []sparse.Vector
	// Elasticity, if not nil, turns row k into the penalty (c − s)²/(2·Elasticity[k]). Its Y must be zero.
	Elasticity []float64
	// Scale is a typical change in f when one variable moves by its size.
	Scale float64
}

// System is the Newton equations. It keeps the analysis of their pattern for as long as that holds.
type System struct {
	iterate *Iterate
	model   Model

	assembler *sparse.Assembler
	analysed  *sparse.Matrix
	factor    *ldl.Factor
	// The matrix is scaled on both sides. It is the assembler's, plus diagonal. Each term of rank one is an extra unknown.
	scaling, diagonal []float64
	refinement        refinement
}

// Assemble sets up the equations at an iterate. It fails only if their factor would be too large.
func (s *System) Assemble(t *Iterate, m Model) error {
	n, terms := len(t.X()), m.Hessian.Terms
	size := len(t.V) + len(terms)
	if len(s.scaling) != size {
		s.assembler, s.scaling, s.diagonal = sparse.NewAssembler(size, size), make([]float64, size), make([]float64, size)
	}
	s.iterate, s.model = t, m
	s.equilibrate()
	a, d := s.assembler, s.scaling
	a.Begin()
	for i := range size {
		a.Add(i, i, 0)
	}
	for k, row := range m.Jacobian {
		for i, v := range row.All() {
			a.Add(i, n+k, v*d[i]*d[n+k])
		}
	}
	for _, upper := range m.Hessian.Upper {
		for i := range n {
			columns, values := upper.Row(i)
			for l, j := range columns {
				a.Add(i, int(j), values[l]*d[i]*d[j])
			}
		}
	}
	for l, term := range terms {
		for i, v := range term {
			a.Add(i, len(t.V)+l, v*d[i])
		}
	}
	a.End()
	if s.analysed == a.Matrix {
		return nil
	}
	var err error
	s.factor, err = ldl.Analyse(a.Matrix)
	s.analysed = a.Matrix
	return err
}

// equilibrate scales the variables by their curvatures or sizes, and then each row to a norm of 1. Fixed
// variables and rows that bind nothing are scaled by zero, so that the pattern stays.
func (s *System) equilibrate() {
	t, m, d := s.iterate, s.model, s.scaling
	n := len(t.X())
	for i, magnitude := range m.Hessian.Magnitudes(n) {
		d[i] = 0
		if !t.Fixed(i) {
			d[i] = 1 / math.Sqrt(m.Scale/t.Sizes[i]/t.Sizes[i]+magnitude+t.Curvature(i))
		}
	}
	for k, row := range m.Jacobian {
		var give, square float64
		if !t.Fixed(n + k) {
			give = 1 / t.Curvature(n+k)
		}
		if m.Elasticity != nil {
			give += m.Elasticity[k]
		}
		for i, v := range row.All() {
			square += v * d[i] * v * d[i]
		}
		d[n+k], s.diagonal[n+k] = 0, -1
		if sum := square + give; sum > 0 && !math.IsInf(sum, 1) {
			d[n+k], s.diagonal[n+k] = 1/math.Sqrt(sum), -give/sum
		}
	}
	for l := range m.Hessian.Terms {
		s.diagonal[len(t.V)+l] = -termSign(l)
	}
}

// Factorise adds damping·Scale/size² to H's diagonal. It reports whether H is then positive definite
// along the constraints, which the number of negative pivots shows.
func (s *System) Factorise(damping float64) bool {
	t, m := s.iterate, s.model
	n := len(t.X())
	for i, d := range s.scaling[:n] {
		sum := t.Curvature(i) + (damping+LeastDamping)*m.Scale/t.Sizes[i]/t.Sizes[i]
		if m.Hessian.Diagonal != nil {
			sum += m.Hessian.Diagonal[i]
		}
		if s.diagonal[i] = sum * d * d; d == 0 {
			s.diagonal[i] = 1
		}
	}
	shift := slices.Clone(s.diagonal)
	floats.AddConst(-dualShift, shift[n:len(t.V)])
	negative, ok := s.factor.Factorise(s.analysed.Values, shift)
	return ok && negative <= len(t.Y)+len(m.Hessian.Terms)/2
}

// Newton returns the step from f's gradient, which may be nil, and the residuals c − s.
func (s *System) Newton(gradient, residuals []float64) Step {
	t := s.iterate
	n, right := len(t.X()), make([]float64, len(s.scaling))
	copy(right, gradient)
	for k, row := range s.model.Jacobian {
		row.AddTo(right, t.Y[k])
		if right[n+k] = residuals[k]; t.Curvature(n+k) > 0 {
			right[n+k] += (t.slope(n+k) - t.Y[k]) / t.Curvature(n+k)
		}
	}
	for i := range n {
		right[i] += t.slope(i)
	}
	floats.Scale(-1, right)
	return s.solve(right, residuals)
}

// Response returns the step that a force on the variables causes, along the constraints.
func (s *System) Response(force []float64) Step {
	right := make([]float64, len(s.scaling))
	copy(right, force)
	return s.solve(right, make([]float64, len(s.iterate.Y)))
}

func (s *System) solve(right, residuals []float64) Step {
	t := s.iterate
	for i, d := range s.scaling[:len(t.V)] {
		if right[i] *= d; d == 0 {
			right[i] = 0
		}
	}
	n, solution := len(t.X()), s.refinement.solve(s.multiply, s.factor.Solve, right)
	floats.Mul(solution, s.scaling)
	step := Step{V: solution[:len(t.V)], Y: slices.Clone(solution[n:len(t.V)])}
	for k, row := range s.model.Jacobian {
		step.V[n+k] = 0
		if !t.Fixed(n + k) { // Taken from the row, a slack's step keeps a linear constraint exact.
			step.V[n+k] = residuals[k] + row.Dot(step.V)
		}
		if !t.Fixed(n+k) && s.model.Elasticity != nil {
			step.V[n+k] -= s.model.Elasticity[k] * step.Y[k]
		}
	}
	return step
}

func (s *System) multiply(dst, x []float64) {
	floats.MulTo(dst, s.diagonal, x)
	s.analysed.AddSymmetricProduct(dst, x)
}
