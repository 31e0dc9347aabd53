// Package pattern finds which entries of a Jacobian or a Hessian can be other than zero,
// by moving sets of variables and watching which rows respond. It also groups the columns,
// so that a few differences measure every entry.
package pattern

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

// A function is dense if denseSamples columns in a row each reach most of its rows.
const denseSamples = 3

// Probe moves the given variables from a fixed base point, and sets changed[i], which is
// cleared beforehand, for each row that responds. It reports false to give up. The caller
// chooses the base, the steps and what counts as a response. Steps should be unequal, so
// that entries do not cancel. A Probe must neither keep nor change the variables.
type Probe func(changed []bool, variables []int32) bool

// Find returns the pattern of a Jacobian, with zeros for values. A dense row may have more
// entries than the true one. It returns nil if the function is too dense to pay, if it needs
// more than maxCalls probes or maxEntries entries, or if the probe gave up.
func Find(rows, columns int, probe Probe, maxCalls, maxEntries int) *sparse.Matrix {
	p := newProber(rows, columns, probe, maxCalls)
	if rows == 0 || columns == 0 || p.isDense() {
		return nil
	}
	return refine(p, maxEntries)
}

// Union returns the pattern with the entries of both, which have as many rows.
func Union(a, b *sparse.Matrix) *sparse.Matrix {
	union := sparse.Empty(a.Rows(), max(len(a.Columns), len(b.Columns)))
	var row []int32
	for i := range a.Rows() {
		row = append(append(row[:0], rowOf(a, i)...), rowOf(b, i)...)
		addRow(union, row)
		union.EndRow()
	}
	return union
}

// addRow adds the distinct columns in order, and overwrites them.
func addRow(a *sparse.Matrix, columns []int32) {
	slices.Sort(columns)
	for _, j := range slices.Compact(columns) {
		a.Add(j, 0)
	}
}

// rowOf returns the columns of row i. The matrix need have no values.
func rowOf(a *sparse.Matrix, i int) []int32 { return a.Columns[a.Starts[i]:a.Starts[i+1]] }

// prober keeps a Probe within its budget. Once it has failed, no row responds.
type prober struct {
	probe     Probe
	columns   int
	callsLeft int
	failed    bool
	changed   []bool
	random    *rand.Rand
	place     float64 // of the last sample, as a share of the columns
}

func newProber(rows, columns int, probe Probe, maxCalls int) *prober {
	return &prober{probe: probe, columns: columns, callsLeft: maxCalls, changed: make([]bool, rows), random: rand.New(rand.NewPCG(1, 1))}
}

// move returns whether each row responds. The answer lasts until the next call.
func (p *prober) move(variables ...int32) []bool {
	clear(p.changed)
	if len(variables) == 0 {
		return p.changed
	}
	p.callsLeft--
	p.failed = p.failed || p.callsLeft < 0
	if !p.failed {
		p.failed = !p.probe(p.changed, variables)
	}
	if p.failed {
		clear(p.changed)
	}
	return p.changed
}

// nextSample returns a column. Steps of the golden ratio spread the samples
// over every run of variables, and over every field of a node.
func (p *prober) nextSample() int32 {
	p.place = math.Mod(p.place+math.Phi, 1)
	return int32(p.place * float64(p.columns))
}

// rowsOf returns the rows that respond to the variables.
func (p *prober) rowsOf(variables ...int32) (rows []int32) {
	for i, changed := range p.move(variables...) {
		if changed {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

func (p *prober) isDense() bool {
	for range denseSamples {
		rows := p.rowsOf(p.nextSample())
		if 2*len(rows) <= len(p.changed) {
			return false
		}
	}
	return true
}
