package nist

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"

	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

func TestModelsGiveTheCertifiedSums(t *testing.T) {
	fits, err := Read(testfiles.Data(t, "nist"))
	require.NoError(t, err)
	require.Len(t, fits, 54)
	for _, variant := range []Variant{AsPublished, OtherStarts, InABox} {
		for _, f := range variant.Of(fits, 1) {
			// Eleven digits of Lanczos1's parameters leave 4e-21 of its 1e-25.
			assert.InDelta(t, f.Least, f.Func(f.Certified), 1e-9*f.Least+1e-20, f.Name)
			assert.True(t, f.Right(f.Certified), f.Name)
			assert.False(t, f.Right(f.Start), f.Name)
			assert.Equal(t, f.Certified, f.Clamped(f.Certified), f.Name)
		}
	}
	for _, variant := range append([]Variant{OtherUnits}, Rewritings...) {
		for k, f := range variant.Of(fits, 1) {
			assert.InEpsilonSlice(t, fits[k].Start, f.Published(f.Start), 1e-6, f.Name)
			assert.InEpsilon(t, f.factor*fits[k].Func(fits[k].Start), f.Func(f.Start), 1e-4, f.Name)
		}
	}
	for _, f := range fits {
		inSizes := make([]float64, len(f.Start))
		for i, v := range f.Start {
			inSizes[i] = 1 / v
		}
		c := f.InUnits(inSizes)
		want := fd.Gradient(nil, c.Func, c.Start, &fd.Settings{Formula: fd.Central, Step: 1e-6})
		for i, g := range problems.Gradient(c.Problem, c.Start) {
			assert.InDelta(t, want[i], g, 1e-5*math.Abs(g)+1e-8*c.Func(c.Start), "%s b%d", f.Name, i+1)
		}
	}
}

const sample = `Data: 1 Response
 b1 = 5 4 3.0E+00 1E-01
 b2 = 0.1 0.2 2.5E-01 1E-02
Residual Sum of Squares: 1.5E-01
Number of Observations: 2
Data: y x
 1.0E0 2
 2.5E0 7
`

func TestEveryFormReadsAlike(t *testing.T) {
	want := &dataset{[2][]float64{{5, 0.1}, {4, 0.2}}, []float64{3, 0.25}, []float64{0.1, 0.01}, 0.15, 2, [][]float64{{1, 2}, {2.5, 7}}}
	for name, text := range testfiles.Forms(t, sample) {
		got, err := readDataset(testfiles.Write(t, text), models["BoxBOD"])
		require.NoError(t, err, name)
		assert.Equal(t, want, got, name)
	}
}

func TestDamagedFilesAreRefused(t *testing.T) {
	for want, edit := range map[string][2]string{
		"line 8: found 1 numbers, want 2":                 {"2.5E0 7", "2.5E0"},
		`line 3: "x" is not a number`:                     {"0.2 ", "x "},
		"found 1 observations, and the header declares 2": {" 2.5E0 7\n", ""},
		"found 1 parameters, want 2":                      {"b2 =", "c2 ="},
	} {
		_, err := readDataset(testfiles.Write(t, strings.Replace(sample, edit[0], edit[1], 1)), models["BoxBOD"])
		assert.ErrorContains(t, err, want)
	}
	_, err := Read(t.TempDir())
	assert.ErrorContains(t, err, "Bennett5.dat")
}
