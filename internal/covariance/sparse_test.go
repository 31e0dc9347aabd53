package covariance_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/internal/covariance"
	"github.com/tsd/tsd/internal/linalg/normal"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/testbed/networks"
)

// BenchmarkSparseErrors reports their time over that of one factorisation.
func BenchmarkSparseErrors(b *testing.B) {
	const size = 100_000
	for _, p := range []networks.Problem{networks.Poses(size, 1, networks.Anchored), networks.Ranges(size, 1, networks.Anchored), networks.Bundle(size, 1)} {
		b.Run(p.Name, func(b *testing.B) {
			n := len(p.Start)
			entries := sparse.NewAssembler(p.Size, n)
			p.SparseJacobian(func(i, k int, v float64) { entries.Add(i, k, v) }, p.Start)
			entries.End()
			e, err := normal.NewSparse(entries.Matrix, n)
			require.NoError(b, err)
			e.SetSparse(entries.Matrix)
			ones := slices.Repeat([]float64{1}, n)
			require.True(b, e.Factorise(ones, 0, 1e-12))
			var factorisation, errors time.Duration
			for b.Loop() {
				e.SetSparse(entries.Matrix)
				began := time.Now()
				e.Factorise(ones, 0, normal.LeastFloor)
				factorisation += time.Since(began)
				e.Weakest(rand.New(rand.NewPCG(1, 1))) // The run ends with these two.
				began = time.Now()
				require.NotNil(b, covariance.NewSparse(e, slices.Repeat([]bool{true}, n), 0))
				errors += time.Since(began)
			}
			b.ReportMetric(float64(errors)/float64(factorisation), "factorisations")
		})
	}
}
