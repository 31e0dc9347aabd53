package ldl

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/exactquad/matrixmarket"
	"github.com/tsd/tsd/internal/linalg/sparse"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func normals(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// blocks returns a diagonally dominant matrix with a full block for each node,
// of the given size, and for each link.
func blocks(sizes []int, links [][2]int) *sparse.Matrix {
	r, firsts, later := newRand(1), make([]int, len(sizes)+1), make([][]int, len(sizes))
	for v, size := range sizes {
		firsts[v+1], later[v] = firsts[v]+size, []int{v}
	}
	for _, l := range links {
		later[min(l[0], l[1])] = append(later[min(l[0], l[1])], max(l[0], l[1]))
	}
	a, sums := sparse.Empty(0, 0), make([]float64, firsts[len(sizes)])
	for v := range sizes {
		slices.Sort(later[v])
		later[v] = slices.Compact(later[v])
		for i := firsts[v]; i < firsts[v+1]; i++ {
			for _, u := range later[v] {
				for j := max(i, firsts[u]); j < firsts[u+1]; j++ {
					value := r.NormFloat64()
					a.Add(int32(j), value)
					sums[i] += math.Abs(value)
					sums[j] += math.Abs(value)
				}
			}
			a.Values[a.Starts[i]] = sums[i] + 1
			a.EndRow()
		}
	}
	return a
}

func same(n, size int) []int { return slices.Repeat([]int{size}, n) }

// grid links each node of a square to the next across, down and diagonally.
func grid(side, size int) *sparse.Matrix {
	var links [][2]int
	for v := range side * (side - 1) {
		links = append(links, [2]int{v, v + side})
		if (v+1)%side != 0 {
			links = append(links, [2]int{v, v + 1}, [2]int{v, v + side + 1})
		}
	}
	return blocks(same(side*side, size), links)
}

// bundle has points that five nearby cameras see each.
func bundle(cameras, points int) *sparse.Matrix {
	r := newRand(2)
	var links [][2]int
	for p := range points {
		near := r.IntN(cameras)
		for range 5 {
			links = append(links, [2]int{(near + r.IntN(20)) % cameras, cameras + p})
		}
	}
	return blocks(append(same(cameras, 9), same(points, 3)...), links)
}

// banded is like a KKT matrix: a chain of variables, constraints on three each,
// and some full rows at the front.
func banded(variables, full int) *sparse.Matrix {
	var links [][2]int
	for v := full; v < variables-2; v++ {
		c := variables + v/2
		links = append(links, [2]int{v, v + 1}, [2]int{v, c}, [2]int{v + 1, c})
		for d := range full {
			links = append(links, [2]int{d, v})
		}
	}
	return blocks(same(variables*3/2, 1), links)
}

func randomLinks(r *rand.Rand, nodes, count int) [][2]int {
	links := make([][2]int, count)
	for k := range links {
		links[k] = [2]int{r.IntN(nodes), r.IntN(nodes)}
	}
	return links
}

func factorised(t require.TestingT, a *sparse.Matrix) *Factor {
	f, err := Analyse(&sparse.Matrix{Starts: a.Starts, Columns: a.Columns})
	require.NoError(t, err)
	_, ok := f.Factorise(a.Values, nil)
	require.True(t, ok)
	return f
}

func toDense(a *sparse.Matrix) *mat.SymDense {
	d := mat.NewSymDense(a.Rows(), nil)
	for i := range a.Rows() {
		columns, values := a.Row(i)
		for k, j := range columns {
			d.SetSym(i, int(j), values[k])
		}
	}
	return d
}

// requireInverts compares the factor's solution and inverse diagonal with gonum's.
func requireInverts(t require.TestingT, f *Factor, a *mat.SymDense) {
	n := a.SymmetricDim()
	var inverse mat.Dense
	require.NoError(t, inverse.Inverse(a))
	for i, got := range f.InverseDiagonal() {
		require.InDelta(t, inverse.At(i, i), got, 1e-9*math.Abs(inverse.At(i, i)))
	}
	x := normals(newRand(3), n)
	var want mat.VecDense
	want.MulVec(&inverse, mat.NewVecDense(n, x))
	f.Solve(x)
	require.InDelta(t, 0, floats.Distance(x, want.RawVector().Data, 2), 1e-9*want.Norm(2))
}

func TestAgreesWithGonum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := newRand(rapid.Uint64().Draw(t, "seed"))
		largest := rapid.SampledFrom([]int{1, 1, 3, 7, 30}).Draw(t, "largest")
		sizes := make([]int, 1+r.IntN(300/(1+largest)))
		for v := range sizes {
			sizes[v] = 1 + r.IntN(largest)
		}
		links := randomLinks(r, len(sizes), r.IntN(6*len(sizes)))
		for range r.IntN(4) {
			hub, step := r.IntN(len(sizes)), 1+r.IntN(2)
			for v := 0; v < len(sizes); v += step {
				links = append(links, [2]int{hub, v})
			}
		}
		a := blocks(sizes, links)
		// The matrix stays diagonally dominant, so the diagonal's signs are its inertia.
		d, shift, want := toDense(a), make([]float64, a.Rows()), 0
		for i := range shift {
			if r.IntN(3) == 0 {
				shift[i] = -2 * d.At(i, i)
				d.SetSym(i, i, -d.At(i, i))
				want++
			}
			columns, values := a.Row(i)
			r.Shuffle(len(columns), func(j, k int) {
				columns[j], columns[k], values[j], values[k] = columns[k], columns[j], values[k], values[j]
			})
		}
		f := factorised(t, a)
		negative, ok := f.Factorise(a.Values, shift)
		require.True(t, ok)
		require.Equal(t, want, negative)
		requireInverts(t, f, d)
		require.Equal(t, eliminatedEntries(d, f.order), f.Entries())
	})
}

// eliminatedEntries counts the entries of L by elimination on the pattern.
func eliminatedEntries(a *mat.SymDense, order []int32) (entries int) {
	fill := mat.NewSymDense(len(order), nil)
	fill.CopySym(a)
	for k, pivot := range order {
		column := slices.DeleteFunc(slices.Clone(order[k+1:]), func(i int32) bool { return fill.At(int(pivot), int(i)) == 0 })
		entries += 1 + len(column)
		for p, i := range column {
			for _, j := range column[:p] {
				fill.SetSym(int(i), int(j), 1)
			}
		}
	}
	return entries
}

func TestStructuredMatricesAgreeWithGonum(t *testing.T) {
	for _, a := range []*sparse.Matrix{grid(8, 6), bundle(22, 100), bundle(2, 100), banded(200, 2)} {
		requireInverts(t, factorised(t, a), toDense(a))
	}
}

func TestGramAndItsDenseFactor(t *testing.T) {
	for _, n := range []int{1, 2, 5, 48, 49, 97, 200} {
		m := 2*n + 3
		a := mat.NewDense(m, n, normals(newRand(4), m*n))
		var want mat.SymDense
		want.SymOuterK(1, a.T())
		for byColumns, held := range map[bool]*mat.Dense{false: a, true: mat.DenseCopyOf(a.T())} {
			packed := slices.Repeat([]float64{math.NaN()}, n*(n+1)/2)
			Gram(packed, held.RawMatrix().Data, m, n, byColumns)
			f := AnalyseDense(n)
			require.Len(t, packed, f.Entries())
			negative, ok := f.Factorise(packed, nil)
			require.True(t, ok)
			require.Zero(t, negative)
			requireInverts(t, f, &want)
		}
	}
}

func TestBitsDoNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, a := range []*sparse.Matrix{grid(30, 6), bundle(40, 2000)} {
		var want []float64
		for _, cores := range []int{1, 2, 5} {
			runtime.GOMAXPROCS(cores)
			f, x := factorised(t, a), normals(newRand(5), a.Rows())
			require.Greater(t, f.Flops(), 2*flopsPerCore)
			requireSolves(t, f, a)
			f.Solve(x)
			x = append(x, f.InverseDiagonal()...)
			if want == nil {
				want = x
			}
			require.True(t, slices.Equal(want, x), "on %d cores", cores)
		}
	}
}

// requireSolves checks that a solution's backward error is that of rounding.
func requireSolves(t *testing.T, f *Factor, a *sparse.Matrix) {
	t.Helper()
	residual := normals(newRand(6), a.Rows())
	x := slices.Clone(residual)
	f.Solve(x)
	for i := range x {
		columns, values := a.Row(i)
		for k, j := range columns {
			residual[i] -= values[k] * x[j]
			if int(j) != i {
				residual[j] -= values[k] * x[i]
			}
		}
	}
	require.Less(t, floats.Norm(residual, 2), 1e-13*floats.Norm(a.Values, math.Inf(1))*floats.Norm(x, 2))
}

func TestABadPivotIsReportedAndLeavesNoTrace(t *testing.T) {
	for _, a := range []*sparse.Matrix{banded(40, 0), grid(8, 6)} {
		f := factorised(t, a)
		_, ok := f.Factorise(make([]float64, len(a.Values)), nil)
		require.False(t, ok)
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			for _, at := range []int{0, 1, len(a.Values) - 1} {
				values := slices.Clone(a.Values)
				values[at] = bad
				_, ok = f.Factorise(values, nil)
				require.False(t, ok)
			}
		}
		_, ok = f.Factorise(a.Values, nil)
		require.True(t, ok)
		requireSolves(t, f, a)
	}
}

func TestAnEmptyMatrixHasAnEmptyFactor(t *testing.T) {
	for _, f := range []*Factor{factorised(t, &sparse.Matrix{}), AnalyseDense(0)} {
		_, ok := f.Factorise(nil, nil)
		require.True(t, ok)
		f.Solve(nil)
		require.Empty(t, f.InverseDiagonal())
	}
}

func TestSmallJobsAllocateNothing(t *testing.T) {
	for _, a := range []*sparse.Matrix{banded(1000, 1), grid(8, 6)} {
		f, x := factorised(t, a), make([]float64, a.Rows())
		require.Zero(t, testing.AllocsPerRun(3, func() {
			f.Factorise(a.Values, x)
			f.Solve(x)
		}))
	}
}

func TestTheOrderingKeepsFillLow(t *testing.T) {
	a := banded(20000, 3)
	require.Less(t, factorised(t, a).Entries(), 2*len(a.Columns))
	// Nested dissection of a mesh gives 31/4·side²·log₂(side) (George 1973). A band has side³.
	const side = 128
	require.Less(t, float64(factorised(t, grid(side, 1)).Entries()), 31.0/4*side*side*math.Log2(side))
}

// hubs is a chain whose nodes each belong to one of count long rows.
func hubs(nodes, count int, hubOf func(v int) int) *sparse.Matrix {
	var links [][2]int
	for v := range nodes - 1 {
		links = append(links, [2]int{v, v + 1}, [2]int{v, nodes + hubOf(v)})
	}
	return blocks(same(nodes+count, 1), links)
}

func TestLongRowsCostLittleTimeAndFill(t *testing.T) {
	const nodes, count = 60000, 12
	analyse := func(a *sparse.Matrix) time.Duration {
		start := time.Now()
		f, err := Analyse(a)
		require.NoError(t, err)
		require.Less(t, f.Entries(), 3*len(a.Columns))
		return time.Since(start)
	}
	short := analyse(hubs(nodes, nodes, func(v int) int { return v }))
	require.Less(t, analyse(hubs(nodes, count, func(v int) int { return v % count })), 25*short)
	require.Less(t, analyse(hubs(nodes, count, func(v int) int { return v * count / nodes })), 25*short)
}

func TestAHugeFactorIsRefusedInLittleMemory(t *testing.T) {
	const nodes = 10000
	a := blocks(same(nodes, 6), randomLinks(newRand(7), nodes, 8*nodes))
	var err error
	bytes := testfiles.Allocated(func() { _, err = Analyse(a) })
	require.ErrorContains(t, err, "60000 rows")
	require.ErrorContains(t, err, "the limit is 250000000")
	require.Less(t, bytes, uint64(50<<20))
}

func TestPublicMatrices(t *testing.T) {
	paths, err := filepath.Glob(testfiles.Data(t, "matrices", "*.mtx"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			file, err := os.Open(path)
			require.NoError(t, err)
			defer file.Close()
			full, err := matrixmarket.ReadMatrix(file)
			require.NoError(t, err)
			a := upperOf(full)
			require.Equal(t, full.NNZ(), 2*len(a.Values)-a.Rows())
			f := factorised(t, a)
			t.Log(a.Rows(), "rows,", f.Entries(), "entries")
			requireSolves(t, f, a)
			diagonal := f.InverseDiagonal()
			for i := 0; i < a.Rows(); i += 1 + a.Rows()/20 {
				x := make([]float64, a.Rows())
				x[i] = 1
				f.Solve(x)
				require.InEpsilon(t, x[i], diagonal[i], 1e-8)
			}
		})
	}
}

func upperOf(full mat.Symmetric) *sparse.Matrix {
	a := sparse.Empty(0, 0)
	for i := range full.SymmetricDim() {
		for j := i; j < min(full.SymmetricDim(), i+widestBand); j++ {
			value := full.At(i, j)
			if value != 0 {
				a.Add(int32(j), value)
			}
		}
		a.EndRow()
	}
	return a
}

// widestBand exceeds the bandwidth of every public matrix, and spares reading the zeros beyond.
const widestBand = 1300
