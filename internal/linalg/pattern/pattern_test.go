package pattern

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

const unlimited = math.MaxInt32

// fromRows returns the pattern whose rows list their columns in any order.
func fromRows(rows [][]int) *sparse.Matrix {
	a := sparse.Empty(len(rows), 0)
	for _, row := range rows {
		for _, j := range slices.Compact(slices.Sorted(slices.Values(row))) {
			a.Add(int32(j), 0)
		}
		a.EndRow()
	}
	return a
}

// probeOf answers as a function with that pattern does, and counts its calls.
func probeOf(a *sparse.Matrix, columns int, calls *int) Probe {
	t := a.Transpose(columns)
	return func(changed []bool, variables []int32) bool {
		*calls++
		for _, j := range variables {
			for _, i := range rowOf(t, int(j)) {
				changed[i] = true
			}
		}
		return true
	}
}

func span(lo, hi, stride int) (row []int) {
	for j := lo; j < hi; j += stride {
		row = append(row, j)
	}
	return row
}

// curves have three parameters each, and share the two from the given place.
func curves(count, points, shared int) (rows [][]int) {
	for i := range count * points {
		row := []int{shared, shared + 1}
		for _, j := range span(i/points*3, i/points*3+3, 1) {
			if j >= shared {
				j += 2
			}
			row = append(row, j)
		}
		rows = append(rows, row)
	}
	return rows
}

// ranges join the neighbours in a square of points, which are numbered at random.
func ranges(side int) (rows [][]int) {
	number := rand.New(rand.NewPCG(2, 2)).Perm(side * side)
	for k, a := range number {
		for _, offset := range []int{1, side - 1, side, side + 1} {
			if k+offset < len(number) {
				b := number[k+offset]
				rows = append(rows, []int{2 * a, 2*a + 1, 2 * b, 2*b + 1})
			}
		}
	}
	return rows
}

// stencil is symmetric, with the diagonal and the given offsets.
func stencil(n int, offsets ...int) [][]int {
	rows := make([][]int, n)
	for i := range n {
		rows[i] = append(rows[i], i)
		for _, offset := range offsets {
			if j := i + offset; j < n {
				rows[i], rows[j] = append(rows[i], j), append(rows[j], i)
			}
		}
	}
	return rows
}

func requireGroups(t require.TestingT, a *sparse.Matrix, columns int, groups [][]int32) {
	require.Equal(t, upTo(columns), slices.Sorted(slices.Values(slices.Concat(groups...))))
	groupOf := make([]int, columns)
	for k, group := range groups {
		for _, j := range group {
			groupOf[j] = k
		}
	}
	lastRow := make([]int, len(groups))
	for i := range a.Rows() {
		for _, j := range rowOf(a, i) {
			if lastRow[groupOf[j]] == i+1 {
				require.Fail(t, "a group has two columns in one row", "row %d", i)
			}
			lastRow[groupOf[j]] = i + 1
		}
	}
}

func TestFindTakesFewProbes(t *testing.T) {
	for _, c := range []struct {
		name                   string
		rows                   [][]int
		columns, calls, groups int
	}{
		{"curves that share the first two", curves(700, 50, 0), 2102, 59, 5},
		{"curves that share two in the middle", curves(700, 5, 1299), 2102, 59, 5},
		{"curves that share the last two", curves(700, 5, 2100), 2102, 59, 5},
		{"shuffled ranges", ranges(70), 9800, 150, 18},
		{"grid", stencil(1024, 1, 32), 1024, 84, 8},
		{"chain and a sum", append(stencil(5000, 1), span(0, 5000, 1)), 5000, 70, 5000},
	} {
		t.Run(c.name, func(t *testing.T) {
			truth, calls := fromRows(c.rows), 0
			a := Find(len(c.rows), c.columns, probeOf(truth, c.columns, &calls), unlimited, unlimited)
			require.NotNil(t, a)
			require.True(t, slices.Equal(truth.Starts, a.Starts) && slices.Equal(truth.Columns, a.Columns))
			groups := Groups(a, c.columns)
			requireGroups(t, a, c.columns, groups)
			t.Log(calls, "probes,", len(groups), "groups")
			assert.LessOrEqual(t, calls, c.calls)
			assert.LessOrEqual(t, len(groups), c.groups)
		})
	}
}

func TestAPartlyFullRowTakesFewProbes(t *testing.T) {
	const n = 5000
	for _, row := range [][]int{span(0, n/2, 1), span(n-n/10, n, 1), span(0, n, 3), span(100, n, 10)} {
		truth, calls := fromRows(append(stencil(n, 1), row)), 0
		a := Find(n+1, n, probeOf(truth, n, &calls), unlimited, unlimited)
		require.NotNil(t, a)
		assert.True(t, slices.Equal(a.Columns, Union(a, truth).Columns))
		assert.Less(t, calls, 250, "%d entries", len(row))
		t.Log(calls, "probes,", len(rowOf(a, n)), "entries for", len(row))
	}
}

func TestFindGivesShortRowsExactlyAndCoversLongOnes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, rng := rapid.IntRange(1, 600).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		rows := make([][]int, 1+rng.IntN(200))
		for i := range rows {
			for range rng.IntN(6) {
				rows[i] = append(rows[i], rng.IntN(n))
			}
			if rng.IntN(50) == 0 {
				rows[i] = span(rng.IntN(n), n, 1+rng.IntN(4))
			}
		}
		truth := fromRows(rows)
		a := Find(len(rows), n, probeOf(truth, n, new(int)), unlimited, unlimited)
		if a == nil {
			require.Greater(t, 10*len(truth.Columns), n*len(rows))
			return
		}
		require.Equal(t, a, Union(a, truth))
		for i, row := range rows {
			require.True(t, len(row) > 8 || slices.Equal(rowOf(truth, i), rowOf(a, i)), "row %d", i)
		}
		requireGroups(t, a, n, Groups(a, n))
	})
}

func TestADenseFunctionIsSeenAtOnce(t *testing.T) {
	const n = 300
	calls := 0
	probe := probeOf(fromRows(slices.Repeat([][]int{span(0, n, 1)}, n)), n, &calls)
	assert.Nil(t, Find(n, n, probe, unlimited, unlimited))
	assert.Equal(t, 3, calls)
	a, _ := FindSymmetric(n, probe, unlimited, unlimited)
	assert.Nil(t, a)
	assert.Equal(t, 3+2, calls)
}

func TestLimitsAreKept(t *testing.T) {
	const n = 900
	symmetric := func(_, n int, probe Probe, maxCalls, maxEntries int) *sparse.Matrix {
		a, _ := FindSymmetric(n, probe, maxCalls, maxEntries)
		return a
	}
	for _, rows := range [][][]int{stencil(n, 1), shuffled(stencil(n, 1))} {
		for _, find := range []func(int, int, Probe, int, int) *sparse.Matrix{Find, symmetric} {
			calls := 0
			probe := probeOf(fromRows(rows), n, &calls)
			require.NotNil(t, find(n, n, probe, unlimited, unlimited))
			for limit := range calls {
				calls = 0
				require.Nil(t, find(n, n, probe, limit, unlimited))
				require.LessOrEqual(t, calls, limit)
				calls = 0
				givesUp := func(changed []bool, variables []int32) bool { return probe(changed, variables) && calls <= limit }
				require.Nil(t, find(n, n, givesUp, unlimited, unlimited))
				require.Equal(t, limit+1, calls)
			}
			assert.Nil(t, find(n, n, probe, unlimited, 2*n))
		}
	}
}
