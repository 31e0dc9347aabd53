package exactquad_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/internal/testbed/triad"
)

// timedIterations is fewer than CG needs on the smallest grid.
const timedIterations = 150

// perIteration returns the nanoseconds of a whole solve, per iteration.
func perIteration(b *testing.B, q *exactquad.Quadratic, m exactquad.Method) float64 {
	start := time.Now()
	result, _ := q.Solve(b.Context(), &exactquad.Settings{MaxIterations: timedIterations, Tolerance: 1e-14}, m)
	spent := time.Since(start)
	require.Equal(b, exactquad.IterationLimit, result.Status)
	return float64(spent) / timedIterations
}

func median(v []float64) float64 {
	slices.Sort(v)
	return v[len(v)/2]
}

// startEigen returns a function that times one solve by Eigen.
func startEigen(b *testing.B, program string, grid int) func() float64 {
	peer := exec.Command(program, strconv.Itoa(grid), strconv.Itoa(timedIterations))
	in, err := peer.StdinPipe()
	require.NoError(b, err)
	out, err := peer.StdoutPipe()
	require.NoError(b, err)
	require.NoError(b, peer.Start())
	b.Cleanup(func() {
		require.NoError(b, in.Close())
		require.NoError(b, peer.Wait())
	})
	return func() (nanoseconds float64) {
		fmt.Fprintln(in)
		_, err := fmt.Fscanln(out, &nanoseconds)
		require.NoError(b, err)
		return nanoseconds
	}
}

func buildPeer(b *testing.B, source string) (program string) {
	program = filepath.Join(b.TempDir(), "eigen")
	output, err := exec.Command("g++", "-O3", "-march=native", "-DNDEBUG", "-I/usr/include/eigen3", "-o", program, source).CombinedOutput()
	if err != nil {
		b.Skipf("cannot build the peer; install g++ and libeigen3-dev: %v\n%s", err, output)
	}
	return program
}

// BenchmarkEigen runs TSD and CG in turns with Eigen's ConjugateGradient, which
// uses one core, and reports medians. It needs g++ and Eigen's headers.
func BenchmarkEigen(b *testing.B) {
	program := buildPeer(b, "testdata/eigen.cpp")
	for _, c := range []struct{ grid, cores int }{{100, 1}, {1000, 1}, {1000, 2}} {
		q := laplacian(b, c.grid)
		for _, m := range []exactquad.Method{exactquad.TSD{}, exactquad.CG{}} {
			b.Run(fmt.Sprintf("n=%d/cores=%d/%T", c.grid*c.grid, c.cores, m), func(b *testing.B) {
				defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(c.cores))
				eigen := startEigen(b, program, c.grid)
				var times, ratios []float64
				for b.Loop() {
					ours := perIteration(b, q, m)
					times, ratios = append(times, ours), append(ratios, ours/eigen())
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(median(times), "ns/iteration")
				b.ReportMetric(median(ratios), "xEigen")
			})
		}
	}
}

// BenchmarkScaling reports time and memory for each unknown, and the traffic
// that an iteration cannot avoid as a share of the triad's bandwidth.
func BenchmarkScaling(b *testing.B) {
	const matrixBytes = 5*12 + 4 // of a row
	for _, grid := range []int{1000, 2000, 3163} {
		for _, c := range []struct {
			method       exactquad.Method
			vectorPasses float64
		}{{exactquad.TSD{}, 7}, {exactquad.CG{}, 11}} {
			n := float64(grid * grid)
			b.Run(fmt.Sprintf("n=%d/%T", grid*grid, c.method), func(b *testing.B) {
				bandwidth := triad.Bandwidth()
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				q := laplacian(b, grid)
				perIteration(b, q, c.method)
				runtime.ReadMemStats(&after)
				var times []float64
				for b.Loop() {
					times = append(times, perIteration(b, q, c.method)/n)
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(median(times), "ns/iteration/unknown")
				b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/n, "B/unknown")
				b.ReportMetric(bandwidth, "triad-GB/s")
				b.ReportMetric((matrixBytes+8*c.vectorPasses)/median(times)/bandwidth, "xTriad")
			})
		}
	}
}
