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

// reference holds values from CUTEst's own build (Gould, Orban and Toint): f and
// ‖g‖∞ at the start, and at shifted(start).
//
//go:embed testdata/reference.csv
var reference []byte

func shifted(start []float64) []float64 {
	x := slices.Clone(start)
	for i := range x {
		x[i] += 0.1 * math.Sin(float64(i+1))
	}
	return x
}

func TestSuiteMatchesCUTEst(t *testing.T) {
	rows, err := csv.NewReader(bytes.NewReader(reference)).ReadAll()
	require.NoError(t, err)
	suite := cutest.All()
	matched, large := 0, 0
	for _, row := range rows[1:] {
		k := slices.IndexFunc(suite, func(c problems.Case) bool { return c.Name == row[0] })
		if k < 0 {
			assert.Equal(t, "1", row[2], "%s broke the authors' code, so it belongs in the suite", row[0])
			continue
		}
		c, g := suite[k], make([]float64, len(suite[k].Start))
		if matched++; len(g) >= 1000 {
			large++
		}
		assert.Equal(t, row[1], strconv.Itoa(len(g)), c.Name)
		for i, x := range [][]float64{c.Start, shifted(c.Start)} {
			c.Grad(g, x)
			for j, got := range []float64{c.Func(x), floats.Norm(g, math.Inf(1))} {
				want, err := strconv.ParseFloat(row[3+2*i+j], 64)
				require.NoError(t, err)
				assert.InEpsilon(t, want, got, 1e-9, "%s %s: %v", c.Name, rows[0][3+2*i+j], got)
			}
		}
	}
	assert.Len(t, suite, matched)
	assert.GreaterOrEqual(t, matched, 80)
	assert.GreaterOrEqual(t, large, 45)
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range slices.Concat(cutest.All(), problems.Applied()) {
		x, n := shifted(c.Start), len(c.Start)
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
