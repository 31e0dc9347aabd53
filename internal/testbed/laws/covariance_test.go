package laws_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// rewritten is a model in well-scaled parameters p, and the change p = mix·(x − origin) to those that it is fitted in.
type rewritten struct {
	model        problems.Case // of the parameters and then t
	truth        []float64
	t, y, origin []float64
	mix          *mat.Dense
}

const rewrittenSigma = 0.02

func newRewritten(rng *rand.Rand) rewritten {
	shapes := []func(p []complex128, t complex128) complex128{
		func(p []complex128, t complex128) complex128 { return p[0] + p[1]*t + p[2]*t*t },
		func(p []complex128, t complex128) complex128 { return p[0] + p[1]*cmplx.Exp(-p[2]*t) },
		func(p []complex128, t complex128) complex128 { return p[0] * t / (p[1]/4 + t) * cmplx.Exp(-p[2]*t/8) },
		func(p []complex128, t complex128) complex128 { return p[0] / (1 + p[2]*(t-p[1])*(t-p[1])) },
	}
	shape := shapes[rng.IntN(len(shapes))]
	r := rewritten{mix: mat.NewDense(3, 3, nil), origin: make([]float64, 3)}
	r.model = problems.Analytic("", make([]float64, 4), func(z []complex128) complex128 { return shape(z, z[3]) })
	for i := range 3 {
		r.truth = append(r.truth, float64(1+rng.IntN(3)))
		unit := math.Pow(10, float64(3*(rng.IntN(5)-2)))
		r.mix.Set(i, i, unit)
		for k := range i { // As when t is a date.
			r.mix.Set(k, i, unit*[...]float64{0, 0, 1, -30, 2000}[rng.IntN(5)])
		}
		// The last bit of x must not be a large step.
		r.origin[i] = [...]float64{0, 0, 0, 1e6}[rng.IntN(4)] / mat.Norm(r.mix.ColView(i), 1)
	}
	for i := range 25 {
		r.t = append(r.t, float64(i)/6)
		r.y = append(r.y, r.model.Func(append(r.truth[:3:3], r.t[i]))+rewrittenSigma*rng.NormFloat64())
	}
	return r
}

func (r rewritten) parameters(x []float64) []float64 {
	p := make([]float64, 3, 4)
	mat.NewVecDense(3, p).MulVec(r.mix, mat.NewVecDense(3, floats.SubTo(make([]float64, 3), x, r.origin)))
	return p
}

func (r rewritten) residuals(dst, x []float64) {
	p := r.parameters(x)
	for i, t := range r.t {
		dst[i] = (r.model.Func(append(p, t)) - r.y[i]) / rewrittenSigma
	}
}

// plainJacobian is that of the residuals in p.
func (r rewritten) plainJacobian(p []float64) *mat.Dense {
	j := mat.NewDense(len(r.t), 3, nil)
	for i, t := range r.t {
		j.SetRow(i, problems.Gradient(r.model.Problem, append(p[:3:3], t))[:3])
	}
	j.Scale(1/rewrittenSigma, j)
	return j
}

// solve fits from the truth, in one of four ways.
func (r rewritten) solve(way int) (*fit.Result, error) {
	start := make([]float64, 3)
	_ = mat.NewVecDense(3, start).SolveVec(r.mix, mat.NewVecDense(3, r.truth)) // It only warns of the condition number.
	floats.Add(start, r.origin)
	jacobian := func(dst *mat.Dense, x []float64) { dst.Mul(r.plainJacobian(r.parameters(x)), r.mix) }
	likelihood := problems.Define("", nil, func(g, x []float64) float64 {
		residuals := make([]float64, len(r.t))
		r.residuals(residuals, x)
		if g != nil {
			var j mat.Dense
			jacobian(&j, x)
			mat.NewVecDense(3, g).MulVec(j.T(), mat.NewVecDense(len(residuals), residuals))
		}
		return floats.Dot(residuals, residuals) / 2
	})
	switch way {
	case 0:
		return fit.LeastSquares(fit.Problem{Residuals: r.residuals, Size: len(r.t), KnownSigma: true}, start, nil)
	case 1:
		return fit.LeastSquares(fit.Problem{Residuals: r.residuals, Size: len(r.t), KnownSigma: true, Jacobian: jacobian}, start, nil)
	case 2:
		return fit.Likelihood(optimize.Problem{Func: likelihood.Func}, start, nil, nil)
	}
	return fit.Likelihood(likelihood.Problem, start, nil, nil)
}

// expected returns the standard errors of x, from those of p by the chain rule, and how many of them x is from the least squares.
func (r rewritten) expected(x []float64) (stdErr []float64, distance float64) {
	var qr mat.QR
	var unmix, step, pseudoInverse, factor mat.Dense
	j, residuals := r.plainJacobian(r.parameters(x)), make([]float64, len(r.t))
	r.residuals(residuals, x)
	qr.Factorize(j)
	_ = qr.SolveTo(&pseudoInverse, false, mat.NewDiagDense(len(r.t), problems.Filled(len(r.t), 1)))
	_ = unmix.Inverse(r.mix)
	factor.Mul(&unmix, &pseudoInverse)
	step.Product(j, &pseudoInverse, mat.NewVecDense(len(residuals), residuals))
	for i := range 3 {
		stdErr = append(stdErr, floats.Norm(factor.RawRowView(i), 2))
	}
	return stdErr, mat.Norm(&step, 2)
}

// A likelihood's Hessian differs from JᵀJ by a few hundredths here.
func TestHowAModelIsWrittenDoesNotMatter(t *testing.T) {
	draws, finite := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		r := newRewritten(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1)))
		result, err := r.solve(rapid.IntRange(0, 3).Draw(t, "way"))
		require.NoError(t, err)
		want, distance := r.expected(result.X)
		require.Less(t, distance, 0.1, "x is short of the least squares")
		for i, stdErr := range result.StdErr {
			if draws++; stdErr < math.Inf(1) {
				require.InEpsilon(t, want[i], stdErr, 0.1)
				finite++
			} else {
				require.NotEmpty(t, result.Note)
			}
		}
	})
	require.Greater(t, finite, draws*9/10)
}
