package tsd_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// toThreshold runs Plane to a projected gradient of 1e-6, or for 3,000 gradients.
func toThreshold(t require.TestingT, c problems.Case, lowMemory bool) *optimize.Result {
	confined, strays := c.Confined()
	result, err := optimize.Minimize(confined, c.Start, &optimize.Settings{Converger: optimize.NeverTerminate{}, GradEvaluations: 3000},
		&tsd.Plane{GradStopThreshold: 1e-6, LowMemory: lowMemory, Bounds: &tsd.Bounds{Lower: c.Lower, Upper: c.Upper}})
	require.NoError(t, err)
	require.Zero(t, strays())
	return result
}

func TestEachKindOfSparseHessianIsFound(t *testing.T) {
	for _, c := range []problems.Case{
		problems.Spline(1000, 1e6), problems.Springs(1, 100, 100), problems.Springs(3, 60, 60), problems.Springs(1, 120, 120).Shuffled(),
		problems.Springs(1, 100, 100).Within(nil, []float64{10}), cutest.Named("BDQRTIC"),
		cutest.Named("BIGGSB1"), // Nearly all of it starts on a bound with no slope.
	} {
		found, plain := toThreshold(t, c, false), toThreshold(t, c, true)
		assert.Equal(t, optimize.GradientThreshold, found.Status, c.Name)
		assert.Less(t, c.GradientNorm(found.X), 1e-6, c.Name)
		assert.Less(t, found.GradEvaluations, plain.GradEvaluations/2, c.Name)
	}
}

// linkedChain is a quadratic of springs along a chain, and between a tenth as many random pairs.
func linkedChain(n int) problems.Case {
	rng := rand.New(rand.NewPCG(1, 1))
	var springs [][2]int
	for i := 1; i < n; i++ {
		springs = append(springs, [2]int{i - 1, i})
	}
	for range n / 10 {
		springs = append(springs, [2]int{rng.IntN(n), rng.IntN(n)})
	}
	const anchor = 1e-4
	loads := problems.Normal(rng, n)
	evaluate := func(g, x []float64) (f float64) {
		for i, v := range x {
			f, g[i] = f+anchor*v*v/2-loads[i]*v, anchor*v-loads[i]
		}
		for _, ends := range springs {
			stretch := x[ends[0]] - x[ends[1]]
			f += stretch * stretch / 2
			g[ends[0]] += stretch
			g[ends[1]] -= stretch
		}
		return f
	}
	return problems.Case{Name: "a chain with random links", Start: make([]float64, n), Problem: optimize.Problem{
		Func: func(x []float64) float64 { return evaluate(make([]float64, n), x) },
		Grad: func(g, x []float64) { evaluate(g, x) },
	}}
}

func TestRandomLinksAreNotTakenForABand(t *testing.T) {
	c := linkedChain(5000)
	found, plain := toThreshold(t, c, false), toThreshold(t, c, true)
	assert.Less(t, c.GradientNorm(found.X), 1e-6)
	assert.Less(t, found.GradEvaluations, plain.GradEvaluations*2/3)
}

func TestADenseHessianCostsAFewGradientsAndAnEasyRunNone(t *testing.T) {
	dense := problems.Case{Problem: problems.RandomQuadratic(1, 300, 1e3).Problem(), Start: make([]float64, 300)}
	assert.InDelta(t, toThreshold(t, dense, true).GradEvaluations, toThreshold(t, dense, false).GradEvaluations, 10)

	easy := problems.Spline(1000, 0.1)
	assert.Equal(t, toThreshold(t, easy, true).Location, toThreshold(t, easy, false).Location)
}

func TestAFactorHasTheSameBitsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	c := problems.Springs(1, 200, 200)
	alone := toThreshold(t, c, false)
	runtime.GOMAXPROCS(3)
	assert.Equal(t, alone.Location, toThreshold(t, c, false).Location)
	assert.Less(t, alone.GradEvaluations, 100)
}

// BenchmarkGrids reports the gradients, and the time for each node, of a nonlinear energy.
func BenchmarkGrids(b *testing.B) {
	for _, side := range []int{316, 562, 1000} {
		b.Run(fmt.Sprint(side), func(b *testing.B) {
			for b.Loop() {
				result := toThreshold(b, problems.Springs(1, side, side), false)
				b.ReportMetric(float64(result.GradEvaluations), "gradients")
				b.ReportMetric(float64(result.Runtime)/float64(time.Microsecond)/float64(side*side), "µs/node")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
