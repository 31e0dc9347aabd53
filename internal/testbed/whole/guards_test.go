package whole_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/internal/testbed/contract"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// springs is scale·Σ(x[i] − x[i−1])², with both ends tied to 1, from zeros.
func springs(n int, scale float64) problems.Case {
	return define("springs", make([]float64, n), func(x []float64) (f float64, g []float64) {
		g = make([]float64, n+2)
		at := func(i int) float64 {
			if i == 0 || i > n {
				return 1
			}
			return x[i-1]
		}
		for i := range n + 1 {
			d := at(i+1) - at(i)
			f, g[i], g[i+1] = f+scale*d*d, g[i]-2*scale*d, g[i+1]+2*scale*d
		}
		return f, g[1 : n+1]
	})
}

func TestATinyWarmStart(t *testing.T) {
	requireAnswer(t, define("quartic", []float64{1e-25, 5}, func(x []float64) (float64, []float64) {
		a, b := x[0]-1, x[1]-2
		return a*a*a*a + b*b*b*b, []float64{4 * a * a * a, 4 * b * b * b}
	}), []float64{1, 2}, 0.01)
}

// Minimize looks at Runtime only when it is shown an iteration.
func TestRuntimeIsHeardWhilePlaneHelps(t *testing.T) {
	for _, m := range []optimize.Method{&tsd.Method{GradStopThreshold: nan}, &bbq.Method{GradStopThreshold: nan}} {
		var seen silence
		settings := contract.NeverConverge()
		settings.GradEvaluations, settings.Recorder = 1500, &seen
		_, err := contract.Minimize(t, springs(2000, 1e-16), settings, m)
		require.NoError(t, err)
		assert.Less(t, seen.longest, 300, "%T", m)
	}
}

// silence finds the most gradients that pass without an iteration.
type silence struct{ last, longest int }

func (*silence) Init() error { return nil }

func (s *silence) Record(_ *optimize.Location, op optimize.Operation, stats *optimize.Stats) error {
	s.longest = max(s.longest, stats.GradEvaluations-s.last)
	if op == optimize.MajorIteration {
		s.last = stats.GradEvaluations
	}
	return nil
}

func TestALimitKeepsWhatPlaneFoundWhileHelping(t *testing.T) {
	c := springs(2000, 1e-16)
	for _, build := range []func(unaided bool) optimize.Method{
		func(unaided bool) optimize.Method { return &tsd.Method{GradStopThreshold: nan, Unaided: unaided} },
		func(unaided bool) optimize.Method { return &bbq.Method{GradStopThreshold: nan, Unaided: unaided} },
	} {
		settings := contract.NeverConverge()
		settings.GradEvaluations = 800
		aided, err := contract.Minimize(t, c, settings, build(false))
		require.NoError(t, err)
		alone, err := contract.Minimize(t, c, settings, build(true))
		require.NoError(t, err)
		assert.Equal(t, optimize.GradientEvaluationLimit, aided.Status)
		assert.Less(t, aided.F, 0.8*alone.F)
	}
}

// Forward differences of x² vanish half a step from its minimum.
func TestConvergenceIsNotDecidedByForwardDifferences(t *testing.T) {
	c := contract.ScalarCase(1e4-1e4*0x1p-27, func(x float64) float64 { return 1e4 * square(x-1e4) }, func(x float64) float64 { return 2e4 * (x - 1e4) })
	result, err := optimize.Minimize(c.WithoutGradient().Problem, c.Start, nil, &tsd.Plane{GradStopThreshold: 1e-2})
	require.NoError(t, err)
	assert.Less(t, c.GradientNorm(result.X), 1e-2)
}

// On the floor of the valley, no one variable can gain more than the noise.
func TestAValleyThatNoiseHides(t *testing.T) {
	valley := func(x []float64) float64 { return 1e6*square(x[0]-x[1]) + square(x[0]+x[1]-4)/10 }
	solved := 0
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		p := optimize.Problem{Func: func(x []float64) float64 { return valley(x) + 1e-6*rng.Float64() }}
		if result, err := optimize.Minimize(p, []float64{1, 1}, nil, &tsd.Plane{}); err == nil && valley(result.X) < 1e-3 {
			solved++
		}
	}
	assert.GreaterOrEqual(t, solved, 18)
}

// With a few stiff variables, Plane's slides grow long and it evaluates where they end.
func TestASlideNeverEndsOutsideTheBox(t *testing.T) {
	for seed := range uint64(40) {
		const n = 210
		rng := rand.New(rand.NewPCG(seed, 0))
		curvatures, answer := make([]float64, n), problems.Normal(rng, n)
		for i := range curvatures {
			curvatures[i] = math.Pow(1e3, -float64(i%4))
		}
		c := define("clusters", make([]float64, n), func(x []float64) (f float64, g []float64) {
			for i, v := range x {
				f, g = f+curvatures[i]*square(v-answer[i]), append(g, 2*curvatures[i]*(v-answer[i]))
			}
			return f, g
		}).Within([]float64{-1}, []float64{1})
		result, err := users[0].run(t, c)
		contract.RequireSuccess(t, result, err)
	}
}

// Its gains are too small for the default converger again and again, which is no stall.
func TestALongSlowRunOfAPublishedMethodIsLeftToFinish(t *testing.T) {
	c := cutest.Named("OSBORNEA")
	result, err := optimize.Minimize(c.Problem, c.Start, &optimize.Settings{Converger: optimize.NeverTerminate{}, MajorIterations: 80_000},
		&tsd.Method{J: 10, Unaided: true, GradStopThreshold: 1e-6})
	require.NoError(t, err)
	assert.Less(t, result.F, 6e-5)
}

// While f is tiny, Minimize is shown an iteration only now and then.
func TestALimitKeepsWhatWasFoundSinceTheLastReport(t *testing.T) {
	for _, m := range []optimize.Method{&tsd.Method{GradStopThreshold: nan}, &tsd.Plane{GradStopThreshold: nan, LowMemory: true}} {
		last := math.Inf(1)
		for limit := 800; limit <= 880; limit += 20 {
			settings := contract.NeverConverge()
			settings.GradEvaluations = limit
			result, err := contract.Minimize(t, springs(2000, 1e-16), settings, m)
			require.NoError(t, err)
			assert.Less(t, result.F, last, "%T with %d gradients", m, limit)
			last = result.F
		}
	}
}
