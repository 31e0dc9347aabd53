package sparse

import "slices"

// Assembler builds a matrix again and again from entries that come in any order, and add up. While
// they come in the same order as before, each goes straight to its place.
type Assembler struct {
	// Matrix has every entry that has ever been given. It is replaced when a new one comes.
	Matrix *Matrix

	rows, columns int
	sequence      []position
	next          int       // in the sequence
	values        []float64 // of the entries after the sequence has changed, and otherwise nil
}

type position struct{ row, column, place int32 }

// NewAssembler returns one for a matrix of the given shape.
func NewAssembler(rows, columns int) *Assembler {
	return &Assembler{Matrix: &Matrix{Starts: make([]int32, rows+1)}, rows: rows, columns: columns}
}

// Begin sets the matrix to zero.
func (a *Assembler) Begin() {
	clear(a.Matrix.Values)
	a.sequence = a.sequence[:len(a.sequence)-len(a.values)] // It is left over if End was never reached.
	a.next, a.values = 0, nil
}

// Add adds v to an entry, and reports whether that is within the matrix.
func (a *Assembler) Add(i, k int, v float64) bool {
	if a.next < len(a.sequence) {
		if p := &a.sequence[a.next]; int(p.row) == i && int(p.column) == k {
			a.Matrix.Values[p.place] += v
			a.next++
			return true
		}
	}
	if i < 0 || i >= a.rows || k < 0 || k >= a.columns {
		return false
	}
	if a.next == cap(a.sequence) { // Doubling wastes less than append's small steps.
		a.sequence, a.values = slices.Grow(a.sequence, a.next+a.rows), slices.Grow(a.values, a.next+a.rows)
	}
	a.sequence, a.values = append(a.sequence[:a.next], position{row: int32(i), column: int32(k)}), append(a.values, v)
	a.next++
	return true
}

// End completes the matrix.
func (a *Assembler) End() {
	if a.values == nil {
		return
	}
	fresh := a.sequence[len(a.sequence)-len(a.values):]
	isNew := func(p position) bool {
		_, found := a.Matrix.Find(int(p.row), int(p.column))
		return !found
	}
	old := a.Matrix
	if slices.ContainsFunc(fresh, isNew) {
		a.Matrix = a.widened(fresh)
		for i := range old.Rows() {
			for p := old.Starts[i]; p < old.Starts[i+1]; p++ {
				place, _ := a.Matrix.Find(i, int(old.Columns[p]))
				a.Matrix.Values[place] = old.Values[p]
			}
		}
	}
	for l := range a.sequence {
		p := &a.sequence[l]
		place := a.Matrix.Starts[p.row]
		if l > 0 && a.sequence[l-1].row == p.row && a.sequence[l-1].column < p.column {
			place = a.sequence[l-1].place + 1
		}
		if a.Matrix.Columns[place] != p.column {
			found, _ := a.Matrix.Find(int(p.row), int(p.column))
			place = int32(found)
		}
		p.place = place
	}
	for l, p := range fresh {
		a.Matrix.Values[p.place] += a.values[l]
	}
	a.values = nil
}

// widened returns a matrix of zeros that has the fresh entries too.
func (a *Assembler) widened(fresh []position) *Matrix {
	starts := make([]int32, a.rows+2)
	for _, p := range fresh {
		starts[p.row+2]++
	}
	for i := range a.rows {
		starts[i+2] += starts[i+1] + a.Matrix.Starts[i+1] - a.Matrix.Starts[i]
	}
	columns := make([]int32, starts[a.rows+1])
	for i := range a.rows {
		starts[i+1] += int32(copy(columns[starts[i+1]:], a.Matrix.Columns[a.Matrix.Starts[i]:a.Matrix.Starts[i+1]]))
	}
	for _, p := range fresh {
		columns[starts[p.row+1]] = p.column
		starts[p.row+1]++
	}
	m := &Matrix{Starts: make([]int32, 1, a.rows+1), Columns: columns[:0]}
	for i := range a.rows {
		row := columns[starts[i]:starts[i+1]]
		slices.Sort(row)
		m.Columns = append(m.Columns, slices.Compact(row)...)
		m.EndRow()
	}
	m.Values = make([]float64, len(m.Columns))
	return m
}
