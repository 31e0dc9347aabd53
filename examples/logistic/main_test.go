package main

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

const small = "+1 1:0.5 3:20\n-1 2:1\n+1 1:-1 2:0.25 3:7\n-1 3:9\n-1\n"

var publicData = []string{"heart_scale", "german.numer", "a1a", "a9a"}

func loss(t *testing.T, args ...string) (value float64, output string) {
	t.Helper()
	var out strings.Builder
	require.NoError(t, run(t.Context(), args, &out))
	value, err := strconv.ParseFloat(regexp.MustCompile(`loss +(\S+)`).FindStringSubmatch(out.String())[1], 64)
	require.NoError(t, err)
	return value, out.String()
}

func TestPublicDataReachesNewtonsLoss(t *testing.T) {
	for _, name := range publicData {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := testfiles.Data(t, "libsvm", name)
			want, out := loss(t, "-method", "newton", path)
			assert.Equal(t, name == "german.numer", strings.Contains(out, "scaled"))
			for _, method := range []string{"tsd", "plane", "bbq"} {
				got, _ := loss(t, "-method", method, path)
				assert.InDelta(t, want, got, 1e-7, method)
			}
		})
	}
}

func TestEveryMethodFindsTheEntropyWhereFeaturesSayNothing(t *testing.T) {
	path := testfiles.Write(t, "1 1:3\n0 1:3\n0 1:3\n0 1:3\n")
	for _, method := range methods.Minimizers.Names() {
		got, out := loss(t, path, "-method", method, "-tol", "1e-6")
		assert.InDelta(t, -0.25*math.Log(0.25)-0.75*math.Log(0.75), got, 1e-9, method)
		assert.Contains(t, out, "75.00% (3 of 4)")
	}
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	data, err := readLIBSVM(strings.NewReader(small))
	require.NoError(t, err)
	m, w := newModel(data, 0.3), []float64{0.3, -2, 1, 0.5}
	g, h, want := make([]float64, 4), mat.NewSymDense(4, nil), mat.NewDense(4, 4, nil)
	m.gradient(g, w)
	assert.InDeltaSlice(t, fd.Gradient(nil, m.loss, w, nil), g, 1e-7)
	m.hessian(h, w)
	fd.Jacobian(want, m.gradient, w, nil)
	assert.True(t, mat.EqualApprox(want, h, 1e-7))
}

func TestEveryFormReadsAlike(t *testing.T) {
	want := &dataset{features: 3, samples: []sample{
		{1, []entry{{0, 0.5}, {2, 20}}}, {-1, []entry{{1, 1}}}, {1, []entry{{0, -1}, {1, 0.25}, {2, 7}}},
		{-1, []entry{{2, 9}}}, {-1, nil},
	}}
	forms := testfiles.Forms(t, small)
	forms["other labels"] = strings.NewReplacer("+1 ", "4 ", "\n-1", "\n2.0").Replace(small)
	forms["from zero"] = strings.NewReplacer(" 1:", " 0:", " 2:", " 1:", " 3:", " 2:").Replace(small)
	forms["far apart"] = strings.ReplaceAll(small, " 3:", " 99999999:")
	forms["out of order"] = strings.Replace(small, "1:0.5 3:20", "3:20 1:0.5", 1)
	forms["comments"] = "# caf\xe9\n" + strings.ReplaceAll(small, "\n", " # 9:9\n")
	for name, text := range forms {
		got, err := readLIBSVM(strings.NewReader(text))
		require.NoError(t, err, name)
		assert.Equal(t, want, got, name)
	}
}

func TestBadLinesAreRefusedWithTheirNumber(t *testing.T) {
	for line, want := range map[string]string{
		"2 1:1":                    "a third label",
		"yes 1:1":                  `the label "yes" is not a number`,
		"1 1":                      `"1" is not index:value`,
		"1 a:1":                    `the index "a" is not a whole number`,
		"1 -1:1":                   "the index -1 is out of range",
		"1 2000000000:1":           "the index 2000000000 is out of range",
		"1 99999999999999999999:1": "the index 99999999999999999999 is out of range",
		"1 1:nan":                  `at index 1, the value "nan" is not a finite number`,
		"1 1:":                     `at index 1, the value "" is not a number`,
		"1 1:1 1:2":                "the index 1 comes twice",
	} {
		_, err := readLIBSVM(strings.NewReader(small + line))
		assert.ErrorContains(t, err, "line 6: "+want)
	}
}

func TestBadCommandLines(t *testing.T) {
	path, wide := testfiles.Write(t, small), "-1\n1"
	for i := range maxDenseFeatures + 1 {
		wide += fmt.Sprintf(" %d:1", i)
	}
	for want, args := range map[string][]string{
		"want one LIBSVM file": {},
		"unknown method":       {"-method", "sgd", path},
		"-lambda":              {"-lambda", "-1", path},
		"-tol":                 {"-tol", "0", path},
		"missing.txt":          {"missing.txt"},
		"no samples":           {testfiles.Write(t, "# nothing\n")},
		"want two classes":     {testfiles.Write(t, "1 1:1\n")},
		"over its limit":       {"-method", "bfgs", testfiles.Write(t, wide)},
	} {
		assert.ErrorContains(t, run(t.Context(), args, &strings.Builder{}), want)
	}
}
