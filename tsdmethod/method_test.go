package tsd_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/testbed/problems"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
	"github.com/tsd/tsd/linesearch"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// path records the iterates, and the first trial that follows each.
type path struct {
	iterates, firstTrials [][]float64
}

func (*path) Init() error { return nil }

func (p *path) Record(loc *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	switch {
	case op == optimize.MajorIteration:
		p.iterates = append(p.iterates, slices.Clone(loc.X))
	case op&optimize.GradEvaluation != 0 && len(p.firstTrials) < len(p.iterates):
		p.firstTrials = append(p.firstTrials, slices.Clone(loc.X))
	}
	return nil
}

// follow returns the path of up to steps steps.
func follow(t require.TestingT, c problems.Case, m optimize.Method, steps int) *path {
	p := &path{}
	_, err := optimize.Minimize(c.Problem, c.Start, &optimize.Settings{Recorder: p, MajorIterations: steps + 2}, m)
	require.NoError(t, err)
	return p
}

func minus(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func downhill(c problems.Case, x []float64) []float64 {
	g := problems.Gradient(c.Problem, x)
	floats.Scale(-1, g)
	return g
}

func cosine(a, b []float64) float64 { return floats.Dot(a, b) / floats.Norm(a, 2) / floats.Norm(b, 2) }

func randomQuadratic(t *rapid.T, n int, condition float64) (problems.Quadratic, problems.Case) {
	q := problems.RandomQuadratic(rapid.Uint64().Draw(t, "seed"), n, condition)
	return q, problems.Case{Problem: q.Problem(), Start: make([]float64, n)}
}

func TestTriangleStepComesExactlyAtMultiplesOfJ(t *testing.T) {
	c := problems.Diagonal(problems.LogSpaced(40, 1e4))
	for field, j := range map[int]int{3: 3, 4: 4, 7: 7, 0: 50} {
		method := &tsd.Method{J: field, Linesearcher: &linesearch.ExactQuadratic{}}
		inGonum, err := problems.Iterates(c, &optimize.LinesearchMethod{NextDirectioner: method, Linesearcher: method.Linesearcher}, 110)
		require.NoError(t, err)
		for _, x := range [][][]float64{follow(t, c, method, 110).iterates, inGonum} {
			require.Len(t, x, 111)
			for k := range 110 {
				want := downhill(c, x[k])
				if k > 0 && k%j == 0 {
					want = minus(x[k], x[k-2])
				}
				assert.InDelta(t, 1, cosine(want, minus(x[k+1], x[k])), 1e-10, "J = %d, k = %d", j, k)
				assert.InDelta(t, 0, cosine(want, downhill(c, x[k+1])), 1e-8, "the step is not exact")
			}
		}
	}
}

func TestTwoDimensionalQuadraticEndsAtTheFirstTriangleStep(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		q, c := randomQuadratic(t, 2, rapid.Float64Range(2, 100).Draw(t, "condition"))
		j := rapid.IntRange(3, 8).Draw(t, "j")
		result, err := optimize.Minimize(c.Problem, c.Start, &optimize.Settings{MajorIterations: j + 2},
			&tsd.Method{J: j, Linesearcher: &linesearch.ExactQuadratic{}})
		require.NoError(t, err)
		require.Less(t, q.Error(result.X), 1e-9*q.Error(c.Start))
	})
}

func TestValueFallsAndErrorObeysTheTheorem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		condition, j := rapid.Float64Range(30, 1e4).Draw(t, "condition"), rapid.IntRange(3, 12).Draw(t, "j")
		q, c := randomQuadratic(t, rapid.IntRange(10, 30).Draw(t, "n"), condition)
		x := follow(t, c, &tsd.Method{J: j, Linesearcher: &linesearch.ExactQuadratic{}}, 25).iterates
		require.Len(t, x, 26)
		rate := (condition - 1) / (condition + 1)
		for k := 1; k < len(x); k++ {
			require.Less(t, c.Func(x[k]), c.Func(x[k-1]))
			bound := q.Error(x[0]) * math.Pow(rate, float64(k*(j-1))/float64(j))
			require.LessOrEqual(t, q.Error(x[k]), bound)
		}
	})
}

func TestFirstTrialSteps(t *testing.T) {
	c := problems.Diagonal(problems.LogSpaced(10, 100))
	direction := func(p *path, k int) []float64 {
		if k == 5 {
			return minus(p.iterates[k], p.iterates[k-2])
		}
		return downhill(c, p.iterates[k])
	}
	stepTo := func(p *path, k int, x []float64) float64 {
		return floats.Distance(x, p.iterates[k], 2) / floats.Norm(direction(p, k), 2)
	}

	p := follow(t, c, &tsd.Method{J: 5, StepSizer: optimize.ConstantStepSize{Size: 1}}, 7)
	for k := range 7 {
		assert.InEpsilon(t, 1, stepTo(p, k, p.firstTrials[k]), 1e-9)
	}

	p = follow(t, c, &tsd.Method{J: 5}, 7)
	assert.InEpsilon(t, 0.01, stepTo(p, 0, p.firstTrials[0]), 1e-9)
	for k := 2; k < 5; k++ {
		assert.InEpsilon(t, stepTo(p, k-2, p.iterates[k-1]), stepTo(p, k, p.firstTrials[k]), 1e-9)
	}
	assert.InEpsilon(t, 1, stepTo(p, 5, p.firstTrials[5]), 1e-9)
}

func TestBadOptionsNameTheField(t *testing.T) {
	c := problems.Rosenbrock(1, 0)
	for want, m := range map[string]*tsd.Method{
		"J is 1":          {J: 1},
		"J is 2":          {J: 2},
		"J is -5":         {J: -5},
		"CurvatureFactor": {Linesearcher: &linesearch.StrongWolfe{CurvatureFactor: 2}},
		"Linesearcher":    {Linesearcher: &optimize.MoreThuente{CurvatureFactor: 2}},
		"StepSizer":       {StepSizer: optimize.ConstantStepSize{}},
	} {
		result, err := optimize.Minimize(c.Problem, c.Start, nil, m)
		assert.ErrorContains(t, err, want)
		assert.Equal(t, optimize.Failure, result.Status)
		assert.Equal(t, c.Start, result.X)
	}

	m := &tsd.Method{J: 2}
	_, err := problems.Iterates(c, &optimize.LinesearchMethod{NextDirectioner: m, Linesearcher: &linesearch.StrongWolfe{}}, 5)
	assert.ErrorIs(t, err, optimize.ErrNonDescentDirection)
	_, err = m.Status()
	assert.ErrorContains(t, err, "J is 2")
}

func TestAnyLinesearcherMeetsTheHardCases(t *testing.T) {
	for _, c := range problems.Hard() {
		for _, ls := range []optimize.Linesearcher{
			&optimize.MoreThuente{}, &optimize.Bisection{}, &optimize.Backtracking{}, &linesearch.Nonmonotone{},
		} {
			result, err := optimize.Minimize(c.Problem, c.Start, nil, &tsd.Method{Linesearcher: ls})
			assert.Less(t, result.FuncEvaluations, 100000, "%T on %s", ls, c.Name)
			assert.NoError(t, err, "%T on %s", ls, c.Name)
			assert.InDelta(t, math.Abs(c.Minimiser[0]), math.Abs(result.X[0]), c.Tolerance, "%T on %s", ls, c.Name)
		}
	}
}

func TestExactQuadraticThroughMinimize(t *testing.T) {
	method := &tsd.Method{J: 10, Linesearcher: &linesearch.ExactQuadratic{}, GradStopThreshold: math.NaN()}
	rapid.Check(t, func(t *rapid.T) {
		q, c := randomQuadratic(t, 5, 50)
		result, err := optimize.Minimize(c.Problem, c.Start, &optimize.Settings{Converger: optimize.NeverTerminate{}}, method)
		require.NoError(t, err, "the floor of rounding is not an error")
		require.Less(t, q.Error(result.X), 1e-10)
	})

	saddle := problems.Diagonal([]float64{1, -2})
	_, err := optimize.Minimize(saddle.Problem, saddle.Start, nil, method)
	assert.ErrorContains(t, err, "not positive")
}

// The default converger would end a run on the tiny f far short of the minimum at 0.
func TestAidedReportsWhetherPlaneFinishedTheLastRun(t *testing.T) {
	easy, hard := problems.Diagonal(problems.LogSpaced(10, 10)), problems.Diagonal(problems.LogSpaced(50, 1e7)).Times(1e-20)
	m := &tsd.Method{}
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
