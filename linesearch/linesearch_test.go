package linesearch_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/testbed/problems"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
	"github.com/tsd/tsd/linesearch"
)

// curve returns φ(t) and φ′(t).
type curve func(t float64) (value, slope float64)

// parabola has its minimum, of least, at t = at.
func parabola(curvature, at, least float64) curve {
	return func(t float64) (float64, float64) { return least + curvature*(t-at)*(t-at)/2, curvature * (t - at) }
}

// outcome is how a search went.
type outcome struct {
	steps []float64
	ops   []optimize.Operation
	err   error
}

func (o outcome) step() float64 { return o.steps[len(o.steps)-1] }

// search shows ls only what it asks for, as gonum does.
func search(t require.TestingT, ls optimize.Linesearcher, phi curve, step float64) (o outcome) {
	value, slope := phi(0)
	for op := ls.Init(value, slope, step); op != optimize.MajorIteration && o.err == nil; {
		o.steps, o.ops = append(o.steps, step), append(o.ops, op)
		require.LessOrEqual(t, len(o.steps), 60, "the search must end")
		if value, slope = phi(step); op&optimize.FuncEvaluation == 0 {
			value = math.NaN()
		}
		if op&optimize.GradEvaluation == 0 {
			slope = math.NaN()
		}
		op, step, o.err = ls.Iterate(value, slope)
	}
	return o
}

func searchers() []optimize.Linesearcher {
	return []optimize.Linesearcher{&linesearch.StrongWolfe{}, &linesearch.ExactQuadratic{}, &linesearch.Nonmonotone{}}
}

func power(t *rapid.T, name string, limit float64) float64 {
	return math.Pow(10, rapid.Float64Range(-limit, limit).Draw(t, name))
}

func TestBadInputIsAnError(t *testing.T) {
	for _, ls := range searchers() {
		for _, slope := range []float64{0, 1, math.NaN(), math.Inf(-1)} {
			o := search(t, ls, func(float64) (float64, float64) { return 0, slope }, 1)
			assert.ErrorIs(t, o.err, optimize.ErrNonDescentDirection)
		}
		for _, step := range []float64{0, -1, math.NaN(), math.Inf(1)} {
			assert.ErrorContains(t, search(t, ls, parabola(1, 1, 0), step).err, "first trial step")
		}
		assert.ErrorContains(t, search(t, ls, parabola(1, 1, math.NaN()), 1).err, "value at the start")
	}
	for _, bad := range []float64{-1, 1, math.NaN()} {
		assert.ErrorContains(t, search(t, &linesearch.StrongWolfe{DecreaseFactor: bad}, parabola(1, 1, 0), 1).err, "DecreaseFactor is")
		assert.ErrorContains(t, search(t, &linesearch.StrongWolfe{CurvatureFactor: bad}, parabola(1, 1, 0), 1).err, "CurvatureFactor is")
	}
}

func TestSearchesEndOnAnyValues(t *testing.T) {
	wild := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, -1}))
	rapid.Check(t, func(t *rapid.T) {
		for _, ls := range searchers() {
			var last float64
			o := search(t, ls, func(step float64) (float64, float64) {
				if step == 0 {
					return 1, -1
				}
				require.True(t, step > 0 && !math.IsInf(step, 0), "step %g", step)
				last = wild.Draw(t, "value")
				return last, wild.Draw(t, "slope")
			}, 1)
			if o.err == nil {
				require.True(t, last <= 1+1e-10 && !math.IsInf(last, 0), "%T accepted %g", ls, last)
			}
		}
	})
}

func TestSearchesBackAwayFromNonFiniteValues(t *testing.T) {
	for _, ls := range searchers() {
		for _, outside := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			o := search(t, ls, func(t float64) (float64, float64) {
				if t > 2 {
					return outside, outside
				}
				return parabola(1, 1, 0)(t)
			}, 1e4)
			require.NoError(t, o.err)
			assert.InDeltaSlice(t, []float64{1e4, 1e3, 100, 10, 1}, o.steps[:5], 1e-9)
			assert.InDelta(t, 1, o.step(), 1e-9)
		}
	}
}

// The functions are those of More and Thuente's paper.
func TestStrongWolfeMeetsItsConditions(t *testing.T) {
	type function interface {
		Func(x []float64) float64
		Grad(g, x []float64)
	}
	all := []function{
		functions.ConcaveRight{}, functions.ConcaveLeft{}, functions.Plassmann{L: 39, Beta: 0.01},
		functions.YanaiOzawaKaneko{Beta1: 0.001, Beta2: 0.001}, functions.YanaiOzawaKaneko{Beta1: 0.01, Beta2: 0.001},
	}
	rapid.Check(t, func(t *rapid.T) {
		f, height, width := rapid.SampledFrom(all).Draw(t, "f"), power(t, "height", 50), power(t, "width", 50)
		phi := func(t float64) (float64, float64) {
			g := []float64{0}
			f.Grad(g, []float64{t / width})
			return height * f.Func([]float64{t / width}), height / width * g[0]
		}
		curvature := rapid.SampledFrom([]float64{0.01, 0.1, 0.9}).Draw(t, "curvature")
		o := search(t, &linesearch.StrongWolfe{CurvatureFactor: curvature}, phi, width*power(t, "step", 3))
		require.NoError(t, o.err)
		value0, slope0 := phi(0)
		value, slope := phi(o.step())
		require.True(t, optimize.StrongWolfeConditionsMet(value, slope, value0, slope0, o.step(), 1e-4, curvature))
	})
}

func TestStrongWolfeDefaults(t *testing.T) {
	ls := &linesearch.StrongWolfe{}
	accepts := func(value, slope float64) bool {
		ls.Init(0, -1, 1)
		op, _, err := ls.Iterate(value, slope)
		require.NoError(t, err)
		return op == optimize.MajorIteration
	}
	assert.True(t, accepts(-1.01e-4, 0.099))
	assert.False(t, accepts(-0.99e-4, 0))
	assert.False(t, accepts(-0.5, 0.101))
	assert.Zero(t, ls.DecreaseFactor)
	assert.Zero(t, ls.CurvatureFactor)
}

func TestStrongWolfeFollowsTheSlopeWhereValuesAreFlat(t *testing.T) {
	o := search(t, &linesearch.StrongWolfe{}, parabola(1e-20, 3, 1), 1)
	require.NoError(t, o.err)
	assert.InDelta(t, 3, o.step(), 0.3)
}

func TestStrongWolfeSettlesAtAKinkButNotOnAnEndlessSlope(t *testing.T) {
	o := search(t, &linesearch.StrongWolfe{}, func(t float64) (float64, float64) {
		return math.Abs(t - math.Pi), math.Copysign(1, t-math.Pi)
	}, 1)
	require.NoError(t, o.err)
	assert.InDelta(t, math.Pi, o.step(), 1e-6)

	o = search(t, &linesearch.StrongWolfe{}, func(t float64) (float64, float64) { return -t, -1 }, 1)
	assert.ErrorIs(t, o.err, optimize.ErrLinesearcherBound)
}

func TestStrongWolfeServesGonumMethods(t *testing.T) {
	for _, c := range problems.Hard() {
		if c.Name == "gradient whose square overflows" || c.Name == "large scale" {
			continue // gonum's own first steps and slopes are out of range there.
		}
		for _, m := range []optimize.Method{
			&optimize.CG{Linesearcher: &linesearch.StrongWolfe{}},
			&optimize.BFGS{Linesearcher: &linesearch.StrongWolfe{}},
			&optimize.LBFGS{Linesearcher: &linesearch.StrongWolfe{}},
		} {
			// They report an error on reaching the floor of rounding, so judge X.
			result, _ := optimize.Minimize(c.Problem, c.Start, &optimize.Settings{FuncEvaluations: 20000}, m)
			assert.Less(t, result.FuncEvaluations, 20000, "%T on %s", m, c.Name)
			assert.InDelta(t, math.Abs(c.Minimiser[0]), math.Abs(result.X[0]), c.Tolerance, "%T on %s", m, c.Name)
		}
	}
}

func TestExactQuadraticFindsTheMinimumFromOneGradient(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		at := power(t, "at", 20)
		phi := parabola(power(t, "curvature", 20), at, 0)
		o := search(t, &linesearch.ExactQuadratic{}, phi, at*power(t, "step", 3))
		require.NoError(t, o.err)
		require.InEpsilon(t, at, o.step(), 1e-12)
		require.Equal(t, []optimize.Operation{optimize.GradEvaluation, optimize.FuncEvaluation | optimize.GradEvaluation}, o.ops)

		o = search(t, &linesearch.ExactQuadratic{}, phi, at*1e-20)
		require.NoError(t, o.err)
		require.InEpsilon(t, at, o.step(), 1e-7)
	})
}

func TestExactQuadraticRefusesOtherFunctions(t *testing.T) {
	for want, phi := range map[string]curve{
		"curvature along the direction is -2, which is not positive": parabola(-2, -1, 0),
		"curvature along the direction is 0, which is not positive":  func(t float64) (float64, float64) { return -t, -1 },
		"not a quadratic": func(t float64) (float64, float64) { return t*t*t*t/400 - t, t*t*t/100 - 1 },
	} {
		assert.ErrorContains(t, search(t, &linesearch.ExactQuadratic{}, phi, 1).err, want)
	}
}

// accepts reports whether ls takes a first trial from one value to another.
func accepts(t *testing.T, ls *linesearch.Nonmonotone, from, to float64) bool {
	t.Helper()
	assert.Equal(t, optimize.FuncEvaluation, ls.Init(from, -1, 1))
	op, _, err := ls.Iterate(to, math.NaN())
	require.NoError(t, err)
	return op == optimize.MajorIteration
}

func TestNonmonotoneRemembersTenValues(t *testing.T) {
	for steps, remembered := range map[int]bool{9: true, 10: false} {
		ls, value := &linesearch.Nonmonotone{}, 100.0
		for i := range steps {
			require.True(t, accepts(t, ls, value, float64(20-i)))
			value = float64(20 - i)
		}
		assert.Equal(t, remembered, accepts(t, ls, value, 99))
	}
	assert.True(t, accepts(t, &linesearch.Nonmonotone{}, 0, -1.01e-4))
	assert.False(t, accepts(t, &linesearch.Nonmonotone{}, 0, -0.99e-4))
}

func TestNonmonotoneInterpolatesThenHalves(t *testing.T) {
	assert.InDeltaSlice(t, []float64{1, 0.25}, search(t, &linesearch.Nonmonotone{}, parabola(1, 0.25, 0), 1).steps, 1e-12)
	assert.Equal(t, []float64{8, 4, 2, 1, 0.5}, search(t, &linesearch.Nonmonotone{}, parabola(1, 0.3, 0), 8).steps)
}

func TestNonmonotoneForgetsBetweenRuns(t *testing.T) {
	ls := &linesearch.Nonmonotone{}
	require.True(t, accepts(t, ls, 100, 1))
	ls.Reset()
	assert.False(t, accepts(t, ls, 1, 50))

	c := problems.Rosenbrock(1, 0)
	run := func(ls optimize.Linesearcher, start []float64) []float64 {
		result, err := optimize.Minimize(c.Problem, start, &optimize.Settings{MajorIterations: 6},
			&optimize.GradientDescent{Linesearcher: ls, StepSizer: optimize.ConstantStepSize{Size: 1}})
		require.NoError(t, err)
		return result.X
	}
	run(ls, []float64{50, -50})
	assert.Equal(t, run(&linesearch.Nonmonotone{}, c.Start), run(ls, c.Start))
}
