package fit_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/fit"
)

func TestIntervalsCoverTheTruth(t *testing.T) {
	const trials = 600 // The share covered then has a standard error below 0.009.
	truth := []float64{1, 0.5}
	curve := func(m model, points int, loss fit.Loss, scale float64) func(*rand.Rand) (*fit.Result, error) {
		return func(rng *rand.Rand) (*fit.Result, error) {
			times, y := span(points, 0, 4), make([]float64, points)
			for i, at := range times {
				noise := 0.03 * rng.NormFloat64()
				if scale > 0 && rng.IntN(10) == 0 {
					noise *= 20
				}
				y[i] = m(at, truth) + noise
			}
			p := fit.Curve(m, times, y, nil)
			p.Loss, p.OutlierScale = loss, scale
			return fit.LeastSquares(p, truth, nil)
		}
	}
	logistic := func(rng *rand.Rand) (*fit.Result, error) {
		const group = 30
		doses, successes := span(7, -5, 1), make([]float64, 7)
		for i := range group * len(doses) {
			if rng.Float64() < 1/(1+math.Exp(-line(doses[i/group], truth))) {
				successes[i/group]++
			}
		}
		return fit.Likelihood(optimize.Problem{Func: func(x []float64) (sum float64) {
			for i, dose := range doses {
				sum += group*math.Log1p(math.Exp(line(dose, x))) - successes[i]*line(dose, x)
			}
			return sum
		}}, truth, nil, nil)
	}
	for name, simulate := range map[string]func(*rand.Rand) (*fit.Result, error){
		"line": curve(line, 6, 0, 0), "decay": curve(decay, 10, 0, 0), "logistic": logistic,
		"robust": curve(line, 40, 0, 0.03), "Cauchy": curve(line, 40, fit.Cauchy, 0.06),
	} {
		rng, covered := rand.New(rand.NewPCG(1, 2)), 0.0
		for range trials {
			r, err := simulate(rng)
			require.NoError(t, err, name)
			for i, want := range truth {
				if lower, upper := r.Interval(func(x []float64) float64 { return x[i] }, 0.95); lower <= want && want <= upper {
					covered++
				}
			}
		}
		share := covered / trials / float64(len(truth))
		t.Logf("%s: %.3f", name, share)
		assert.InDelta(t, 0.95, share, 0.02, name)
	}
}
