package fit_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// The line through these is 1.06 + 1.97t, with F = 0.091. Σ(t − 2)² is 10, and Σ(y − 5)² is 38.9.
var fiveT, fiveY = []float64{0, 1, 2, 3, 4}, []float64{1.1, 2.9, 5.2, 6.8, 9.0}

// Tabulated 97.5% points: of the normal law, and of Student's t for 3 degrees of freedom.
const normal975, student975 = 1.959964, 3.182446

func valueAt(m model, t float64) func(x []float64) float64 {
	return func(x []float64) float64 { return m(t, x) }
}

// measured is the problem in which each parameter is measured directly.
func measured(values, sigma []float64) fit.Problem {
	return fit.Problem{Size: len(values), KnownSigma: true, Residuals: func(dst, x []float64) {
		for i := range dst {
			dst[i] = (x[i] - values[i]) / sigma[i]
		}
	}}
}

func TestBandOfALine(t *testing.T) {
	scattered, known := solve(t, fit.Curve(line, fiveT, fiveY, nil), 0, 0), solve(t, fit.Curve(line, fiveT, fiveY, []float64{2, 2, 2, 2, 2}), 0, 0)
	for _, at := range []float64{-100, 0, 2, 3.5} {
		centre, leverage := 1.06+1.97*at, math.Sqrt(0.2+(at-2)*(at-2)/10)
		lower, upper := scattered.Interval(valueAt(line, at), 0.95)
		assert.InEpsilon(t, student975*math.Sqrt(0.091/3)*leverage, upper-centre, 1e-4)
		assert.InDelta(t, centre, (lower+upper)/2, 1e-5)
		lower, upper = known.Interval(valueAt(line, at), 0.95)
		assert.InEpsilon(t, normal975*2*leverage, (upper-lower)/2, 1e-4)
	}
}

func TestPropagateARatioInAnyUnits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		power := func(name string, from, to int) float64 { return math.Pow10(rapid.IntRange(from, to).Draw(t, name)) }
		a, b, shareA, shareB := 3*power("a", -12, 12), -7*power("b", -12, 12), power("share a", -8, 1), power("share b", -8, 1)
		r := solve(t, measured([]float64{a, b}, []float64{a * shareA, -b * shareB}), a, b)
		_, stdErr := r.Propagate(func(x []float64) float64 { return x[0] / x[1] })
		assert.InEpsilon(t, -a/b*math.Hypot(shareA, shareB), stdErr, 1e-3)
	})
}

func TestPropagateChoosesItsSteps(t *testing.T) {
	for name, c := range map[string]struct {
		x, sigma, want float64
		g              func(x float64) float64
	}{
		"a narrow peak far from zero": {1.7e12, 1, 0.05 + 1e-3, func(x float64) float64 { u := (x - 1.7e12 - 10) / 10; return 1/(1+u*u) + 1e-3*(x-1.7e12) }},
		"a phase":                     {3, 1e-9, 2.4e-3 * math.Abs(math.Cos(7.2e6)), func(x float64) float64 { return math.Sin(2.4e6 * x) }},
		"near the edge of its domain": {1, 0.5, 0.5e6, func(x float64) float64 { return math.Log(x - (1 - 1e-6)) }},
		"a large constant":            {1, 0.1, 0.1, func(x float64) float64 { return 1e8 + x }},
		"a constant":                  {1, 0.1, 0, func(float64) float64 { return 4 }},
	} {
		_, stdErr := solve(t, measured([]float64{c.x}, []float64{c.sigma}), c.x).Propagate(func(x []float64) float64 { return c.g(x[0]) })
		assert.InDelta(t, c.want, stdErr, 1e-3*c.want, name)
	}
}

func TestPropagateKeepsTheDigitsThatTheCovarianceLoses(t *testing.T) {
	const start = 2459000
	quadratic := func(t float64, x []float64) float64 { return x[0] + x[1]*t + x[2]*t*t }
	days, dates := span(31, 0, 300), span(31, start, start+300)
	y := data(quadratic, days, []float64{10, 0.01, 2e-5}, 0.1)
	p := fit.Curve(quadratic, dates, y, nil)
	p.Jacobian = func(dst *mat.Dense, _ []float64) {
		for i, t := range dates {
			dst.SetRow(i, []float64{1, t, t * t})
		}
	}
	_, want := solve(t, fit.Curve(quadratic, days, y, nil), 0, 0, 0).Propagate(valueAt(quadratic, 100))
	_, got := solve(t, p, 0, 0, 0).Propagate(valueAt(quadratic, start+100))
	assert.InEpsilon(t, want, got, 1e-2)
}

func TestAnUndeterminedParameterSpoilsOnlyWhatDependsOnIt(t *testing.T) {
	r := solve(t, fit.Curve(func(t float64, x []float64) float64 { return x[0]*x[1]*t + x[2] }, fiveT, fiveY, nil), 1, 3, 0, 0)
	_, stdErr := r.Propagate(func(x []float64) float64 { return x[0] * x[1] })
	assert.InEpsilon(t, math.Sqrt(0.091/3/10), stdErr, 1e-3)
	for _, g := range []func(x []float64) float64{
		func(x []float64) float64 { return x[0] / x[1] },
		func(x []float64) float64 { return x[2] + x[3] },
	} {
		lower, upper := r.Interval(g, 0.95)
		assert.Equal(t, []float64{math.Inf(-1), math.Inf(1)}, []float64{lower, upper})
	}
}

func TestPropagateKeepsToBounds(t *testing.T) {
	p := measured([]float64{1, 2, 3}, []float64{0.1, 0.1, 0.1})
	p.Bounds = &tsd.Bounds{Lower: []float64{5, 4, 3 - 1e-5}, Upper: []float64{5, 9, 9}}
	value, stdErr := solve(t, p, 5, 5, 5).Propagate(func(x []float64) float64 {
		require.True(t, x[0] == 5 && x[1] == 4 && x[2] >= 3-1e-5, "x = %g", x)
		return x[0] * x[1] * x[2] * x[2]
	})
	assert.InEpsilon(t, 180, value, 1e-6)
	assert.InEpsilon(t, 12, stdErr, 1e-4)
}

func TestQuestionsWithoutAnswers(t *testing.T) {
	p, first := fit.Curve(decay, fiveT, fiveY, nil), func(x []float64) float64 { return x[0] }
	stopped, err := fit.LeastSquares(p, []float64{1, 1}, &optimize.Settings{FuncEvaluations: 2})
	require.NoError(t, err)
	for name, r := range map[string]*fit.Result{
		"zero": {}, "stopped": stopped, "no freedom": solve(t, fit.Curve(line, fiveT[:2], fiveY[:2], nil), 0, 0),
		"made by hand": {Result: stopped.Result},
	} {
		_, stdErr := r.Propagate(first)
		lower, _ := r.Interval(first, 0.95)
		_, upper, err := r.Profile(0, 0.95)
		assert.Error(t, err, name)
		assert.True(t, math.IsNaN(stdErr) && math.IsNaN(lower) && math.IsNaN(upper) && math.IsNaN(r.Goodness().AIC), name)
		assert.NotContains(t, r.Report("a"), "±", name)
	}
	r := solve(t, p, 1, 0)
	for _, level := range []float64{0, 1, 95, -1, math.NaN()} {
		lower, upper := r.Interval(first, level)
		assert.True(t, math.IsNaN(lower) && math.IsNaN(upper))
		_, _, err := r.Profile(0, level)
		assert.ErrorContains(t, err, "level")
	}
	for _, i := range []int{-1, 2} {
		_, _, err := r.Profile(i, 0.95)
		assert.ErrorContains(t, err, "index")
	}
	for _, g := range []func([]float64) float64{nil, func([]float64) float64 { return math.NaN() }} {
		_, stdErr := r.Propagate(g)
		assert.True(t, math.IsNaN(stdErr))
	}
}

func TestPropagateUsesTheStepReallyTaken(t *testing.T) {
	// The sum of a time stamp and a delay is measured, and the delay. The stamp moves only in steps of 2.4e-4.
	const epoch = 1.7e12
	sum := func(x []float64) float64 { return x[0] - epoch + x[1] }
	p := fit.Problem{Size: 2, KnownSigma: true, Residuals: func(dst, x []float64) { dst[0], dst[1] = (sum(x)-1e-3)/0.01, (x[1]-1e-3)/0.03 }}
	p.Jacobian = func(dst *mat.Dense, _ []float64) { dst.Copy(mat.NewDense(2, 2, []float64{100, 100, 0, 1 / 0.03})) }
	_, stdErr := solve(t, p, epoch, 1e-3).Propagate(sum)
	assert.InEpsilon(t, 0.01, stdErr, 1e-3)
}

func TestPropagateSeesAnUndeterminedParameterNearZero(t *testing.T) {
	r := solve(t, measured([]float64{1}, []float64{1}), 1, 1e-30)
	_, stdErr := r.Propagate(func(x []float64) float64 { return x[0] + x[1] })
	assert.Equal(t, math.Inf(1), stdErr)
}
