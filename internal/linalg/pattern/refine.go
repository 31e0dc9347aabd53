package pattern

import (
	"slices"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// A round splits each block in branching parts. It takes that many probes for each entry
	// of a row, so the total goes as b/ln b, which is least at three.
	branching = 3

	// The candidates may outnumber the entries by maxSurplus before the false ones are ruled out.
	maxSurplus = 4

	// A row is dense if it responds to denseTrials draws from its candidates. A draw has one
	// variable for each perDraw candidates, and at most maxDraw, so that a row which passes is
	// likely to have a hundred entries or more, or else most of its candidates.
	denseTrials, perDraw, maxDraw = 4, 128, 8
)

// block is a run of variables, with every row that may depend on one of them.
type block struct {
	lo, hi int32
	rows   []int32
}

// refinement finds any pattern by adaptive group testing. Each round splits the blocks,
// moves them in groups, and takes from each block the rows that did not respond to its group.
// Blocks that share a row may be moved together: a false candidate then survives by chance,
// to be ruled out later. So the cost follows the longest row, however variables are numbered.
type refinement struct {
	*prober
	blocks    []block
	dense     []block // with the rows that are refined no further
	still     []bool  // the variables that are never moved, or nil
	groups    int     // in the last round
	responses []int32 // of each row, to those groups
}

func newRefinement(p *prober) *refinement {
	rows := len(p.changed)
	return &refinement{prober: p, blocks: []block{{0, int32(p.columns), upTo(rows)}}, responses: make([]int32, rows)}
}

func refine(p *prober, maxEntries int) *sparse.Matrix {
	r := newRefinement(p)
	for maxGroups := branching; ; {
		single := r.divide(branching)
		exact := r.test(maxGroups)
		done := single && exact
		if !done {
			r.setDenseAside()
		}
		if r.failed || r.candidates()/maxSurplus+entries(r.dense) > maxEntries {
			return nil
		}
		if done {
			return r.matrix(maxEntries)
		}
		if single {
			maxGroups *= 2 // Grouping with no shared row can take many more groups than a row has entries.
		} else {
			maxGroups = branching * max(1, int(slices.Max(r.responses)))
		}
	}
}

// divide splits each block in so many parts, drops those that reach no row, and reports whether each is now one variable.
func (r *refinement) divide(count int32) (single bool) {
	parts := make([]block, 0, min(r.columns, int(count)*len(r.blocks)))
	single = true
	for _, b := range r.blocks {
		size := (b.hi - b.lo + count - 1) / count
		for lo := b.lo; lo < b.hi && len(b.rows) > 0; lo += size {
			parts = append(parts, block{lo, min(lo+size, b.hi), b.rows})
			single = single && size == 1
		}
	}
	r.blocks = parts
	return single
}

// group returns up to maxGroups groups of blocks, and whether no two in a group share a row.
func (r *refinement) group(maxGroups int) (groups [][]int32, exact bool) {
	groups, left := colour(len(r.changed), len(r.blocks), func(b int32) []int32 { return r.blocks[b].rows }, maxGroups)
	for _, b := range left {
		k := r.random.IntN(len(groups))
		groups[k] = append(groups[k], b)
	}
	return groups, len(left) == 0
}

// test moves up to maxGroups groups, and leaves their blocks the rows that responded.
// It reports whether no two blocks in a group shared a row, so that no false candidate is left.
func (r *refinement) test(maxGroups int) (exact bool) {
	groups, exact := r.group(maxGroups)
	r.groups, r.failed = len(groups), r.failed || len(groups) > r.callsLeft
	clear(r.responses)
	var variables []int32
	for _, group := range groups {
		variables = variables[:0]
		for _, b := range group {
			variables = r.blocks[b].appendVariables(variables)
		}
		if r.still != nil {
			variables = slices.DeleteFunc(variables, func(j int32) bool { return r.still[j] })
		}
		changed := r.move(variables...)
		for i, c := range changed {
			if c && (r.still == nil || !r.still[i]) {
				r.responses[i]++
			}
		}
		var kept []int32
		for _, b := range group {
			from := len(kept)
			for _, i := range r.blocks[b].rows {
				if changed[i] {
					kept = append(kept, i)
				}
			}
			r.blocks[b].rows = kept[from:]
		}
	}
	return exact
}

func (b block) appendVariables(variables []int32) []int32 {
	for j := b.lo; j < b.hi; j++ {
		variables = append(variables, j)
	}
	return variables
}

// setDenseAside stops refining the dense rows, which would take a probe for each entry.
// It looks among those that responded to most groups.
func (r *refinement) setDenseAside() {
	for {
		suspect := slices.Index(r.responses, slices.Max(r.responses))
		if !r.isSuspect(suspect) {
			return
		}
		dense := r.denseLike(int32(suspect))
		if dense == nil {
			return
		}
		for k, b := range r.blocks {
			aside := slices.DeleteFunc(slices.Clone(b.rows), func(i int32) bool { return !dense[i] })
			r.dense = append(r.dense, block{b.lo, b.hi, aside})
			r.blocks[k].rows = slices.DeleteFunc(b.rows, func(i int32) bool { return dense[i] })
		}
		for i := range dense {
			if dense[i] {
				r.responses[i] = 0
			}
		}
	}
}

func (r *refinement) isSuspect(row int) bool {
	return r.responses[row] >= branching*branching && 2*int(r.responses[row]) > r.groups
}

// denseLike returns nil unless the suspect is dense. It marks the rows that pass the same trials.
func (r *refinement) denseLike(suspect int32) []bool {
	var candidates []int32
	for _, b := range r.blocks {
		if _, found := slices.BinarySearch(b.rows, suspect); found {
			candidates = b.appendVariables(candidates)
		}
	}
	if len(candidates) < perDraw { // Refining it is cheap.
		return nil
	}
	dense := make([]bool, len(r.changed))
	for i := range dense {
		dense[i] = r.isSuspect(i)
	}
	for range denseTrials {
		r.random.Shuffle(len(candidates), func(a, b int) { candidates[a], candidates[b] = candidates[b], candidates[a] })
		for i, changed := range r.move(candidates[:min(maxDraw, len(candidates)/perDraw)]...) {
			dense[i] = dense[i] && changed
		}
		if !dense[suspect] {
			return nil
		}
	}
	return dense
}

func (r *refinement) candidates() (count int) {
	for _, b := range r.blocks {
		count += len(b.rows)
	}
	return count
}

func entries(blocks []block) (count int) {
	for _, b := range blocks {
		count += len(b.rows) * int(b.hi-b.lo)
	}
	return count
}

// matrix returns the pattern, or nil if it has more than maxEntries.
func (r *refinement) matrix(maxEntries int) *sparse.Matrix {
	blocks := slices.Concat(r.blocks, r.dense)
	count := entries(blocks)
	if count > maxEntries {
		return nil
	}
	columns := make([][]int32, r.columns)
	for _, b := range blocks {
		for j := b.lo; j < b.hi && len(b.rows) > 0; j++ {
			columns[j] = append(columns[j], b.rows...)
		}
	}
	t := sparse.Empty(r.columns, count)
	for _, rows := range columns {
		for _, i := range rows {
			t.Add(i, 0)
		}
		t.EndRow()
	}
	return t.Transpose(len(r.changed))
}
