package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
)

// Project finds the feasible point nearest to target, in time and memory that are linear
// in the variables. For given multipliers that point is a clamp, so Newton's method runs
// on those alone. It reports whether the problem is feasible.
func (p *Problem) Project(target []float64) (Solution, bool) {
	s := Solution{Step: make([]float64, len(target)), Multipliers: make([]float64, len(p.Rows))}
	values, reach, last := p.place(s, target), kernel.Norm(target), math.Inf(1)
	for range 100 {
		reach = max(reach, kernel.Norm(s.Step))
		miss := p.miss(s, values, 0)
		// A long sum has more rounding error, which shows as a step that fails to halve the miss.
		near := p.miss(s, values, 1) <= 1e-12*(100+math.Sqrt(float64(len(target))))*reach
		if miss <= 1e-15*reach || near && miss > last/2 {
			return s, true
		}
		last = miss
		change, ok := p.newtonStep(s, values)
		if !ok {
			return s, near
		}
		if values, ok = p.ascend(s, target, change, values, near); !ok {
			return s, near
		}
	}
	return s, false
}

// ascend moves the multipliers along a change, all the way if whole is set, and returns the rows'
// new values. The dual is concave, so its slope says when the step has gone too far.
func (p *Problem) ascend(s Solution, target, change, values []float64, whole bool) (_ []float64, ok bool) {
	from, before := slices.Clone(s.Multipliers), make([]float64, len(change))
	first, low, high := p.dualSlope(from, change, values), 0.0, 1.0
	for step, tries := 1.0, 0; first > 0 && tries < 60; step, tries = low+(high-low)/4, tries+1 {
		floats.AddScaledTo(s.Multipliers, from, step, change)
		values = p.place(s, target)
		slope := p.dualSlope(floats.AddScaledTo(before, from, step*(1-1e-9), change), change, values)
		if slope >= -first/10 && (step == 1 || slope <= 0.9*first) || whole && slope >= -2*first {
			return values, true
		}
		if slope < 0 {
			high = step
		} else {
			low = step
		}
	}
	return values, first > 0 && !whole
}

// place sets the step of the multipliers, and returns the rows' values less their give.
func (p *Problem) place(s Solution, target []float64) (values []float64) {
	copy(s.Step, target)
	for k, row := range p.Rows {
		if s.Multipliers[k] != 0 {
			kernel.Step(s.Step, s.Step, -s.Multipliers[k], row.A)
		}
	}
	kernel.Clamp(s.Step, p.Lower, p.Upper)
	for k, row := range p.Rows {
		values = append(values, floats.Dot(row.A, s.Step)-row.Elasticity*s.Multipliers[k])
	}
	return values
}

// miss returns the most by which a row fails the conditions of a solution, beyond a share of its slack.
func (p *Problem) miss(s Solution, values []float64, slackShare float64) (most float64) {
	for k, row := range p.Rows {
		miss := max(row.Lower-values[k], values[k]-row.Upper)
		if s.Multipliers[k] != 0 {
			miss = math.Abs(values[k] - row.limit(s.Multipliers[k]))
		}
		most = max(most, miss-slackShare*row.Slack)
	}
	return most
}

// limit returns the side that a multiplier of this sign presses on.
func (r Row) limit(sign float64) float64 {
	if sign > 0 {
		return r.Upper
	}
	return r.Lower
}

func (p *Problem) dualSlope(multipliers, change, values []float64) (slope float64) {
	for k, row := range p.Rows {
		sign := multipliers[k]
		if sign == 0 {
			sign = change[k]
		}
		if change[k] != 0 {
			slope += change[k] * (values[k] - row.limit(sign))
		}
	}
	return slope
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

// newtonStep solves the problem in which the variables that are clamped stay so. With
// L·Lᵀ their Gram matrix, that has one variable for each row.
func (p *Problem) newtonStep(s Solution, values []float64) (change []float64, ok bool) {
	m, gram := len(p.Rows), p.gram(s.Step)
	for k, row := range p.Rows {
		gram.SetSym(k, k, gram.At(k, k)+row.Elasticity+1e-11)
	}
	var factor mat.Cholesky
	if !factor.Factorize(gram) {
		return nil, false
	}
	small := Problem{Lower: slices.Repeat([]float64{math.Inf(-1)}, m), Upper: slices.Repeat([]float64{math.Inf(1)}, m)}
	pull := make([]float64, m)
	for k, row := range p.Rows {
		a := mat.Col(nil, k, factor.RawU())
		small.Rows = append(small.Rows, Row{A: a, Lower: row.Lower - values[k], Upper: row.Upper - values[k]})
		floats.AddScaled(pull, -s.Multipliers[k], a)
	}
	found, ok := small.Minimize(nil, pull)
	if !ok {
		return nil, false
	}
	return floats.SubTo(found.Multipliers, found.Multipliers, s.Multipliers), true
}
