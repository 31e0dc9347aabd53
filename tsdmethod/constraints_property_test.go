package tsd_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/testbed/hock"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// convexProblem is built round its answer: f's slope there balances some of the constraints.
func convexProblem(rng *rand.Rand, n, m int) (c hock.Case) {
	normal := func() []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		return v
	}
	answer := normal()
	// bowl is slope·d + bend·Σ(√(1 + d²) − 1 + d²), for d = x − answer.
	bowl := func(slope []float64, bend float64) problems.Case {
		return problems.Define("bowl", nil, func(g, x []float64) (f float64) {
			for i, v := range x {
				d := v - answer[i]
				if f += slope[i]*d + bend*(math.Hypot(1, d)-1+d*d); g != nil {
					g[i] = slope[i] + bend*(d/math.Hypot(1, d)+2*d)
				}
			}
			return f
		})
	}
	pull, inward := make([]float64, n), normal()
	for k := range m {
		slope, bend := normal(), float64(rng.IntN(2))*rng.Float64()
		row := hock.Row{IsLinear: bend == 0, Lower: math.Inf(-1)}
		// Every constraint lets the answer move inward, so there is an interior.
		floats.AddScaled(slope, -floats.Dot(slope, inward)/squaredNorm(inward), inward)
		switch {
		case k >= n || rng.IntN(3) == 0:
			row.Upper = rng.Float64()
		case row.IsLinear && k < n-1 && rng.IntN(2) == 0:
			row.Lower = 0
		default:
			floats.AddScaled(slope, -1/floats.Norm(inward, 2), inward)
		}
		if row.Upper == 0 {
			floats.AddScaled(pull, -rng.Float64(), slope)
		}
		row.Case = bowl(slope, bend)
		c.Rows = append(c.Rows, row)
	}
	c.Case = bowl(pull, rng.Float64())
	c.Start = [][]float64{make([]float64, n), problems.Filled(n, 1), normal()}[rng.IntN(3)]
	return c
}

func TestConvexProblemsAreSolvedInAnyUnits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		c := convexProblem(rng, rapid.IntRange(2, 8).Draw(t, "variables"), rapid.IntRange(1, 10).Draw(t, "constraints"))
		if rapid.Bool().Draw(t, "in other units") {
			c = c.InOtherUnits(rng)
		}
		if rapid.Bool().Draw(t, "no gradients") {
			c.Grad = nil
		}
		result, err := optimize.Minimize(c.Problem, c.Start, nil, c.Plane(c.Grad != nil))
		require.NoError(t, err)
		require.True(t, c.SolvedAt(result.X), "%v at f = %g", result.Status, result.F)
	})
}

// At the answer f is zero, and √(1 + d²) − 1 rises in steps of the rounding.
func TestRoundingIsNoKink(t *testing.T) {
	for _, seed := range []uint64{4509, 6313} {
		rng := rand.New(rand.NewPCG(seed, 1))
		c := convexProblem(rng, 2+rng.IntN(7), rng.IntN(11))
		result, err := optimize.Minimize(c.WithoutGradient().Problem, c.Start, nil, c.Plane(false))
		require.NoError(t, err)
		require.True(t, c.SolvedAt(result.X))
	}
}
