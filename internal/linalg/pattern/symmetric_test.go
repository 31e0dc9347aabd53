package pattern

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/linalg/sparse"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

// link joins variable i with each of the others.
func link(rows [][]int, i int, others ...int) [][]int {
	for _, j := range others {
		rows[i], rows[j] = append(rows[i], j), append(rows[j], i)
	}
	return rows
}

func withRandomLinks(rows [][]int, count int, rng *rand.Rand) [][]int {
	for range count {
		link(rows, rng.IntN(len(rows)), rng.IntN(len(rows)))
	}
	return rows
}

func shuffled(rows [][]int) [][]int {
	number, result := rand.New(rand.NewPCG(3, 3)).Perm(len(rows)), make([][]int, len(rows))
	for i, row := range rows {
		for _, j := range row {
			result[number[i]] = append(result[number[i]], number[j])
		}
	}
	return result
}

// control has runs of variables one after another, each with so many for each time. All those of one time are joined.
func control(times int, widths ...int) [][]int {
	var rows [][]int
	at := make([][]int, times)
	for _, width := range widths {
		for k := range times * width {
			at[k/width], rows = append(at[k/width], len(rows)), append(rows, nil)
		}
	}
	for _, variables := range at {
		for _, i := range variables {
			rows[i] = variables
		}
	}
	return rows
}

// requireCovers checks that a is symmetric, has nothing of the dense variables, and has every other true entry.
func requireCovers(t require.TestingT, truth, a *sparse.Matrix, dense []int32) {
	require.NotNil(t, a)
	require.True(t, slices.Equal(a.Columns, a.Transpose(a.Rows()).Columns))
	for i := range truth.Rows() {
		if slices.Contains(dense, int32(i)) {
			require.Empty(t, rowOf(a, i))
			continue
		}
		for _, j := range append(slices.Clone(rowOf(truth, i)), int32(i)) {
			if _, found := a.Find(i, int(j)); !found && !slices.Contains(dense, j) {
				require.Fail(t, "an entry is missing", "(%d, %d)", i, j)
			}
		}
	}
}

func TestFindSymmetricTakesFewProbes(t *testing.T) {
	const n = 6000
	for _, c := range []struct {
		name          string
		rows          [][]int
		calls, groups int
		dense         []int32
	}{
		{"diagonal", stencil(n), 5, 1, nil},
		{"band", stencil(n, 1, 2, 3), 5, 7, nil},
		{"ring", link(stencil(n, 1), 0, n-1), 6, 3, nil},
		{"grid", stencil(n, 1, 77), 5, 5, nil},
		{"blocks", control(n/6, 6), 8, 11, nil},
		{"three runs", control(n/3, 1, 1, 1), 7, 5, nil},
		{"two runs of pairs", control(n/4, 2, 2), 7, 10, nil},
		{"runs of unequal width", control(n/6, 4, 2), 30, 6, nil},
		{"three states and one control", control(25000, 3, 1), 30, 4, nil},
		{"three unequal runs", control(n/6, 3, 2, 1), 40, 6, nil},
		{"six states and three controls", control(500, 6, 3), 45, 9, nil},
		{"arrow", link(link(stencil(n, 1), 0, span(0, n, 1)...), n-1, span(0, n, 1)...), 5, 3, []int32{0, n - 1}},
		{"a row that is a tenth full", link(stencil(n, 1), 17, span(n-n/10, n, 1)...), 7, 3, []int32{17}},
		{"random links", withRandomLinks(stencil(n, 1), n/10, rand.New(rand.NewPCG(1, 2))), 70, 16, nil},
		{"shuffled grid", shuffled(stencil(14400, 1, 120)), 120, 12, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			truth, calls := fromRows(c.rows), 0
			a, dense := FindSymmetric(len(c.rows), probeOf(truth, len(c.rows), &calls), unlimited, unlimited)
			requireCovers(t, truth, a, dense)
			groups := Groups(a, len(c.rows))
			requireGroups(t, a, len(c.rows), groups)
			t.Log(calls, "probes,", len(groups), "groups")
			assert.LessOrEqual(t, calls, c.calls)
			assert.LessOrEqual(t, len(groups)+len(dense)-len(c.dense), c.groups)
			assert.Subset(t, dense, c.dense)
		})
	}
}

func TestAPatternThatIsNotGuessedLacksNoEntry(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, rng := rapid.IntRange(1, 400).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		rows := withRandomLinks(make([][]int, n), rng.IntN(3*n), rng)
		for range rng.IntN(3) {
			link(rows, rng.IntN(n), span(rng.IntN(n), n, 1+rng.IntN(3))...)
		}
		truth := fromRows(rows)
		s := NewSurvey(n, probeOf(truth, n, new(int)), unlimited)
		if s == nil {
			require.Greater(t, 20*len(truth.Columns), n*n)
			return
		}
		s.Regular = false
		a, dense := s.Pattern(unlimited, unlimited)
		requireCovers(t, truth, a, dense)
	})
}

func TestRunsOfAnyWidthLackNoEntry(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows := control(rapid.IntRange(100, 300).Draw(t, "times"), rapid.SliceOfN(rapid.IntRange(1, 5), 1, 3).Draw(t, "widths")...)
		truth := fromRows(rows)
		a, dense := FindSymmetric(len(rows), probeOf(truth, len(rows), new(int)), unlimited, unlimited)
		requireCovers(t, truth, a, dense)
	})
}
