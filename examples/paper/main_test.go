package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/plot/plotter"

	"github.com/tsd/tsd/examples/internal/trial"
)

// runIn runs the program and returns its folder.
func runIn(t *testing.T, args string) string {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "new folder")
	require.NoError(t, run(t.Context(), append(strings.Fields(args), "-out", folder), io.Discard))
	return folder
}

func readTable(t *testing.T, folder, name string) [][]string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(folder, name+".csv"))
	require.NoError(t, err)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	require.NoError(t, err)
	return rows[1:]
}

func TestEveryExperimentWritesItsFiles(t *testing.T) {
	folder := runIn(t, "-quick -limit 1m -sets 3 -problems arwhead,BEALE -methods tsd10,bbq-paper,lbfgs")
	for name, rows := range map[string]int{
		"by-j": 3, "by-j-averages": 2, "comparison": 3, "comparison-means": 1, "cutest": 6, "cutest-summary": 3, "cutest-beside-paper": 1,
	} {
		assert.Len(t, readTable(t, folder, name), rows, name)
	}
	for _, name := range []string{"by-j", "error", "profile-time", "profile-evaluations", "profile-iterations"} {
		assert.FileExists(t, filepath.Join(folder, name+".svg"))
	}
	assert.Equal(t, []string{"ARWHEAD", "5000", "bbq-paper", "true", "3"}, readTable(t, folder, "cutest")[2][:5], "the paper has 3 iterations")
	history := readTable(t, folder, "error")
	last, err := strconv.ParseFloat(history[len(history)-1][2], 64)
	require.NoError(t, err)
	assert.Less(t, last, -5.0)
}

func TestComparisonAgreesWithThePaper(t *testing.T) {
	for _, r := range readTable(t, runIn(t, "-quick comparison -methods dy,abbmin2,bbq"), "comparison-means") {
		assert.Equal(t, "within 25%", r[4], r)
	}
}

func TestRunsAreSeeded(t *testing.T) {
	table := func(seed string) [][]string {
		return readTable(t, runIn(t, "-quick comparison -sets 5 -methods bbq -seed "+seed), "comparison")
	}
	assert.Equal(t, table("1"), table("1"))
	assert.NotEqual(t, table("1"), table("2"))
}

func TestBestOfGridIsNoWorse(t *testing.T) {
	iterations := func(best bool) float64 {
		cells, err := cellTable{cap: comparisonCap}.bestCells(t.Context(), &options{best: best}, family{"3", 4}, "abbmin2", 1)
		require.NoError(t, err)
		return cells[0].iterations + cells[1].iterations + cells[2].iterations
	}
	assert.Less(t, iterations(true), iterations(false))
}

func TestStartsThatMeetTheCapCountAsIt(t *testing.T) {
	cells, err := cellTable{cap: 20}.bestCells(t.Context(), &options{}, family{"1", 4}, "tsd10", 2)
	require.NoError(t, err)
	assert.Equal(t, []string{"1", "1e4", "1e-12", "tsd10", "20.0", "2"}, cells[2].fields()[:6])
}

func TestPublishedCellsGiveThePapersAverages(t *testing.T) {
	table, err := readPublished("quadratic-by-j", 3)
	require.NoError(t, err)
	var sum float64
	for key, v := range table {
		if strings.HasPrefix(key[0], "4,") && key[1] == "tsd1000" {
			sum += v
		}
	}
	assert.InDelta(t, 28548.66, sum/12, 0.01)
}

func TestSpectra(t *testing.T) {
	for set, belowHalf := range map[string]float64{"1": 5000, "2": 5000, "3": 2000, "4": 9398, "5": 8000} {
		v := family{set, 5}.spectrum(rand.New(rand.NewPCG(1, 1)))
		assert.Equal(t, []float64{1, 1e5}, []float64{slices.Min(v), slices.Max(v)})
		assert.InDelta(t, belowHalf, floats.Count(func(x float64) bool { return x < 5e4 }, v), 150, set)
	}
}

func TestInterruptedTableKeepsFinishedRows(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	o := &options{folder: t.TempDir()}
	finished := func(context.Context) ([]distance, error) { return []distance{{"finished", 1, 2}}, nil }
	// It waits for the first row to be on the disk, where a kill would find it.
	cut := func(context.Context) ([]distance, error) {
		for {
			if text, err := os.ReadFile(filepath.Join(o.folder, "table.csv")); err != nil || bytes.Contains(text, []byte("finished")) {
				interrupt()
				return []distance{{"cut short", 1, 2}}, err
			}
		}
	}
	_, err := tabulate(ctx, o, "table", []string{"a", "b", "c"}, []job[distance]{finished, cut})
	require.NoError(t, err)
	assert.Equal(t, [][]string{{"finished", "1", "2.0000"}}, readTable(t, o.folder, "table"))
}

func TestProfile(t *testing.T) {
	costing := func(problem, method string, gradients int, norm float64) trial.Attempt {
		return trial.Attempt{Problem: problem, Method: method, Stats: optimize.Stats{GradEvaluations: gradients}, Norm: norm}
	}
	all := trial.Attempts{
		costing("p", "a", 10, 0), costing("p", "b", 40, 0),
		costing("q", "a", 1, 1), costing("q", "b", 7, 0),
	}
	figure := profile("gradients", trial.Attempt.Gradients, all, []string{"a", "b"})
	assert.Equal(t, plotter.XYs{{X: 1}, {X: 1, Y: 50}, {X: 100, Y: 50}}, figure.Series[0].Points)
	assert.Equal(t, plotter.XYs{{X: 1}, {X: 1, Y: 50}, {X: 4, Y: 100}, {X: 100, Y: 100}}, figure.Series[1].Points)
}

func TestBadArgumentsAreNamed(t *testing.T) {
	for args, want := range map[string]string{
		"tables":               `unknown experiment "tables"`,
		"-sets 1,6":            `unknown set "6"`,
		"-problems TRIDIA,FOO": `unknown problem "FOO"`,
		"by-j -methods lbfgs":  `unknown method "lbfgs"`,
		"-limit -1s":           "-limit is -1s",
	} {
		assert.ErrorContains(t, run(t.Context(), strings.Fields(args), io.Discard), want)
	}
}
