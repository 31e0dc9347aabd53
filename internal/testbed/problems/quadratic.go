package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// LogSpaced returns n values from 1 to condition in equal ratios.
func LogSpaced(n int, condition float64) []float64 {
	return floats.LogSpan(make([]float64, n), 1, condition)
}

// Diagonal returns ½·Σ a_i·x_i², from a start of ones.
func Diagonal(a []float64) Case {
	return Case{
		Name:  "diagonal quadratic",
		Start: Filled(len(a), 1),
		Problem: optimize.Problem{
			Func: func(x []float64) (f float64) {
				for i, v := range x[:len(a)] {
					f += a[i] * v * v
				}
				return f / 2
			},
			Grad: func(g, x []float64) { floats.MulTo(g, a, x) },
		},
	}
}

// Filled returns n copies of v.
func Filled(n int, v float64) []float64 {
	x := make([]float64, n)
	floats.AddConst(v, x)
	return x
}

// Quadratic is ½xᵀAx − bᵀx with a dense A.
type Quadratic struct {
	A        *mat.SymDense
	B        *mat.VecDense
	Solution *mat.VecDense
}

// RandomQuadratic returns a quadratic in n ≥ 2 variables whose eigenvalues are
// LogSpaced(n, condition), with random eigenvectors and a random minimiser.
func RandomQuadratic(seed uint64, n int, condition float64) Quadratic {
	rng := rand.New(rand.NewPCG(seed, 0))
	var qr mat.QR
	qr.Factorize(mat.NewDense(n, n, Normal(rng, n*n)))
	var basis mat.Dense
	qr.QTo(&basis)
	q := Quadratic{A: mat.NewSymDense(n, nil), B: mat.NewVecDense(n, nil), Solution: mat.NewVecDense(n, Normal(rng, n))}
	for i, eigenvalue := range LogSpaced(n, condition) {
		q.A.SymRankOne(q.A, eigenvalue, basis.ColView(i))
	}
	q.B.MulVec(q.A, q.Solution)
	return q
}

// Normal returns n standard normal values.
func Normal(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// Problem returns the objective and its gradient.
func (q Quadratic) Problem() optimize.Problem {
	n := q.B.Len()
	return optimize.Problem{
		Func: func(x []float64) float64 {
			v := mat.NewVecDense(n, x)
			return mat.Inner(v, q.A, v)/2 - mat.Dot(q.B, v)
		},
		Grad: func(g, x []float64) {
			v := mat.NewVecDense(n, g)
			v.MulVec(q.A, mat.NewVecDense(n, x))
			v.SubVec(v, q.B)
		},
	}
}

// Error returns ‖x − Solution‖ in the norm of A.
func (q Quadratic) Error(x []float64) float64 {
	var e mat.VecDense
	e.SubVec(mat.NewVecDense(len(x), x), q.Solution)
	return math.Sqrt(mat.Inner(&e, q.A, &e))
}
