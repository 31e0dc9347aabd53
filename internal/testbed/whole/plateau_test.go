package whole_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func TestPlaneLeavesAPlateau(t *testing.T) {
	decay := func(t complex128, x []complex128) complex128 { return x[0] * cmplx.Exp(-x[1]*t) }
	for name, c := range map[string]struct {
		model        curve
		times, truth []float64
	}{
		"a rate far too high":      {decay, span(25, 0, 4e3), []float64{200, 1e-3}},
		"a model that is all zero": {decay, span(25, 2e4, 4e5), []float64{3, 1e-5}},
		"data far below the start": {decay, span(25, 0, 4), []float64{1e-12, 0.3}},
	} {
		t.Run(name, func(t *testing.T) {
			fit := curveFit(name, c.model, c.times, c.truth, []float64{1, 1}, c.truth[0]/100)
			for _, posed := range []problems.Case{fit, fit.WithoutGradient()} {
				assert.InEpsilonSlice(t, c.truth, planeResult(t, posed).X, 0.05)
			}
		})
	}
}

// Only a·b matters at first.
func TestPlaneLeavesThePlateauOfARateFarTooLow(t *testing.T) {
	saturation := func(t complex128, x []complex128) complex128 { return x[0] * cmplx.Tanh(x[1]*t) }
	right := 0
	for k := 1.0; k <= 20; k++ {
		truth := []float64{1e-5, k * 1e4}
		c := curveFit("saturation", saturation, span(25, 0.1/truth[1], 3/truth[1]), truth, []float64{1, 1}, 1e-7)
		if planeResult(t, c.WithoutGradient()).F <= c.Func(truth) {
			right++
		}
	}
	assert.GreaterOrEqual(t, right, 18)
}

// Far out in its degrees of freedom, Student's likelihood is level, and then all rounding error.
func TestNoiseFarAlongAPlateauIsNoDecrease(t *testing.T) {
	lgamma := func(x float64) float64 { v, _ := math.Lgamma(x); return v }
	for seed := range uint64(10) {
		source := distuv.StudentsT{Sigma: 1, Nu: 10, Src: rand.NewPCG(seed, 0)}
		sample := make([]float64, 300)
		for i := range sample {
			sample[i] = source.Rand()
		}
		f := func(x []float64) (sum float64) {
			for _, y := range sample {
				sum += 100 + lgamma(x[0]/2) - lgamma((x[0]+1)/2) + math.Log(x[0])/2 + (x[0]+1)/2*math.Log1p(y*y/x[0])
			}
			return sum
		}
		result, err := optimize.Minimize(optimize.Problem{Func: f}, []float64{5}, nil, &tsd.Plane{})
		require.NoError(t, err)
		assert.Less(t, result.X[0], 1e4, "seed %d", seed)
	}

	// It is 1 + x[0]², plus a noise that sets in where x[1] is huge.
	noisyFarOut := func(x []float64) float64 {
		return 1 + x[0]*x[0] + math.Pow(max(0, x[1]/1e6-1), 2)*1e-6*math.Sin(1e3*x[1])
	}
	result, err := optimize.Minimize(optimize.Problem{Func: noisyFarOut}, []float64{1, 1e-3}, nil, &tsd.Plane{})
	require.NoError(t, err)
	assert.InDelta(t, 1, result.F, 1e-6)
}

// The first gradient is then all truncation error, and points uphill.
func TestFDGradientOfTinyVariablesIsRoughAndNotWrong(t *testing.T) {
	c := curveFit("line", line, span(11, 0, 1e4), []float64{1e-9, 1e-13}, []float64{0, 0}, 0)
	c.Grad = func(g, x []float64) { fd.Gradient(g, c.Func, x, nil) }
	assert.InEpsilonSlice(t, []float64{1e-9, 1e-13}, planeResult(t, c).X, 1e-4)
}

// A gamma likelihood falls without bound once its shape is negative.
func TestALogarithmThatEndsInUnderflowIsUnbounded(t *testing.T) {
	f := func(x []float64) float64 {
		logGamma, _ := math.Lgamma(x[0])
		return logGamma - x[0]*math.Log(x[1]) - 12*(x[0]-1) + 3e5*x[1]
	}
	_, err := optimize.Minimize(optimize.Problem{Func: f}, []float64{-0.5, 1e-5}, nil, &tsd.Plane{})
	assert.ErrorContains(t, err, "unbounded below")
}

func TestAGradientThatIsOutOnlyFarBelowTheFallIsNotBlamed(t *testing.T) {
	c := define("biased", []float64{1, 1}, func(x []float64) (float64, []float64) {
		return x[0] * x[0], []float64{2*x[0] - 1e-8, 0}
	})
	assert.InDelta(t, 0, planeResult(t, c).X[0], 1e-8)
}

// Each of these differences is lost in the rounding of f.
func TestFDGradientOfManyHugeVariablesGivesNoFalseMinimum(t *testing.T) {
	for _, n := range []int{50, 300} {
		f := func(x []float64) (sum float64) {
			for i, v := range x {
				sum += square(v - 1e12*float64(i+1))
			}
			return sum
		}
		p := optimize.Problem{Func: f, Grad: func(g, x []float64) { fd.Gradient(g, f, x, nil) }}
		result, err := optimize.Minimize(p, make([]float64, n), nil, &tsd.Plane{})
		assert.True(t, err != nil || result.F < 1e12, "n = %d: f = %g", n, result.F)
	}
}
