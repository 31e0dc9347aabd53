package problem_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/direct"
	"github.com/tsd/tsd/internal/testbed/problems"
)

func TestDifferencesAreCheapFirstAndThenSharp(t *testing.T) {
	open := problems.Rosenbrock(1, 0)
	for _, c := range []problems.Case{open, open.Within([]float64{-1.2, 0}, []float64{0, 1})} {
		want := problems.Gradient(c.Problem, c.Start)
		confined, strays := c.WithoutGradient().Confined()
		c.Problem = confined
		o, p, source := direct.At(c, c.Start...)
		assert.Equal(t, 3, source.Values)
		assert.InEpsilonSlice(t, want, p.Gradient, 1e-6)

		assert.True(t, o.UseCentralDifferences())
		o.Evaluate(optimize.GradEvaluation, p)
		assert.InEpsilonSlice(t, want, p.Gradient, 2e-9)
		assert.False(t, o.UseCentralDifferences())
		assert.Zero(t, strays())
	}
}

func TestFuncComesFirstOnlyForAGradThatNeedsIt(t *testing.T) {
	honest := problems.Rosenbrock(1, 0)
	cached, last := honest, []float64(nil)
	cached.Func = func(x []float64) float64 { last = slices.Clone(x); return honest.Func(x) }
	cached.Grad = func(g, _ []float64) { honest.Grad(g, last) }
	for values, c := range map[int]problems.Case{1: honest, 4: cached} {
		o, p, source := direct.At(c, 0, 0)
		for range 3 {
			p.X[0]++
			o.GradientAlone(p, false)
			assert.Equal(t, problems.Gradient(honest.Problem, p.X), p.Gradient)
		}
		assert.Equal(t, values, source.Values)
	}
}
