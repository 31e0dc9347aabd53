package main

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

func TestLikelihoodGivesTheErrorsOfTheExactHessian(t *testing.T) {
	data, err := command.ReadFile(testfiles.Data(t, "libsvm", "heart_scale"), readLIBSVM)
	require.NoError(t, err)
	m, n, samples := newModel(data, 0), data.features+1, float64(len(data.samples))
	newton, err := optimize.Minimize(m.problem(), make([]float64, n), &optimize.Settings{GradientThreshold: 1e-9}, &optimize.Newton{})
	require.NoError(t, err)
	hessian := mat.NewSymDense(n, nil)
	m.hessian(hessian, newton.X)
	var inverse mat.Dense
	require.NoError(t, inverse.Inverse(hessian))

	total := problems.Case{Problem: m.problem()}.Times(samples)
	total.Hess = nil // It is that of the mean.
	for _, c := range []problems.Case{total, total.WithoutGradient()} {
		r, err := fit.Likelihood(c.Problem, make([]float64, n), nil, nil)
		require.NoError(t, err)
		assert.InDeltaSlice(t, newton.X, r.X, 1e-5)
		for i, got := range r.StdErr {
			assert.InEpsilon(t, math.Sqrt(inverse.At(i, i)/samples), got, 2e-4)
		}
	}
}
