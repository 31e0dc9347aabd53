package hessian

import (
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

// maxIrregular is the most entries in a column for which residues pay.
const maxIrregular = 32

// moduli is the number of coprime moduli. Each is then about the cube root of n.
const moduli = 3

// leastModulus returns an odd p such that p, p + 1 and p + 2 are coprime, have a product
// above n, and are large enough beside a column for symmetry to rule out most false entries.
func (s *structure) leastModulus(n int) int {
	return max(int(math.Cbrt(float64(n))), int(math.Pow(float64(s.maxColumn), 5.0/3))) | 1
}

// residues holds, for each row, a bit for each residue class that it responds to.
type residues struct {
	modulus, words int
	bits           []uint64
}

func (r *residues) has(row, column int) bool {
	class := column % r.modulus
	return r.bits[row*r.words+class/64]>>(class%64)&1 == 1
}

func (r *residues) of(row int, classes []int) []int {
	for class := range r.modulus {
		if r.has(row, class) {
			classes = append(classes, class)
		}
	}
	return classes
}

func (e *Estimator) measureResidues(modulus int) *residues {
	n, words := len(e.steps), (modulus+63)/64
	r := &residues{modulus: modulus, words: words, bits: make([]uint64, n*words)}
	for class, group := range e.structure.residueClasses(n, modulus) {
		clear(e.steps)
		for _, j := range group { // Unequal steps keep entries from cancelling.
			e.steps[j] = 0.5 + e.random.Float64()
		}
		change := e.difference(e.steps)
		if change == nil {
			return nil
		}
		for i, v := range change {
			if v != 0 || i%modulus == class {
				r.bits[i*words+class/64] |= 1 << (class % 64)
			}
		}
	}
	return r
}

// findByResidues serves any numbering. It moves every p-th variable for three coprime p.
// Each row then names the residues of its columns, the Chinese remainder theorem gives
// candidates, and those that are not mutual are dropped.
func (e *Estimator) findByResidues() {
	n, s := len(e.steps), &e.structure
	p := s.leastModulus(n)
	e.triedResidues = true
	var seen [moduli]*residues
	for k := range seen {
		seen[k] = e.measureResidues(p + k)
		if seen[k] == nil {
			return
		}
	}
	pattern := sparse.Empty(n, n*s.maxColumn)
	var first, second []int
	for i := range n {
		first, second = seen[0].of(i, first[:0]), seen[1].of(i, second[:0])
		for _, a := range first {
			for _, b := range second {
				// a + p·t is b modulo p + 1, for t = a − b.
				for j := a + p*((a-b+p+1)%(p+1)); j < n && !s.isDense(i); j += p * (p + 1) {
					if seen[2].has(i, j) && seen[0].has(j, i) && seen[1].has(j, i) && seen[2].has(j, i) && !s.isDense(j) {
						pattern.Add(int32(j), 0)
					}
				}
			}
		}
		pattern.EndRow()
		if len(pattern.Values) > min(moduli*maxIrregular*n, maxEntries) {
			return
		}
	}
	e.entries = pattern.Transpose(n)
	e.colour()
	if len(e.groups) > moduli*p { // The candidates are mostly false.
		e.entries = nil
	}
}

// colour puts each variable in the first group with which it shares no row.
func (e *Estimator) colour() {
	a := e.entries
	colours := make([]int32, a.Rows()) // from 1
	barredFor := []int{0}
	e.groups = nil
	for j := range a.Rows() {
		rows, _ := a.Row(j)
		for _, i := range rows {
			others, _ := a.Row(int(i))
			for _, other := range others {
				barredFor[colours[other]] = j + 1
			}
		}
		free := slices.IndexFunc(barredFor[1:], func(v int) bool { return v != j+1 })
		if free < 0 {
			free, barredFor, e.groups = len(e.groups), append(barredFor, 0), append(e.groups, nil)
		}
		if len(rows) > 0 {
			colours[j], e.groups[free] = int32(free+1), append(e.groups[free], int32(j))
		}
	}
}
