package ldl

import (
	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/parallel"
)

const (
	// gramStrip is the width of the strips of a Gram matrix that the cores share.
	gramStrip = 4 * tile

	// gramDepth is the number of rows of A that are multiplied at a time.
	gramDepth = 192
)

// AnalyseDense is Analyse for a full n×n matrix whose upper triangle is packed
// by rows. The caller must keep n(n+1)/2 within MaxEntries.
func AnalyseDense(n int) *Factor {
	f := &Factor{order: multiples(make([]int32, n), 1), panelOf: make([]int32, n), diagonal: make([]int32, n)}
	f.count(int32(n), 0)
	f.slots = make([]int32, 0, f.entries)
	f.batches = []int32{0}
	var value int
	for first := 0; first < n; first += maxWidth {
		s, width := int32(len(f.panels)), min(maxWidth, n-first)
		f.panels = append(f.panels, panel{int32(first), int32(len(f.rows)), int32(value), int32(len(f.updates))})
		f.rows = append(f.rows, f.order[first:]...)
		for source := range s {
			f.updates = append(f.updates, update{source, (s - source) * maxWidth})
		}
		for j := range width {
			f.panelOf[first+j], f.diagonal[first+j] = s, int32(value+j*width+j)
			for i := j; i < n-first; i++ {
				f.slots = append(f.slots, int32(value+i*width+j))
			}
			f.endRow(int32(len(f.slots)))
		}
		value += (n-first)*width + overhang
	}
	f.panels = append(f.panels, panel{int32(n), int32(len(f.rows)), int32(value), int32(len(f.updates))})
	f.batches = append(f.batches, int32(len(f.slots)))
	f.plan()
	return f
}

// Gram stores the upper triangle of AᵀA in packed, by rows. a holds the m×n
// matrix A, by columns or by rows.
func Gram(packed, a []float64, m, n int, byColumns bool) {
	across, down := 1, n // the strides in a
	if byColumns {
		across, down = m, 1
	}
	sumStrip := func(k int) {
		first := k * gramStrip
		width, height := min(gramStrip, n-first), n-first
		stride := padded(width)
		rows, windows := multiples(make([]int32, height), stride), adjacentWindows[:stride/window]
		sums, b := make([]float64, height*stride), make([]float64, min(m, gramDepth)*stride)
		for lo := 0; lo < m; lo += gramDepth {
			depth, part := min(gramDepth, m-lo), a[lo*down+first*across:]
			for p := range depth {
				row := b[p*stride:][:width]
				for j := range row {
					row[j] = part[p*down+j*across]
				}
			}
			kernel.AddProduct(sums, rows, windows, part, across, down, b, stride, depth)
		}
		at := first*n - first*(first-1)/2
		for j := range width {
			for i := j; i < height; i++ {
				packed[at] = sums[i*stride+j]
				at++
			}
		}
	}
	parallel.Each((n+gramStrip-1)/gramStrip, sumStrip)
}
