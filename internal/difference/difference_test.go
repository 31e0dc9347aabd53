package difference_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/box"
	"github.com/tsd/tsd/internal/difference"
	"github.com/tsd/tsd/internal/testbed/problems"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

type function func(x []float64) float64

func (f function) Value(p *optimize.Location) bool {
	p.F = f(p.X)
	return true
}

func (f function) Shifted(x []float64, shifts []difference.Shift) bool {
	for k, s := range shifts {
		shifted := slices.Clone(x)
		shifted[s.Index] = s.To
		shifts[k].F = f(shifted)
	}
	return true
}

// estimate returns the cheap and the sharp gradient at c's start, and the noise.
func estimate(t require.TestingT, c problems.Case) (cheap, sharp []float64, noise float64) {
	bounds, err := box.New(c.Lower, c.Upper, len(c.Start))
	require.NoError(t, err)
	confined, strays := c.Confined()
	e := difference.New(function(confined.Func), bounds, c.Start)
	p := &optimize.Location{X: c.Start, F: c.Func(c.Start), Gradient: make([]float64, len(c.Start))}
	require.True(t, e.Gradient(p))
	cheap = slices.Clone(p.Gradient)
	require.True(t, e.Sharpen(p))
	require.True(t, e.Gradient(p))
	require.Zero(t, strays())
	return cheap, p.Gradient, e.Noise()
}

func TestEstimatesMatchTheGradientInAnyUnitsAndAtBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, rng := rapid.SampledFrom([]int{1, 3, 130}).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		c := problems.Define("exponentials", nil, func(g, x []float64) (f float64) {
			for i, v := range x {
				if f += math.Exp(v); g != nil {
					g[i] = math.Exp(v)
				}
			}
			return f
		})
		for range n {
			x, room := 0.5+rng.Float64(), [][2]float64{{0, 1}, {1, 0}, {1, 1}, {1e-9, 1}}[rng.IntN(4)]
			c.Start, c.Lower, c.Upper = append(c.Start, x), append(c.Lower, x-room[0]), append(c.Upper, x+room[1])
		}
		c = c.InUnits(problems.RandomUnits(rng, n))
		cheap, sharp, _ := estimate(t, c)
		require.InEpsilonSlice(t, problems.Gradient(c.Problem, c.Start), cheap, 1e-5)
		require.InEpsilonSlice(t, problems.Gradient(c.Problem, c.Start), sharp, 1e-7)
	})
}

func TestTheFiniteSideIsUsed(t *testing.T) {
	for _, beyond := range []float64{math.NaN(), math.Inf(1)} {
		for _, side := range []float64{-1, 1} {
			cheap, sharp, _ := estimate(t, problems.Define("half", []float64{2}, func(_, x []float64) float64 {
				if side*(x[0]-2) > 0 {
					return beyond
				}
				return x[0] * x[0] * x[0]
			}))
			assert.InDelta(t, 12, cheap[0], 1e-5)
			assert.InDelta(t, 12, sharp[0], 1e-7)
		}
	}
}

func TestStepsSuitTheMeasuredNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range []float64{1e-12, 1e-9, 1e-6} {
		_, sharp, noise := estimate(t, problems.Define("noisy", []float64{1}, func(_, x []float64) float64 {
			return math.Exp(x[0]) + size*rng.NormFloat64()
		}))
		assert.InDelta(t, math.Log10(size), math.Log10(noise), 0.6)
		assert.InDelta(t, math.E, sharp[0], 20*math.Pow(size, 2.0/3))
	}
}
