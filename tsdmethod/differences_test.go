package tsd_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

var rosenbrock = functions.ExtendedRosenbrock{}.Func

func valuesOnly(start []float64, f func([]float64) float64) problems.Case {
	return problems.Case{Problem: optimize.Problem{Func: f}, Start: start}
}

func TestHardCasesWithoutGrad(t *testing.T) {
	for _, c := range problems.Hard() {
		result := solve(t, c.WithoutGradient(), nil, &tsd.Plane{})
		assert.Less(t, result.FuncEvaluations, 20000, c.Name)
		assert.Zero(t, result.GradEvaluations)
		for i, want := range c.Minimiser {
			assert.InDelta(t, math.Abs(want), math.Abs(result.X[i]), max(c.Tolerance, 1e-3), c.Name)
		}
	}
}

func TestFailuresWithoutGradDoNotBlameIt(t *testing.T) {
	for _, c := range []struct {
		want  string
		start float64
		f     func(x float64) float64
	}{
		{"unbounded below", 0, func(x float64) float64 { return -x }},
		{"unbounded below", 1, func(x float64) float64 { return -x * x }},
		{"start inside its domain", 1, func(float64) float64 { return math.NaN() }},
		{"either side of x[0]", 0, func(x float64) float64 { return math.Sqrt(-x * x) }},
		{"needs bounds", 3, func(x float64) float64 { return x + math.Pow(x-1, 1.5) }},
	} {
		_, err := optimize.Minimize(optimize.Problem{Func: func(x []float64) float64 { return c.f(x[0]) }}, []float64{c.start}, nil, &tsd.Plane{})
		require.ErrorContains(t, err, c.want)
		assert.NotContains(t, err.Error(), "Grad")
	}
}

func TestDifferencesSuitTheNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, f := range map[string]func(x []float64) float64{
		"float32 value": func(x []float64) float64 { return float64(float32(1 + rosenbrock(x))) },
		"float32 throughout": func(x []float64) float64 {
			a, b := float32(x[0]), float32(x[1])
			return float64((1-a)*(1-a) + 100*(b-a*a)*(b-a*a))
		},
		"random noise": func(x []float64) float64 { return rosenbrock(x) + 1e-8*rng.Float64() },
	} {
		for range 20 {
			start := []float64{4*rng.Float64() - 2, 4*rng.Float64() - 2}
			result, err := optimize.Minimize(optimize.Problem{Func: f}, start, nil, &tsd.Plane{})
			require.NoError(t, err, "%s from %v", name, start)
			assert.Less(t, rosenbrock(result.X), 1e-5, "%s from %v", name, start)
		}
	}
}

func TestTheResultHoldsTheEstimatedGradient(t *testing.T) {
	c := problems.Rosenbrock(1, 0).Within(nil, []float64{0.5, 2})
	result := solve(t, c.WithoutGradient(), nil, &tsd.Plane{})
	assert.InDeltaSlice(t, []float64{-1, 0}, result.Gradient, 1e-5)
}

func TestAFixedVariableCostsNoCall(t *testing.T) {
	free := solve(t, valuesOnly([]float64{-1.2, 1}, rosenbrock), nil, &tsd.Plane{})
	inf := math.Inf(1)
	padded := valuesOnly([]float64{-1.2, 1, 3, 3, 3, 3}, func(x []float64) float64 { return rosenbrock(x[:2]) })
	fixed := solve(t, padded.Within([]float64{-inf, -inf, 3}, []float64{inf, inf, 3}), nil, &tsd.Plane{})
	assert.InEpsilon(t, free.FuncEvaluations, fixed.FuncEvaluations, 0.1)
}

func TestEveryCallCountsAndEveryLimitKeepsTheBestPoint(t *testing.T) {
	cancelled := errors.New("cancelled")
	for _, workers := range []int{0, 3} {
		for limit := 1; limit <= 120; limit++ {
			for _, byStatus := range []bool{false, true} {
				var mutex sync.Mutex
				calls, least := 0, math.Inf(1)
				p := optimize.Problem{Func: func(x []float64) float64 {
					mutex.Lock()
					defer mutex.Unlock()
					calls, least = calls+1, min(least, rosenbrock(x))
					return rosenbrock(x)
				}}
				settings, asked := &optimize.Settings{Concurrent: workers, FuncEvaluations: limit}, 0
				if byStatus {
					settings.FuncEvaluations = 0
					p.Status = func() (optimize.Status, error) {
						if asked++; asked > limit {
							return optimize.Failure, cancelled
						}
						return optimize.NotTerminated, nil
					}
				}
				result, err := optimize.Minimize(p, []float64{-1.2, 1, -1.2, 1, 2}, settings, &tsd.Plane{})
				require.Equal(t, byStatus, errors.Is(err, cancelled), err)
				require.Equal(t, calls, result.FuncEvaluations)
				require.Less(t, calls, limit+max(1, 2*workers)+1)
				require.Equal(t, rosenbrock(result.X), result.F)
				require.InEpsilon(t, least, result.F, 1e-4, "a difference's own points are that near")
			}
		}
	}
}

func TestWorkersChangeNoBitAndNeedAsking(t *testing.T) {
	var inside, most atomic.Int64
	c := valuesOnly(problems.Filled(16, -0.5), func(x []float64) float64 {
		defer inside.Add(-1)
		if now := inside.Add(1); now > most.Load() {
			most.Store(now)
		}
		if most.Load() == 1 && x[0] < 0 {
			time.Sleep(20 * time.Microsecond) // Time for another call to overlap.
		}
		return rosenbrock(x)
	}).Within(nil, []float64{0.8})
	alone := solve(t, c, nil, &tsd.Plane{})
	assert.EqualValues(t, 1, most.Load())
	for _, workers := range []int{2, 5, 100} {
		together := solve(t, c, &optimize.Settings{Concurrent: workers}, &tsd.Plane{})
		assert.Equal(t, alone.Location, together.Location)
		assert.Equal(t, alone.FuncEvaluations, together.FuncEvaluations)
	}
	assert.Greater(t, most.Load(), int64(1))
}

func TestIterationsWithoutGradAllocateNothing(t *testing.T) {
	for _, n := range []int{30, 300} {
		allocations := func(iterations int) float64 {
			return testing.AllocsPerRun(1, func() {
				result, _ := optimize.Minimize(optimize.Problem{Func: rosenbrock}, problems.Filled(n, -0.5),
					&optimize.Settings{MajorIterations: iterations}, &tsd.Plane{})
				require.Equal(t, optimize.IterationLimit, result.Status)
			})
		}
		assert.Less(t, allocations(70)-allocations(10), 20.0, "n = %d", n)
	}
}

// BenchmarkWorkers reports the speed of two workers over one, for 16 variables
// and a Func that computes for 1 ms.
func BenchmarkWorkers(b *testing.B) {
	p := optimize.Problem{Func: func(x []float64) float64 {
		for began := time.Now(); ; {
			if f := rosenbrock(x); time.Since(began) >= time.Millisecond {
				return f
			}
		}
	}}
	var spent [2]time.Duration
	for b.Loop() {
		for k := range spent {
			result, err := optimize.Minimize(p, problems.Filled(16, -0.5), &optimize.Settings{Concurrent: k + 1}, &tsd.Plane{})
			require.NoError(b, err)
			spent[k] += result.Runtime
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(spent[0])/float64(spent[1]), "speed-up")
}
