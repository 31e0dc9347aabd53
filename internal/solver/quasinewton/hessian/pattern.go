package hessian

import (
	"maps"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// Up to maxMoves columns are sampled, until settledMoves in a row show no new offset.
	maxMoves, settledMoves = 12, 3

	// maxDense is the most dense rows that are kept as a border.
	maxDense = 12

	// An entry below negligibleShare of its column's largest may be the error of the difference.
	// Those below weakShare are left out too if the column is otherwise dense.
	negligibleShare, weakShare = 1e-7, 1e-3

	// A column counts as dense if over one in denseShare of its entries respond.
	denseShare = 4

	// The groups of a regular pattern may number up to maxModulus, a few times its longest row.
	maxModulus = 4 * maxPerRow
)

// structure is what the sampled columns show of the sparsity pattern.
type structure struct {
	offsets   []int   // i − j of the entries, with both signs
	dense     []int32 // the rows that respond to most variables
	maxColumn int     // the most entries in a column
	regular   bool    // the offsets are those of all columns
	modulus   int     // the least under which they differ
}

// SampleColumns reports whether the Hessian is sparse. A dense one costs two gradients.
func (e *Estimator) SampleColumns() bool {
	n, s := len(e.steps), &e.structure
	*s, e.entries = structure{}, nil
	columns, full, settled := map[int][]int{}, 0, 0
	// Steps of the golden ratio spread over every block, and over every field of a node.
	for moves, place := 0, e.random.Float64(); moves < maxMoves && settled < settledMoves; moves++ {
		place = math.Mod(place+math.Phi, 1)
		j := int(place * float64(n))
		change := e.move(int32(j))
		if change == nil {
			return false
		}
		rows := responding(change, min(maxPerRow, n/denseShare))
		if rows == nil {
			full++
			if full >= 2 && full > len(columns) {
				return false
			}
			continue
		}
		before := s.offsets
		columns[j], s.maxColumn = rows, max(s.maxColumn, len(rows))
		s.classify(columns)
		if len(columns) > 2 && slices.Equal(before, s.offsets) && len(rows) > 0 {
			settled++
		} else {
			settled = 0
		}
		if len(s.offsets) > maxPerRow && len(columns) > 2 {
			break
		}
	}
	s.modulus = s.distinctUnder(maxModulus)
	s.regular = settled > 0 && s.modulus > 0 && len(s.offsets) <= min(maxPerRow, maxEntries/n)
	return s.maxColumn > 0 && len(s.dense) <= maxDense && (s.regular || s.maxColumn <= maxIrregular)
}

// responding returns the entries that changed or, if those are more than most, the ones
// that changed much. It returns nil if even they are too many.
func responding(change []float64, most int) []int {
	largest := kernel.Norm(change)
	for _, share := range [...]float64{negligibleShare, weakShare} {
		rows := []int{}
		for i := 0; i < len(change) && len(rows) <= most; i++ {
			if math.Abs(change[i]) > share*largest {
				rows = append(rows, i)
			}
		}
		if len(rows) <= most {
			return rows
		}
	}
	return nil
}

// classify takes for dense the rows that respond to over half of the variables moved.
func (s *structure) classify(columns map[int][]int) {
	counts := map[int]int{}
	for _, rows := range columns {
		for _, i := range rows {
			counts[i]++
		}
	}
	offsets := map[int]bool{0: true}
	s.dense = s.dense[:0]
	for j, rows := range columns {
		for _, i := range rows {
			if counts[i] < 2 || 2*counts[i] <= len(columns) {
				offsets[i-j], offsets[j-i] = true, true
			} else if !slices.Contains(s.dense, int32(i)) {
				s.dense = append(s.dense, int32(i))
			}
		}
	}
	slices.Sort(s.dense)
	s.offsets = slices.Sorted(maps.Keys(offsets))
}

// distinctUnder returns the least modulus under which the offsets differ, or zero if it is above most.
func (s *structure) distinctUnder(most int) int {
	for p := len(s.offsets); p > 0 && p <= most; p++ {
		seen := make([]bool, p)
		if !slices.ContainsFunc(s.offsets, func(offset int) bool {
			residue := (offset%p + p) % p
			clash := seen[residue]
			seen[residue] = true
			return clash
		}) {
			return p
		}
	}
	return 0
}

func (s *structure) isDense(i int) bool {
	return len(s.dense) > 0 && slices.Contains(s.dense, int32(i))
}

// residueClasses returns the variables that are not dense, grouped by their residue.
func (s *structure) residueClasses(n, modulus int) [][]int32 {
	groups := make([][]int32, modulus)
	for j := range n {
		if !s.isDense(j) {
			groups[j%modulus] = append(groups[j%modulus], int32(j))
		}
	}
	return groups
}

// findPattern sets the entries and the groups. It leaves the entries nil if it finds none.
func (e *Estimator) findPattern() {
	n, s := len(e.steps), &e.structure
	if !s.regular {
		if s.maxColumn <= maxIrregular {
			e.findByResidues()
		}
		return
	}
	e.entries, e.groups = sparse.Empty(n, n*len(s.offsets)), s.residueClasses(n, s.modulus)
	for j := range n {
		for _, offset := range s.offsets {
			if i := j + offset; i >= 0 && i < n && !s.isDense(i) && !s.isDense(j) {
				e.entries.Add(int32(i), 0)
			}
		}
		e.entries.EndRow()
	}
}
