package fit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/minpack"
)

// denseFamily is a model of n parameters with 2n values, each of which depends on them all.
type denseFamily struct {
	name string
	// The truth is uniform within spread of start.
	start, spread float64
	model         func(n int, r *rand.Rand) func(dst, x []float64)
}

var denseFamilies = []denseFamily{
	{"integral", 0, 1, func(int, *rand.Rand) func(dst, x []float64) { return measuredTwice(integralEquation) }},
	{"trigonometric", 1.25, 0.25, func(int, *rand.Rand) func(dst, x []float64) { return measuredTwice(trigonometricSums) }},
	{"logistic", 0, 1.5, logisticOfFeatures},
}

const denseScatter = 0.01

func (f denseFamily) problem(n int) (p fit.Problem, start []float64) {
	r := rand.New(rand.NewPCG(1, uint64(n)))
	values, truth, y := f.model(n, r), make([]float64, n), make([]float64, 2*n)
	for k := range truth {
		truth[k] = f.start + f.spread*(2*r.Float64()-1)
	}
	values(y, truth)
	for i := range y {
		y[i] += denseScatter * r.NormFloat64()
	}
	residuals := func(dst, x []float64) {
		values(dst, x)
		floats.Sub(dst, y)
	}
	return fit.Problem{Size: len(y), Residuals: residuals}, slices.Repeat([]float64{f.start}, n)
}

// measuredTwice makes a fit of a square system, so that it has a scatter and standard errors.
func measuredTwice(system func(dst, x []float64)) func(dst, x []float64) {
	return func(dst, x []float64) {
		system(dst[:len(x)], x)
		copy(dst[len(x):], dst)
	}
}

// integralEquation is Moré, Garbow and Hillstrom's discrete integral equation, by running sums.
func integralEquation(dst, x []float64) {
	h := 1 / float64(len(x)+1)
	var below, above float64
	for i, v := range x {
		t := float64(i+1) * h
		u := v + t + 1
		below += t * u * u * u
		dst[i] = v + h/2*(1-t)*below
	}
	for i, v := range slices.Backward(x) {
		t := float64(i+1) * h
		u := v + t + 1
		dst[i] += h / 2 * t * above
		above += (1 - t) * u * u * u
	}
}

// trigonometricSums is Moré, Garbow and Hillstrom's trigonometric function.
func trigonometricSums(dst, x []float64) {
	var sum float64
	for i, v := range x {
		s, c := math.Sincos(v)
		dst[i] = float64(i+1)*(1-c) - s
		sum += 1 - c
	}
	floats.AddConst(sum, dst)
}

// logisticOfFeatures is a generalised linear model on normal features. A call costs 4n² operations.
func logisticOfFeatures(n int, r *rand.Rand) func(dst, x []float64) {
	features := make([]float64, 2*n*n)
	for i := range features {
		features[i] = r.NormFloat64() / math.Sqrt(float64(n))
	}
	return func(dst, x []float64) {
		for i := range dst {
			dst[i] = 1 / (1 + math.Exp(-floats.Dot(features[i*n:][:n], x)))
		}
	}
}

func TestDenseFamiliesAreDenseAndFitToTheirScatter(t *testing.T) {
	const n = 20
	for _, f := range denseFamilies {
		p, start := f.problem(n)
		j := mat.NewDense(p.Size, n, nil)
		fd.Jacobian(j, p.Residuals, start, &fd.JacobianSettings{Formula: fd.Central})
		assert.NotContains(t, j.RawMatrix().Data, 0.0, f.name)
		r := solve(t, p, start...)
		assert.InDelta(t, n, r.F/(denseScatter*denseScatter), 3*math.Sqrt(2*n), f.name)
		assert.Empty(t, r.Note, f.name)
	}
}

// BenchmarkDense runs fit in turns with MINPACK, with no Jacobian, and reports the
// medians of our time and calls over its. Ours include the standard errors.
func BenchmarkDense(b *testing.B) {
	needMINPACK(b)
	for _, f := range denseFamilies {
		for _, n := range []int{20, 100, 300, 1000} {
			b.Run(fmt.Sprintf("%s/n=%d", f.name, n), func(b *testing.B) {
				plain, start := f.problem(n)
				p, calls := minpack.CountingResiduals(plain)
				figures := samples{}
				for b.Loop() {
					*calls = 0
					began := time.Now()
					r := solve(b, p, start...)
					ours, ourCalls, between := time.Since(began), *calls, time.Now()
					x, _ := minpack.Fit(p, start)
					theirs := time.Since(between)
					require.InEpsilon(b, sumOfSquares(plain, x), r.F, sameSum)
					figures.add(map[string]float64{
						"time": float64(ours) / float64(theirs), "calls": float64(ourCalls) / float64(*calls-ourCalls), "s": ours.Seconds(),
					})
				}
				figures.reportMedians(b)
			})
		}
	}
}
