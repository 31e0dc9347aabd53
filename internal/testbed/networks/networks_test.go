package networks_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/networks"
)

const parameters = 98

func anchored(seed uint64) []networks.Problem {
	return []networks.Problem{
		networks.Poses(parameters, seed, networks.Anchored), networks.Ranges(parameters, seed, networks.Anchored),
		networks.Bundle(parameters, seed), networks.Curves(parameters, seed),
	}
}

func differences(p networks.Problem) *mat.Dense {
	j := mat.NewDense(p.Size, len(p.Start), nil)
	fd.Jacobian(j, p.Residuals, p.Start, &fd.JacobianSettings{Formula: fd.Central})
	return j
}

func TestJacobiansMatchDifferencesAndAllocateNothing(t *testing.T) {
	for _, p := range anchored(1) {
		if p.SparseJacobian == nil {
			continue
		}
		j, r := mat.NewDense(p.Size, len(p.Start), nil), make([]float64, p.Size)
		add := func(i, k int, v float64) { j.Set(i, k, j.At(i, k)+v) }
		p.SparseJacobian(add, p.Start)
		assert.True(t, mat.EqualApprox(differences(p), j, 1e-5), p.Name)
		assert.Zero(t, testing.AllocsPerRun(10, func() { p.Residuals(r, p.Start); p.SparseJacobian(add, p.Start) }), p.Name)
	}
}

func TestTheSeedDecidesTheProblem(t *testing.T) {
	residuals := func(p networks.Problem) []float64 {
		r := make([]float64, p.Size)
		p.Residuals(r, p.Start)
		return r
	}
	again, other := anchored(1), anchored(2)
	for i, p := range anchored(1) {
		assert.InDelta(t, parameters, len(p.Start), 2, p.Name)
		assert.Equal(t, residuals(p), residuals(again[i]), p.Name)
		assert.NotEqual(t, residuals(p), residuals(other[i]), p.Name)
	}
}

func TestOnlyAFreeNetworkCanBeMovedAndTurned(t *testing.T) {
	nullity := func(p networks.Problem) int {
		var svd mat.SVD
		require.True(t, svd.Factorize(differences(p), mat.SVDNone))
		return len(p.Start) - svd.Rank(1e-8)
	}
	for _, p := range anchored(1) {
		assert.Zero(t, nullity(p), p.Name)
	}
	assert.Equal(t, 3, nullity(networks.Poses(parameters, 1, networks.Free)))
	assert.Equal(t, 3, nullity(networks.Ranges(parameters, 1, networks.Free)))
}

func TestTheLeastSumIsChiSquared(t *testing.T) {
	for _, p := range anchored(1) {
		r, err := fit.LeastSquares(p.Fit(), p.Start, nil)
		require.NoError(t, err, p.Name)
		freedom := float64(p.Size - len(p.Start))
		assert.InDelta(t, freedom, r.F, 4*math.Sqrt(2*freedom), p.Name)
	}
}
