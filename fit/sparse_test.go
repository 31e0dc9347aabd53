package fit_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/networks"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// asDense returns a sparse problem with its Jacobian as a matrix.
func asDense(p fit.Problem) fit.Problem {
	entries := p.SparseJacobian
	p.SparseJacobian, p.Jacobian = nil, func(dst *mat.Dense, x []float64) {
		entries(func(i, k int, v float64) { dst.Set(i, k, dst.At(i, k)+v) }, x)
	}
	return p
}

func differenced(p fit.Problem) fit.Problem {
	p.SparseJacobian = nil
	return p
}

func TestASparseFitIsTheDenseOne(t *testing.T) {
	for _, c := range []networks.Problem{networks.Poses(300, 1, networks.Anchored), networks.Ranges(300, 1, networks.Anchored)} {
		for _, scale := range []float64{0, 3} {
			p := c.Fit()
			p.OutlierScale = scale
			want := solve(t, asDense(p), c.Start...)
			for _, p := range []fit.Problem{p, differenced(p)} {
				r := solve(t, p, c.Start...)
				assert.InEpsilon(t, want.F, r.F, 1e-7, c.Name)
				assert.InEpsilonSlice(t, want.StdErr, r.StdErr, 1e-3, c.Name)
				assert.InEpsilon(t, want.Covariance.At(7, 200), r.Covariance.At(7, 200), 1e-2, c.Name)
				assert.Equal(t, want.DegreesOfFreedom, r.DegreesOfFreedom, c.Name)
			}
		}
	}
}

func TestCurvesThatShareTheirRates(t *testing.T) {
	c := networks.Curves(2102, 1)
	r := solve(t, c.Fit(), c.Start...)
	assert.Less(t, r.FuncEvaluations, 250)
	assert.Less(t, floats.Max(r.StdErr), math.Inf(1))
	assert.Nil(t, r.Covariance)
	assert.Contains(t, r.Note, "Covariance is nil")
	value, stdErr := r.Propagate(func(x []float64) float64 { return 3 * x[1000] })
	assert.Equal(t, 3*r.X[1000], value)
	assert.InEpsilon(t, 3*r.StdErr[1000], stdErr, 1e-4)
	assert.NotEmpty(t, r.Report())
}

// chain is n levels, of which each rise is measured to 0.1.
func chain(n int) fit.Problem {
	return fit.Problem{Size: n - 1, KnownSigma: true, Residuals: func(dst, x []float64) {
		for i := range dst {
			dst[i] = (x[i+1] - x[i] - math.Sin(float64(i))) / 0.1
		}
	}, SparseJacobian: func(add func(i, k int, v float64), _ []float64) {
		for i := range n - 1 {
			add(i, i+1, 4)
			add(i, i, -10)
			add(i, i+1, 6)
		}
	}}
}

func TestAChainHasTheErrorsOfARandomWalk(t *testing.T) {
	const n = 3000
	for _, p := range []fit.Problem{chain(n), differenced(chain(n))} {
		free := solve(t, p, make([]float64, n)...)
		assert.Equal(t, problems.Filled(n, math.Inf(1)), free.StdErr)
		assert.Zero(t, free.DegreesOfFreedom)
		_, rise := free.Propagate(func(x []float64) float64 { return x[500] - x[100] })
		_, level := free.Propagate(func(x []float64) float64 { return x[500] })
		assert.InEpsilon(t, 2, rise, 1e-3)
		assert.Equal(t, math.Inf(1), level)

		p.Bounds = &tsd.Bounds{Lower: problems.Filled(n, math.Inf(-1)), Upper: problems.Filled(n, math.Inf(1))}
		p.Bounds.Lower[0], p.Bounds.Upper[0] = 0, 0
		anchored := solve(t, p, make([]float64, n)...)
		assert.InEpsilonSlice(t, []float64{0.1, 1, 5}, []float64{anchored.StdErr[1], anchored.StdErr[100], anchored.StdErr[2500]}, 1e-4)
	}
}

// One residual that sums all the levels anchors them, and must not make the equations dense.
func TestADenseRow(t *testing.T) {
	const n = 50_000
	p, rises := chain(n), chain(n)
	p.Size++
	p.Residuals = func(dst, x []float64) { rises.Residuals(dst[:n-1], x); dst[n-1] = floats.Sum(x)/n - 7 }
	p.SparseJacobian = func(add func(i, k int, v float64), x []float64) {
		rises.SparseJacobian(add, x)
		for k := range x {
			add(n-1, k, 1.0/n)
		}
	}
	assert.InDelta(t, 7, floats.Sum(solve(t, p, make([]float64, n)...).X)/n, 1e-6)
}

func TestANetworkWithNoAnchorKnowsOnlyItsShape(t *testing.T) {
	c := networks.Ranges(2400, 1, networks.Free)
	r := solve(t, c.Fit(), c.Start...)
	assert.Equal(t, problems.Filled(len(c.Start), math.Inf(1)), r.StdErr)
	assert.Equal(t, c.Size-len(c.Start)+3, r.DegreesOfFreedom)
	_, stdErr := r.Propagate(func(x []float64) float64 { return math.Hypot(x[0]-x[2], x[1]-x[3]) })
	assert.Less(t, stdErr, 1.0)
}

func TestAnEntryThatAppearsLaterIsNoticed(t *testing.T) {
	const n = 100
	p := fit.Problem{Size: n, Residuals: func(dst, x []float64) {
		for i := range dst {
			dst[i] = x[i] - 3 + 5*math.Pow(max(0, x[(i+17)%n]-2), 2)*float64(i%2)
		}
	}}
	r := solve(t, p, make([]float64, n)...)
	assert.InDeltaSlice(t, []float64{3, -2}, r.X[:2], 1e-8)
	p.KnownSigma = true
	assert.InEpsilon(t, math.Sqrt(101), solve(t, p, make([]float64, n)...).StdErr[1], 1e-4)
}

func TestALargeFitLeavesASaddle(t *testing.T) {
	const n = 400
	r := solve(t, fit.Problem{Size: n, Residuals: func(dst, x []float64) {
		for i := 0; i < n; i += 2 {
			dst[i], dst[i+1] = x[i]*x[i+1]-4, x[i]-x[i+1]
		}
	}}, make([]float64, n)...)
	assert.Less(t, r.F, 1e-15)
}

func TestABadSparseJacobianIsAnErrorThatNamesAnEntry(t *testing.T) {
	for _, n := range []int{10, 3000} {
		for want, extra := range map[string]func(add func(i, k int, v float64)){
			"SparseJacobian is wrong: its entry (4, 5)": func(add func(i, k int, v float64)) { add(4, 5, 3) },
			"SparseJacobian is wrong: its entry (2, 8)": func(add func(i, k int, v float64)) { add(2, 8, 1) },
			"SparseJacobian is wrong: its entry (3, 3)": func(add func(i, k int, v float64)) { add(3, 3, 20) },
			"the entry (-1, 0)":                         func(add func(i, k int, v float64)) { add(-1, 0, 1) },
			"the entry (0, 3000)":                       func(add func(i, k int, v float64)) { add(0, 3000, 1) },
		} {
			p := chain(n)
			p.SparseJacobian = func(add func(i, k int, v float64), x []float64) { chain(n).SparseJacobian(add, x); extra(add) }
			_, err := fit.LeastSquares(p, make([]float64, n), nil)
			assert.ErrorContains(t, err, want, n)
		}
	}
}

func TestADenseProblemOverTheLimitIsRefusedInAFewCalls(t *testing.T) {
	r, err := fit.LeastSquares(fit.Problem{Size: 3000, Residuals: func(dst, x []float64) {
		for i, sum := 0, floats.Sum(x); i < len(dst); i++ {
			dst[i] = sum + x[i] - 1
		}
	}}, make([]float64, 3000), nil)
	assert.ErrorContains(t, err, "over the limit of 2000 for a dense Jacobian")
	assert.Less(t, r.FuncEvaluations, 10)
}

// Pearson's points with York's weights have a published line.
func TestOrthogonalFitsYorksLine(t *testing.T) {
	times, y := []float64{0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4}, []float64{5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5}
	sigmaT, sigmaY := []float64{1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1}, []float64{1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500}
	for i := range times {
		sigmaT[i], sigmaY[i] = 1/math.Sqrt(sigmaT[i]), 1/math.Sqrt(sigmaY[i])
	}
	r, err := fit.Orthogonal(line, times, y, sigmaT, sigmaY, []float64{0, 0}, nil)
	require.NoError(t, err)
	assert.InEpsilonSlice(t, []float64{5.47991, -0.480533}, r.X, 1e-5)
	assert.InEpsilonSlice(t, []float64{0.29497, 0.057985}, r.StdErr, 1e-3)
	assert.InEpsilon(t, 11.8664, r.F, 1e-4)
	assert.Equal(t, 8, r.DegreesOfFreedom)

	for want, bad := range map[string][]float64{"only one": nil, "sigmaT has 1 values": {1}, "sigmaT[0] is -1": problems.Filled(10, -1)} {
		_, err := fit.Orthogonal(line, times, y, bad, sigmaY, []float64{0, 0}, nil)
		assert.ErrorContains(t, err, want)
	}
	for limit := 1; limit < 60; limit += 3 {
		r, err := fit.Orthogonal(line, times, y, sigmaT, sigmaY, []float64{0, 0}, &optimize.Settings{FuncEvaluations: limit})
		require.NoError(t, err)
		assert.Len(t, r.X, 2)
		assert.Equal(t, optimize.FunctionEvaluationLimit, r.Status)
	}
}

// With equal errors, the line is the points' principal axis.
func TestOrthogonalOnManyPoints(t *testing.T) {
	times, y := sampled(5000, 0, 0.002, 1, func(t float64) float64 { return 2 * t })
	for i := range times {
		times[i] += math.Cos(float64(i * i))
	}
	tt, yy, ty := stat.Variance(times, nil), stat.Variance(y, nil), stat.Covariance(times, y, nil)
	r, err := fit.Orthogonal(line, times, y, nil, nil, []float64{0, 0}, nil)
	require.NoError(t, err)
	assert.InEpsilon(t, (yy-tt+math.Hypot(yy-tt, 2*ty))/(2*ty), r.X[1], 1e-6)
	assert.Less(t, r.FuncEvaluations, 200)
}

// The parameters are small corrections to large coordinates, whose rounding error no size of theirs shows.
func TestCorrectionsToANetworkWithNoAnchor(t *testing.T) {
	for _, side := range []int{5, 12} {
		var points []float64
		var links [][2]int
		for i := range side * side {
			row, column := i/side, i%side
			points = append(points, 100*float64(row)+10*math.Sin(float64(i*i)), 100*float64(column)+10*math.Cos(float64(i*i)))
			for _, by := range [][2]int{{0, 1}, {1, 0}, {1, 1}, {1, -1}} {
				if row+by[0] < side && column+by[1] >= 0 && column+by[1] < side {
					links = append(links, [2]int{2 * i, 2 * (i + by[0]*side + by[1])})
				}
			}
		}
		length := func(x []float64, link [2]int) float64 {
			i, k := link[0], link[1]
			return math.Hypot(points[i]+x[i]-points[k]-x[k], points[i+1]+x[i+1]-points[k+1]-x[k+1])
		}
		zeros := make([]float64, len(points))
		r := solve(t, fit.Problem{Size: len(links), Residuals: func(dst, x []float64) {
			for k, link := range links {
				dst[k] = length(x, link) - length(zeros, link) - 0.01*math.Sin(float64(k*k))
			}
		}}, zeros...)
		assert.Equal(t, problems.Filled(len(points), math.Inf(1)), r.StdErr)
		assert.Equal(t, len(links)-len(points)+3, r.DegreesOfFreedom)
	}
}

func TestAGlobalFitLeavesAPlateau(t *testing.T) {
	const curves = 300
	r := solve(t, fit.Problem{Size: 6 * curves, Residuals: func(dst, x []float64) {
		for i := range dst {
			at := float64(i % 6 * 100)
			dst[i] = x[1+i/6]*math.Exp(-x[0]*at) - float64(1000+i/6)*math.Exp(-0.003*at)
		}
	}}, problems.Filled(1+curves, 1)...)
	assert.InEpsilon(t, 0.003, r.X[0], 1e-8)
}
