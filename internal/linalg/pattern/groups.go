package pattern

import (
	"math"
	"math/bits"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

// Groups partitions the columns so that no two in a group share a row (Curtis, Powell and
// Reid 1974). Columns with no entry are in the first group. The matrix must have its Values.
func Groups(a *sparse.Matrix, columns int) [][]int32 {
	for i := range a.Rows() {
		if len(rowOf(a, i)) == columns {
			return singletons(columns)
		}
	}
	t := a.Transpose(columns)
	groups, _ := colour(a.Rows(), columns, func(j int32) []int32 { return rowOf(t, int(j)) }, columns)
	return groups
}

func singletons(n int) [][]int32 {
	all, groups := upTo(n), make([][]int32, n)
	for j := range groups {
		groups[j] = all[j : j+1 : j+1]
	}
	return groups
}

func upTo(n int) []int32 {
	all := make([]int32, n)
	for j := range all {
		all[j] = int32(j)
	}
	return all
}

// colour puts each column in the first group with which it shares no row, and returns
// apart those that fit none of maxGroups. A row holds a bit for each group that reaches it,
// so a dense column costs only its entries. Each pass fills a word's worth of groups.
func colour(rows, columns int, rowsOf func(j int32) []int32, maxGroups int) (groups [][]int32, left []int32) {
	const word = 64
	reached := make([]uint64, rows)
	left = upTo(columns)
	for len(left) > 0 && len(groups) < maxGroups {
		clear(reached)
		first, waiting := len(groups), left
		left = left[:0]
		for _, j := range waiting {
			barred, own := uint64(math.MaxUint64)<<min(word, maxGroups-first), rowsOf(j)
			for k := 0; k < len(own) && barred != math.MaxUint64; k++ {
				barred |= reached[own[k]]
			}
			free := bits.TrailingZeros64(^barred)
			if free == word {
				left = append(left, j)
				continue
			}
			for _, i := range own {
				reached[i] |= 1 << free
			}
			if first+free == len(groups) {
				groups = append(groups, nil)
			}
			groups[first+free] = append(groups[first+free], j)
		}
	}
	return groups, left
}
