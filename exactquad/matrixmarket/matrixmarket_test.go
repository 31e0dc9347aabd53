package matrixmarket_test

import (
	"bytes"
	"math"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/exactquad/matrixmarket"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

const (
	symmetric = "%%MatrixMarket matrix coordinate real symmetric\n"
	general   = "%%MatrixMarket matrix coordinate real general\n"
	lower     = symmetric + "% a comment\n3 3 5\n1 1 4\n2 1 -1\n2 2 5\n3 2 2\n3 3 6\n"
)

// sameMatrix holds ways to write one matrix.
var sameMatrix = map[string]string{
	"lower":           lower,
	"upper":           symmetric + "3 3 5\n1 1 4\n1 2 -1\n2 2 5\n2 3 2\n3 3 6\n",
	"mixed triangles": symmetric + "3 3 5\n3 3 6\n1 2 -1\n2 2 5\n3 2 2\n1 1 4\n",
	"general":         general + "3 3 7\n1 1 4\n2 1 -1\n1 2 -1\n2 2 5\n3 2 2\n2 3 2\n3 3 6\n",
	"repeated":        symmetric + "3 3 7\n1 1 1\n2 1 -3\n2 2 5\n3 2 2\n3 3 6\n1 1 3\n2 1 2\n",
	"array":           "%%MatrixMarket matrix array integer general\n3 3\n4\n-1\n0\n-1\n5\n2\n0\n2\n6\n",
	"symmetric array": "%%MatrixMarket matrix array real symmetric\n3 3\n4\n-1\n0\n5\n2\n6\n",
	"upper case":      strings.ToUpper(lower),
	"Fortran":         strings.NewReplacer("1 4", "1 0.4D+01", "3 6", "3 60d-1").Replace(lower),
	"comments":        strings.Replace(lower, "2 2 5\n", "2 2 5 % caf\xe9\n%"+strings.Repeat("x", 1e5)+"\n", 1),
}

var refused = map[string]string{
	"line 1: not a Matrix Market file":                   "",
	"line 1: the banner is incomplete":                   "%%MatrixMarket matrix\n",
	"line 1: the matrix is complex":                      "%%MatrixMarket matrix coordinate complex hermitian\n",
	"line 1: the matrix is skew-symmetric":               "%%MatrixMarket matrix coordinate real skew-symmetric\n",
	`line 1: the banner says "dense"`:                    "%%MatrixMarket matrix dense real general\n",
	"line 1: the file is cut short: it has no size":      general,
	"line 2: the matrix is 2×3, which is not square":     general + "2 3 0\n",
	"line 2: the number of rows 0 is out of range":       general + "0 0 0\n",
	"line 2: the number of rows 99999999999 is out":      general + "99999999999 99999999999 1\n",
	"line 2: 1 entries leave rows":                       general + "100000000 100000000 1\n1 1 1\n",
	"line 2: the array has 10000000000 entries":          "%%MatrixMarket matrix array real general\n100000 100000\n1\n",
	"line 3: the file is cut short: it has 1 of 2000000": general + "9 9 200000000\n1 1 1\n",
	"line 3: the line is cut short: the value":           general + "1 1 1\n1 1",
	"line 3: the row 3 is out of range":                  general + "2 2 1\n3 1 1\n",
	"line 3: the column 0 is out of range":               general + "2 2 1\n1 0 1\n",
	`line 3: "NaN" is not a finite number`:               general + "2 2 1\n1 1 NaN\n",
	`line 3: unexpected "7"`:                             general + "2 2 1\n1 1 1 7\n",
	"line 4: more entries than the 1":                    general + "2 2 1\n1 1 1\n2 2 1\n",
	"line 4: entry (1, 1) = +Inf is not finite":          general + "1 1 2\n1 1 1e308\n1 1 1e308\n",
	"line 4: entry (1, 2) = 3 differs from its mirror":   general + "2 2 2\n2 1 1\n1 2 3\n",
	"line 3: entry (2, 1) is also given across":          symmetric + "2 2 2\n2 1 1\n1 2 1\n",
}

func TestEveryFormReadsAlike(t *testing.T) {
	want := mat.NewSymDense(3, []float64{4, -1, 0, -1, 5, 2, 0, 2, 6})
	for layout, text := range sameMatrix {
		for form, saved := range testfiles.Forms(t, text) {
			a, err := matrixmarket.ReadMatrix(strings.NewReader(saved))
			require.NoError(t, err, "%s, %s", layout, form)
			assert.True(t, mat.Equal(want, a), "%s, %s", layout, form)
		}
	}
	a, err := matrixmarket.ReadMatrix(strings.NewReader("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n"))
	require.NoError(t, err)
	assert.True(t, mat.Equal(mat.NewSymDense(2, []float64{1, 1, 1, 0}), a))
}

func TestBadFilesAreRefusedWithCauseAndLineInLittleMemory(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for want, text := range refused {
		_, err := matrixmarket.ReadMatrix(strings.NewReader(text))
		assert.ErrorContains(t, err, want)
	}
	runtime.ReadMemStats(&after)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(10<<20))

	for _, whole := range []string{strings.TrimSpace(lower), testfiles.Gzip(t, lower)} {
		for cut := range len(whole) {
			_, err := matrixmarket.ReadMatrix(strings.NewReader(whole[:cut]))
			assert.Error(t, err, "cut at %d", cut)
		}
	}
}

func TestPublicForms(t *testing.T) {
	read := func(name string) (*exactquad.CSR, error) {
		text, err := os.ReadFile(testfiles.Data(t, "matrix-market-forms", name+".mtx"))
		require.NoError(t, err)
		return matrixmarket.ReadMatrix(bytes.NewReader(text))
	}
	for name, order := range map[string]int{
		"LFAT5": 14, "pts5ldd03": 161, "array_symmetric": 3, "permissive_banner_one_percent_eye3": 3,
		"matrix_coordinate_pattern_symmetric": 3, "matrix_coordinate_integer_general": 3,
	} {
		a, err := read(name)
		require.NoError(t, err, name)
		assert.Equal(t, order, a.SymmetricDim())
	}
	plain, _ := read("LFAT5")
	fortran, _ := read("DERIVED_LFAT5_fortran_D")
	assert.Equal(t, plain, fortran)
	for name, want := range map[string]string{
		"matrix_coordinate_complex_hermitian": "complex", "matrix_coordinate_real_skew-symmetric": "skew-symmetric",
		"vector_coordinate": "not square", "nist_ex1": "not symmetric", "nist_ex1_more_freeformat": "not symmetric",
		"windows_lineendings_nist_ex1_more_freeformat": "not symmetric",
	} {
		_, err := read(name)
		assert.ErrorContains(t, err, want, name)
	}
}

func TestVectorsReadBackBitForBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := append(rapid.SliceOf(rapid.Float64()).Draw(t, "v"), math.Copysign(0, -1), math.SmallestNonzeroFloat64, math.MaxFloat64)
		var file bytes.Buffer
		require.NoError(t, matrixmarket.WriteVector(&file, mat.NewVecDense(len(want), want)))
		got, err := matrixmarket.ReadVector(&file, len(want))
		require.NoError(t, err)
		for i, v := range want {
			require.Equal(t, math.Float64bits(v), math.Float64bits(got.AtVec(i)))
		}
	})
}

func TestVectorFormat(t *testing.T) {
	const written = "%%MatrixMarket matrix array real general\n3 1\n0.1\n0\n-2e+30\n"
	want := mat.NewVecDense(3, []float64{0.1, 0, -2e30})
	var file strings.Builder
	assert.ErrorContains(t, matrixmarket.WriteVector(&file, mat.NewVecDense(1, []float64{math.NaN()})), "v[0] = NaN")
	require.NoError(t, matrixmarket.WriteVector(&file, want))
	assert.Equal(t, written, file.String())

	for _, text := range []string{
		written, general + "1 3 3\n1 1 0.1\n1 3 -1e30\n1 3 -1e30\n", "%%MatrixMarket vector coordinate real general\n3 2\n1 .1\n3 -2e30\n",
	} {
		got, err := matrixmarket.ReadVector(strings.NewReader(text), 3)
		require.NoError(t, err)
		assert.Equal(t, want, got)
		_, err = matrixmarket.ReadVector(strings.NewReader(text), 4)
		assert.ErrorContains(t, err, "length 4")
	}
}

func FuzzRead(f *testing.F) {
	for _, texts := range []map[string]string{sameMatrix, refused} {
		for _, text := range texts {
			f.Add([]byte(text[:min(len(text), 500)]))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if v, err := matrixmarket.ReadVector(bytes.NewReader(text), 3); err == nil {
			require.NoError(t, matrixmarket.WriteVector(&bytes.Buffer{}, v))
		}
		a, err := matrixmarket.ReadMatrix(bytes.NewReader(text))
		if err != nil {
			require.Regexp(t, `^matrixmarket: line \d+: `, err.Error())
			return
		}
		for i := range min(a.SymmetricDim(), 10) {
			for j := range i {
				require.InDelta(t, a.At(i, j), a.At(j, i), 1e-11*math.Abs(a.At(i, j)))
			}
		}
	})
}
