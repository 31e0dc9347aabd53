package exactquad_test

import (
	"fmt"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

// secondsWith returns the time of a solve by CG, with the preconditioner's set-up.
func secondsWith(b *testing.B, q *exactquad.Quadratic, build preconditioner) (seconds float64, iterations int) {
	began := time.Now()
	result := solveWith(b, q, build, nil)
	return time.Since(began).Seconds(), result.Iterations
}

// cube is the seven-point Laplacian of an m×m×m grid.
func cube(b *testing.B, m int) *exactquad.Quadratic {
	a, err := exactquad.NewCSR(m*m*m, func(yield func(exactquad.Entry) bool) {
		for i := range m * m * m {
			entries := []exactquad.Entry{{Row: i, Col: i, Value: 6}}
			for stride := 1; stride <= m*m; stride *= m {
				if i/stride%m > 0 {
					entries = append(entries, exactquad.Entry{Row: i, Col: i - stride, Value: -1}, exactquad.Entry{Row: i - stride, Col: i, Value: -1})
				}
			}
			if slices.ContainsFunc(entries, func(e exactquad.Entry) bool { return !yield(e) }) {
				return
			}
		}
	})
	require.NoError(b, err)
	return withOnes(b, a)
}

// BenchmarkFactors reports each preconditioner's time over Jacobi's, in turns.
func BenchmarkFactors(b *testing.B) {
	for name, system := range map[string]func(*testing.B) *exactquad.Quadratic{
		"100³": func(b *testing.B) *exactquad.Quadratic { return cube(b, 100) },
		"bcsstk18": func(b *testing.B) *exactquad.Quadratic {
			return publicSystem(b, testfiles.Data(b, "matrices", "bcsstk18.mtx"))
		},
	} {
		for factor, build := range factors {
			b.Run(name+"/"+factor, func(b *testing.B) {
				q := system(b)
				var ratios []float64
				for b.Loop() {
					ours, iterations := secondsWith(b, q, build)
					jacobi, _ := secondsWith(b, q, (*exactquad.Quadratic).Jacobi)
					ratios = append(ratios, ours/jacobi)
					b.ReportMetric(float64(iterations), "iterations")
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(median(ratios), "xJacobi")
			})
		}
	}
}

// BenchmarkMultigridBesideEigen solves the 1000×1000 Laplacian, set-up included. It reports
// the time over that of the fastest of Eigen's three solvers.
func BenchmarkMultigridBesideEigen(b *testing.B) {
	program, q := buildPeer(b, "testdata/eigen_solvers.cpp"), laplacian(b, 1000)
	for b.Loop() {
		output, err := exec.Command(program, "1000").Output()
		require.NoError(b, err)
		var jacobi, cholesky, direct float64
		_, err = fmt.Sscan(string(output), &jacobi, &cholesky, &direct)
		require.NoError(b, err)
		var times []float64
		for range 3 {
			seconds, iterations := secondsWith(b, q, factors["Multigrid"])
			times = append(times, seconds)
			b.ReportMetric(float64(iterations), "iterations")
		}
		b.ReportMetric(median(times), "s")
		b.ReportMetric(median(times)/min(jacobi, cholesky, direct), "xEigen")
	}
	b.ReportMetric(0, "ns/op")
}
