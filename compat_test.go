// Package tsd_test holds every method to one contract, beside gonum's own.
package tsd_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/internal/testbed/contract"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// method is one line of the contract. build takes its GradStopThreshold.
type method struct {
	name    string
	vectors float64
	build   func(stop float64) optimize.Method
}

var methods = []method{
	{"TSD", 7, func(stop float64) optimize.Method { return &tsd.Method{GradStopThreshold: stop} }},
	{"TSD10", 7, func(stop float64) optimize.Method { return &tsd.Method{J: 10, GradStopThreshold: stop} }},
	{"TSD unit step", 8, func(stop float64) optimize.Method {
		return &tsd.Method{StepSizer: optimize.ConstantStepSize{Size: 1}, GradStopThreshold: stop}
	}},
	{"Plane", 60, func(stop float64) optimize.Method { return &tsd.Plane{GradStopThreshold: stop} }},
	{"Plane with low memory", 18, func(stop float64) optimize.Method { return &tsd.Plane{GradStopThreshold: stop, LowMemory: true} }},
	{"Plane with bounds", 20.5, func(stop float64) optimize.Method {
		return &confined{tsd.Plane{GradStopThreshold: stop, LowMemory: true}, func(m *tsd.Plane, n int) {
			m.Bounds = &tsd.Bounds{Lower: problems.Filled(n, -1e300)}
		}}
	}},
	{"Plane with a linear constraint", 26.5, func(stop float64) optimize.Method {
		return &confined{tsd.Plane{GradStopThreshold: stop, LowMemory: true}, func(m *tsd.Plane, n int) {
			m.Constraints = tsd.SubjectTo(tsd.Linear(problems.Filled(n, 1)...).AtLeast(-1e200))
		}}
	}},
	{"Plane with a nonlinear constraint", 26.5, func(stop float64) optimize.Method {
		norm := tsd.Nonlinear(func(x []float64) float64 { return math.Hypot(1, x[0]) }, func(g, x []float64) { g[0] = x[0] / math.Hypot(1, x[0]) })
		return &confined{tsd.Plane{GradStopThreshold: stop, LowMemory: true}, func(m *tsd.Plane, _ int) {
			m.Constraints = tsd.SubjectTo(norm.AtMost(1e200))
		}}
	}},
	{"BBQ", 6, func(stop float64) optimize.Method { return &bbq.Method{GradStopThreshold: stop} }},
	{"BB1", 6, func(stop float64) optimize.Method { return &bbq.Method{Rule: bbq.BB1{}, GradStopThreshold: stop} }},
	{"BB2", 6, func(stop float64) optimize.Method { return &bbq.Method{Rule: bbq.BB2{}, GradStopThreshold: stop} }},
	{"ABBmin1", 6, func(stop float64) optimize.Method { return &bbq.Method{Rule: bbq.ABBmin1{}, GradStopThreshold: stop} }},
}

// confined is Plane with bounds or constraints, of any dimension, that no run reaches.
type confined struct {
	tsd.Plane
	confine func(m *tsd.Plane, n int)
}

func (m *confined) Init(dim, tasks int) int {
	m.confine(&m.Plane, dim)
	return m.Plane.Init(dim, tasks)
}

func (m method) isPlane() bool { return strings.HasPrefix(m.name, "Plane") }

var inf, nan = math.Inf(1), math.NaN()

func forEachMethod(t *testing.T, test func(*testing.T, method)) {
	t.Helper()
	for _, m := range methods {
		t.Run(m.name, func(t *testing.T) { test(t, m) })
	}
}

func TestHardCases(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		for _, c := range problems.Hard() {
			t.Run(c.Name, func(t *testing.T) {
				check := func(result *optimize.Result, err error) {
					contract.RequireSuccess(t, result, err)
					for i, want := range c.Minimiser {
						assert.InDelta(t, math.Abs(want), math.Abs(result.X[i]), c.Tolerance)
					}
				}
				check(contract.MinimizeWithinBudget(t, c.Case, nil, m.build(0)))
				check(contract.Minimize(t, c.Case, contract.NeverConverge(), m.build(nan)))
			})
		}
	})
}

// No step near such a start changes f, and the slope changes only in its last bits.
func TestTinyStartInManyVariables(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		for seed := range uint64(10) {
			q := problems.RandomQuadratic(seed, 20, 10)
			c := problems.Case{Problem: q.Problem(), Start: problems.Filled(20, 1e-300)}
			value := c.Func
			c.Func = func(x []float64) float64 { return 1 + value(x) }
			result, err := contract.MinimizeWithinBudget(t, c, nil, m.build(0))
			contract.RequireSuccess(t, result, err)
			assert.Less(t, q.Error(result.X), 1e-6)
		}
	})
}

func TestUnreachableToleranceEndsByItself(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		result, err := contract.MinimizeWithinBudget(t, problems.Rosenbrock(1, 1), contract.NeverConverge(), m.build(nan))
		contract.RequireSuccess(t, result, err)
		assert.InDeltaSlice(t, []float64{1, 1}, result.X, 1e-9)
	})
}

func TestRestartFromTheAnswerSucceeds(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		for seed := range uint64(10) {
			q := problems.RandomQuadratic(seed, 8, 1e3)
			q.B.ScaleVec(1e6, q.B)
			c := problems.Case{Problem: q.Problem(), Start: make([]float64, 8)}
			for range 3 {
				result, err := contract.Minimize(t, c, contract.NeverConverge(), m.build(0))
				contract.RequireSuccess(t, result, err)
				c.Start = result.X
			}
			assert.InDeltaSlice(t, q.Solution.RawVector().Data, floats.ScaleTo(c.Start, 1e-6, c.Start), 1e-9)
		}
	})
}

// At its minimum f is zero by cancellation, so its error is not relative to f.
func TestGradientLeadsOnWhereValueIsNoise(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		for seed := range uint64(20) {
			q := problems.RandomQuadratic(seed, 20, 1e3)
			c := problems.Case{Problem: q.Problem(), Start: make([]float64, 20)}
			value := c.Func
			least := value(q.Solution.RawVector().Data)
			c.Func = func(x []float64) float64 { return value(x) - least }
			result, err := contract.Minimize(t, c, contract.NeverConverge(), m.build(1e-9))
			require.NoError(t, err)
			assert.Equal(t, optimize.GradientThreshold, result.Status, "seed %d", seed)
		}
	})
}

func TestNoisyGradient(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		for _, formula := range []fd.Formula{fd.Forward, fd.Central} {
			c := problems.Rosenbrock(1, 0)
			c.Grad = func(g, x []float64) { fd.Gradient(g, c.Func, x, &fd.Settings{Formula: formula}) }
			result, err := contract.MinimizeWithinBudget(t, c, nil, m.build(0))
			contract.RequireSuccess(t, result, err)
			assert.InDeltaSlice(t, []float64{1, 1}, result.X, 1e-3)
		}
	})
}

func TestFlippedGradientReturnsTheStart(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		for _, shift := range []float64{0, 1, -1e6} {
			c := contract.ScalarCase(1, func(x float64) float64 { return x*x + shift }, func(x float64) float64 { return -2 * x })
			result, err := contract.MinimizeWithinBudget(t, c, nil, m.build(0))
			assert.ErrorContains(t, err, "check Grad")
			assert.ErrorIs(t, err, optimize.ErrLinesearcherFailure)
			assert.Equal(t, optimize.Failure, result.Status)
			assert.Equal(t, c.Start, result.X)
		}
	})
}

func TestPartlyWrongGradientFails(t *testing.T) {
	mistakes := map[string]func(g []float64){
		"one sign flipped":   func(g []float64) { g[1] = -g[1] },
		"components swapped": func(g []float64) { g[0], g[1] = g[1], g[0] },
	}
	forEachMethod(t, func(t *testing.T, m method) {
		for name, spoil := range mistakes {
			for _, shift := range []float64{0, 100} {
				right, c := problems.Rosenbrock(1, shift), problems.Rosenbrock(1, shift)
				c.Grad = func(g, x []float64) { right.Grad(g, x); spoil(g) }
				result, err := contract.MinimizeWithinBudget(t, c, nil, m.build(0))
				assert.ErrorContains(t, err, "check Grad", "%s: %v at %v", name, result.Status, result.X)
			}
		}
	})
}

func TestUnboundedNeverConverges(t *testing.T) {
	cases := []problems.Case{
		contract.ScalarCase(0, func(x float64) float64 { return -x }, func(float64) float64 { return -1 }),
		contract.ScalarCase(1, func(x float64) float64 { return -x * x }, func(x float64) float64 { return -2 * x }),
		contract.ScalarCase(1, func(x float64) float64 { return -math.Exp(x) }, func(x float64) float64 { return -math.Exp(x) }),
		contract.ScalarCase(1e20, func(x float64) float64 { return 1e-6 * x }, func(float64) float64 { return 1e-6 }),
	}
	forEachMethod(t, func(t *testing.T, m method) {
		for _, c := range cases {
			result, err := contract.MinimizeWithinBudget(t, c, nil, m.build(0))
			assert.ErrorContains(t, err, "unbounded below")
			assert.ErrorIs(t, err, optimize.ErrLinesearcherBound)
			assert.Equal(t, optimize.Failure, result.Status)
		}
	})
}

func TestMinimumOnTheEdgeOfTheDomainAsksForBounds(t *testing.T) {
	c := contract.ScalarCase(3, func(x float64) float64 { return x + math.Pow(x-1, 1.5) },
		func(x float64) float64 { return 1 + 1.5*math.Sqrt(x-1) })
	forEachMethod(t, func(t *testing.T, m method) {
		result, err := contract.MinimizeWithinBudget(t, c, nil, m.build(0))
		assert.ErrorContains(t, err, "needs bounds")
		assert.InDelta(t, 1, result.X[0], 1e-9)
	})
}

func TestBadStart(t *testing.T) {
	constant := func(v float64) optimize.Problem {
		return optimize.Problem{Func: func([]float64) float64 { return v }, Grad: func(g, _ []float64) { clear(g) }}
	}
	cone := optimize.Problem{
		Func: func(x []float64) float64 { return math.Hypot(x[0], x[1]) },
		Grad: func(g, x []float64) { floats.ScaleTo(g, 1/math.Hypot(x[0], x[1]), x) },
	}
	forEachMethod(t, func(t *testing.T, m method) {
		for _, settings := range []*optimize.Settings{nil, {MajorIterations: 1}} {
			for _, v := range []float64{nan, inf} {
				result, err := optimize.Minimize(constant(v), []float64{3, 4}, settings, m.build(0))
				assert.ErrorAs(t, err, new(optimize.ErrFunc))
				assert.Equal(t, optimize.Failure, result.Status)
				assert.Equal(t, []float64{3, 4}, result.X)
			}
			result, err := optimize.Minimize(cone, []float64{0, 0}, settings, m.build(0))
			assert.ErrorAs(t, err, new(optimize.ErrGrad))
			assert.Equal(t, []float64{0, 0}, result.X)
			assert.Zero(t, result.F)
		}
		_, err := optimize.Minimize(cone, []float64{1, nan}, nil, m.build(0))
		assert.ErrorContains(t, err, "x[1] of the start is NaN")

		result, err := optimize.Minimize(constant(-inf), []float64{3, 4}, nil, m.build(0))
		require.NoError(t, err)
		assert.Equal(t, optimize.FunctionNegativeInfinity, result.Status)
	})
}

func TestLimits(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		// Far from done after 50 iterations, which Rosenbrock's function may be.
		slow := problems.Case{Problem: problems.RandomQuadratic(1, 60, 1e8).Problem(), Start: make([]float64, 60)}
		for limit := 1; limit <= 50; limit++ {
			for status, settings := range map[optimize.Status]optimize.Settings{
				optimize.IterationLimit:          {MajorIterations: limit},
				optimize.FunctionEvaluationLimit: {FuncEvaluations: limit},
				optimize.GradientEvaluationLimit: {GradEvaluations: limit},
			} {
				_, err := contract.Minimize(t, problems.Rosenbrock(1, 0), &settings, m.build(0))
				require.NoError(t, err)

				result, err := contract.Minimize(t, slow, &settings, m.build(0))
				require.NoError(t, err)
				used := map[optimize.Status]int{
					optimize.IterationLimit:          result.MajorIterations,
					optimize.FunctionEvaluationLimit: result.FuncEvaluations,
					optimize.GradientEvaluationLimit: result.GradEvaluations,
				}
				assert.Equal(t, status, result.Status)
				assert.Equal(t, limit, used[status])
			}
		}
	})
}

func TestRuntimeLimit(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		result, err := contract.Minimize(t, problems.Rosenbrock(1, 0), &optimize.Settings{Runtime: time.Nanosecond}, m.build(0))
		require.NoError(t, err)
		assert.Equal(t, optimize.RuntimeLimit, result.Status)
	})
}

func TestGradientThresholds(t *testing.T) {
	c := problems.Diagonal(problems.LogSpaced(30, 100))
	forEachMethod(t, func(t *testing.T, m method) {
		for _, run := range []struct{ field, setting, want float64 }{{0, 0, 1e-12}, {1e-3, 0, 1e-3}, {nan, 1e-20, 1e-20}} {
			var seen trace
			settings := contract.NeverConverge()
			settings.GradientThreshold, settings.Recorder = run.setting, &seen
			result, err := contract.Minimize(t, c, settings, m.build(run.field))
			require.NoError(t, err)
			assert.Equal(t, optimize.GradientThreshold, result.Status)
			assert.Less(t, floats.Norm(result.Gradient, inf), run.want)
			assert.GreaterOrEqual(t, seen.norms[len(seen.norms)-2], run.want, "it went on past the threshold")
		}
	})
}

// trace records the major iterations, and fails at the one numbered failAt.
type trace struct {
	values, norms []float64
	failAt        int
}

var errStop = errors.New("stop")

func (*trace) Init() error { return nil }

func (r *trace) Record(loc *optimize.Location, op optimize.Operation, stats *optimize.Stats) error {
	if op != optimize.MajorIteration {
		return nil
	}
	r.values, r.norms = append(r.values, loc.F), append(r.norms, floats.Norm(loc.Gradient, inf))
	if stats.MajorIterations == r.failAt {
		return errStop
	}
	return nil
}

func TestCancelled(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		for _, stopAt := range []int{2, 5, 20} {
			c, calls, seen := problems.Rosenbrock(1, 0), 0, trace{}
			c.Status = func() (optimize.Status, error) {
				if calls++; calls == stopAt {
					return optimize.Failure, errStop
				}
				return optimize.NotTerminated, nil
			}
			result, err := contract.Minimize(t, c, &optimize.Settings{Recorder: &seen}, m.build(0))
			assert.ErrorIs(t, err, errStop)
			assert.Equal(t, slices.Min(append(seen.values, c.Func(c.Start))), result.F)
		}
		result, err := contract.Minimize(t, problems.Rosenbrock(1, 0), &optimize.Settings{Recorder: &trace{failAt: 4}}, m.build(0))
		assert.ErrorIs(t, err, errStop)
		assert.Equal(t, 4, result.MajorIterations)
	})
}

func TestResultIsTheBestPointSeen(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		var seen trace
		result, err := contract.Minimize(t, problems.Diagonal(problems.LogSpaced(100, 1e5)), &optimize.Settings{Recorder: &seen}, m.build(0))
		contract.RequireSuccess(t, result, err)
		assert.InEpsilon(t, slices.Min(append(seen.values, result.F)), result.F, 1e-10)
	})
}

func TestInitValuesSaveEvaluations(t *testing.T) {
	c := problems.Rosenbrock(1, 0)
	forEachMethod(t, func(t *testing.T, m method) {
		plain, err := contract.Minimize(t, c, nil, m.build(0))
		require.NoError(t, err)
		for saved, given := range [][]float64{nil, problems.Gradient(c.Problem, c.Start)} {
			known := &optimize.Location{F: c.Func(c.Start), Gradient: slices.Clone(given)}
			result, err := contract.Minimize(t, c, &optimize.Settings{InitValues: known}, m.build(0))
			require.NoError(t, err)
			assert.Equal(t, plain.X, result.X)
			assert.Equal(t, plain.FuncEvaluations-1, result.FuncEvaluations)
			assert.Equal(t, plain.GradEvaluations-saved, result.GradEvaluations)
			assert.Equal(t, given, known.Gradient, "the caller's gradient was changed")
		}
	})
}

func TestBadOptionsAndMissingGradient(t *testing.T) {
	c := problems.Rosenbrock(1, 0)
	forEachMethod(t, func(t *testing.T, m method) {
		result, err := optimize.Minimize(c.Problem, c.Start, nil, m.build(-1))
		assert.ErrorContains(t, err, "GradStopThreshold")
		assert.Equal(t, optimize.Failure, result.Status)
		assert.Equal(t, c.Start, result.X)

		_, err = m.build(0).Uses(optimize.Available{})
		assert.Equal(t, !m.isPlane(), errors.Is(err, optimize.ErrMissingGrad))
	})
}

func TestOneValueServesRunAfterRun(t *testing.T) {
	cases := []problems.Case{
		problems.Rosenbrock(1, 0), problems.Diagonal(problems.LogSpaced(37, 1e3)), problems.Hard()[0].Case,
	}
	forEachMethod(t, func(t *testing.T, m method) {
		goroutines := runtime.NumGoroutine()
		reused := m.build(0)
		for _, c := range slices.Concat(cases, cases) {
			_, err := contract.Minimize(t, c, &optimize.Settings{FuncEvaluations: 7}, reused)
			require.NoError(t, err)
			again, err := contract.Minimize(t, c, &optimize.Settings{Concurrent: 4}, reused)
			require.NoError(t, err)
			fresh, err := contract.Minimize(t, c, nil, m.build(0))
			require.NoError(t, err)
			fresh.Runtime, again.Runtime = 0, 0
			assert.Equal(t, fresh, again)
		}

		used, unused := reflect.ValueOf(reused).Elem(), reflect.ValueOf(m.build(0)).Elem()
		for _, field := range reflect.VisibleFields(used.Type()) {
			if field.IsExported() && !field.Anonymous && field.Name != "Bounds" && field.Name != "Constraints" {
				assert.Equal(t, unused.FieldByIndex(field.Index).Interface(), used.FieldByIndex(field.Index).Interface(), field.Name)
			}
		}

		// A goroutine that has done its last send needs a moment to exit.
		for deadline := time.Now().Add(10 * time.Second); runtime.NumGoroutine() > goroutines && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
		assert.LessOrEqual(t, runtime.NumGoroutine(), goroutines)
	})
}

// allocated returns the objects and bytes that a run of so many iterations takes.
func allocated(c problems.Case, iterations int, m optimize.Method) (objects, bytes float64, err error) {
	settings := contract.NeverConverge()
	settings.MajorIterations = iterations
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err = optimize.Minimize(c.Problem, c.Start, settings, m)
	runtime.ReadMemStats(&after)
	return float64(after.Mallocs - before.Mallocs), float64(after.TotalAlloc - before.TotalAlloc), err
}

func TestMemory(t *testing.T) {
	const (
		n = 1 << 13
		// The start, the copy of x that f is given, and the result's X and Gradient.
		gonumVectors = 4
	)
	c := problems.Diagonal(problems.LogSpaced(n, 1e6))
	forEachMethod(t, func(t *testing.T, m method) {
		few, _, err := allocated(c, 100, m.build(1e-12))
		require.NoError(t, err)
		many, bytes, err := allocated(c, 600, m.build(1e-12))
		require.NoError(t, err)
		assert.Less(t, many-few, 50.0, "objects for 500 more iterations")
		assert.Less(t, bytes/(8*n), m.vectors+gonumVectors+0.5)
	})
}

type differentiable interface {
	Func(x []float64) float64
	Grad(g, x []float64)
}

func gonumMethods() map[string]optimize.Method {
	return map[string]optimize.Method{
		"GradientDescent": &optimize.GradientDescent{}, "CG": &optimize.CG{},
		"BFGS": &optimize.BFGS{}, "LBFGS": &optimize.LBFGS{},
	}
}

func TestAnswersMatchGonum(t *testing.T) {
	for _, c := range []struct {
		f     differentiable
		start []float64
	}{
		{functions.Beale{}, []float64{1, 1}},
		{functions.BiggsEXP2{}, []float64{1, 2}},
		{functions.BiggsEXP3{}, []float64{1, 2, 1}},
		{functions.BiggsEXP4{}, []float64{1, 2, 1, 1}},
		{functions.Box3D{}, []float64{0, 10, 20}},
		{functions.BrownBadlyScaled{}, []float64{1, 1}},
		{functions.BrownAndDennis{}, []float64{25, 5, -5, -1}},
		{functions.ExtendedPowellSingular{}, []float64{3, -1, 0, 1}},
		{functions.ExtendedRosenbrock{}, []float64{-1.2, 1}},
		{functions.Gaussian{}, []float64{0.4, 1, 0}},
		{functions.HelicalValley{}, []float64{-1, 0, 0}},
		{functions.PenaltyI{}, []float64{1, 2, 3, 4}},
		{functions.VariablyDimensioned{}, []float64{0.75, 0.5, 0.25, 0}},
		{functions.Watson{}, make([]float64, 6)},
		{functions.Wood{}, []float64{-3, -1, -3, -1}},
	} {
		t.Run(fmt.Sprintf("%T", c.f), func(t *testing.T) {
			p := problems.Case{Problem: optimize.Problem{Func: c.f.Func, Grad: c.f.Grad}, Start: c.start}
			best := inf
			for _, peer := range gonumMethods() {
				// gonum's methods often end in an error at the right answer.
				result, _ := optimize.Minimize(p.Problem, p.Start, &optimize.Settings{FuncEvaluations: contract.Budget}, peer)
				best = min(best, result.F)
			}
			forEachMethod(t, func(t *testing.T, m method) {
				result, err := contract.Minimize(t, p, contract.NeverConverge(), m.build(1e-8))
				contract.RequireSuccess(t, result, err)
				assert.InDelta(t, best, result.F, 1e-8*max(1, best))
			})
		})
	}
}

func TestSuiteGivesNoFaultOrFalseSuccess(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		for _, c := range cutest.All() {
			settings := contract.NeverConverge()
			settings.FuncEvaluations = 60
			result, err := contract.Minimize(t, c, settings, m.build(1e-6))
			require.NoError(t, err, c.Name)
			assert.Equal(t, result.Status == optimize.FunctionEvaluationLimit, result.FuncEvaluations == 60, c.Name)
			if result.Status != optimize.FunctionEvaluationLimit {
				assert.Less(t, floats.Norm(result.Gradient, inf), 1e-6, c.Name)
			}
		}
	})
}

// The outcome must not hang on the one start that a hard case names.
func TestRosenbrockFromRandomStarts(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m method) {
		rng := rand.New(rand.NewPCG(1, 2))
		for range 10 {
			c := problems.Rosenbrock(math.Pow(10, 20*rng.Float64()), 1e3*rng.NormFloat64())
			c.Start = problems.Normal(rng, 2)
			result, err := contract.Minimize(t, c, nil, m.build(0))
			contract.RequireSuccess(t, result, err)
			assert.InDeltaSlice(t, []float64{1, 1}, result.X, 1e-3)
		}
	})
}
