package ldl

import (
	"slices"

	"github.com/tsd/tsd/internal/linalg/kernel"
)

// invert finds panel s of Z = A⁻¹ from later panels. With S for its own rows
// and R for the rest,
//
//	V = −L_SS⁻¹,  N = L_RS·V,  Z_RS = Z_RR·N,  Z_SS = Vᵀ·D⁻¹·V + Z_RSᵀ·N.
func (w *worker) invert(s int32, inverse []float64) {
	f := w.factor
	l, z := f.block(s, f.values), f.block(s, inverse).values
	width, height, stride := l.width, len(l.rows), padded(l.width)

	// vn holds V above N, with rows padded by zeros to whole windows.
	w.tall = slices.Grow(w.tall[:0], height*stride)[:height*stride]
	vn := w.tall
	clear(vn)
	for i := range width {
		for j, lij := range l.values[i*width:][:i] {
			addScaled(vn[i*stride:][:j+1], -lij, vn[j*stride:])
		}
		vn[i*stride+i] = -1
	}
	for i := width; i < height; i += maxWidth {
		rows := multiples(w.offsets[:min(maxWidth, height-i)], stride)
		for j := 0; j < width; j += tile { // V is zero above row j
			kernel.AddProduct(vn[i*stride+j:], rows, strip(width-j), l.values[i*width+j:], width, 1, vn[j*stride+j:], stride, width-j)
		}
	}

	offsets, windows := multiples(w.offsets[:min(maxWidth, height)], width), adjacentWindows[:stride/window]

	// Z_RR lies in several panels. The last of them is the first to be ready.
	for hi := height; hi > width; {
		t := f.panelOf[l.rows[hi-1]]
		later := f.block(t, inverse)
		lo := hi - 1
		for int(l.rows[lo-1]) >= later.first {
			lo--
		}
		f.schedule.await(t)
		count := hi - lo
		for i, at := lo, 0; i < height; i += maxWidth {
			rows := l.rows[i:min(i+maxWidth, height)]
			at = w.gather(&later, at, rows, l.rows[lo:hi])
			kernel.AddProduct(z[i*width:], offsets[:len(rows)], windows, w.packed[:], count, 1, vn[lo*stride:], stride, count)
			// The rows below the diagonal block stand for their mirror image too.
			skip := max(0, hi-i)
			kernel.AddProduct(z[lo*width:], offsets[:count], windows, w.packed[skip*count:], 1, count, vn[(i+skip)*stride:], stride, len(rows)-skip)
		}
		hi = lo
	}

	scaled := w.packed[:width*width]
	for i, d := range f.pivots[l.first:][:width] {
		for j, v := range vn[i*stride:][:width] {
			scaled[i*width+j] = v / d
		}
	}
	// Only the lower triangle of Z_SS is summed, a strip at a time.
	for j := 0; j < width; j += tile {
		kernel.AddProduct(z[j:], offsets[j:width], strip(width-j), scaled[j*width+j:], 1, width, vn[j*stride+j:], stride, width-j)
	}
	for i := width; i < height; i += maxWidth {
		for j := 0; j < width; j += tile {
			kernel.AddProduct(z[j:], offsets[j:width], strip(width-j), z[i*width+j:], 1, width, vn[i*stride+j:], stride, min(maxWidth, height-i))
		}
	}
	for i := range width {
		for j := range i {
			z[j*width+i] = z[i*width+j]
		}
	}
}

// gather packs the given rows and columns of b. It looks for the rows from index
// at, and returns the index after the last.
func (w *worker) gather(b *block, at int, rows, columns []int32) int {
	adjacent := int(columns[len(columns)-1]-columns[0]) == len(columns)-1
	for i, row := range rows {
		if b.rows[at] != row {
			skipped, _ := slices.BinarySearch(b.rows[at:], row)
			at += skipped
		}
		dst, src := w.packed[i*len(columns):][:len(columns)], b.values[at*b.width:]
		at++
		if adjacent {
			copy(dst, src[int(columns[0])-b.first:])
			continue
		}
		for j, column := range columns {
			dst[j] = src[int(column)-b.first]
		}
	}
	return at
}

// adjacentWindows covers the widest panel.
var adjacentWindows = multiples(make([]int32, maxWidth/window), window)

// strip returns the windows for a tile's width, or for the columns left if those are fewer.
func strip(left int) []int32 { return adjacentWindows[:padded(min(tile, left))/window] }

// multiples fills dst with 0, step, 2·step and so on.
func multiples(dst []int32, step int) []int32 {
	for i := range dst {
		dst[i] = int32(i * step)
	}
	return dst
}
