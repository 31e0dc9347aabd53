package ldl

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
)

const (
	// solveFlops is the number of the kernel's operations that take as long as one
	// entry of L does in a solve, which waits on memory.
	solveFlops = 8

	// shortRow is the width below which a plain loop beats a call to a vector kernel.
	shortRow = 16
)

// solvePanels solves with L, D and Lᵀ, in f.vector. The first pass is on one
// core, since panels in different subtrees change the same rows.
func (f *Factor) solvePanels() {
	for s := range int32(len(f.panels) - 1) {
		f.schedule.workers[0].forward(s)
	}
	f.run(downward, solveFlops*float64(f.entries), (*worker).backward)
}

// forward finds panel s's part of L⁻¹x, and takes its share from the rows below.
func (w *worker) forward(s int32) {
	f := w.factor
	x, b := f.vector, f.block(s, f.values)
	own := x[b.first:][:b.width]
	n := len(own)
	for i := 1; i < n; i++ {
		own[i] -= dot(own[:i], b.values[i*n:])
	}
	rows, l := b.rows[n:], b.values[n*n:]
	for ; len(rows) >= 4; rows, l = rows[4:], l[4*n:] {
		l0, l1, l2, l3 := l[:n], l[n:][:n], l[2*n:][:n], l[3*n:][:n]
		var s0, s1, s2, s3 float64
		if n >= shortRow {
			w.four, w.numbers = kernel.Four{l0, l1, l2, l3}, [4]float64{}
			kernel.Dots(&w.numbers, &w.unused, own, own, &w.four)
			s0, s1, s2, s3 = w.numbers[0], w.numbers[1], w.numbers[2], w.numbers[3]
		} else {
			for j, v := range own {
				s0, s1, s2, s3 = s0+l0[j]*v, s1+l1[j]*v, s2+l2[j]*v, s3+l3[j]*v
			}
		}
		x[rows[0]] -= s0
		x[rows[1]] -= s1
		x[rows[2]] -= s2
		x[rows[3]] -= s3
	}
	for i, row := range rows {
		x[row] -= dot(own, l[i*n:])
	}
}

// backward finds panel s's part of L⁻ᵀD⁻¹x. It takes the rows from the last, so
// that the whole pass reads memory in one direction.
func (w *worker) backward(s int32) {
	f := w.factor
	x, b := f.vector, f.block(s, f.values)
	own := x[b.first:][:b.width]
	n, i := len(own), len(b.rows)
	for j := range own {
		own[j] /= f.pivots[b.first+j]
	}
	if i > n {
		f.schedule.await(f.parent(s))
	}
	for ; i-4 >= n; i -= 4 {
		rows, l := b.rows[i-4:i], b.values[(i-4)*n:]
		l0, l1, l2, l3 := l[:n], l[n:][:n], l[2*n:][:n], l[3*n:][:n]
		x0, x1, x2, x3 := x[rows[0]], x[rows[1]], x[rows[2]], x[rows[3]]
		if n >= shortRow {
			w.four, w.numbers = kernel.Four{l0, l1, l2, l3}, [4]float64{-x0, -x1, -x2, -x3}
			kernel.Combine(own, 1, own, &w.numbers, &w.four)
			continue
		}
		for j := range own {
			own[j] -= l0[j]*x0 + l1[j]*x1 + l2[j]*x2 + l3[j]*x3
		}
	}
	for i--; i > 0; i-- {
		addScaled(own[:min(i, n)], -x[b.rows[i]], b.values[i*n:])
	}
}

// dot returns the product of u with the start of v.
func dot(u, v []float64) (sum float64) {
	v = v[:len(u)]
	if len(u) >= shortRow {
		return floats.Dot(u, v)
	}
	for i := range u {
		sum += u[i] * v[i]
	}
	return sum
}

// addScaled adds t times the start of v to u.
func addScaled(u []float64, t float64, v []float64) {
	v = v[:len(u)]
	if len(u) >= shortRow {
		kernel.Step(u, u, t, v)
		return
	}
	for i := range u {
		u[i] += t * v[i]
	}
}
