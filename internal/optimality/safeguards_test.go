package optimality_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/testbed/direct"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// large is too many variables for the check to take the whole Hessian.
const large = 300

// sumOf returns the case Σ term(i, x[i]). A term gives its value and slope.
func sumOf(start []float64, term func(i int, v float64) (value, slope float64)) problems.Case {
	return problems.Define("sum", start, func(g, x []float64) (f float64) {
		for i, v := range x {
			value, slope := term(i, v)
			f += value
			if g != nil {
				g[i] = slope
			}
		}
		return f
	})
}

func requireFault(t *testing.T, want optimality.FaultKind, found optimality.Finding) {
	t.Helper()
	require.NotNil(t, found.Fault)
	require.Equal(t, want, found.Fault.Kind)
}

// f falls along (1, 1, …), which keeps to all the kinks at once.
func TestAJumpInTheGradientOfManyVariablesIsAKink(t *testing.T) {
	c := problems.Define("total variation", problems.Filled(large, 3), func(g, x []float64) float64 {
		f := floats.Dot(x, x)
		if g != nil {
			floats.ScaleTo(g, 2, x)
		}
		for i := 1; i < large; i++ {
			side := math.Copysign(100, x[i]-x[i-1])
			f += side * (x[i] - x[i-1])
			if g != nil {
				g[i], g[i-1] = g[i]+side, g[i-1]-side
			}
		}
		return f
	})
	requireFault(t, optimality.Kink, check(c, problems.Filled(large, 1)...))
}

func TestNoiseInManyVariablesIsNotBlamedOnTheGradient(t *testing.T) {
	exact, noisy, rng := bowl(large, 0), bowl(large, 0), rand.New(rand.NewPCG(1, 1))
	noisy.Func = func(x []float64) float64 { return exact.Func(x) + 1e-6*rng.NormFloat64() }
	o, p, _ := direct.At(noisy, problems.Filled(large, 1e-6)...)
	assert.Nil(t, optimality.New(o).Check(p, 1e-6).Fault)
}

// Every other variable is at its edge, and each of the rest is 0.2 from its best value.
func TestStepsOfManyVariablesKeepTheirSignsAtAnEdge(t *testing.T) {
	c := sumOf(problems.Filled(large, 1), func(i int, v float64) (float64, float64) {
		d := v - float64(i%2*2-1)
		return d * d, 2 * d
	}).Walled(math.Inf(1), func(x []float64) bool { return floats.Min(x) < 0 })
	x := make([]float64, large)
	for i := range x {
		x[i] = 1.2*float64(i%2) + 1e-14
	}
	found := check(c, x...)
	require.NotNil(t, found.Lower)
	assert.InDelta(t, large/2, found.Lower.F, 0.2)
}

func TestAnObliqueEdgeIsNotTakenForBounds(t *testing.T) {
	c := sumOf([]float64{3, 1}, func(_ int, v float64) (float64, float64) { return v * v, 2 * v }).
		Walled(math.Inf(1), func(x []float64) bool { return x[0]+x[1] < 2 })
	requireFault(t, optimality.EdgeOfDomain, check(c, 1.5, 0.5))
}

func TestAnEdgeAtZeroIsFoundWithoutBisection(t *testing.T) {
	c := sumOf([]float64{1}, func(_ int, v float64) (float64, float64) { return 1 + v, 1 }).
		Walled(math.Inf(1), func(x []float64) bool { return x[0] < 0 })
	o, p, source := direct.At(c, 0)
	found := optimality.New(o).Check(p, 0)
	assert.Equal(t, []float64{0}, found.Box.Lower)
	assert.Less(t, source.Values, 30)
}

func TestVariablesJustShortOfActiveBoundsMoveOntoThem(t *testing.T) {
	c := sumOf(problems.Filled(3, 1), func(_ int, v float64) (float64, float64) { return v, 1 }).NonNegative()
	found := check(c, problems.Filled(3, 1e-9)...)
	require.NotNil(t, found.Lower)
	assert.Zero(t, found.Lower.F)
}

func TestALowerPointBacksOffFromAGradientThatIsNotFinite(t *testing.T) {
	for _, gap := range []float64{1e-7, 0.2} {
		found := check(sumOf([]float64{3}, func(_ int, v float64) (float64, float64) {
			if math.Abs(v-1) < gap {
				return (v - 1) * (v - 1), math.NaN()
			}
			return (v - 1) * (v - 1), 2 * (v - 1)
		}), 2)
		require.NotNil(t, found.Lower)
		assert.InDelta(t, 1, found.Lower.X[0], 20*gap)
	}
}

// The Hessian of (abc − 1)² is zero at the origin, and f is level along every axis.
func TestASaddleOfThirdOrderIsLeft(t *testing.T) {
	c := problems.Analytic("product", make([]float64, 3), func(x []complex128) complex128 {
		r := x[0]*x[1]*x[2] - 1
		return r * r
	})
	assert.NotNil(t, check(c, 0, 0, 0).Lower)
}

func TestASaddleIsLeftTowardsPositiveValues(t *testing.T) {
	for n := 1; n <= 4; n++ {
		c := bowl(n, 2)
		assert.Positive(t, floats.Sum(check(c, c.Start...).Lower.X), "n = %d", n)
	}
}

func TestTheSearchFromASaddleStopsBeforeAPlateau(t *testing.T) {
	c := sumOf([]float64{0}, func(_ int, v float64) (float64, float64) { return math.Exp(-v * v), -2 * v * math.Exp(-v*v) })
	assert.NotZero(t, check(c, 0).Lower.Gradient[0])
}

func TestAPlateauIsLeftByAllItsLevelVariablesAtOnce(t *testing.T) {
	c := problems.Define("distant well", []float64{100, 100}, func(g, x []float64) float64 {
		depth := math.Exp(-floats.Dot(x, x))
		if g != nil {
			floats.ScaleTo(g, 2*depth, x)
		}
		return 2 - depth
	})
	found := check(c, 100, 100)
	require.NotNil(t, found.Lower)
	assert.True(t, found.Far)
}
