package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/exactquad/matrixmarket"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

const (
	matrix = "%%MatrixMarket matrix array real symmetric\n2 2\n4\n1\n3\n"
	rhs    = "%%MatrixMarket matrix array real general\n2 1\n6\n7\n"
)

func contents(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func TestSolvesFilesWithEveryMethod(t *testing.T) {
	output, plot := testfiles.Write(t, "old"), filepath.Join(t.TempDir(), "history.svg")
	var out strings.Builder
	require.NoError(t, run(t.Context(), []string{
		testfiles.Write(t, matrix), "-method", "all", "-rhs", testfiles.Write(t, rhs), "-o", output, "-plot", plot,
	}, &out))
	assert.Equal(t, 8, strings.Count(out.String(), "Converged"))
	x, err := matrixmarket.ReadVector(strings.NewReader(contents(t, output)), 2)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{1, 2}, x.RawVector().Data, 1e-7)
	assert.Contains(t, contents(t, plot), ">abbmin2</text>")
}

func TestDefaults(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), nil, &out))
	assert.Regexp(t, `(?s)n = 10000, 49600 entries, preconditioner jacobi.*tsd +Converged`, out.String())
}

func TestEachPreconditionerSavesIterations(t *testing.T) {
	before := math.MaxInt
	for _, name := range []string{"jacobi", "cholesky", "multigrid"} {
		var out strings.Builder
		require.NoError(t, run(t.Context(), []string{"-method", "cg", "-precond", name}, &out))
		_, row, _ := strings.Cut(out.String(), "Converged")
		var iterations int
		_, err := fmt.Sscan(row, &iterations)
		require.NoError(t, err)
		assert.Less(t, iterations, before/2, name)
		before = iterations
	}
}

func TestFailedRunReportsThePointAndKeepsFiles(t *testing.T) {
	output, plot := testfiles.Write(t, "old"), filepath.Join(t.TempDir(), "history.svg")
	require.NoError(t, os.WriteFile(plot, []byte("old"), 0o600))
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	for want, ctx := range map[string]context.Context{`IterationLimit +3 `: t.Context(), `Canceled +0 +1.000e\+00`: interrupted} {
		var out strings.Builder
		require.Error(t, run(ctx, []string{"-grid", "9", "-max-iter", "3", "-o", output, "-plot", plot}, &out))
		assert.Regexp(t, want, out.String())
		assert.Equal(t, "oldold", contents(t, output)+contents(t, plot))
	}
}

func TestBadCommandLines(t *testing.T) {
	a := testfiles.Write(t, matrix)
	for want, args := range map[string][]string{
		"want one matrix":       {"-grid", "5", a},
		"-grid is 100000":       {"-grid", "100000"},
		"-j":                    {"-j", "2"},
		"-tol":                  {"-tol", "NaN"},
		"-max-iter":             {"-max-iter", "-1"},
		"-precond":              {"-precond", "ilu"},
		"unknown method":        {"-method", "gmres"},
		"ends in .svg":          {"-plot", "history.png"},
		"there is no folder":    {"-o", filepath.Join(a, "x.mtx")},
		"it is an input":        {"-o", a, a},
		"vector of length 9":    {"-grid", "3", "-rhs", testfiles.Write(t, rhs)},
		"not positive definite": {testfiles.Write(t, strings.Replace(matrix, "3", "-3", 1))},
	} {
		assert.ErrorContains(t, run(t.Context(), args, io.Discard), want)
	}
}

func TestPublicMatrices(t *testing.T) {
	files, err := filepath.Glob(testfiles.Data(t, "matrices", "*.mtx"))
	require.NoError(t, err)
	require.Len(t, files, 13)
	for _, file := range files {
		for _, method := range []string{"cg", "tsd", "bbq"} {
			if hard := strings.Contains(file, "bcsstk18") || strings.Contains(file, "1138_bus"); method == "cg" || !hard {
				assert.NoError(t, run(t.Context(), []string{"-method", method, file}, io.Discard), file)
			}
		}
	}
}
