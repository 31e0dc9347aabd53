package hessian

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
)

func differenceOf(c problems.Case, calls *int) Difference {
	base := problems.Gradient(c.Problem, c.Start)
	return func(shares []float64) []float64 {
		*calls++
		floats.Scale(1e-7, shares)
		g := problems.Gradient(c.Problem, floats.AddTo(make([]float64, len(shares)), c.Start, shares))
		return floats.SubTo(g, g, base)
	}
}

func TestEveryEntryIsFoundInAFewGradients(t *testing.T) {
	const grid, arrow = 50*50 + 4*49*50, 5000 + 2*4998 + 2*4999
	for _, c := range []struct {
		problems.Case
		entries, gradients int
	}{{problems.Springs(1, 50, 50), grid, 15}, {problems.Springs(1, 50, 50).Shuffled(), grid, 105}, {cutest.Named("NONDQUAR"), arrow, 12}} {
		calls := 0
		e := New(differenceOf(c.Case, &calls), len(c.Start))
		require.True(t, e.SampleColumns() && e.Measure(), c.Name)
		assert.LessOrEqual(t, calls, c.gradients, c.Name)
		a := e.assemble(make([]bool, len(c.Start)))
		assert.Len(t, a.Values, c.entries, c.Name)

		ones, got := problems.Filled(len(c.Start), 1), make([]float64, len(c.Start))
		a.Multiply(got, ones)
		want := differenceOf(c.Case, &calls)(ones)
		floats.Scale(1e7, want)
		assert.True(t, floats.EqualApprox(want, got, 1e-4), c.Name)
	}
}

func TestAFactorWithModestFillIsExact(t *testing.T) {
	c := problems.Springs(1, 30, 30).Shuffled()
	n := len(c.Start)
	e := New(differenceOf(c, new(int)), n)
	require.True(t, e.SampleColumns() && e.Measure())
	free, want, r, got := make([]bool, n), problems.Filled(n, 1), make([]float64, n), make([]float64, n)
	e.assemble(free).Multiply(r, want)
	withoutMultigrid := Factorer{chosen: true}
	withoutMultigrid.Factor(e, free).Solve(got, r)
	assert.InDeltaSlice(t, want, got, 1e-6)
}

func TestADenseHessianIsSeenInTwoGradients(t *testing.T) {
	calls := 0
	c := problems.Case{Problem: problems.RandomQuadratic(1, 300, 100).Problem(), Start: make([]float64, 300)}
	assert.False(t, New(differenceOf(c, &calls), 300).SampleColumns())
	assert.Equal(t, 2, calls)
}
