package problem

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/parallel"
)

// blockRows of the Jacobian are reduced together, while they are in the cache.
const blockRows = 256

// jacobian is an m×n matrix: by rows as a caller fills it, or by columns as differences do.
type jacobian struct {
	m, n      int
	byColumns bool
	data      []float64

	triangles []float64 // one for each chunk of rows
	blocks    sync.Pool
}

func (j *jacobian) column(k int) []float64 { return j.data[k*j.m:][:j.m] }

func (j *jacobian) general() blas64.General {
	if j.byColumns {
		return blas64.General{Rows: j.n, Cols: j.m, Stride: j.m, Data: j.data}
	}
	return blas64.General{Rows: j.m, Cols: j.n, Stride: j.n, Data: j.data}
}

func vector(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Inc: 1, Data: v} }

// addProduct adds scale·J·v to dst.
func (j *jacobian) addProduct(dst []float64, scale float64, v []float64) {
	j.multiply(dst, scale, j.byColumns, v)
}

// addTransposedProduct adds scale·Jᵀ·v to dst.
func (j *jacobian) addTransposedProduct(dst []float64, scale float64, v []float64) {
	j.multiply(dst, scale, !j.byColumns, v)
}

func (j *jacobian) multiply(dst []float64, scale float64, transposeStorage bool, v []float64) {
	form := blas.NoTrans
	if transposeStorage {
		form = blas.Trans
	}
	blas64.Gemv(form, scale, j.general(), vector(v), 1, vector(dst))
}

// addOuter adds u·vᵀ to a Jacobian that is stored by columns.
func (j *jacobian) addOuter(u, v []float64) {
	for k, factor := range v {
		kernel.Step(j.column(k), j.column(k), factor, u)
	}
}

// reduce returns the triangle R of the QR factorisation of [J r].
// It makes one pass over memory, on all
// cores, and the bits do not depend on their number.
func (j *jacobian) reduce(team *parallel.Team, r []float64) *mat.Dense {
	order := j.n + 1
	chunks := (j.m + parallel.ChunkSize - 1) / parallel.ChunkSize
	j.triangles = append(j.triangles[:0], make([]float64, chunks*order*order)...)
	triangle := func(chunk int) []float64 { return j.triangles[chunk*order*order:][:order*order] }
	team.Run(int64(j.m)*int64(order*order), func(lo, hi int) (_, _ float64) {
		block := j.block()
		defer j.blocks.Put(block)
		for from := lo; from < hi; from += blockRows {
			j.gather(*block, from, min(from+blockRows, hi), r)
			absorb(triangle(lo/parallel.ChunkSize), *block)
		}
		return 0, 0
	})
	block := *j.block()
	for chunk := 1; chunk < chunks; chunk++ {
		for k := range block {
			block[k] = block[k][:order]
			for row := range order {
				block[k][row] = triangle(chunk)[row*order+k]
			}
		}
		absorb(triangle(0), block)
	}
	return mat.DenseCopyOf(mat.NewDense(order, order, triangle(0)))
}

// block returns room for the columns of some rows of [J r].
func (j *jacobian) block() *[][]float64 {
	if block, ok := j.blocks.Get().(*[][]float64); ok {
		return block
	}
	block := make([][]float64, j.n+1)
	for k := range block {
		block[k] = make([]float64, max(min(j.m, blockRows), j.n+1))
	}
	return &block
}

func (j *jacobian) gather(block [][]float64, from, to int, r []float64) {
	for k := range j.n {
		column := block[k][:to-from]
		block[k] = column
		if j.byColumns {
			copy(column, j.column(k)[from:to])
		} else {
			for i := range column {
				column[i] = j.data[(from+i)*j.n+k]
			}
		}
	}
	block[j.n] = append(block[j.n][:0], r[from:to]...)
}

// absorb updates the triangle of a QR factorisation for a block of further rows, by
// Householder reflections. It overwrites the block.
func absorb(triangle []float64, block [][]float64) {
	order := len(block)
	for k, v := range block {
		row, square := triangle[k*order:][:order], floats.Dot(v, v)
		if square == 0 {
			continue
		}
		diagonal := -math.Copysign(math.Sqrt(row[k]*row[k]+square), row[k])
		head := row[k] - diagonal // The reflection's vector is (head, v).
		row[k] = diagonal
		for first := k + 1; first < order; first += 4 {
			var four kernel.Four
			var dots, unused [4]float64
			for l := range four {
				four[l] = block[min(first+l, order-1)]
			}
			kernel.Dots(&dots, &unused, v, v, &four)
			for l := first; l < min(first+4, order); l++ {
				factor := (row[l] + dots[l-first]/head) / diagonal
				row[l] += factor * head
				kernel.Step(block[l], block[l], factor, v)
			}
		}
	}
}
