package fit_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/minpack"
	"github.com/tsd/tsd/internal/testbed/networks"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

// sameSum is the relative distance within which two sums of squares count as the same.
const sameSum = 1e-6

// milestone is the sum of squares that a run had after some iterations and seconds.
type milestone struct {
	iterations   int
	seconds, sum float64
}

type timeline []milestone

func (t timeline) last() milestone { return t[len(t)-1] }

func (t timeline) reaching(target float64) (first milestone, ok bool) {
	i := slices.IndexFunc(t, func(m milestone) bool { return m.sum <= target })
	if i < 0 {
		return milestone{}, false
	}
	return t[i], true
}

// stopwatch is a Recorder of major iterations.
type stopwatch struct {
	began    time.Time
	timeline timeline
}

func (*stopwatch) Init() error { return nil }

func (s *stopwatch) Record(at *optimize.Location, op optimize.Operation, stats *optimize.Stats) error {
	if op == optimize.MajorIteration {
		s.note(stats.MajorIterations, at.F)
	}
	return nil
}

func (s *stopwatch) note(iterations int, sum float64) {
	s.timeline = append(s.timeline, milestone{iterations, time.Since(s.began).Seconds(), sum})
}

// timedFit returns a timeline that ends when LeastSquares returns, and the bytes allocated.
func timedFit(b *testing.B, p networks.Problem) (timeline, uint64) {
	var watch stopwatch
	runtime.GC()
	bytes := testfiles.Allocated(func() {
		watch.began = time.Now()
		r, err := fit.LeastSquares(p.Fit(), p.Start, &optimize.Settings{Recorder: &watch})
		require.NoError(b, err)
		watch.note(r.MajorIterations, r.F)
		require.NoError(b, r.Status.Err())
	})
	return watch.timeline, bytes
}

// buildCeres compiles the peer, unless the folder TSD_PEERS already has a program from the same source.
func buildCeres(b *testing.B) (program string) {
	const source = "testdata/ceres.cpp"
	text, err := os.ReadFile(source)
	require.NoError(b, err)
	folder := os.Getenv("TSD_PEERS")
	if folder == "" {
		folder = b.TempDir()
	}
	require.NoError(b, os.MkdirAll(folder, 0o755))
	digest := sha256.Sum256(text)
	program, err = filepath.Abs(filepath.Join(folder, fmt.Sprintf("ceres-%x", digest[:8])))
	require.NoError(b, err)
	if _, err := os.Stat(program); err == nil {
		return program
	}
	output, err := exec.Command("g++", "-O3", "-march=native", "-DNDEBUG", "-I/usr/include/eigen3", "-o", program, source, "-lceres", "-lglog", "-pthread").CombinedOutput()
	if err != nil {
		b.Skipf("cannot build the peer; install g++ and libceres-dev: %v\n%s", err, output)
	}
	return program
}

// ceres is the peer with one problem.
type ceres struct {
	program, kind, file string
	startSum            float64
}

// linearSolver is one of Ceres's, with its sparse library.
type linearSolver struct{ name, library string }

func newCeres(b *testing.B, program string, p networks.Problem) ceres {
	c := ceres{program, p.Name, filepath.Join(b.TempDir(), p.Name), sumOfSquares(p.Fit(), p.Start)}
	encoded, err := p.Encode()
	require.NoError(b, err)
	require.NoError(b, os.WriteFile(c.file, encoded, 0o600))
	return c
}

func (c ceres) solvers() (all []linearSolver) {
	withEachLibrary := func(name string) []linearSolver {
		return []linearSolver{{name, "SUITE_SPARSE"}, {name, "EIGEN_SPARSE"}, {name, "CX_SPARSE"}}
	}
	if c.kind == "bundle" {
		all = append(withEachLibrary("SPARSE_SCHUR"), linearSolver{"ITERATIVE_SCHUR", "SUITE_SPARSE"}, linearSolver{"DENSE_SCHUR", "SUITE_SPARSE"})
	}
	return append(all, withEachLibrary("SPARSE_NORMAL_CHOLESKY")...)
}

// unlimited is more seconds than any run takes.
const unlimited = 1e6

// run goes on until the sum is at most target, Ceres converges or the seconds are up.
// The timeline is empty if Ceres lacks the solver's library.
func (c ceres) run(b *testing.B, s linearSolver, target, seconds float64) (t timeline) {
	var complaint strings.Builder
	peer := exec.Command(c.program, c.kind, c.file, s.name, s.library, fmt.Sprint(runtime.GOMAXPROCS(0)), fmt.Sprint(target), fmt.Sprint(seconds))
	peer.Stderr = &complaint
	output, err := peer.Output()
	require.NoError(b, err, "%v: %s", s, &complaint)
	for row := range strings.Lines(string(output)) {
		var m milestone
		_, err := fmt.Sscan(row, &m.iterations, &m.seconds, &m.sum)
		require.NoError(b, err)
		t = append(t, m)
	}
	if len(t) > 0 {
		require.InEpsilon(b, c.startSum, t[0].sum, 1e-9, "Ceres has another problem")
	}
	return t
}

// race returns the sum that both sides must reach, given ours, and the solver that takes Ceres
// there soonest. The first runs to convergence, and the others only while they can still win.
func (c ceres) race(b *testing.B, ourSum float64) (target float64, best linearSolver) {
	solvers := c.solvers()
	whole := c.run(b, solvers[0], 0, unlimited)
	require.NotEmpty(b, whole, "Ceres was built without SuiteSparse")
	target, best = min(ourSum, whole.last().sum)*(1+sameSum), solvers[0]
	record, ok := whole.reaching(target)
	require.True(b, ok, "Ceres ends at %v, and fit at %v", whole.last().sum, ourSum)
	for _, s := range solvers[1:] {
		m, ok := c.run(b, s, target, record.seconds).reaching(target)
		if ok && m.seconds < record.seconds {
			record, best = m, s
		}
	}
	return target, best
}

// samples holds the figures of a benchmark's rounds, by unit.
type samples map[string][]float64

func (s samples) add(figures map[string]float64) {
	for unit, v := range figures {
		s[unit] = append(s[unit], v)
	}
}

func (s samples) reportMedians(b *testing.B) {
	b.ReportMetric(0, "ns/op")
	for unit, v := range s {
		slices.Sort(v)
		b.ReportMetric(v[len(v)/2], unit)
	}
}

// BenchmarkCeres runs fit in turns with Ceres, on as many threads, and reports medians: our time
// to the least sum over Ceres's (xCeres), and our whole time, with the standard errors, over
// that time of ours (whole). It needs g++ and Ceres.
func BenchmarkCeres(b *testing.B) {
	program := buildCeres(b)
	for _, kind := range []struct {
		name    string
		problem func(n int) networks.Problem
	}{
		{"poses", func(n int) networks.Problem { return networks.Poses(n, 1, networks.Anchored) }},
		{"ranges", func(n int) networks.Problem { return networks.Ranges(n, 1, networks.Anchored) }},
		{"bundle", func(n int) networks.Problem { return networks.Bundle(n, 1) }},
	} {
		for i, n := range []int{1e4, 1e5} {
			b.Run(fmt.Sprintf("%s/n=1e%d", kind.name, 4+i), func(b *testing.B) { besideCeres(b, program, kind.problem(n)) })
		}
	}
}

func besideCeres(b *testing.B, program string, p networks.Problem) {
	peer, figures := newCeres(b, program, p), samples{}
	var target float64
	var solver linearSolver
	for b.Loop() {
		whole, bytes := timedFit(b, p)
		if len(figures) == 0 {
			target, solver = peer.race(b, whole.last().sum)
			b.Logf("%d parameters, %d residuals, F = %.8g; Ceres uses %v", len(p.Start), p.Size, whole.last().sum, solver)
		}
		ours, ok := whole.reaching(target)
		require.True(b, ok, "fit ends at %v, above %v", whole.last().sum, target)
		theirs, ok := peer.run(b, solver, target, unlimited).reaching(target)
		require.True(b, ok, "Ceres ends above %v", target)
		figures.add(map[string]float64{
			"xCeres": ours.seconds / theirs.seconds, "whole": whole.last().seconds / ours.seconds,
			"s": ours.seconds, "Ceres-s": theirs.seconds,
			"iterations": float64(ours.iterations), "Ceres-iterations": float64(theirs.iterations),
			"B/parameter": float64(bytes) / float64(len(p.Start)),
		})
	}
	figures.reportMedians(b)
}

// BenchmarkSharedRates reports the calls for 700 curves that share two rates, with no Jacobian.
func BenchmarkSharedRates(b *testing.B) {
	curves := networks.Curves(2+3*700, 1)
	p, calls := minpack.CountingResiduals(curves.Fit())
	for b.Loop() {
		*calls = 0
		r := solve(b, p, curves.Start...)
		require.InEpsilon(b, p.Size-len(r.X), r.F, 0.05)
	}
	b.ReportMetric(float64(*calls), "calls")
}
