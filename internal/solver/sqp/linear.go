package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

// product returns a linear row's value, and zero for any other.
func (r Row) product(x []float64) float64 { return floats.Dot(r.Coefficients, x[:len(r.Coefficients)]) }

// margin returns the rounding error in a linear row's value, however it is summed.
func (r Row) margin(x []float64) (margin float64) {
	for i, a := range r.Coefficients {
		margin += math.Abs(a * x[i])
	}
	return (1 + math.Sqrt(float64(len(x)))) * rounding.Epsilon * margin
}

// admits reports whether x misses no linear inequality by more than so many margins. A
// negative count asks that it be inside by them.
func (p *evaluator) admits(x []float64, margins float64) bool {
	for _, row := range p.rows {
		if row.IsLinear && !row.isEquality() {
			value := row.product(x)
			if !(max(row.Lower-value, value-row.Upper) <= margins*row.margin(x)) {
				return false
			}
		}
	}
	return true
}

// linearProblem returns the linear rows and the bounds, for a step from x in the variables'
// sizes. Each inequality is narrowed by inset(row).
func (p *evaluator) linearProblem(x []float64, inset func(Row) float64) (problem *qp.Problem, indices []int) {
	problem = p.boundsFrom(x, p.sizes, math.Inf(1))
	for k, row := range p.rows {
		if row.IsLinear {
			scaled, _ := row.linearised(row.Coefficients, p.sizes, row.product(x), min(inset(row), (row.Upper-row.Lower)/2), scale.Clear*row.margin(x))
			problem.Rows, indices = append(problem.Rows, scaled), append(indices, k)
		}
	}
	return problem, indices
}

func (p *evaluator) project(problem *qp.Problem, target []float64) (qp.Solution, bool) {
	if p.isLong() {
		return problem.Project(target)
	}
	return problem.Minimize(nil, floats.ScaleTo(make([]float64, len(target)), -1, target))
}

// confine returns the point nearest to x that meets the linear constraints to rounding,
// or nil. It is strictly inside the inequalities if they leave room for that.
func (p *evaluator) confine(x []float64) []float64 {
	p.box.Clamp(x)
	holds := func(margins float64) bool {
		return p.admits(x, margins) && !slices.ContainsFunc(p.rows, func(row Row) bool {
			return row.IsLinear && row.isEquality() && !(row.violation(row.product(x)) <= max(2, margins)*row.margin(x))
		})
	}
	for _, margins := range [...]float64{2, 2, 16, 0, 0} {
		if holds(-0.5) || margins == 0 && holds(1) {
			p.cramped = p.cramped || !p.admits(x, 0)
			return x
		}
		problem, _ := p.linearProblem(x, func(row Row) float64 { return margins * row.margin(x) })
		nearly := margins == 2 && p.admits(x, scale.Far)
		for i := 0; nearly && i < len(x); i++ { // Rounding moves no variable off its bound.
			if problem.Lower[i] == 0 || problem.Upper[i] == 0 {
				problem.Lower[i], problem.Upper[i] = 0, 0
			}
		}
		if found, ok := p.project(problem, make([]float64, len(x))); ok {
			x = p.moved(x, found.Step, p.sizes)
		}
	}
	if p.admits(x, 1) && holds(scale.Far*scale.Far) {
		p.cramped = p.cramped || !p.admits(x, 0)
		return x
	}
	return nil
}

// leastViolating returns the point that misses the linear rows least, and those that it misses.
func (p *evaluator) leastViolating(x []float64) (nearest []float64, conflict []int) {
	problem, indices := p.linearProblem(x, func(Row) float64 { return 0 })
	for k := range problem.Rows {
		problem.Rows[k].Softness = softness
	}
	found, _ := p.project(problem, make([]float64, len(x)))
	if found.Step == nil {
		return x, indices
	}
	largest := floats.Norm(found.Multipliers, math.Inf(1))
	for k, multiplier := range found.Multipliers {
		if math.Abs(multiplier) > largest/scale.Far {
			conflict = append(conflict, indices[k])
		}
	}
	return p.moved(x, found.Step, p.sizes), conflict
}

// roomForDifferences returns x, unless linear inequalities and bounds block some variable
// on both sides. It then returns a point just inside them.
func (p *evaluator) roomForDifferences(x []float64) []float64 {
	const share = 3e-8
	above, below := make([]bool, len(x)), make([]bool, len(x))
	step := func(i int) float64 { return share * p.size(x, i) }
	for _, row := range p.rows {
		value := row.product(x)
		for i := 0; row.IsLinear && !row.isEquality() && i < len(x); i++ {
			if change := row.Coefficients[i] * step(i); change != 0 {
				above[i], below[i] = above[i] || row.violation(value+change) > 0, below[i] || row.violation(value-change) > 0
			}
		}
	}
	blocked := false
	for i, v := range x {
		blocked = blocked || !p.box.Fixed(i) && (above[i] || below[i]) &&
			(above[i] || v+step(i) > p.box.Upper[i]) && (below[i] || v-step(i) < p.box.Lower[i])
	}
	if !blocked {
		return x
	}
	problem, _ := p.linearProblem(x, func(row Row) (inset float64) {
		for i, a := range row.Coefficients {
			inset = max(inset, 2*math.Abs(a)*step(i))
		}
		return inset
	})
	for k := range problem.Rows { // An equality may be missed by a difference's step.
		if row := &problem.Rows[k]; row.Lower == row.Upper {
			row.Softness = softness
		}
	}
	if found, ok := p.project(problem, make([]float64, len(x))); ok {
		return p.moved(x, found.Step, p.sizes)
	}
	p.noInterior = true // The inequalities amount to an equality.
	return x
}
