package tsd_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// bratu returns the energy of −Δu = λeᵘ on the unit square, and the inverse of its Laplacian.
func bratu(t *testing.T, side int, lambda float64) (problems.Case, tsd.Preconditioner) {
	n, heat := side*side, lambda/float64((side+1)*(side+1))
	laplacian, err := exactquad.NewCSR(n, problems.Laplacian[exactquad.Entry](side))
	require.NoError(t, err)
	band := mat.NewSymBandDense(n, side, nil)
	for e := range problems.Laplacian[exactquad.Entry](side) {
		band.SetSymBand(e.Row, e.Col, e.Value)
	}
	var factor mat.BandCholesky
	require.True(t, factor.Factorize(band))

	product := mat.NewVecDense(n, nil)
	return problems.Define("Bratu", make([]float64, n), func(g, u []float64) (f float64) {
			laplacian.MulVecTo(product, false, mat.NewVecDense(n, u))
			for i, v := range u {
				if f += v*product.AtVec(i)/2 - heat*math.Exp(v); g != nil {
					g[i] = product.AtVec(i) - heat*math.Exp(v)
				}
			}
			return f
		}), exactquad.OperatorFunc(func(dst, x []float64) {
			require.NoError(t, factor.SolveVecTo(mat.NewVecDense(n, dst), mat.NewVecDense(n, x)))
		})
}

func TestBratuTakesADozenGradientsOnAnyGrid(t *testing.T) {
	for _, side := range []int{5, 13, 21, 63, 127} {
		c, inverse := bratu(t, side, 6)
		result := solve(t, c, nil, &tsd.Plane{Preconditioner: inverse})
		t.Log(side, result.GradEvaluations, result.Status)
		assert.LessOrEqual(t, result.GradEvaluations, 20, "side %d", side)
		// The continuous problem's solution peaks at 0.797.
		assert.InDelta(t, 0.797, slices.Max(result.X), 0.3/float64(side*side)+1e-3, "side %d", side)
	}
}

func TestAPreconditionerWorksWithBounds(t *testing.T) {
	for _, side := range []int{13, 63} {
		c, inverse := bratu(t, side, 6)
		c = c.Within(nil, []float64{0.6})
		plain := solve(t, c, nil, &tsd.Plane{GradStopThreshold: 1e-10})
		result := solve(t, c, nil, &tsd.Plane{GradStopThreshold: 1e-10, Preconditioner: inverse})
		t.Log(side, result.GradEvaluations, plain.GradEvaluations)
		requireOptimal(t, c, result.X, 1e-9)
		assert.Equal(t, 0.6, slices.Max(result.X))
		assert.InDeltaSlice(t, plain.X, result.X, 1e-6)
		assert.Less(t, result.GradEvaluations, plain.GradEvaluations)
	}
}

func TestJacobiMakesADiagonalTrivial(t *testing.T) {
	for _, n := range []int{5, 1000} {
		a := problems.LogSpaced(n, 1e8)
		q, err := exactquad.New(mat.NewDiagDense(n, a), mat.NewVecDense(n, a))
		require.NoError(t, err)
		jacobi, err := q.Jacobi()
		require.NoError(t, err)
		c := problems.Case{Problem: q.Problem(), Start: make([]float64, n)}
		result := solve(t, c, nil, &tsd.Plane{Preconditioner: jacobi, GradStopThreshold: 1e-6})
		assert.Equal(t, 2, result.GradEvaluations)
		assert.InDeltaSlice(t, problems.Filled(n, 1), result.X, 1e-12)
	}
}

func TestAnUnfitPreconditionerIsNamed(t *testing.T) {
	times := func(factor float64) exactquad.OperatorFunc {
		return func(dst, x []float64) { floats.ScaleTo(dst, factor, x) }
	}
	for _, n := range []int{4, 600} {
		c := problems.Diagonal(problems.LogSpaced(n, 100))
		for _, unfit := range []struct {
			want    string
			inverse tsd.Preconditioner
		}{
			{"is not positive definite", times(-1)},
			{"is not positive definite", times(0)},
			{"is not positive definite", exactquad.OperatorFunc(func(dst, x []float64) { copy(dst, x); dst[0] = -x[0] })},
			{"gave NaN", times(math.NaN())},
			{"panicked", mat.NewSymBandDense(3, 0, nil)},
		} {
			result, err := optimize.Minimize(c.Problem, c.Start, nil, &tsd.Plane{Preconditioner: unfit.inverse})
			assert.ErrorContains(t, err, "Preconditioner "+unfit.want, "n = %d", n)
			assert.Equal(t, optimize.Failure, result.Status)
			assert.Equal(t, c.Func(result.X), result.F)
		}
		for _, fit := range []tsd.Preconditioner{exactquad.OperatorFunc(nil), times(1e-30), times(1e30)} {
			assert.Less(t, solve(t, c, nil, &tsd.Plane{Preconditioner: fit}).F, 1e-20)
		}
	}
}
