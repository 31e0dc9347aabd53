package optimality_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/testbed/direct"
	"github.com/tsd/tsd/internal/testbed/problems"
)

func check(c problems.Case, x ...float64) optimality.Finding {
	o, p, _ := direct.At(c, x...)
	return optimality.New(o).Check(p, 0)
}

// bowl is 1 + ‖x‖² − dip·(Σx)²/n + ‖x‖⁴, a saddle at zero if dip > 1. No axis shows it.
func bowl(n int, dip float64) problems.Case {
	return problems.Define("bowl", make([]float64, n), func(g, x []float64) float64 {
		square, sum := floats.Dot(x, x), floats.Sum(x)
		for i := range g {
			g[i] = 2*x[i] - 2*dip*sum/float64(n) + 4*square*x[i]
		}
		return 1 + square - dip*sum*sum/float64(n) + square*square
	})
}

func TestAMinimumIsToldFromASaddle(t *testing.T) {
	for _, n := range []int{2, 10, 50, 300} {
		for _, dip := range []float64{0.9, 1.1} {
			for _, c := range []problems.Case{bowl(n, dip), bowl(n, dip).WithoutGradient()} {
				found := check(c, c.Start...)
				require.Nil(t, found.Fault)
				assert.Equal(t, dip > 1, found.Lower != nil, "n = %d", n)
			}
		}
	}
}

func TestTheModelInvertsAnIllConditionedHessian(t *testing.T) {
	q := problems.RandomQuadratic(1, 5, 1e6)
	answer := q.Solution.RawVector().Data
	found := check(problems.Case{Problem: q.Problem(), Start: make([]float64, 5)}, answer...)
	require.Nil(t, found.Lower)
	inverse := mat.NewSymDense(5, nil)
	for k, d := range found.Model.Directions {
		inverse.SymRankOne(inverse, 1/found.Model.Curvatures[k], mat.NewVecDense(5, d))
	}
	var want mat.Dense
	require.NoError(t, want.Inverse(q.A))
	assert.InEpsilon(t, want.Trace(), inverse.Trace(), 0.01)
}

func TestFaultsAreNamedWithFewVariablesAndMany(t *testing.T) {
	for _, n := range []int{3, 300} {
		right := bowl(n, 0)
		flipped := right
		flipped.Grad = func(g, x []float64) { right.Grad(g, x); floats.Scale(-1, g) }
		flipped.Start = problems.Filled(n, 0.1)
		assert.Equal(t, optimality.WrongGradient, check(flipped, flipped.Start...).Fault.Kind, n)

		cutOff := right.Walled(math.NaN(), func(x []float64) bool { return floats.Sum(x) < float64(n) })
		cutOff.Start = problems.Filled(n, 2)
		assert.Equal(t, optimality.EdgeOfDomain, check(cutOff, problems.Filled(n, 1)...).Fault.Kind, n)
	}
}

func TestADecreaseIsFoundAlongAKink(t *testing.T) {
	c := problems.Define("crease", []float64{3, 1}, func(g, x []float64) float64 {
		if side := math.Copysign(10, x[0]-x[1]); g != nil {
			g[0], g[1] = side+2*x[0], -side
		}
		return 10*math.Abs(x[0]-x[1]) + x[0]*x[0]
	})
	assert.NotNil(t, check(c, 1, 1).Lower)
	assert.Nil(t, check(c, 0, 0).Fault)
	assert.Nil(t, check(c, 0, 0).Lower)
}
