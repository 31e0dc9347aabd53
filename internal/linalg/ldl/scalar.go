package ldl

// This file is for factors so sparse that blocks do not repay their upkeep. Each
// panel is one column, and an entry has the same index in rows and in values.

// factoriseScalar finds L a row at a time, by a sparse triangular solve with
// the rows above it.
func (f *Factor) factoriseScalar() {
	panels, rows, values, pivots, pending := f.panels, f.rows, f.values, f.pivots, f.vector
	clear(pending)
	for k := range pivots {
		d := values[panels[k].row]
		for _, u := range f.updates[panels[k].update:panels[k+1].update] {
			start := panels[u.source].row
			at := start + u.from
			y := values[at] - pending[u.source]
			pending[u.source] = 0
			for p := start + 1; p < at; p++ {
				pending[rows[p]] += values[p] * y
			}
			l := y / pivots[u.source]
			values[at] = l
			d -= l * y
		}
		pivots[k] = d
	}
}

func (f *Factor) solveScalar(x []float64) {
	panels, rows, values := f.panels, f.rows, f.values[:len(f.rows)]
	for j, xj := range x {
		for p, end := panels[j].row+1, panels[j+1].row; p < end; p++ {
			x[rows[p]] -= values[p] * xj
		}
	}
	for j := len(x) - 1; j >= 0; j-- {
		xj := x[j] / f.pivots[j]
		// The nearest row comes last, since its x may still be in the making.
		for p, start := panels[j+1].row-1, panels[j].row; p > start; p-- {
			xj -= values[p] * x[rows[p]]
		}
		x[j] = xj
	}
}

// invertScalar is invert for single columns.
func (f *Factor) invertScalar(z []float64) {
	panels, rows, l := f.panels, f.rows, f.values
	for j := len(f.pivots) - 1; j >= 0; j-- {
		start, end := panels[j].row, panels[j+1].row
		diagonal := 1 / f.pivots[j]
		for p := start + 1; p < end; p++ {
			at := panels[rows[p]].row
			sum := z[p] - z[at]*l[p]
			for q := p + 1; q < end; q++ {
				for rows[at] < rows[q] {
					at++
				}
				sum -= z[at] * l[q]
				z[q] -= z[at] * l[p]
			}
			z[p] = sum
			diagonal -= sum * l[p]
		}
		z[start] = diagonal
	}
}
