package pattern

import (
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// Blocks give way to their mutual entries once those are at most joinSurplus times the
	// responses. A round then rules out nine in ten of the false ones, since each faces two tests.
	joinSurplus = 30

	// Refinement ends when the candidates are at most finalSurplus times the responses, which
	// are themselves short of the entries by a sixth.
	finalSurplus = 1.3
)

// refineSymmetric is refine for a Hessian. Entry (i, j) needs row i to respond to j's block and
// row j to i's, which singles out the entries while the blocks are still about √n long.
// A long row needs no groups of its own, since its entries are tested from the other side.
// entries is about how many a row has.
func refineSymmetric(p *prober, dense []int32, entries, maxEntries int) (*sparse.Matrix, []int32) {
	r := newSymmetricRefinement(p, dense)
	// The first round has a group for each block, so it learns most from as many blocks as groups.
	r.divide(int32(entries))
	for maxGroups := branching * entries; ; {
		single := r.divide(branching)
		exact := r.test(maxGroups)
		if r.failed || r.candidates()/maxSurplus > maxEntries {
			return nil, nil
		}
		var responses, squares float64
		for _, count := range r.responses {
			responses, squares = responses+float64(count), squares+float64(count)*float64(count)
		}
		mutual := 0
		r.eachMutual(func(rows, columns []int32) { mutual += len(rows) * len(columns) })
		if single || float64(mutual) <= joinSurplus*responses && mutual/maxSurplus <= maxEntries {
			r.keepMutual()
			if single && exact || float64(mutual) <= finalSurplus*responses && r.tooLong() <= maxDense {
				return border(r.matrix(maxEntries), r.still)
			}
		}
		// The mean over entries, not rows, lets a minority of longer rows have enough groups.
		typical := int(math.Ceil(branching * squares / max(1, responses)))
		if single { // What is left lies in the longer rows.
			typical = max(typical, 2*maxGroups)
		}
		maxGroups = max(branching, typical)
	}
}

func newSymmetricRefinement(p *prober, dense []int32) *refinement {
	r := newRefinement(p)
	r.still = make([]bool, p.columns)
	for _, j := range dense {
		r.still[j] = true
	}
	r.blocks[0].rows = slices.DeleteFunc(r.blocks[0].rows, func(i int32) bool { return r.still[i] })
	return r
}

// prune takes the false entries out of a symmetric pattern, in a probe for each of its groups.
func prune(p *prober, a *sparse.Matrix, dense []int32) (*sparse.Matrix, []int32) {
	r := newSymmetricRefinement(p, dense)
	r.blocks = make([]block, p.columns)
	for j := range r.blocks {
		r.blocks[j] = block{int32(j), int32(j + 1), rowOf(a, j)}
	}
	r.test(p.columns)
	if r.failed {
		return nil, nil
	}
	r.keepMutual()
	return border(r.matrix(len(a.Columns)), r.still)
}

// eachMutual visits each ordered pair of blocks, with the variables of either that may depend on the other.
func (r *refinement) eachMutual(visit func(rows, columns []int32)) {
	owner := make([]int32, r.columns) // from 1
	for k, b := range r.blocks {
		for j := b.lo; j < b.hi; j++ {
			owner[j] = int32(k + 1)
		}
	}
	for _, b := range r.blocks {
		for rest := b.rows; len(rest) > 0; {
			length := 1
			if k := owner[rest[0]]; k > 0 {
				other := r.blocks[k-1]
				length, _ = slices.BinarySearch(rest, other.hi)
				lo, _ := slices.BinarySearch(other.rows, b.lo)
				hi, _ := slices.BinarySearch(other.rows, b.hi)
				visit(rest[:length], other.rows[lo:hi])
			}
			rest = rest[length:]
		}
	}
}

// keepMutual makes a block of each variable, with its mutual candidates.
func (r *refinement) keepMutual() {
	blocks := make([]block, r.columns)
	for j := range blocks {
		blocks[j].lo, blocks[j].hi = int32(j), int32(j+1)
	}
	r.eachMutual(func(rows, columns []int32) {
		for _, j := range columns {
			blocks[j].rows = append(blocks[j].rows, rows...)
		}
	})
	r.blocks = blocks
}

// tooLong counts the variables that have clearly more candidates than any row has responses.
// False entries that gather in a few rows would add groups to every Hessian.
func (r *refinement) tooLong() (count int) {
	most := int(slices.Max(r.responses)) + 1
	for _, b := range r.blocks {
		if len(b.rows) > most {
			count++
		}
	}
	return count
}

// border takes the known dense variables out of a symmetric pattern, with any others that it
// shows, and gives the rest their diagonal.
func border(a *sparse.Matrix, isDense []bool) (rest *sparse.Matrix, dense []int32) {
	if a == nil {
		return nil, nil
	}
	// A row of k entries takes k groups, but only one probe as a column. So set apart as many
	// of the longest as makes the sum least. Each counts double, as it takes a vector to store.
	n := a.Rows()
	length := func(i int32) int { return len(rowOf(a, int(i))) }
	byLength, count := upTo(n), 0
	slices.SortStableFunc(byLength, func(i, j int32) int { return length(j) - length(i) })
	for k, i := range byLength[:min(n, maxDense+1)] {
		if 2*k+length(i) < 2*count+length(byLength[count]) {
			count = k
		}
	}
	for _, i := range byLength[:count] {
		isDense[i] = true
	}
	rest = sparse.Empty(n, len(a.Columns)+n)
	var row []int32
	for i := range int32(n) {
		if isDense[i] {
			dense = append(dense, i)
		} else {
			row = append(append(row[:0], i), rowOf(a, int(i))...)
			addRow(rest, slices.DeleteFunc(row, func(j int32) bool { return isDense[j] }))
		}
		rest.EndRow()
	}
	return rest, dense
}
