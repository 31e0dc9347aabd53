// Package normal solves the damped normal equations (JᵀJ + diagonal)·d = b of a dense or a sparse J.
package normal

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/ldl"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

// LeastFloor times its own diagonal makes a singular JᵀJ definite in spite of rounding.
const LeastFloor = 1e-14

// fixedShift on the diagonal holds a variable still.
const fixedShift = 1e200

// Equations keep one symbolic analysis for many factorisations.
type Equations struct {
	// Squares are the squared norms of J's columns.
	Squares []float64

	factor      *ldl.Factor
	values      []float64 // of the upper triangle
	shift, work []float64
	sparse      *sparseGram // nil for a dense J

	// A fit's last factor serves its standard errors too, and so does what was learnt of it.
	factored   bool
	eigenvalue float64
	weakest    []float64
}

// NewDense returns the equations of a dense J with n columns.
func NewDense(n int) *Equations { return newEquations(ldl.AnalyseDense(n), n, n, n*(n+1)/2) }

// NewSparse returns those of any J with this pattern. The error says that the factor would be too large.
func NewSparse(j *sparse.Matrix, n int) (*Equations, error) {
	gram, err := newSparseGram(j, n)
	if err != nil {
		return nil, err
	}
	factor, err := ldl.Analyse(gram.upper)
	if err != nil {
		return nil, err
	}
	e := newEquations(factor, n, gram.upper.Rows(), len(gram.upper.Columns))
	e.sparse = gram
	return e, nil
}

func newEquations(factor *ldl.Factor, n, order, entries int) *Equations {
	return &Equations{
		Squares: make([]float64, n), factor: factor, values: make([]float64, entries), shift: make([]float64, order), work: make([]float64, order),
	}
}

// SetDense forms JᵀJ from the m×n entries of J.
func (e *Equations) SetDense(j []float64, m int, byColumns bool) {
	n := len(e.Squares)
	e.factored = false
	ldl.Gram(e.values, j, m, n, byColumns)
	for k, place := 0, 0; k < n; k, place = k+1, place+n-k {
		e.Squares[k] = e.values[place]
	}
}

// SetSparse forms JᵀJ from a J with the pattern that NewSparse was given.
func (e *Equations) SetSparse(j *sparse.Matrix) {
	e.factored = false
	e.sparse.assemble(e.values, e.Squares, j)
}

// Dense returns the JᵀJ of a dense J.
func (e *Equations) Dense() *mat.SymDense {
	n, rest := len(e.Squares), e.values
	gram := mat.NewSymDense(n, nil)
	for k := range n {
		rest = rest[copy(gram.RawSymmetric().Data[k*n+k:(k+1)*n], rest):]
	}
	return gram
}

// Factorise factors JᵀJ + damping·S⁻² + floor·diag(JᵀJ), and reports whether that is positive
// definite. S is the diagonal of scaling, in which a zero holds a variable still.
func (e *Equations) Factorise(scaling []float64, damping, floor float64) bool {
	for k, size := range scaling {
		shift := fixedShift
		if size > 0 && e.Squares[k] > 0 {
			shift = min(damping/size/size+floor*e.Squares[k], fixedShift)
		}
		e.factored, e.shift[k] = e.factored && shift == e.shift[k], shift
	}
	if !e.factored {
		negative, ok := e.factor.Factorise(e.values, e.shift)
		e.factored, e.weakest = ok && negative == len(e.shift)-len(scaling), nil
	}
	return e.factored
}

// Solve overwrites b with d.
func (e *Equations) Solve(b []float64) {
	clear(e.work[copy(e.work, b):])
	e.factor.Solve(e.work)
	for k := range b {
		b[k] = e.work[k]
		if e.shift[k] == fixedShift {
			b[k] = 0
		}
	}
}

// InverseDiagonal returns that of the matrix that was last factored.
func (e *Equations) InverseDiagonal() []float64 { return e.factor.InverseDiagonal()[:len(e.Squares)] }

// Weakest returns an estimate from above of the least eigenvalue of the matrix that was last factored, as
// scaled by J's column norms. It also returns a random direction in which the weakest eigenvectors prevail.
func (e *Equations) Weakest(random *rand.Rand) (eigenvalue float64, d []float64) {
	if e.weakest == nil {
		e.eigenvalue, e.weakest = e.iterateInverse(random)
	}
	return e.eigenvalue, e.weakest
}

func (e *Equations) iterateInverse(random *rand.Rand) (eigenvalue float64, d []float64) {
	const inverseIterations = 3
	d = make([]float64, len(e.Squares))
	for k, square := range e.Squares {
		if square > 0 {
			d[k] = random.NormFloat64() / math.Sqrt(square)
		}
	}
	for range inverseIterations {
		floats.Mul(d, e.Squares)
		e.Solve(d)
		var square float64
		for k, v := range d {
			square += v * e.Squares[k] * v
		}
		if square == 0 {
			return math.Inf(1), d
		}
		eigenvalue = 1 / math.Sqrt(square)
		floats.Scale(eigenvalue, d)
	}
	return eigenvalue, d
}
