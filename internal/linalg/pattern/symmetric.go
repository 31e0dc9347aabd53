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

	// A guess is given up after maxSamples columns, or if it has more than maxSpread entries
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
// a grid or a few long runs, its entries lie on a few straight lines.
type Survey struct {
	// Regular says that the guess passed its trials, so that Pattern takes few probes or none.
	// Clear it if the pattern proves to lack entries. The next one then lacks none.
	Regular bool

	*prober
	samples map[int32][]int32 // the rows of each sparse column that was moved
	full    []int32           // the dense columns that were moved
	dense   []int32           // those, and the rows that most samples reach
	lines   []line            // through the other entries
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

// learn moves one variable, and works out the dense rows and the lines afresh.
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
	var entries []entry
	for _, j := range slices.Sorted(maps.Keys(s.samples)) {
		for _, i := range s.samples[j] {
			if !s.isDense(i) && !s.isDense(j) {
				entries = append(entries, entry{int(max(i, j)), int(min(i, j))})
			}
		}
	}
	s.lines = fitLines(entries, s.longest)
}

// width returns the most entries in a column of the guess.
func (s *Survey) width() int { return 2*len(s.lines) - 1 }

// appendGuess appends the rows that the guess gives a column.
func (s *Survey) appendGuess(rows []int32, j int32) []int32 {
	for _, l := range s.lines {
		rows = l.appendRows(rows, int(j), s.columns)
	}
	return rows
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
		drawn := s.random.IntN(s.width()+1) == 0
		if (drawn || int(j) == always) && !s.isDense(j) {
			moved[j], variables = true, append(variables, j)
		}
	}
	var guess []int32
	explained := func(i int32) bool {
		guess = s.appendGuess(guess[:0], i)
		return s.isDense(i) || slices.ContainsFunc(guess, func(j int32) bool { return moved[j] })
	}
	misses := slices.DeleteFunc(s.rowsOf(variables...), explained)
	for len(misses) > 0 && !s.noisy {
		row := misses[s.random.IntN(len(misses))]
		s.learn(row)
		if len(s.samples)+len(s.full) > maxSamples || s.width() > min(MaxColumn, maxSpread*s.longest) {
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
	if s.Regular && s.hasSlopes() { // Greedy groups number up to twice the longest column, before pruning and after.
		return 2*(s.width()+s.longest) + len(s.dense)
	}
	if s.Regular {
		return s.width() + len(s.dense)
	}
	// Symmetry halves the rounds of refinement. Two more rule out the false entries, and one takes a Hessian.
	entries := s.entries()
	rounds := math.Log(float64(s.columns)/float64(entries))/math.Log(branching)/2 + 3
	return int(rounds*float64(branching*entries)) + len(s.dense)
}

// Pattern returns what [FindSymmetric] does, in up to maxCalls further probes.
func (s *Survey) Pattern(maxCalls, maxEntries int) (a *sparse.Matrix, dense []int32) {
	n := s.columns
	s.callsLeft, s.failed = maxCalls, false
	if !s.Regular {
		return refineSymmetric(s.prober, s.dense, s.entries(), maxEntries)
	}
	if n*s.width() > maxEntries {
		return nil, nil
	}
	a = sparse.Empty(n, n*s.width())
	var row []int32
	for i := range int32(n) {
		if !s.isDense(i) {
			row = s.appendGuess(row[:0], i)
			addRow(a, slices.DeleteFunc(row, s.isDense))
		}
		a.EndRow()
	}
	if s.hasSlopes() { // A line runs on beyond the two runs that it joins, and the false entries would triple the groups.
		return prune(s.prober, a, s.dense)
	}
	return a, s.dense
}

func (s *Survey) hasSlopes() bool { return slices.ContainsFunc(s.lines, line.sloped) }
