package tsd_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/testfiles"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// sumOfTerms is Σ term(i, x[i]), from a start at which all the variables are equal.
func sumOfTerms(name string, n int, start float64, term func(i int, x float64) (f, slope float64)) problems.Case {
	return problems.Define(name, problems.Filled(n, start), func(g, x []float64) (sum float64) {
		for i, v := range x {
			f, slope := term(i, v)
			if sum += f; g != nil {
				g[i] = slope
			}
		}
		return sum
	})
}

type solved struct {
	problems.Case
	plane  *tsd.Plane
	answer []float64
}

// onSpheresAndBudgets are built from their answers, by the conditions for a minimum.
func onSpheresAndBudgets(n int) []solved {
	w := floats.Span(make([]float64, n), 2, 100)
	w[0] = 1
	each := func(at func(i int) float64) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = at(i)
		}
		return x
	}
	sphere := tsd.Nonlinear(squaredNorm, squaredNormGrad)
	positive := func(c ...tsd.Constraint) *tsd.Plane {
		return &tsd.Plane{Bounds: nonNegative(n), Constraints: tsd.SubjectTo(c...)}
	}
	squares := sumOfTerms("squares", n, 1, func(i int, x float64) (float64, float64) { return w[i] * x * x, 2 * w[i] * x })
	target := each(func(i int) float64 { return math.Sin(float64(i * i)) })
	misses := sumOfTerms("misses", n, 0, func(i int, x float64) (float64, float64) {
		return w[i] * (x - target[i]) * (x - target[i]), 2 * w[i] * (x - target[i])
	})
	entropy := sumOfTerms("entropy", n, 1, func(_ int, x float64) (float64, float64) { return x * math.Log(max(x, 1e-300)), 1 + math.Log(x) })
	utility := sumOfTerms("utility", n, 0, func(i int, x float64) (float64, float64) { return -math.Log(w[i] + x), -1 / (w[i] + x) })

	inverse := each(func(i int) float64 { return 1 / w[i] })
	shrunk := each(func(i int) float64 { return w[i] * target[i] / (w[i] + 1e4) })
	sparse := each(func(i int) float64 { return max(0, target[i]-80/w[i]) })
	decaying := each(func(i int) float64 { return math.Exp(-w[i]/10) / float64(n) })
	filled := each(func(i int) float64 { return max(0, 15-w[i]) })
	return []solved{
		{squares, under(sphere.Equals(1)), each(func(i int) float64 { return float64(1 - min(i, 1)) })},
		{squares, positive(sumOf(n).AtLeast(floats.Sum(inverse))), inverse},
		{misses, under(sphere.AtMost(squaredNorm(shrunk))), shrunk},
		{misses, under(sphere.Equals(squaredNorm(shrunk))), shrunk},
		{misses, positive(sumOf(n).Equals(floats.Sum(sparse))), sparse},
		{entropy, positive(sumOf(n).Equals(floats.Sum(decaying)), tsd.Linear(w...).Equals(floats.Dot(w, decaying))), decaying},
		{utility, positive(sumOf(n).AtMost(floats.Sum(filled))), filled},
	}
}

func solveAll(t *testing.T, n int) {
	t.Helper()
	for k, c := range onSpheresAndBudgets(n) {
		result, err := optimize.Minimize(c.Problem, c.Start, nil, c.plane)
		require.NoError(t, err, k)
		assert.InEpsilon(t, c.Func(c.answer), result.F, 1e-8, k)
		assert.Less(t, result.GradEvaluations, 200, k)
	}
}

func TestManyVariablesUnderAFewConstraints(t *testing.T) { solveAll(t, 2000) }

func TestAHundredThousandVariablesUnderAFewConstraints(t *testing.T) {
	testfiles.Data(t) // It takes seconds, so it runs only with the other slow tests.
	solveAll(t, 100_000)
}

// The weight of a long chain outgrows the first multipliers, and tears it apart unless steps stay near the constraints.
func TestALongChainStaysInOnePiece(t *testing.T) {
	const links = 40
	var span, height, least float64
	for k := range links {
		slope := (float64(k) - (links-1)/2.0) * 3 / links
		span, height = span+1/math.Hypot(1, slope), height+slope/math.Hypot(1, slope)
		least += height
	}
	c := sumOfTerms("heights", 2*links+2, 0, func(i int, x float64) (float64, float64) { return x * float64(i%2), float64(i % 2) })
	var rigid []tsd.Constraint
	for k := 2; k < len(c.Start); k += 2 {
		c.Start[k] = span * float64(k/2) / links
		length := problems.Define("length", nil, func(g, x []float64) float64 {
			dx, dy := x[k]-x[k-2], x[k+1]-x[k-1]
			if g != nil {
				g[k-2], g[k-1], g[k], g[k+1] = -2*dx, -2*dy, 2*dx, 2*dy
			}
			return dx*dx + dy*dy
		})
		rigid = append(rigid, tsd.Nonlinear(length.Func, length.Grad).Equals(1))
	}
	hooks := func(free float64) []float64 {
		return slices.Concat([]float64{0, 0}, problems.Filled(2*links-2, free), []float64{span, 0})
	}
	m := &tsd.Plane{Bounds: &tsd.Bounds{Lower: hooks(math.Inf(-1)), Upper: hooks(math.Inf(1))}, Constraints: tsd.SubjectTo(rigid...)}
	result, err := optimize.Minimize(c.Problem, c.Start, nil, m)
	require.NoError(t, err)
	assert.InEpsilon(t, least, result.F, 1e-9)
}
