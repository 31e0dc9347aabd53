package large

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/testbed/problems"
)

func TestAppliedDerivativesMatchDifferences(t *testing.T) {
	isotonic, _ := Isotonic(9)
	for _, c := range []Case{PredictiveControl(5, 1, 0), SwingUp(6), isotonic, ConvexRegression(5), MinimumCostFlow(3)} {
		x := problems.Normal(rand.New(rand.NewPCG(1, 2)), len(c.Start))
		assert.InDeltaSlice(t, fd.Gradient(nil, c.Func, x, &fd.Settings{Formula: fd.Central}), problems.Gradient(c.Problem, x), 1e-6, c.Name)
		for _, block := range c.Blocks {
			want, got := mat.NewDense(block.Size, len(x), nil), mat.NewDense(block.Size, len(x), nil)
			fd.Jacobian(want, block.Values, x, &fd.JacobianSettings{Formula: fd.Central})
			block.Jacobian(func(i, k int, v float64) { got.Set(i, k, got.At(i, k)+v) }, x)
			assert.True(t, mat.EqualApprox(want, got, 1e-7), c.Name)
		}
	}
}

func TestAShiftedControlIsFeasible(t *testing.T) {
	start, position, velocity := ShiftControl([]float64{1, -0.5, -0.5, 0.5, -0.25, 0.25, 0.25, -0.125, 0.125})
	violation, _ := PredictiveControl(3, position, velocity).Violation(start)
	assert.Zero(t, violation)
	assert.Equal(t, []float64{0.5, -0.25, 0.25, 0.25, -0.125, 0.125, 0.125, -0.125, 0}, start)
}

// The multiplier of each inequality is minus the sum of the gradient up to it.
func TestTheIsotonicAnswerIsOptimal(t *testing.T) {
	c, x := Isotonic(300)
	assert.IsNonDecreasing(t, x)
	sums := floats.CumSum(make([]float64, len(x)), problems.Gradient(c.Problem, x))
	for i, sum := range sums {
		assert.Less(t, sum, 1e-10)
		if i == len(x)-1 || x[i] < x[i+1] {
			assert.InDelta(t, 0, sum, 1e-10)
		}
	}
}

func TestTheBalancesOfAFlowAddUpToZero(t *testing.T) {
	c := MinimumCostFlow(4)
	sum, supply := make([]float64, len(c.Start)), 0.0
	for _, row := range c.Linear {
		supply += row.Lower
		for k, a := range row.Terms {
			sum[k] += a
		}
	}
	assert.Zero(t, supply)
	assert.Zero(t, floats.Norm(sum, 1))
}
