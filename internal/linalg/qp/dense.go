package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
)

const (
	// leastRowError is the part of a row that rounding leaves after others are taken out of it.
	leastRowError = 1e-11

	// A row is nearly dependent on others if this part of it is left.
	nearlyDependent = 1e-6

	// roundingShare of the longest step is the error that the updates may have left in the last.
	roundingShare = 1e-12
)

// Minimize finds the least gᵀd + ½dᵀBd, by Goldfarb and Idnani's (1983) dual method. A nil
// B is the identity. It reports whether B is positive definite and the problem feasible.
func (p *Problem) Minimize(b *mat.SymDense, g []float64) (Solution, bool) {
	s := dual{Problem: p, n: len(g), extra: make([]int, len(p.Rows))}
	if !s.start(b, g) {
		return Solution{}, false
	}
	s.settled = make([]bool, len(p.Rows)+s.n)
	for range 20 * (len(s.settled) + 1) {
		worst, miss := s.mostViolated()
		if miss == 0 {
			s.refine()
			return s.solution(), true
		}
		if !s.add(worst, miss) {
			break
		}
	}
	return Solution{}, false
}

// side is one side of a row or, after the rows, of a variable's bounds.
type side struct {
	index      int
	sign       float64 // +1 for the lower
	multiplier float64
}

// dual is the state of the method. A soft row has a variable of its own, after the n.
type dual struct {
	*Problem
	n     int
	extra []int // each row's own variable, or zero
	d     []float64
	reach float64 // the largest that d has been, which sets its rounding error

	// With N the active normals, Jᵀ·B·J = I and Jᵀ·N = [R; 0]. Both are held by columns.
	j, r    [][]float64
	active  []side
	settled []bool // active, or implied by those that are
}

func (s *dual) start(b *mat.SymDense, g []float64) (ok bool) {
	size := s.n
	for k, row := range s.Rows {
		if row.Elasticity > 0 {
			s.extra[k], size = size, size+1
		}
	}
	var inverse mat.TriDense
	if b != nil {
		var factor mat.Cholesky
		if !factor.Factorize(b) {
			return false
		}
		_ = inverse.InverseTri(factor.RawU()) // It only warns of the condition number.
	}
	s.d = make([]float64, size)
	for k := range size {
		column := make([]float64, size)
		column[k] = 1
		for i := 0; b != nil && k < s.n && i <= k; i++ {
			column[i] = inverse.At(i, k)
		}
		s.j = append(s.j, column)
		kernel.Step(s.d, s.d, -floats.Dot(column[:s.n], g), column)
	}
	s.reach = kernel.Norm(s.d)
	return s.reach < math.Inf(1)
}

// along returns the product of a vector with the normal of a row or a bound.
func (s *dual) along(index int, v []float64) float64 {
	if index >= len(s.Rows) {
		return v[index-len(s.Rows)]
	}
	row := &s.Rows[index]
	return floats.Dot(row.A, v[:s.n]) + math.Sqrt(row.Elasticity)*v[s.extra[index]]
}

func (s *dual) limits(index int) (lower, upper float64) {
	if i := index - len(s.Rows); i >= 0 {
		return s.Lower[i], s.Upper[i]
	}
	return s.Rows[index].Lower, s.Rows[index].Upper
}

// refine rids the active sides of the rounding errors of a long way there.
func (s *dual) refine() {
	shares := make([]float64, len(s.active))
	for k, a := range s.active {
		limit, upper := s.limits(a.index)
		if a.sign < 0 {
			limit = upper
		}
		shares[k] = (a.sign*(limit-s.along(a.index, s.d)) - floats.Dot(s.r[k][:k], shares[:k])) / s.r[k][k]
	}
	for k, share := range shares {
		kernel.Step(s.d, s.d, share, s.j[k])
	}
}

func (s *dual) mostViolated() (worst side, most float64) {
	for index, settled := range s.settled {
		lower, upper := s.limits(index)
		value := s.along(index, s.d)
		if miss := max(lower-value, value-upper); !settled && miss > max(most, 1e-15*s.reach) {
			worst, most = side{index: index, sign: math.Copysign(1, lower-value)}, miss
		}
	}
	return worst, most
}

// add makes a violated side active, and drops those whose multipliers fall to zero on the way.
func (s *dual) add(next side, miss float64) (feasible bool) {
	for {
		q, w := len(s.active), make([]float64, len(s.j))
		for k, column := range s.j {
			w[k] = next.sign * s.along(next.index, column)
		}
		rates := slices.Clone(w[:q])
		for k := q - 1; k >= 0; k-- {
			rates[k] /= s.r[k][k]
			floats.AddScaled(rates[:k], -rates[k], s.r[k][:k])
		}
		free, step, leaving := floats.Dot(w[q:], w[q:]), math.Inf(1), -1
		rowError, slack := s.allowance(next.index, rates)
		if miss <= slack { // To make good a rounding error along a nearly dependent normal would take a long step.
			rowError = max(rowError, nearlyDependent)
		}
		independent := free > rowError*rowError*floats.Dot(w, w)
		if independent {
			step = miss / free
		} else if miss <= slack {
			s.settled[next.index] = true
			return true
		}
		for k, rate := range rates {
			if rate > 1e-12*kernel.Norm(rates) && s.active[k].multiplier/rate < step {
				step, leaving = s.active[k].multiplier/rate, k
			}
		}
		if !(step < math.Inf(1)) {
			return false
		}
		for k := q; independent && k < len(w); k++ {
			kernel.Step(s.d, s.d, step*w[k], s.j[k])
		}
		for k, rate := range rates {
			s.active[k].multiplier = max(0, s.active[k].multiplier-step*rate)
		}
		next.multiplier, miss, s.reach = next.multiplier+step, miss-step*free, max(s.reach, kernel.Norm(s.d[:s.n]))
		if leaving >= 0 {
			s.drop(leaving)
			continue
		}
		s.reflect(s.j[q:], w[q:])
		s.r, s.active, s.settled[next.index] = append(s.r, w), append(s.active, next), true
		return true
	}
}

// allowance returns the relative error in a normal that is the active ones times rates, and the miss
// that errors may then explain.
func (s *dual) allowance(index int, rates []float64) (rowError, slack float64) {
	rowError = leastRowError
	add := func(index int, rate float64) {
		if index < len(s.Rows) {
			rowError, slack = max(rowError, min(rate, 1)*s.Rows[index].Error), slack+rate*s.Rows[index].Slack
		}
	}
	add(index, 1)
	for k, rate := range rates {
		add(s.active[k].index, math.Abs(rate))
	}
	return rowError, slack + rowError*kernel.Norm(s.d[:s.n]) + roundingShare*s.reach
}

// reflect applies to some columns of J the Householder reflection that leaves w one entry.
func (s *dual) reflect(columns [][]float64, w []float64) {
	first := -math.Copysign(floats.Norm(w, 2), w[0])
	w[0] -= first
	sum := make([]float64, len(s.d))
	for k, column := range columns {
		kernel.Step(sum, sum, w[k], column)
	}
	for k, column := range columns {
		kernel.Step(column, column, w[k]/first/w[0], sum)
	}
	clear(w)
	w[0] = first
}

func (s *dual) drop(k int) {
	s.active, s.r = slices.Delete(s.active, k, k+1), slices.Delete(s.r, k, k+1)
	clear(s.settled)
	for _, a := range s.active {
		s.settled[a.index] = true
	}
	for ; k < len(s.r); k++ {
		s.rotate(k, s.r[k][k], s.r[k][k+1], s.r[k:])
	}
}

// rotate applies the rotation that takes (a, b) to (·, 0) to columns k and k + 1 of J, and
// to those entries of each vector.
func (s *dual) rotate(k int, a, b float64, vectors [][]float64) {
	if b == 0 {
		return
	}
	length := math.Hypot(a, b)
	cos, sin := a/length, b/length
	for _, v := range vectors {
		v[k], v[k+1] = cos*v[k]+sin*v[k+1], cos*v[k+1]-sin*v[k]
	}
	u, v := s.j[k], s.j[k+1]
	for i := range u {
		u[i], v[i] = cos*u[i]+sin*v[i], cos*v[i]-sin*u[i]
	}
}

// solution puts the variables that bounds hold exactly on them.
func (s *dual) solution() Solution {
	found := Solution{Step: s.d[:s.n], Multipliers: make([]float64, len(s.Rows))}
	for _, a := range s.active {
		switch i := a.index - len(s.Rows); {
		case i < 0:
			found.Multipliers[a.index] = -a.sign * a.multiplier
		case a.sign > 0:
			found.Step[i] = s.Lower[i]
		default:
			found.Step[i] = s.Upper[i]
		}
	}
	kernel.Clamp(found.Step, s.Lower, s.Upper)
	return found
}
