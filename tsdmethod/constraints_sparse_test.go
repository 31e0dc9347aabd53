package tsd_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/testbed/large"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// ordered returns x[0] ≤ x[1] ≤ … ≤ x[n−1].
func ordered(n int) (rows []tsd.Constraint) {
	for i := range n - 1 {
		rows = append(rows, tsd.Terms(map[int]float64{i: -1, i + 1: 1}).AtLeast(0))
	}
	return rows
}

func nearest(y []float64, start float64) problems.Case {
	return sumOfTerms("nearest", len(y), start, func(i int, x float64) (float64, float64) { return (x - y[i]) * (x - y[i]), 2 * (x - y[i]) })
}

// pooled is isotonic regression by its formula: the greatest, over the first points, of the least mean from there.
func pooled(y []float64) []float64 {
	x := problems.Filled(len(y), math.Inf(-1))
	for first := range y {
		least := math.Inf(1)
		for last := len(y) - 1; last >= first; last-- {
			least = min(least, floats.Sum(y[first:last+1])/float64(last+1-first))
			x[last] = max(x[last], least)
		}
	}
	return x
}

func noisyRamp(n int, unit float64) []float64 {
	y, random := make([]float64, n), rand.New(rand.NewPCG(1, 1))
	for i := range y {
		y[i] = unit * (float64(i)/float64(n) + 0.1*random.NormFloat64())
	}
	return y
}

func TestIsotonicRegressionInAnyUnits(t *testing.T) {
	const n = 200
	for _, unit := range []float64{1e-6, 1, 1e6} {
		for _, start := range []float64{0, 1} {
			for _, hasGrad := range []bool{true, false} {
				y := noisyRamp(n, unit)
				c, plane := nearest(y, start), under(ordered(n)...)
				p := optimize.Problem{Func: func(x []float64) float64 { assert.True(t, slices.IsSorted(x)); return c.Func(x) }}
				if hasGrad {
					p.Grad = func(g, x []float64) { assert.True(t, slices.IsSorted(x)); c.Grad(g, x) }
				}
				result, err := optimize.Minimize(p, c.Start, nil, plane)
				require.NoError(t, err, "%g %g %v", unit, start, hasGrad)
				want, sum := pooled(y), 0.0
				require.InEpsilon(t, c.Func(want), result.F, 1e-6, "%g %g %v", unit, start, hasGrad)
				for i := 0; hasGrad && i < n-1; i++ { // A multiplier balances the slopes up to its row.
					sum += 2 * (y[i] - want[i])
					require.InDelta(t, sum, plane.Multipliers()[i], 1e-5*unit)
				}
			}
		}
	}
}

// pairsOnCircles returns x[2k]² + x[2k+1]² for each pair.
func pairsOnCircles(pairs int, hasJacobian bool) tsd.Expression {
	values := func(dst, x []float64) {
		for k := range dst {
			dst[k] = squaredNorm(x[2*k : 2*k+2])
		}
	}
	if !hasJacobian {
		return tsd.Vector(pairs, values, nil)
	}
	return tsd.Vector(pairs, values, func(add func(i, k int, v float64), x []float64) {
		for k, v := range x[:2*pairs] { // Repeated entries add up.
			add(k/2, k, v)
			add(k/2, k, v)
		}
	})
}

func TestAVectorHasAMultiplierForEachRow(t *testing.T) {
	for _, pairs := range []int{2, 150} {
		for _, hasJacobian := range []bool{true, false} {
			var y []float64
			for k := range pairs {
				y = append(y, 3*float64(k+1), 4*float64(k+1))
			}
			c, plane := nearest(y, 0), under(tsd.Terms(map[int]float64{0: 1}).AtMost(9), pairsOnCircles(pairs, hasJacobian).AtMost(1))
			result, err := optimize.Minimize(c.Problem, c.Start, nil, plane)
			require.NoError(t, err)
			assert.InDeltaSlice(t, slices.Repeat([]float64{0.6, 0.8}, pairs), result.X, 1e-5)
			require.Len(t, plane.Multipliers(), 1+pairs)
			assert.Zero(t, plane.Multipliers()[0])
			for k, multiplier := range plane.Multipliers()[1:] {
				assert.InEpsilon(t, 1-5*float64(k+1), multiplier, 1e-4)
			}
		}
	}
}

func TestALargeSaddleIsNoMinimum(t *testing.T) {
	const pairs = 100
	c := sumOfTerms("saddle", 2*pairs, 0, func(i int, x float64) (float64, float64) { return float64(2-i%2) * x * x, float64(4-2*(i%2)) * x })
	for k := range pairs { // Each pair is at the maximum on its circle.
		c.Start[2*k] = 1
	}
	result, err := optimize.Minimize(c.Problem, c.Start, nil, under(pairsOnCircles(pairs, true).Equals(1)))
	require.NoError(t, err)
	assert.InEpsilon(t, pairs, result.F, 1e-8)
}

func TestALargeProblemEndsExactlyOnItsBounds(t *testing.T) {
	const n = 300
	y := floats.Span(make([]float64, n), -1.003, 1)
	want := make([]float64, n)
	for i := range want {
		want[i] = max(0, y[i]-0.5)
	}
	c := nearest(y, 1)
	result, err := optimize.Minimize(c.Problem, c.Start, nil, &tsd.Plane{Bounds: nonNegative(n), Constraints: tsd.SubjectTo(sumOf(n).Equals(floats.Sum(want)))})
	require.NoError(t, err)
	assert.InDeltaSlice(t, want, result.X, 1e-9)
	assert.Equal(t, want[:200], result.X[:200])
}

func TestALargeConflictIsNamedByFewRows(t *testing.T) {
	const n = 500
	c := nearest(noisyRamp(n, 1), 0)
	_, err := optimize.Minimize(c.Problem, c.Start, nil, under(append(ordered(n), tsd.Terms(map[int]float64{100: 1, 103: -1}).AtLeast(1))...))
	require.ErrorIs(t, err, tsd.ErrInfeasible)
	assert.ErrorContains(t, err, "[100 101 102 499] conflict")

	_, err = optimize.Minimize(c.Problem, c.Start, nil, under(pairsOnCircles(n/2, true).AtMost(1), tsd.Terms(map[int]float64{14: 1}).AtLeast(2)))
	require.ErrorIs(t, err, tsd.ErrInfeasible)
	assert.ErrorContains(t, err, "row 7 of constraint 0 is 4")
	assert.Less(t, strings.Count(err.Error(), "for limits"), 4)
}

func TestRowsThatLeaveNoRoomBecomeEqualities(t *testing.T) {
	const n = 200
	y := noisyRamp(n, 1)
	c := nearest(y, 0)
	result, err := optimize.Minimize(c.Problem, c.Start, nil, under(append(ordered(n), tsd.Terms(map[int]float64{0: 1, n - 1: -1}).AtLeast(0))...))
	require.NoError(t, err)
	assert.InDeltaSlice(t, problems.Filled(n, floats.Sum(y)/n), result.X, 1e-7)
}

func TestFaultsInTermsAndVectorsNameTheConstraint(t *testing.T) {
	same := func(dst, x []float64) { copy(dst, x) }
	withEntry := func(i, k int, v float64) tsd.Expression {
		return tsd.Vector(2, same, func(add func(i, k int, v float64), _ []float64) { add(0, 0, 1); add(i, k, v) })
	}
	for _, n := range []int{3, 300} {
		for want, bad := range map[string]tsd.Expression{
			"constraint 1 has a term at index -1":                     tsd.Terms(map[int]float64{-1: 1}),
			"constraint 1 has a term at index 300":                    tsd.Terms(map[int]float64{0: 1, 300: 1}),
			"constraint 1 has the coefficient NaN at index 2":         tsd.Terms(map[int]float64{2: math.NaN()}),
			"constraint 1 has no function":                            tsd.Vector(2, nil, nil),
			"constraint 1 has the size -1":                            tsd.Vector(-1, same, nil),
			"over the limit of 5000000 rows":                          tsd.Vector(math.MaxInt, same, nil),
			"constraint 1 has a Jacobian entry at row 2 and column 0": withEntry(2, 0, 1),
			"row 1 of constraint 1 is differentiable":                 withEntry(1, 1, math.NaN()),
			"gradient of row 1 of constraint 1 is wrong":              withEntry(1, 1, -1),
			"that of constraint 1: no":                                tsd.Vector(2, func(_, _ []float64) { panic("no") }, nil),
		} {
			c := nearest(problems.Filled(n, 3), 0)
			_, err := optimize.Minimize(c.Problem, c.Start, nil, under(sumOf(n).AtMost(1e4), bad.Equals(1)))
			assert.ErrorContains(t, err, want, n)
		}
	}
}

func TestALargeProblemHasTheSameEndings(t *testing.T) {
	const n = 200
	wrong := nearest(noisyRamp(n, 1), 0)
	right := wrong.Grad
	wrong.Grad = func(g, x []float64) { right(g, x); g[n-1]++ }
	_, err := optimize.Minimize(wrong.Problem, wrong.Start, nil, under(ordered(n)...))
	assert.ErrorContains(t, err, "in x[199] Grad gives")

	falling := sumOfTerms("falling", n, 0, func(_ int, x float64) (float64, float64) { return -x, -1 })
	_, err = optimize.Minimize(falling.Problem, falling.Start, nil, under(ordered(n)...))
	assert.ErrorContains(t, err, "unbounded")

	c, stop, calls := nearest(noisyRamp(n, 1), 0), errors.New("stop"), 0
	c.Status = func() (optimize.Status, error) {
		if calls++; calls > 20 {
			return optimize.Failure, stop
		}
		return optimize.NotTerminated, nil
	}
	_, err = optimize.Minimize(c.Problem, c.Start, nil, under(ordered(n)...))
	require.ErrorIs(t, err, stop)
}

func TestADeadlineIsHeardBeforeAnyEvaluation(t *testing.T) {
	const n = 500
	c := nearest(noisyRamp(n, 1), 0)
	plane := under(append(ordered(n), tsd.Terms(map[int]float64{0: 1, n - 1: -1}).AtLeast(0))...)
	result, err := optimize.Minimize(c.Problem, c.Start, &optimize.Settings{Runtime: time.Nanosecond}, plane)
	require.NoError(t, err)
	assert.Equal(t, optimize.RuntimeLimit, result.Status)
	assert.Zero(t, result.FuncEvaluations)
	assert.False(t, plane.Feasible())
}

func TestAMovingHorizonCostsLessThanAColdStart(t *testing.T) {
	first := large.PredictiveControl(300, 20, 0)
	result, err := optimize.Minimize(first.Problem, first.Start, nil, first.Plane(true))
	require.NoError(t, err)
	shifted, position, velocity := large.ShiftControl(result.X)
	next := large.PredictiveControl(300, position, velocity)
	cold, err := optimize.Minimize(next.Problem, next.Start, nil, next.Plane(true))
	require.NoError(t, err)
	warm, err := optimize.Minimize(next.Problem, shifted, nil, next.Plane(true))
	require.NoError(t, err)
	assert.InEpsilon(t, cold.F, warm.F, 1e-8)
	assert.Less(t, warm.FuncEvaluations+warm.GradEvaluations, (cold.FuncEvaluations+cold.GradEvaluations)*3/4)
}

// The table's values are Ipopt's, with exact Hessians.
func TestLargeProblemsOfCUTEst(t *testing.T) {
	for _, c := range large.CUTEst() {
		if !slices.Contains([]string{"CORKSCRW", "CVXQP1", "DTOC5", "GILBERT", "LUKVLE1", "SVANBERG", "UBH5"}, c.Name) {
			continue
		}
		for _, hasJacobian := range []bool{true, false} {
			result, err := optimize.Minimize(c.Problem, c.Start, nil, c.Plane(hasJacobian))
			require.NoError(t, err, c.Name)
			_, violation := c.Violation(result.X)
			assert.Less(t, violation, 1e-8, c.Name)
			assert.InEpsilon(t, large.Reference(c.Name, "ipopt_f"), result.F, 1e-5, c.Name)
		}
	}
}

// The answer is drawn first, with small integers, and the objective is made to have it. Rows may be redundant or degenerate.
func TestALargeProgrammeIsSolvedAndASecondRunGainsNothing(t *testing.T) {
	const n = 130
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		curvature, unit := rapid.SampledFrom([]float64{0, 1}).Draw(t, "curvature"), rapid.SampledFrom([]float64{1, 1e-3, 1e3}).Draw(t, "unit")
		answer, slopes := make([]float64, n), make([]float64, n)
		for i := range answer {
			if answer[i] = unit * float64(random.IntN(4)); answer[i] == 0 {
				slopes[i] = float64(random.IntN(3))
			}
		}
		var rows []tsd.Constraint
		for range rapid.IntRange(1, 2*n).Draw(t, "rows") {
			first, multiplier, value := random.IntN(n-2), float64(random.IntN(3)), 0.0
			terms := map[int]float64{}
			for i := first; i < first+3; i++ {
				terms[i] = float64(random.IntN(5) - 2)
				value, slopes[i] = value+terms[i]*answer[i], slopes[i]+multiplier*terms[i]
			}
			switch {
			case multiplier == 0:
				rows = append(rows, tsd.Terms(terms).AtMost(value+unit*float64(random.IntN(3))))
			case random.IntN(4) == 0:
				rows = append(rows, tsd.Terms(terms).Equals(value))
			default:
				rows = append(rows, tsd.Terms(terms).AtLeast(value))
			}
		}
		c := sumOfTerms("programme", n, rapid.SampledFrom([]float64{0, 1}).Draw(t, "start"), func(i int, x float64) (float64, float64) {
			d := (x - answer[i]) / unit
			return 1 + slopes[i]*d + curvature*d*d/2, (slopes[i] + curvature*d) / unit
		})
		plane := &tsd.Plane{Bounds: nonNegative(n), Constraints: tsd.SubjectTo(rows...)}
		for range 2 {
			result, err := optimize.Minimize(c.Problem, c.Start, nil, plane)
			require.NoError(t, err)
			require.InEpsilon(t, n, result.F, 1e-6)
			c.Start = result.X
		}
	})
}
