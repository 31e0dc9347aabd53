package fit_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func TestGoodness(t *testing.T) {
	nan, deviance := math.NaN(), 5*math.Log(2*math.Pi*0.091/5)+5
	redundant := func(t float64, x []float64) float64 { return x[0] + (x[1]+x[2])*t }
	robust := fit.Curve(line, fiveT, fiveY, nil)
	robust.OutlierScale = 1
	likelihood, err := fit.Likelihood(normal([]float64{1, 3}, plainly), []float64{1, 2}, nil, nil)
	require.NoError(t, err)
	// The weighted mean of 0, 0 and 3 is 1/3, χ² is 2, and for 2 degrees of freedom p is e^(−χ²/2).
	constant := fit.Curve(func(_ float64, x []float64) float64 { return x[0] }, fiveT[:3], []float64{0, 0, 3}, []float64{1, 1, 2})
	scattered := []float64{1 - 0.091/38.9, nan, nan, deviance + 6, deviance + 3*math.Log(5)}
	for name, c := range map[string]struct {
		r    *fit.Result
		want []float64
	}{
		"scatter":    {solve(t, fit.Curve(line, fiveT, fiveY, nil), 0, 0), scattered},
		"redundant":  {solve(t, fit.Curve(redundant, fiveT, fiveY, nil), 0, 0, 0), scattered},
		"sigma":      {solve(t, constant, 0), []float64{0, 1, math.Exp(-1), 4, 2 + math.Log(3)}},
		"robust":     {solve(t, robust, 0, 0), []float64{nan, nan, nan, nan, nan}},
		"likelihood": {likelihood, []float64{nan, nan, nan, 2*likelihood.F + 4, nan}},
	} {
		g := c.r.Goodness()
		assert.InDeltaSlice(t, c.want, []float64{g.RSquared, g.ReducedChiSquare, g.PValue, g.AIC, g.BIC}, 1e-8, name)
	}
}

func TestReportRoundsToTheError(t *testing.T) {
	for want, c := range map[string][2]float64{
		"1.235 ± 0.012": {1.23456, 0.01234}, "1.23 ± 0.10": {1.23456, 0.0996}, "123500 ± 2300": {123456, 2345},
		"0.0 ± 2.0": {-0.001, 2}, "1.2346e-09 ± 2.5e-12": {1.23456e-9, 2.5e-12}, "1700000000000.3 ± 1.1": {1.7e12 + 0.3, 1.098},
		"6.022e+23 ± 1.0e+21": {6.02214e23, 1e21}, "0 ± 1.0e+09": {3, 1e9},
	} {
		r := fit.Result{StdErr: c[1:], OnBound: []bool{false}}
		r.X = c[:1]
		first, _, _ := strings.Cut(r.Report("a"), "\n")
		assert.Equal(t, "a "+want, strings.Join(strings.Fields(first), " "))
	}
}

func TestReportSaysWhyThereIsNoError(t *testing.T) {
	p := measured([]float64{1, 2, 3}, []float64{1, 1, 1})
	p.Bounds = &tsd.Bounds{Lower: []float64{5, 4, -9, math.Inf(-1)}, Upper: []float64{5, 9, 9, math.Inf(1)}}
	report := solve(t, p, 5, 5, 5, 5).Report("a", "b")
	for _, want := range []string{`a +5 +fixed`, `b +4 +on a bound`, `x\[2\] +3.0 +± 1.0`, `x\[3\] .* undetermined`, `note: the data do not`, `names is 2`} {
		assert.Regexp(t, want, report)
	}
}
