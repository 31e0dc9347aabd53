package problem_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/problem"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

// exponentials returns rows of Σ exp(a·x/unit), and their Jacobian at a random point.
func exponentials(random *rand.Rand, rows, columns int, unit float64, spoil func(float64) float64) (problem.Derivative, [][]float64) {
	x, rates, jacobian := make([]float64, columns), make([][]float64, columns), make([][]float64, columns)
	for k := range x {
		x[k] = unit * random.Float64()
		for range rows {
			rate := (0.5 + random.Float64()) / unit
			rates[k], jacobian[k] = append(rates[k], rate), append(jacobian[k], rate*math.Exp(rate*x[k]))
		}
	}
	d := problem.Derivative{
		X: x, Values: make([]float64, rows), TypicalSize: func([]float64, int) float64 { return unit },
		Column: func(dst []float64, k int) { copy(dst, jacobian[k]) },
		Func: func(dst, x []float64) {
			for i := range dst {
				var sum float64
				for k := range x {
					sum += math.Exp(rates[k][i] * x[k])
				}
				dst[i] = spoil(sum)
			}
		},
	}
	d.Func(d.Values, x)
	return d, jacobian
}

func exact(v float64) float64 { return v }

func TestOnlyAWrongEntryIsNamed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		spoilers := []func(float64) float64{
			exact,
			func(v float64) float64 { return float64(float32(v)) },
			func(v float64) float64 { return v + 1e-8*random.NormFloat64() },
			// These two are too rough to prove an entry wrong.
			func(v float64) float64 { return v + 1e-3*random.NormFloat64() },
			func(v float64) float64 { return math.Round(v*1e3) / 1e3 },
		}
		rows, columns, kind := 1+random.IntN(3), 1+random.IntN(4), random.IntN(len(spoilers))
		d, jacobian := exponentials(random, rows, columns, math.Pow(10, float64(random.IntN(25)-12)), spoilers[kind])
		inner, edge := d.Func, d.X[0]
		switch random.IntN(3) {
		case 0:
			d.Box = d.Box.Copy(columns)
			d.Box.Upper[0] = edge
			d.Func = func(dst, x []float64) { require.LessOrEqual(t, x[0], edge); inner(dst, x) }
		case 1:
			d.Func = func(dst, x []float64) { inner(dst, x); dst[0] += 0 * math.Sqrt(edge-x[0]) }
		}
		require.Nil(t, d.Check())
		if kind > 2 {
			return
		}
		i, k := random.IntN(rows), random.IntN(columns)
		truth := jacobian[k][i]
		jacobian[k][i] *= rapid.SampledFrom([]float64{0, -1, 2, 0.8}).Draw(t, "factor")
		wrong := d.Check()
		require.NotNil(t, wrong)
		require.Equal(t, []int{i, k}, []int{wrong.Row, wrong.Column})
		require.InEpsilon(t, truth, wrong.Differenced, 0.01)
	})
}

func TestARightDerivativeCostsOneCall(t *testing.T) {
	d, _ := exponentials(rand.New(rand.NewPCG(1, 1)), 1, 1000, 1, exact)
	calls, inner := 0, d.Func
	d.Func = func(dst, x []float64) { calls++; inner(dst, x) }
	assert.Nil(t, d.Check())
	assert.Equal(t, 1, calls)
}

func TestDerivativesAtAwkwardPoints(t *testing.T) {
	for name, c := range map[string]struct {
		f     func(x float64) float64
		given float64
		box   *box.Box
		wrong bool
	}{
		"a kink":             {f: math.Abs},
		"a stationary point": {f: func(x float64) float64 { return x * x }},
		"an infinite slope":  {f: math.Sqrt, given: math.Inf(1)},
		"lost in float32":    {f: func(x float64) float64 { return float64(float32(1 + 1e-7*x)) }, given: 1e-7},
		"partly rounded":     {f: func(x float64) float64 { return x + math.Round(1234*x)/1234 }, given: 2},
		"a narrow box":       {f: func(x float64) float64 { return x + 1e12*x*x }, given: 1, box: &box.Box{Lower: []float64{0}, Upper: []float64{1e-12}}},
		"a constant":         {f: func(float64) float64 { return 1 }, given: 1, wrong: true},
	} {
		d := problem.Derivative{
			Func: func(dst, x []float64) { dst[0] = c.f(x[0]) }, Column: func(dst []float64, _ int) { dst[0] = c.given },
			X: []float64{0}, Values: []float64{c.f(0)}, TypicalSize: func([]float64, int) float64 { return 1 }, Box: c.box,
		}
		assert.Equal(t, c.wrong, d.Check() != nil, name)
	}
}
