package bbq_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/internal/testbed/problems"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

// solveInBox also checks that the run succeeds, and never leaves the box.
func solveInBox(t require.TestingT, p optimize.Problem, start []float64, m *bbq.Method) *optimize.Result {
	confined, strays := problems.Case{Problem: p, Start: start}.Within(m.Lower, m.Upper).Confined()
	result, err := optimize.Minimize(confined, start, &optimize.Settings{Converger: optimize.NeverTerminate{}}, m)
	require.NoError(t, err)
	require.NoError(t, result.Status.Err())
	require.Zero(t, strays(), "evaluated outside the box")
	require.Equal(t, p.Func(result.X), result.F)
	return result
}

// boxedQuadratic draws bounds of every kind: open, one-sided, two-sided, equal.
func boxedQuadratic(t *rapid.T, n int) (problems.Quadratic, []float64, *bbq.Method) {
	m := &bbq.Method{Rule: rapid.SampledFrom(rules).Draw(t, "rule")}
	m.GradStopThreshold = rapid.SampledFrom([]float64{0, math.NaN()}).Draw(t, "threshold")
	for range n {
		at := float64(rapid.IntRange(-10, 10).Draw(t, "at")) / 7
		widths := rapid.SampledFrom([]float64{0, 0.3, math.Inf(1)})
		m.Lower, m.Upper = append(m.Lower, at-widths.Draw(t, "below")), append(m.Upper, at+widths.Draw(t, "above"))
	}
	start := rapid.SliceOfN(rapid.Float64Range(-9, 9), n, n).Draw(t, "start")
	return problems.RandomQuadratic(rapid.Uint64().Draw(t, "seed"), n, 500), start, m
}

func TestOptimalityConditionsHold(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		q, start, m := boxedQuadratic(t, rapid.IntRange(2, 30).Draw(t, "n"))
		result := solveInBox(t, q.Problem(), start, m)
		for i, g := range result.Gradient {
			require.True(t, g < 1e-8 || result.X[i] == m.Lower[i], "x[%d] could fall: g = %g", i, g)
			require.True(t, g > -1e-8 || result.X[i] == m.Upper[i], "x[%d] could rise: g = %g", i, g)
		}
	})
}

func TestMatchesTheBestOfAllActiveSets(t *testing.T) {
	const n, activeSets = 4, 81
	rapid.Check(t, func(t *rapid.T) {
		q, start, m := boxedQuadratic(t, n)
		best, least := []float64(nil), math.Inf(1)
		for set := range activeSets {
			// The row of a variable at a bound becomes x[i] = bound.
			a, b := mat.DenseCopyOf(q.A), mat.VecDenseCopyOf(q.B)
			for i, rest := 0, set; i < n; i, rest = i+1, rest/3 {
				if bound := []float64{math.Inf(1), m.Lower[i], m.Upper[i]}[rest%3]; !math.IsInf(bound, 0) {
					a.SetRow(i, make([]float64, n))
					a.Set(i, i, 1)
					b.SetVec(i, bound)
				}
			}
			var solution mat.VecDense
			require.NoError(t, solution.SolveVec(a, b))
			x := solution.RawVector().Data
			for i := range x {
				x[i] = max(m.Lower[i], min(x[i], m.Upper[i]))
			}
			if f := q.Problem().Func(x); f < least {
				best, least = x, f
			}
		}
		require.InDeltaSlice(t, best, solveInBox(t, q.Problem(), start, m).X, 1e-7)
	})
}

var offCentre = optimize.Problem{
	Func: func(x []float64) float64 { return (x[0]+1)*(x[0]+1) + (x[1]-2)*(x[1]-2) },
	Grad: func(g, x []float64) { g[0], g[1] = 2*(x[0]+1), 2*(x[1]-2) },
}

func TestActiveBounds(t *testing.T) {
	zeros, ones := []float64{0, 0}, []float64{1, 1}
	for _, rule := range rules {
		for _, start := range [][]float64{{0.5, 0.5}, {9, -9}, {0, 1}} {
			for _, c := range []struct{ lower, upper, want []float64 }{
				{zeros, ones, []float64{0, 1}}, {zeros, nil, []float64{0, 2}}, {nil, ones, []float64{-1, 1}}, {ones, ones, ones},
			} {
				m := &bbq.Method{Rule: rule, Lower: slices.Clone(c.lower), Upper: slices.Clone(c.upper)}
				result := solveInBox(t, offCentre, start, m)
				assert.InDeltaSlice(t, c.want, result.X, 1e-12)
				assert.Equal(t, optimize.GradientThreshold, result.Status)
				assert.Equal(t, [][]float64{c.lower, c.upper}, [][]float64{m.Lower, m.Upper})
			}
		}
	}
}

func TestHardCasesInsideAWideBox(t *testing.T) {
	for _, c := range problems.Hard() {
		n := len(c.Start)
		result := solveInBox(t, c.Problem, c.Start, &bbq.Method{Lower: problems.Filled(n, -1e7), Upper: problems.Filled(n, 1e7)})
		assert.InDelta(t, math.Abs(c.Minimiser[0]), math.Abs(result.X[0]), c.Tolerance, c.Name)
	}
}

func TestInitValuesOfAStartOutsideAreDropped(t *testing.T) {
	start := []float64{-1, 2}
	settings := &optimize.Settings{InitValues: &optimize.Location{F: 0, Gradient: []float64{0, 0}}}
	result, err := optimize.Minimize(offCentre, start, settings, &bbq.Method{Lower: []float64{0, 3}})
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 3}, result.X)
	assert.Equal(t, 2.0, result.F)
}

func TestUnboundedOnTheOpenSideIsAnError(t *testing.T) {
	falling := problems.Scalar(func(x float64) float64 { return -x }, func(float64) float64 { return -1 })
	_, err := optimize.Minimize(falling, []float64{1e17}, nil, &bbq.Method{Lower: []float64{0}})
	assert.ErrorContains(t, err, "unbounded below")
}
