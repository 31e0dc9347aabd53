package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/internal/testbed/nist"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

func TestEachEndingIsCountedInItsColumn(t *testing.T) {
	fit := func(name string, certified, slopeSign float64) nist.Fit {
		parabola := problems.Scalar(
			func(x float64) float64 { return (x-3)*(x-3) + 1 },
			func(x float64) float64 { return slopeSign * 2 * (x - 3) })
		return nist.Fit{Case: problems.Case{Name: name, Problem: parabola, Start: []float64{1}}, Certified: []float64{certified}}
	}
	tally := table{peers: map[bool][]outcome{}, fits: []nist.Fit{
		fit("right", 3, 1), fit("right too", 3, 1), fit("right too, again", 3, 1),
		fit("fails at the answer", 1, -1),
		fit("ends elsewhere", 7, 1), fit("ends elsewhere too", 7, 1),
		fit("fails elsewhere", 7, -1),
	}}
	require.NoError(t, tally.add(t.Context(), entrant{name: "plane"}))
	assert.Equal(t, [][]string{{"plane", "3", "1", "2", "1.00", "1.00", "1.00"}}, tally.rows)
}

func TestPublishedFitsAreTabulated(t *testing.T) {
	fits, err := nist.Read(testfiles.Data(t, "nist"))
	require.NoError(t, err)
	tally := table{fits: fits, peers: map[bool][]outcome{}}
	require.NoError(t, tally.add(t.Context(), entrant{name: "plane"}))
	var out strings.Builder
	require.NoError(t, tally.print(&out, "as published", true))
	assert.Contains(t, out.String(), "54 fits, as published")
	assert.Regexp(t, `plane +Misra1a/1 +true +\d+ +\d+ +0\.1245513889`, out.String())
}

func TestOneSetIsDrawn(t *testing.T) {
	folder, file := testfiles.Data(t, "nist"), filepath.Join(t.TempDir(), "fit.svg")
	var out strings.Builder
	require.NoError(t, run(t.Context(), []string{"-draw", "Misra1a", "-o", file, folder}, &out))
	assert.Regexp(t, `238\.94\d* +± 2\.71`, out.String())
	drawing, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Contains(t, string(drawing), ">residuals</text>")
	assert.ErrorContains(t, run(t.Context(), []string{"-draw", "Misra9", "-o", file, folder}, &out), "Misra9")
}

func TestTheManualsFitIsDrawnWithItsBand(t *testing.T) {
	file := filepath.Join(t.TempDir(), "fit.svg")
	var out strings.Builder
	require.NoError(t, run(t.Context(), []string{"-draw", "oxygen", "-o", file}, &out))
	assert.Regexp(t, `0\.531\d* +± 0\.203`, out.String())
	drawing, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Contains(t, string(drawing), ">95% band</text>")
}

func TestBadCommandLines(t *testing.T) {
	assert.ErrorContains(t, run(t.Context(), nil, &strings.Builder{}), "want one folder")
	assert.ErrorContains(t, run(t.Context(), []string{t.TempDir()}, &strings.Builder{}), "Bennett5.dat")
}
