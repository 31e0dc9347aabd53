package large_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/testbed/large"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// shifted returns the table's second point, x1.
func shifted(c large.Case) []float64 {
	x := c.Clamped(c.Start)
	for i := range x {
		x[i] += 0.1 * math.Sin(float64(i+1))
	}
	return c.Clamped(x)
}

func TestProblemsMatchCUTEst(t *testing.T) {
	for _, c := range large.CUTEst() {
		t.Run(c.Name, func(t *testing.T) {
			m := len(c.Linear)
			for _, block := range c.Blocks {
				m += block.Size
			}
			assert.EqualValues(t, large.Reference(c.Name, "n"), len(c.Start), "n")
			assert.EqualValues(t, large.Reference(c.Name, "m"), m, "m")
			for place, x := range map[string][]float64{"x0": c.Clamped(c.Start), "x1": shifted(c)} {
				violation, _ := c.Violation(x)
				for column, got := range map[string]float64{"f_": c.Func(x), "violation_": violation} {
					want := large.Reference(c.Name, column+place)
					assert.InDelta(t, want, got, 1e-9*max(1, math.Abs(want)), column+place)
				}
			}
		})
	}
}

// A wrong entry shows along almost every direction, so a random one stands for all the variables.
func TestDerivativesMatchDifferences(t *testing.T) {
	const step, tolerance = 1e-5, 1e-6
	for _, c := range large.CUTEst() {
		t.Run(c.Name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			x, direction := shifted(c), make([]float64, len(c.Start))
			for k := range x {
				x[k] += 0.01 * rng.Float64() // off the bounds, where terms vanish
				direction[k] = rng.NormFloat64()
			}
			ahead := floats.AddScaledTo(make([]float64, len(x)), x, step, direction)
			behind := floats.AddScaledTo(make([]float64, len(x)), x, -step, direction)
			check := func(slope, after, before float64, what string, row int) {
				rounding := 1e-14 * math.Abs(after) / step
				require.InDelta(t, (after-before)/(2*step), slope, tolerance*(0.01+math.Abs(slope))+rounding, "%s %d", what, row)
			}

			check(floats.Dot(problems.Gradient(c.Problem, x), direction), c.Func(ahead), c.Func(behind), "objective", 0)
			for _, block := range c.Blocks {
				slopes, after, before := make([]float64, block.Size), make([]float64, block.Size), make([]float64, block.Size)
				block.Jacobian(func(i, k int, v float64) { slopes[i] += v * direction[k] }, x)
				block.Values(after, ahead)
				block.Values(before, behind)
				for i, slope := range slopes {
					check(slope, after[i], before[i], "row", i)
				}
			}
		})
	}
}
