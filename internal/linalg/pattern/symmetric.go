package pattern

import (
	"maps"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// MaxColumn is the most entries in a column of a Hessian that is not dense.
	MaxColumn = 160

	// maxDense is the most dense variables that a guess sets apart.
	maxDense = 32

	// A guess starts from firstSamples sparse columns, which is the fewest that show a dense
	// row. As many dense ones before that show a dense Hessian.
	firstSamples = 2

	// A guess is given up after maxSamples columns, or if it has more than maxSpread offsets
	// for each entry of the longest column, since it then takes too many groups.
	maxSamples, maxSpread = 24, 5
)

// FindSymmetric is [Find] for a Hessian: the probe watches a gradient. The variables whose
// rows are dense are returned apart, in order, and have no entries in the pattern, in any row
// or column. The pattern is symmetric, has the diagonal of every other variable, and may have
// more entries than the true one. It may also lack a few isolated ones. A caller that has to
// recover from that uses a [Survey].
func FindSymmetric(n int, probe Probe, maxCalls, maxEntries int) (a *sparse.Matrix, dense []int32) {
	s := NewSurvey(n, probe, maxCalls)
	if s == nil {
		return nil, nil
	}
	return s.Pattern(s.callsLeft, maxEntries)
}

// Survey is what a few columns show of a Hessian. Where variables are numbered along a band,
// a grid or a few long runs, all columns have their entries at the same offsets from the diagonal.
type Survey struct {
	// Regular says that the offsets passed their trials, so that Pattern takes no probe.
	// Clear it if the pattern proves to lack entries. The next one then lacks none.
	Regular bool

	*prober
	samples map[int32][]int32 // the rows of each sparse column that was moved
	full    []int32           // the dense columns that were moved
	dense   []int32           // those, and the rows that most samples reach
	offsets []int32           // i − j of the other entries, with both signs
	longest int               // of the samples
	noisy   bool              // a row responded to no entry of its own column, so trials tell nothing
}

// NewSurvey returns nil if the Hessian is dense, which takes two probes to see, or if the
// probe gave up or took more than maxCalls.
func NewSurvey(n int, probe Probe, maxCalls int) *Survey {
	if n == 0 {
		return nil
	}
	s := &Survey{prober: newProber(n, n, probe, maxCalls), samples: map[int32][]int32{}}
	for len(s.samples) < min(firstSamples, n) {
		s.learn(s.nextSample())
		if s.failed || len(s.full) >= firstSamples {
			return nil
		}
	}
	// The ends are where a periodic or a boundary term joins variables that are far apart.
	s.Regular = s.try(0, n/2+1, 0) && s.try(n/2, n, n-1) && s.try(0, n, n/2)
	if s.failed || len(s.dense) > maxDense {
		return nil
	}
	return s
}

// learn moves one variable, and works out the dense rows and the offsets afresh.
func (s *Survey) learn(column int32) {
	rows := s.rowsOf(column)
	if len(rows) > min(MaxColumn, s.columns/2) {
		s.full = append(s.full, column)
	} else {
		s.samples[column], s.longest = rows, max(s.longest, len(rows))
	}
	counts := map[int32]int{}
	s.dense = slices.Clone(s.full)
	for _, rows := range s.samples {
		for _, i := range rows {
			counts[i]++
			if counts[i] == max(firstSamples, len(s.samples)/2+1) {
				s.dense = append(s.dense, i)
			}
		}
	}
	slices.Sort(s.dense)
	s.dense = slices.Compact(s.dense)
	offsets := map[int32]bool{0: true}
	for j, rows := range s.samples {
		for _, i := range rows {
			if !s.isDense(i) && !s.isDense(j) {
				offsets[i-j], offsets[j-i] = true, true
			}
		}
	}
	s.offsets = slices.Sorted(maps.Keys(offsets))
}

func (s *Survey) isDense(i int32) bool { return slices.Contains(s.dense, i) }

// try moves one variable and a random few from lo up to hi. A row that responds against the
// guess has an entry that the guess lacks, and by symmetry its own column shows which. It
// reports whether the guess could be mended so.
func (s *Survey) try(lo, hi, always int) bool {
	if s.noisy {
		return true
	}
	moved := make([]bool, s.columns)
	var variables []int32
	for j := int32(lo); j < int32(hi); j++ {
		// At this density a third of the rows should not respond, and the test is sharpest.
		drawn := s.random.IntN(len(s.offsets)+1) == 0
		if (drawn || int(j) == always) && !s.isDense(j) {
			moved[j], variables = true, append(variables, j)
		}
	}
	explained := func(i int32) bool {
		return s.isDense(i) || slices.ContainsFunc(s.offsets, func(offset int32) bool {
			return i+offset >= 0 && int(i+offset) < s.columns && moved[i+offset]
		})
	}
	misses := slices.DeleteFunc(s.rowsOf(variables...), explained)
	for len(misses) > 0 && !s.noisy {
		row := misses[s.random.IntN(len(misses))]
		s.learn(row)
		if len(s.samples)+len(s.full) > maxSamples || len(s.offsets) > min(MaxColumn, maxSpread*s.longest) {
			return false
		}
		s.noisy = !explained(row)
		misses = slices.DeleteFunc(misses, explained)
	}
	return true
}

// entries returns the mean in a sampled column, without the dense rows.
func (s *Survey) entries() int {
	total := 0
	for _, rows := range s.samples {
		total += len(rows)
	}
	return max(1, (total+len(s.samples)/2)/len(s.samples)-len(s.dense))
}

// Cost estimates the probes that Pattern takes, and those of one Hessian after it.
func (s *Survey) Cost() int {
	if s.Regular {
		return len(s.offsets) + len(s.dense)
	}
	// Symmetry halves the rounds of refinement. Two more rule out the false entries, and one takes a Hessian.
	entries := s.entries()
	rounds := math.Log(float64(s.columns)/float64(entries))/math.Log(branching)/2 + 3
	return int(rounds*float64(branching*entries)) + len(s.dense)
}

// Pattern returns what [FindSymmetric] does, in up to maxCalls further probes.
func (s *Survey) Pattern(maxCalls, maxEntries int) (a *sparse.Matrix, dense []int32) {
	n := s.columns
	if !s.Regular {
		s.callsLeft, s.failed = maxCalls, false
		return refineSymmetric(s.prober, s.dense, s.entries(), maxEntries)
	}
	if n*len(s.offsets) > maxEntries {
		return nil, nil
	}
	a = sparse.Empty(n, n*len(s.offsets))
	for i := range int32(n) {
		for _, offset := range s.offsets {
			if j := i + offset; j >= 0 && int(j) < n && !s.isDense(i) && !s.isDense(j) {
				a.Add(j, 0)
			}
		}
		a.EndRow()
	}
	return a, s.dense
}
