package cutest_test

import (
	"bytes"
	_ "embed"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// The tables hold values from CUTEst's own build (Gould, Orban and Toint): f and
// ‖g‖∞ at the start, and at the shifted start.
var (
	//go:embed testdata/reference.csv
	unconstrained []byte
	//go:embed testdata/bounded.csv
	bounded []byte
)

func shifted(c problems.Case) []float64 {
	x := slices.Clone(c.Start)
	for i := range x {
		x[i] += 0.1 * math.Sin(float64(i+1))
	}
	return c.Clamped(x)
}

// matchTable holds a suite to a table, and returns how many of its problems are large.
func matchTable(t *testing.T, suite []problems.Case, table []byte) (large int) {
	rows, err := csv.NewReader(bytes.NewReader(table)).ReadAll()
	require.NoError(t, err)
	for _, c := range suite {
		k := slices.IndexFunc(rows, func(row []string) bool { return row[0] == c.Name })
		require.Positive(t, k, c.Name)
		check := func(column string, got float64) {
			want, err := strconv.ParseFloat(rows[k][slices.Index(rows[0], column)], 64)
			require.NoError(t, err)
			assert.InDelta(t, want, got, 1e-9*math.Abs(want), "%s %s", c.Name, column)
		}
		check("n", float64(len(c.Start)))
		for name, x := range map[string][]float64{"x0": c.Clamped(c.Start), "x1": shifted(c)} {
			check("f_"+name, c.Func(x))
			check("gmax_"+name, floats.Norm(problems.Gradient(c.Problem, x), math.Inf(1)))
		}
		if len(c.Start) >= 1000 {
			large++
		}
	}
	return large
}

func TestSuiteMatchesCUTEst(t *testing.T) {
	suite := cutest.All()
	assert.GreaterOrEqual(t, matchTable(t, suite, unconstrained), 45)
	assert.GreaterOrEqual(t, len(suite), 119)

	rows, err := csv.NewReader(bytes.NewReader(unconstrained)).ReadAll()
	require.NoError(t, err)
	for _, row := range rows {
		present := slices.ContainsFunc(suite, func(c problems.Case) bool { return c.Name == row[0] })
		assert.True(t, present || row[2] != "0", "%s broke the authors' code, so it belongs in the suite", row[0])
	}
}

func TestBoundedSuiteMatchesCUTEst(t *testing.T) {
	suite := cutest.Bounded()
	assert.GreaterOrEqual(t, 2*matchTable(t, suite, bounded), len(suite))
	assert.GreaterOrEqual(t, len(suite), 35)
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range slices.Concat(cutest.All(), cutest.Bounded(), cutest.Curly()[:3], cutest.ChenHarker(), problems.Meshes(), problems.Applied(), problems.AppliedWithBounds()) {
		x, n := shifted(c), len(c.Start)
		g, moved := make([]float64, n), make([]float64, n)
		c.Grad(g, x)
		directions := [][]float64{problems.Normal(rng, n), problems.Normal(rng, n)}
		for _, i := range []int{0, 1, n / 2, n - 2, n - 1} {
			directions = append(directions, make([]float64, n))
			directions[len(directions)-1][i] = 1
		}
		for _, d := range directions {
			const step = 1e-6
			along := func(t float64) float64 { return c.Func(floats.AddScaledTo(moved, x, t, d)) }
			want := fd.Derivative(along, 0, &fd.Settings{Formula: fd.Central, Step: step})
			assert.InDelta(t, want, floats.Dot(g, d), 1e-5*math.Abs(want)+1e-14*math.Abs(along(0))/step, c.Name)
		}
	}
}
