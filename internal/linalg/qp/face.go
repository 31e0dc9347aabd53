package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
)

// Face is the steps that keep a solution's active rows and bounds as they are.
type Face struct {
	problem         *Problem
	atBound, active []int
	gram            mat.Cholesky
}

// Face returns that of a solution.
func (p *Problem) Face(found Solution) *Face {
	f := &Face{problem: p}
	for i, d := range found.Step {
		if d <= p.Lower[i] || d >= p.Upper[i] {
			f.atBound = append(f.atBound, i)
		}
	}
	active := Problem{Lower: p.Lower, Upper: p.Upper}
	for k, row := range p.Rows {
		if found.Multipliers[k] != 0 || row.Lower == row.Upper {
			f.active, active.Rows = append(f.active, k), append(active.Rows, row)
		}
	}
	if len(f.active) == 0 {
		return f
	}
	gram := active.gram(found.Step)
	for k := range f.active { // Rows may be redundant.
		gram.SetSym(k, k, gram.At(k, k)*(1+1e-13)+math.SmallestNonzeroFloat32)
	}
	if !f.gram.Factorize(gram) {
		f.active = nil
	}
	return f
}

// Project overwrites v with its part along the face, and returns it.
func (f *Face) Project(v []float64) []float64 {
	f.mask(v)
	return f.Shift(v, func(k int) float64 { return -floats.Dot(f.problem.Rows[k].A, v) })
}

// Shift adds to v the shortest step that changes each active row k by change(k), and returns v.
// The variables that bounds hold become zero.
func (f *Face) Shift(v []float64, change func(k int) float64) []float64 {
	if len(f.active) > 0 {
		parts := mat.NewVecDense(len(f.active), nil)
		for l, k := range f.active {
			parts.SetVec(l, change(k))
		}
		_ = f.gram.SolveVecTo(parts, parts) // It only warns of the condition number.
		for l, k := range f.active {
			kernel.Step(v, v, parts.AtVec(l), f.problem.Rows[k].A)
		}
	}
	f.mask(v)
	return v
}

func (f *Face) mask(v []float64) {
	for _, i := range f.atBound {
		v[i] = 0
	}
}

// gram returns the products of the rows over the variables that are strictly within their bounds at d.
func (p *Problem) gram(d []float64) *mat.SymDense {
	var free []int
	for i, v := range d {
		if v > p.Lower[i] && v < p.Upper[i] {
			free = append(free, i)
		}
	}
	gram, parts := mat.NewSymDense(len(p.Rows), nil), make([][]float64, len(p.Rows))
	for k, row := range p.Rows {
		if parts[k] = row.A; len(free) < len(d) {
			parts[k] = make([]float64, len(free))
			for l, i := range free {
				parts[k][l] = row.A[i]
			}
		}
		for l, other := range parts[:k+1] {
			gram.SetSym(k, l, floats.Dot(parts[k], other))
		}
	}
	return gram
}
