package ldl

import "github.com/tsd/tsd/internal/linalg/kernel"

const (
	window = kernel.Window
	tile   = kernel.Tile

	// maxWidth is the width of the widest panel. A square of this side stays in the cache.
	maxWidth = 8 * tile
)

// factorise finds panel s, looking left: it subtracts the updates of earlier
// panels, always in the same order, and then factorises the dense block.
func (w *worker) factorise(s int32) {
	f := w.factor
	target := f.block(s, f.values)
	for i, row := range target.rows {
		w.offsetOf[row] = int32(i * target.width)
	}
	for _, u := range f.updates[f.panels[s].update:f.panels[s+1].update] {
		f.schedule.await(u.source)
		source := f.block(u.source, f.values)
		w.subtract(&target, target.width, &source, int(u.from), 0, source.width)
	}
	w.factoriseColumns(&target, 0, target.width)
}

// subtract takes L·D·Lᵀ from the target's columns before end, where L is the
// source's columns lo to hi, from its row from down.
func (w *worker) subtract(target *block, end int, source *block, from, lo, hi int) {
	rows, l := source.rows[from:], source.values[from*source.width+lo:]

	// Cover the columns that change with windows, so that the kernel can add in place.
	count, windows, start := 0, 0, -window
	for _, row := range rows {
		column := int(row) - target.first
		if column >= end {
			break
		}
		if column >= start+window {
			start = column
			w.windows[windows] = int32(start)
			windows++
		}
		w.places[count] = (windows-1)*window + column - start
		count++
	}

	// Pack −D·Lᵀ to match, with zeros in the gaps.
	pivots, stride := w.factor.pivots[source.first+lo:source.first+hi], windows*window
	packed := w.packed[:len(pivots)*stride]
	clear(packed)
	for i, at := range w.places[:count] {
		row := l[i*source.width:][:len(pivots)]
		for p, d := range pivots {
			packed[at] = -d * row[p]
			at += stride
		}
	}

	offsets, offsetOf := w.offsets[:len(rows)], w.offsetOf
	for i, row := range rows {
		offsets[i] = offsetOf[row]
	}
	kernel.AddProduct(target.values, offsets, w.windows[:windows], l, source.width, 1, packed, stride, len(pivots))
}

// factoriseColumns factorises columns lo to hi of b, which lack only their
// updates of one another. Halving leaves nearly all the work to the kernel.
func (w *worker) factoriseColumns(b *block, lo, hi int) {
	if hi-lo <= window {
		factoriseNarrow(b, lo, w.factor.pivots[b.first+lo:b.first+hi])
		return
	}
	mid := lo + padded((hi-lo)/2)
	w.factoriseColumns(b, lo, mid)
	w.subtract(b, hi, b, mid, lo, mid)
	w.factoriseColumns(b, mid, hi)
}

// factoriseNarrow factorises up to four columns of b from lo, one for each pivot.
func factoriseNarrow(b *block, lo int, pivots []float64) {
	var l [window][window]float64
	var reciprocal [window]float64
	at := lo*b.width + lo
	for i := range pivots {
		row := b.values[at : at+i+1]
		d := row[i]
		for j := range i {
			y := row[j]
			l[i][j] = y * reciprocal[j]
			row[j] = l[i][j]
			d -= y * l[i][j]
			for k := j + 1; k < i; k++ {
				row[k] -= y * l[k][j]
			}
		}
		pivots[i], reciprocal[i] = d, 1/d
		at += b.width
	}
	values, width, count := b.values, b.width, len(pivots)
	for range len(b.rows) - lo - count {
		row := values[at : at+window : at+window]
		at += width
		y0 := row[0]
		y1 := row[1] - y0*l[1][0]
		y2 := row[2] - y0*l[2][0] - y1*l[2][1]
		switch count {
		case 4:
			row[3] = (row[3] - y0*l[3][0] - y1*l[3][1] - y2*l[3][2]) * reciprocal[3]
			fallthrough
		case 3:
			row[2] = y2 * reciprocal[2]
			fallthrough
		case 2:
			row[1] = y1 * reciprocal[1]
		}
		row[0] = y0 * reciprocal[0]
	}
}

// padded rounds n up to whole windows.
func padded(n int) int { return (n + window - 1) / window * window }
