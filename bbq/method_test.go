package bbq_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/linesearch"
)

var rules = []bbq.Rule{nil, bbq.BB1{}, bbq.BB2{}, bbq.ABBmin1{}}

// iterates returns the points at which a run evaluates the gradient.
func iterates(t *testing.T, c problems.Case, m *bbq.Method, steps int) ([][]float64, *optimize.Result) {
	t.Helper()
	var x [][]float64
	p := c.Problem
	p.Grad = func(g, at []float64) { x = append(x, slices.Clone(at)); c.Grad(g, at) }
	result, err := optimize.Minimize(p, c.Start, &optimize.Settings{MajorIterations: steps + 1}, m)
	require.NoError(t, err)
	return x, result
}

// The start lies where the curvature is negative. The count is the TSD paper's.
func TestShortConcaveStretchIsCrossedAsPublished(t *testing.T) {
	c := cutest.Named("COSINE")
	result, err := optimize.Minimize(c.Problem, c.Start, nil, &bbq.Method{Rule: bbq.BBQ{ThresholdFactor: 1}, GradStopThreshold: 1e-6})
	require.NoError(t, err)
	assert.InDelta(t, 21, result.MajorIterations-1, 5)
}

func TestLengthsFollowThePublishedFormulas(t *testing.T) {
	a := problems.LogSpaced(20, 1000)
	c := problems.Diagonal(a)
	for _, rule := range rules {
		m := &bbq.Method{Rule: rule}
		x, dir := slices.Clone(c.Start), make([]float64, len(a))
		at := func() *optimize.Location {
			return &optimize.Location{X: x, Gradient: floats.MulTo(make([]float64, len(a)), a, x)}
		}
		assert.Equal(t, 1.0, m.InitDirection(at(), dir))
		assert.InEpsilon(t, 1/a[19], -dir[0]/x[0], 1e-12)

		var long, short []float64
		threshold, shortSteps := 0.2, 0
		for k := range 40 {
			y := floats.MulTo(make([]float64, len(a)), a, dir)
			long, short = append(long, floats.Dot(dir, dir)/floats.Dot(dir, y)), append(short, floats.Dot(dir, y)/floats.Dot(y, y))
			want, ratio := long[k], short[k]/long[k]
			switch {
			case rule == bbq.BB2{}:
				want = short[k]
			case rule == bbq.ABBmin1{} && ratio < 0.8:
				want = slices.Min(short[max(0, k-9):])
			case rule == nil && ratio < threshold && k > 0:
				phi1 := (short[k-1] - short[k]) / (short[k-1] * short[k] * (long[k-1] - long[k]))
				phi2 := phi1*long[k] + 1/short[k]
				want = min(short[k], short[k-1])
				if step := 2 / (phi2 + math.Sqrt(phi2*phi2-4*phi1)); step > 0 {
					want = min(want, step)
				}
				threshold, shortSteps = threshold/1.02, shortSteps+1
			default:
				threshold *= 1.02
			}
			floats.Add(x, dir)
			m.NextDirection(at(), dir)
			assert.InEpsilon(t, want, -dir[0]/x[0], 1e-8, "%T at k = %d", rule, k)
		}
		assert.Equal(t, rule == nil, shortSteps > 0)
	}
}

func TestMinimizeAndLinesearchMethodTakeTheSameSteps(t *testing.T) {
	c := problems.Diagonal(problems.LogSpaced(10, 100))
	for _, lower := range [][]float64{nil, {0.5, -1, 0.25, -1, -1, -1, -1, -1, -1, 0}} {
		m := &bbq.Method{Lower: lower}
		want, err := problems.Iterates(c, &optimize.LinesearchMethod{NextDirectioner: m, Linesearcher: &linesearch.Nonmonotone{}}, 12)
		require.NoError(t, err)
		got, _ := iterates(t, c, m, 12)
		require.Len(t, got, 13, "trials evaluate f only")
		for k := range want {
			assert.InDeltaSlice(t, want[k], got[k], 1e-9)
		}
	}
}

func TestResultIsTheBestIterateAndNotTheLast(t *testing.T) {
	c, rises := problems.Diagonal(problems.LogSpaced(100, 1e5)), 0
	for steps := 1; steps < 100; steps++ {
		x, result := iterates(t, c, &bbq.Method{Rule: bbq.BB1{}}, steps)
		values := make([]float64, len(x))
		for k := range x {
			values[k] = c.Func(x[k])
		}
		assert.Equal(t, slices.Min(values), result.F)
		if values[steps] > result.F {
			rises++
		}
	}
	assert.Positive(t, rises)
}

func TestBadOptionsNameTheFieldAndIndex(t *testing.T) {
	c, nan, inf := problems.Rosenbrock(1, 0), math.NaN(), math.Inf(1)
	for want, m := range map[string]*bbq.Method{
		"length of Lower is 1":                 {Lower: []float64{0}},
		"length of Upper is 0":                 {Upper: []float64{}},
		"Lower[1] is NaN":                      {Lower: []float64{0, nan}},
		"Upper[0] is NaN":                      {Upper: []float64{nan, 0}},
		"Lower[0] is +Inf":                     {Lower: []float64{inf, 0}},
		"Upper[1] is -Inf":                     {Upper: []float64{0, -inf}},
		"Lower[1] is 3, want at most Upper[1]": {Lower: []float64{0, 3}, Upper: []float64{1, 2}},
		"BBQ.Threshold is 2":                   {Rule: bbq.BBQ{Threshold: 2}},
		"BBQ.ThresholdFactor is 0.5":           {Rule: bbq.BBQ{ThresholdFactor: 0.5}},
	} {
		result, err := optimize.Minimize(c.Problem, c.Start, nil, m)
		assert.ErrorContains(t, err, want)
		assert.Equal(t, optimize.Failure, result.Status)
		assert.Zero(t, result.FuncEvaluations)

		_, err = problems.Iterates(c, &optimize.LinesearchMethod{NextDirectioner: m, Linesearcher: &linesearch.Nonmonotone{}}, 5)
		assert.ErrorIs(t, err, optimize.ErrNonDescentDirection)
		_, err = m.Status()
		assert.ErrorContains(t, err, want)
	}
}

// The default converger would end a run on the tiny f far short of the minimum at 0.
func TestAidedReportsWhetherPlaneFinishedTheLastRun(t *testing.T) {
	easy, hard := problems.Diagonal(problems.LogSpaced(10, 10)), problems.Diagonal(problems.LogSpaced(50, 1e7)).Times(1e-20)
	m := &bbq.Method{}
	distanceLeft := func(c problems.Case) float64 {
		result, err := optimize.Minimize(c.Problem, c.Start, nil, m)
		require.NoError(t, err)
		return floats.Norm(result.X, math.Inf(1))
	}
	assert.False(t, m.Aided(), "before any run")

	assert.Less(t, distanceLeft(hard), 1e-2)
	assert.True(t, m.Aided())

	assert.Less(t, distanceLeft(easy), 1e-6)
	assert.False(t, m.Aided(), "the method needs no help, and the run before is forgotten")

	m.Unaided, m.GradStopThreshold = true, math.NaN()
	assert.Greater(t, distanceLeft(hard), 0.1)
	assert.False(t, m.Aided())
}
