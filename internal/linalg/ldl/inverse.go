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

	// vn holds V above N.
	w.tall = slices.Grow(w.tall[:0], height*stride)[:height*stride]
	vn := w.tall
	clear(vn)
	for i := range width {
		for j, lij := range l.values[i*width:][:i] {
			addScaled(vn[i*stride:][:j+1], -lij, vn[j*stride:])
		}
		vn[i*stride+i] = -1
	}
	w.addProduct(vn[width*stride:], height-width, stride, l.values[width*width:], width, 1, vn, width)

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
			w.addProduct(z[i*width:], len(rows), width, w.packed[:], count, 1, vn[lo*stride:], count)
			// The rows below the diagonal block stand for their mirror image too.
			skip := max(0, hi-i)
			w.addProduct(z[lo*width:], count, width, w.packed[skip*count:], 1, count, vn[(i+skip)*stride:], len(rows)-skip)
		}
		hi = lo
	}

	scaled := w.packed[:width*width]
	for i, d := range f.pivots[l.first:][:width] {
		for j, v := range vn[i*stride:][:width] {
			scaled[i*width+j] = v / d
		}
	}
	w.addProduct(z, width, width, scaled, 1, width, vn, width)
	for i := width; i < height; i += maxWidth {
		w.addProduct(z, width, width, z[i*width:], 1, width, vn[i*stride:], min(maxWidth, height-i))
	}
	// An asymmetry from rounding would grow in the panels that use this one.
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

// addProduct adds A·B to the dense matrix c, which is held by rows. The rows of
// B are padded with zeros to whole windows.
func (w *worker) addProduct(c []float64, height, width int, a []float64, aRow, aStep int, b []float64, depth int) {
	stride := padded(width)
	kernel.AddProduct(c, multiples(w.offsets[:height], width), multiples(w.windows[:stride/window], window), a, aRow, aStep, b, stride, depth)
}

// multiples fills dst with 0, step, 2·step and so on.
func multiples(dst []int32, step int) []int32 {
	for i := range dst {
		dst[i] = int32(i * step)
	}
	return dst
}
