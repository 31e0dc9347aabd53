package hessian

import (
	"maps"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// A survey moves up to maxMoves variables, until quietMoves in a row show nothing new.
	maxMoves, quietMoves = 12, 3

	// maxDense is the most dense rows that are kept as a border.
	maxDense = 12
)

// survey is what moving single variables has shown.
type survey struct {
	offsets []int   // i − j of the entries, with both signs
	dense   []int32 // the rows that respond to most variables
	widest  int     // the most entries in a column
	regular bool    // the offsets are those of all columns
	modulus int     // the least under which they differ
}

// Survey reports whether the Hessian is sparse. A dense one costs two gradients.
func (e *Estimator) Survey() bool {
	n, s := len(e.steps), &e.survey
	*s, e.entries = survey{}, nil
	columns, full, quiet := map[int][]int{}, 0, 0
	// Steps of the golden ratio spread over every block, and over every field of a node.
	for moves, place := 0, e.random.Float64(); moves < maxMoves && quiet < quietMoves; moves++ {
		place = math.Mod(place+math.Phi, 1)
		j := int(place * float64(n))
		change := e.move(int32(j))
		if change == nil {
			return false
		}
		rows := responding(change, min(maxPerRow, n/4))
		if rows == nil {
			if full++; full >= 2 && full > len(columns) {
				return false
			}
			continue
		}
		before := s.offsets
		columns[j], s.widest = rows, max(s.widest, len(rows))
		if s.review(columns); len(columns) > 2 && slices.Equal(before, s.offsets) && len(rows) > 0 {
			quiet++
		} else {
			quiet = 0
		}
		if len(s.offsets) > maxPerRow && len(columns) > 2 {
			break
		}
	}
	s.modulus = s.distinctUnder(4 * maxPerRow)
	s.regular = quiet > 0 && s.modulus > 0 && len(s.offsets) <= min(maxPerRow, maxEntries/n)
	return s.widest > 0 && len(s.dense) <= maxDense && (s.regular || s.widest <= maxIrregular)
}

// responding returns the entries that changed, or failing that those that changed much,
// or nil if even they are more than most.
func responding(change []float64, most int) []int {
	largest := kernel.Norm(change)
	for _, share := range [...]float64{1e-7, 1e-3} {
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

// review takes for dense the rows that respond to over half of the variables moved.
func (s *survey) review(columns map[int][]int) {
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
func (s *survey) distinctUnder(most int) int {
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

func (s *survey) isDense(i int) bool { return len(s.dense) > 0 && slices.Contains(s.dense, int32(i)) }

// residueClasses returns the variables that are not dense, grouped by their residue.
func (s *survey) residueClasses(n, modulus int) [][]int32 {
	groups := make([][]int32, modulus)
	for j := range n {
		if !s.isDense(j) {
			groups[j%modulus] = append(groups[j%modulus], int32(j))
		}
	}
	return groups
}

func (e *Estimator) findPattern() bool {
	n, s := len(e.steps), &e.survey
	if !s.regular {
		return s.widest <= maxIrregular && e.findByResidues()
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
	return true
}
