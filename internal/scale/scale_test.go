package scale_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/scale"
	"github.com/tsd/tsd/internal/testbed/direct"
	"github.com/tsd/tsd/internal/testbed/problems"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

func parabola(start, centre, unit float64) problems.Case {
	return problems.Case{Start: []float64{start}, Problem: problems.Scalar(
		func(x float64) float64 { return 1 + (x-centre)/unit*(x-centre)/unit },
		func(x float64) float64 { return 2 * (x - centre) / unit / unit })}
}

func axisAt(c problems.Case, x float64) (axis scale.Axis, s *scale.Scales) {
	o, p, _ := direct.At(c, x)
	o.Scales.MeasureNoise(p)
	o.Scales.Axes(p, nil, func(_ int, a scale.Axis) { axis = a })
	return axis, o.Scales
}

func TestAnIntervalGivesTheCurvatureInAnyUnits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		unit := math.Pow(10, rapid.Float64Range(-20, 20).Draw(t, "log of unit"))
		centre := unit * rapid.SampledFrom([]float64{0, 1, 1e7}).Draw(t, "centre")
		a, s := axisAt(parabola(centre, centre, unit), centre)
		require.InEpsilon(t, 2, a.Second*(unit/a.Interval)*(unit/a.Interval), 0.01)
		require.InDelta(t, 0, math.Log10(a.Second/s.Target(1)), 2.5)
	})
}

func TestNoiseIsFoundWhateverItsCause(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, c := range map[string]struct {
		spoil func(float64) float64
		want  float64
	}{
		"random":       {func(f float64) float64 { return f + 1e-5*rng.NormFloat64() }, 1e-5},
		"float32":      {func(f float64) float64 { return float64(float32(f)) }, 1e-7},
		"cancellation": {func(f float64) float64 { return f + 1e8 - 1e8 }, 1e-8},
	} {
		spoilt, exact := parabola(3, 0, 2), parabola(3, 0, 2)
		spoilt.Func = func(x []float64) float64 { return c.spoil(exact.Func(x)) }
		_, s := axisAt(spoilt, 3)
		assert.InDelta(t, math.Log10(c.want), math.Log10(s.Noise), 1, name)
	}
}

func TestAnEdgeOfTheDomainIsNeitherNoiseNorCurvature(t *testing.T) {
	for _, penalty := range []float64{1e10, math.Inf(1), math.NaN()} {
		a, s := axisAt(parabola(1, 0, 1).Walled(penalty, func(x []float64) bool { return x[0] > 1 }), 1)
		assert.True(t, a.AtEdge && a.Interval < 0)
		assert.InEpsilon(t, 2, a.First/a.Interval, 1e-6)
		assert.Less(t, s.Noise, 1e-15)
	}
}

func TestAPenaltyInsideTheTableIsNotNoise(t *testing.T) {
	for ulps := 1.0; ulps <= 40; ulps++ {
		c := parabola(1, 0, 1).Walled(1e10, func(x []float64) bool { return x[0] > 1+ulps*0x1p-52 })
		_, s := axisAt(c, 1)
		assert.Less(t, s.Noise, 1e-14, "the edge is %g ulps away", ulps)
	}
}

// At x = 0 the table has no spacing, so only the search for an interval can meet the noise.
func TestNoiseIsFoundAsADiscontinuityAtZero(t *testing.T) {
	rounded, exact := parabola(0, 0, 1), parabola(0, 0, 1)
	rounded.Func = func(x []float64) float64 { return float64(float32(exact.Func(x))) }
	a, s := axisAt(rounded, 0)
	assert.InDelta(t, -7, math.Log10(s.Noise), 1)
	assert.InEpsilon(t, 2, a.Second/a.Interval/a.Interval, 0.1)
}

// So far from the origin, the least spacing is long enough for the third derivative to show.
func TestASmoothThirdDifferenceIsNotNoise(t *testing.T) {
	const centre = 1e13
	o, p, _ := direct.At(problems.Case{Start: []float64{centre}, Problem: problems.Scalar(
		func(x float64) float64 { return math.Pow(x-centre, 4) },
		func(x float64) float64 { return 4 * (x - centre) * (x - centre) * (x - centre) })}, centre)
	o.Scales.MeasureNoise(p)
	assert.Less(t, o.Scales.Noise, 1e-20)
}

func TestOnlyImplausibleSizesAreMeasured(t *testing.T) {
	for _, c := range []struct{ start, centre, unit, want float64 }{{5, 3, 1, 5}, {1e-25, 3, 1, 3}, {1e9 + 30, 1e9, 10, 30}} {
		o, p, source := direct.At(parabola(c.start, c.centre, c.unit), c.start)
		assert.Equal(t, c.want != c.start, o.Scales.CheckSizes(p))
		assert.InDelta(t, math.Log10(c.want), math.Log10(o.Scales.StartSize(0)), 1.3)
		assert.Equal(t, c.want == c.start, source.Values == 1)
	}
}
