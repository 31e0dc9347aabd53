package fit_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/nist"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/testfiles"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// peaks adds up Gaussians, each of a height, a centre and a width.
func peaks(t float64, x []float64) (sum float64) {
	for ; len(x) > 0; x = x[3:] {
		u := (t - x[1]) / x[2]
		sum += x[0] * math.Exp(-u*u/2)
	}
	return sum
}

func TestTiedParameters(t *testing.T) {
	model := func(t float64, x []float64) float64 { return x[0]*math.Exp(-t/x[1]) + peaks(t, x[2:]) }
	truth, start := []float64{200, 400, 90, 511, 8, 40, 535, 8}, []float64{100, 300, 50, 505, 5, 50, 540, 5}
	times, y := sampled(200, 420, 1, 0, func(t float64) float64 { return model(t, truth) })
	p := fit.Curve(model, times, y, nil)
	free := solve(t, p, start...)
	for _, tie := range []tsd.Constraint{
		tsd.Linear(0, 0, 0, 0, 1, 0, 0, -1).Equals(0), tsd.Nonlinear(func(x []float64) float64 { return x[4] / x[7] }, nil).Equals(1),
	} {
		p.Constraints = tsd.SubjectTo(tie)
		r := solve(t, p, start...)
		assert.InEpsilonSlice(t, truth, r.X, 1e-8)
		assert.Less(t, r.FuncEvaluations, 2*free.FuncEvaluations)
	}
}

func TestLinearAmplitudesFromOnes(t *testing.T) {
	for _, curves := range []int{10, 100} {
		truth := []float64{6, 40}
		for k := range curves {
			truth = append(truth, 4000+1000*math.Sin(float64(k)), 800+300*math.Cos(float64(k)))
		}
		value := func(i int, x []float64) float64 {
			at, own := float64(i%20*5), x[2+i/20*2:]
			return own[0]*math.Exp(-at/x[0]) + own[1]*math.Exp(-at/x[1])
		}
		r := solve(t, fit.Problem{Size: 20 * curves, Residuals: func(dst, x []float64) {
			for i := range dst {
				dst[i] = value(i, x) - value(i, truth)
			}
		}}, append([]float64{5, 50}, problems.Filled(2*curves, 1)...)...)
		assert.InEpsilonSlice(t, truth, r.X, 1e-7)
		assert.Less(t, r.FuncEvaluations, 300)
	}
}

func TestManyBoundedPeaks(t *testing.T) {
	model := func(t float64, x []float64) float64 { return x[0] + peaks(t, x[1:]) }
	for _, origin := range []float64{0, 1500} {
		truth, start, bounds := []float64{20}, []float64{0}, &tsd.Bounds{Lower: []float64{0}, Upper: []float64{math.Inf(1)}}
		for k := 0.0; k < 9; k++ {
			centre := origin + 5 + 10*k + 2*math.Sin(2*k)
			truth, start = append(truth, math.Pow(10, 2+math.Cos(2*k)), centre, 1.5), append(start, 100, centre+0.5, 2)
			bounds.Lower, bounds.Upper = append(bounds.Lower, 0, centre-5, 0.2), append(bounds.Upper, math.Inf(1), centre+5, 8)
		}
		times, y := sampled(180, origin, 0.5, 1, func(t float64) float64 { return model(t, truth) })
		p := fit.Curve(model, times, y, nil)
		p.Bounds = bounds
		r := solve(t, p, start...)
		assert.Less(t, r.F, 95.0, origin)
		assert.Less(t, r.FuncEvaluations, 500, origin)
	}
}

func TestAFillValue(t *testing.T) {
	for _, fill := range []float64{1e30, -9.97e36, 1e12, 9999} {
		times, y := sampled(20, 0, 1, 0, func(t float64) float64 { return 1 + 2*t })
		y[7] = fill
		p := fit.Curve(line, times, y, nil)
		p.OutlierScale = 0.1
		r := solve(t, p, 0, 0)
		assert.InDeltaSlice(t, []float64{1, 2}, r.X, 0.02, fill)
		assert.InEpsilon(t, 0.2*math.Abs(fill), r.F, 1e-2, fill)
	}
}

func TestNISTUnderAConstraintThatIsNeverActive(t *testing.T) {
	published, err := nist.Read(testfiles.Data(t, "nist"))
	require.NoError(t, err)
	var calls problems.Mean
	for _, f := range published {
		p := f.Squares()
		free := solve(t, p, f.Start...)
		// The limit is close enough for trial steps to cross it.
		first := append([]float64{1}, make([]float64, len(f.Start)-1)...)
		ends := []float64{free.X[0], f.Start[0]}
		margin := (math.Abs(ends[0]) + math.Abs(ends[1])) / 10
		p.Constraints = tsd.SubjectTo(tsd.Linear(first...).AtMost(slices.Max(ends) + margin))
		r := solve(t, p, f.Start...)
		assert.True(t, f.Right(r.X), f.Name)
		assert.True(t, f.RightErrors(r), f.Name)
		calls.Add(f.Name, float64(r.FuncEvaluations)/float64(free.FuncEvaluations))
	}
	t.Logf("calls over those without it: %.3f", calls.Value())
	assert.Less(t, calls.Value(), 1.3)
}
