package pattern

import (
	"math"
	"math/bits"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

// Groups partitions the columns so that no two in a group share a row (Curtis, Powell and
// Reid 1974). Columns with no entry are in some group too. The matrix must have its Values.
func Groups(a *sparse.Matrix, columns int) [][]int32 {
	var longest []int32
	for i := range a.Rows() {
		if row := rowOf(a, i); len(row) > len(longest) {
			longest = row
		}
	}
	if len(longest) == columns {
		return residueClasses(columns, columns)
	}
	t := a.Transpose(columns)
	groups, _ := colour(a.Rows(), columns, func(j int32) []int32 { return rowOf(t, int(j)) }, columns)
	// On a grid, every p-th column often makes fewer groups than that greedy choice does.
	for p := max(1, len(longest)); p < len(groups); p++ {
		if differModulo(p, a, longest) {
			return residueClasses(columns, p)
		}
	}
	return groups
}

// differModulo reports whether the columns in each row do. The longest row is likeliest to fail, so it goes first.
func differModulo(p int, a *sparse.Matrix, longest []int32) bool {
	lastRow := make([]int, p) // with each residue, from 1
	for i, row := 1, longest; ; i, row = i+1, rowOf(a, i-1) {
		for _, j := range row {
			if lastRow[int(j)%p] == i {
				return false
			}
			lastRow[int(j)%p] = i
		}
		if i > a.Rows() {
			return true
		}
	}
}

func residueClasses(n, p int) [][]int32 {
	groups := make([][]int32, p)
	for j := range n {
		groups[j%p] = append(groups[j%p], int32(j))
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
