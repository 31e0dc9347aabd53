package main

import (
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/exactquad/matrixmarket"
	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

func TestArchives(t *testing.T) {
	const (
		matrix = "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 4\n2 1 1\n2 2 3\n"
		rhs    = "%%MatrixMarket matrix array real general\n2 1\n6\n7\n"
	)
	shipped := testfiles.Gzip(t, testfiles.Tar(t, [][2]string{
		{"rod/README.txt", "text"}, {"rod/rod_b.mtx", rhs}, {"rod/rod_coord.mtx", rhs}, {"rod/rod.mtx", matrix},
	}))
	collection, output := testfiles.Write(t, shipped), filepath.Join(t.TempDir(), "x.mtx")
	lone := testfiles.Write(t, testfiles.Tar(t, [][2]string{{"._a.mtx", "\x00\x05"}, {"a.mtx", matrix}}))
	for _, path := range []string{collection, lone, testfiles.Write(t, shipped+strings.Repeat("\x00", 512))} {
		require.NoError(t, run(t.Context(), []string{"-method", "cg", "-rhs", collection, "-o", output, path}, io.Discard))
		x, err := command.ReadFile(output, func(r io.Reader) (*mat.VecDense, error) { return matrixmarket.ReadVector(r, 2) })
		require.NoError(t, err)
		assert.InDeltaSlice(t, []float64{1, 2}, x.RawVector().Data, 1e-12)
	}

	for want, text := range map[string]string{
		`its .mtx files are ["a.mtx" "b.mtx"]`: testfiles.Tar(t, [][2]string{{"a.mtx", matrix}, {"b.mtx", matrix}}),
		"rod/rod.mtx: matrixmarket: line 2":    testfiles.Tar(t, [][2]string{{"rod/rod.mtx", rhs}}),
		"invalid header":                       shipped + "\x00\x00 more than padding",
		"cut short":                            shipped[:len(shipped)-4],
		"checksum":                             shipped[:len(shipped)-8] + "12345678",
	} {
		assert.ErrorContains(t, run(t.Context(), []string{testfiles.Write(t, text)}, io.Discard), want)
	}
}

func TestAnArchiveOfManyMembersKeepsFewNames(t *testing.T) {
	archive := testfiles.Tar(t, slices.Repeat([][2]string{{"a.mtx", ""}}, 1000))
	_, err := readInput(testfiles.Write(t, archive), matrixEnding, matrixmarket.ReadMatrix)
	var others unmatched
	require.ErrorAs(t, err, &others)
	assert.Len(t, others.names, 10)
}
