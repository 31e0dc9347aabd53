//go:build ipopt

package ipopt

import (
	"maps"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/testbed/large"
)

type entry struct{ row, column int }

// rows are a case's constraints as one vector, the linear ones first. Ipopt adds up repeated entries.
type rows struct {
	blocks       []large.Block
	lower, upper []float64
	linear       int
	entries      []entry
	constants    []float64     // the values of the first entries, those of the linear rows
	places       map[entry]int // only for a Jacobian whose entries change their order
}

func newRows(c large.Case) *rows {
	r := &rows{blocks: c.Blocks, linear: len(c.Linear)}
	for i, row := range c.Linear {
		r.lower, r.upper = append(r.lower, row.Lower), append(r.upper, row.Upper)
		for _, k := range slices.Sorted(maps.Keys(row.Terms)) {
			r.entries, r.constants = append(r.entries, entry{i, k}), append(r.constants, row.Terms[k])
		}
	}
	// The pattern is read away from the start, where entries may vanish.
	x := slices.Clone(c.Start)
	for k := range x {
		x[k] += 0.01 * (2 + math.Sin(float64(k)))
	}
	x = c.Clamped(x)
	for _, block := range c.Blocks {
		first := len(r.lower)
		block.Jacobian(func(i, k int, _ float64) { r.entries = append(r.entries, entry{first + i, k}) }, x)
		for range block.Size {
			r.lower, r.upper = append(r.lower, block.Lower), append(r.upper, block.Upper)
		}
	}
	return r
}

func (r *rows) values(dst, x []float64) {
	clear(dst)
	for p, a := range r.constants {
		dst[r.entries[p].row] += a * x[r.entries[p].column]
	}
	dst = dst[r.linear:]
	for _, block := range r.blocks {
		block.Values(dst[:block.Size], x)
		dst = dst[block.Size:]
	}
}

// jacobian fills in a value for each entry, and reports whether all lay in the pattern.
func (r *rows) jacobian(dst, x []float64) bool {
	next, first, inPattern := copy(dst, r.constants), r.linear, true
	clear(dst[next:])
	add := func(i, k int, v float64) {
		e := entry{first + i, k}
		if next < len(dst) && r.entries[next] == e {
			dst[next] += v
			next++
		} else if p, ok := r.place(e); ok {
			dst[p] += v
		} else if v != 0 {
			inPattern = false
		}
	}
	for _, block := range r.blocks {
		block.Jacobian(add, x)
		first += block.Size
	}
	return inPattern
}

func (r *rows) place(e entry) (int, bool) {
	if r.places == nil {
		r.places = map[entry]int{}
		for p, e := range r.entries {
			r.places[e] = p
		}
	}
	p, ok := r.places[e]
	return p, ok
}

// areLinear reports whether all the equalities are linear, or else all the inequalities.
func (r *rows) areLinear(equalities bool) bool {
	return !slices.ContainsFunc(r.blocks, func(b large.Block) bool { return (b.Lower == b.Upper) == equalities })
}
