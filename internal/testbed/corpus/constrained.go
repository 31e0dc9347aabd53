package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	tsd "github.com/tsd/tsd/tsdmethod"
)

func init() { suites = append(suites, constrainedRuns, conflictingRuns) }

// row is the constraint lower ≤ c(x) ≤ upper. c is the product with the coefficients, if there are any.
type row struct {
	coefficients []float64
	evaluate     func(g, x []float64) float64
	lower, upper float64
}

// programme is a problem with constraints.
type programme struct {
	problem
	rows []row
}

func (p programme) plane(noGrad bool) *tsd.Plane {
	var constraints []tsd.Constraint
	for _, r := range p.rows {
		posed := problem{evaluate: r.evaluate, answer: p.answer}.counted(new(int), noGrad)
		expression := tsd.Nonlinear(posed.Func, posed.Grad)
		if r.coefficients != nil {
			expression = tsd.Linear(r.coefficients...)
		}
		constraints = append(constraints, expression.Between(r.lower, r.upper))
	}
	return &tsd.Plane{Bounds: &tsd.Bounds{Lower: p.lower}, Constraints: tsd.SubjectTo(constraints...)}
}

func (p programme) method(noGrad bool) method {
	return method{
		name: fmt.Sprintf("Plane with constraints, no Grad: %t,", noGrad), noGrad: noGrad,
		build: func(problem) optimize.Method { return p.plane(noGrad) },
	}
}

func (p programme) feasibleAt(x []float64) bool {
	for _, r := range p.rows {
		var value float64
		if r.coefficients != nil {
			value = floats.Dot(r.coefficients, x)
		} else {
			value = r.evaluate(make([]float64, len(x)), x)
		}
		if !(max(r.lower-value, value-r.upper) <= 1e-6*max(1, math.Abs(value))) {
			return false
		}
	}
	return true
}

func squaredNorm(g, x []float64) float64 {
	floats.AddScaled(g, 2, x)
	return floats.Dot(x, x)
}

// nearestTo is the squared distance from a target, with the answer that the constraints give.
func nearestTo(name string, target, answer []float64, rows ...row) programme {
	return programme{rows: rows, problem: problem{name: fmt.Sprint(name, len(target)), answer: answer, evaluate: func(g, x []float64) float64 {
		return squaredNorm(g, floats.SubTo(make([]float64, len(x)), x, target))
	}}}
}

func programmes(n int) []programme {
	inf, target := math.Inf(1), generated(n, func(i int) float64 { return float64(1 + i%3) })
	half := generated(n, func(i int) float64 { return target[i] / 2 })
	sum, square := floats.Sum(target), floats.Dot(half, half)

	// The largest entries share the budget, and the rest are zero.
	onTop := generated(n, func(i int) float64 { return max(0, target[i]-1.5) })
	budget := nearestTo("budget", target, onTop, row{coefficients: filled(n, 1), lower: -inf, upper: floats.Sum(onTop)})
	budget.lower = filled(n, 0)

	shares := programme{rows: []row{{coefficients: filled(n, 1), lower: 1, upper: 1}}, problem: problem{
		name: fmt.Sprint("shares", n), answer: generated(n, func(i int) float64 { return target[i] / sum }), lower: filled(n, 0),
		evaluate: func(g, x []float64) (f float64) {
			for i, count := range target {
				f, g[i] = f-count*math.Log(x[i]), g[i]-count/x[i]
			}
			return f
		},
	}}

	// Each pair of the data is out of order, and is pooled.
	ordered := nearestTo("isotonic", generated(n, func(i int) float64 { return float64(i ^ 1) }),
		generated(n, func(i int) float64 { return float64(i&^1) + 0.5 }))
	for i := 1; i < n; i++ {
		coefficients := make([]float64, n)
		coefficients[i-1], coefficients[i] = -1, 1
		ordered.rows = append(ordered.rows, row{coefficients: coefficients, upper: inf})
	}

	return []programme{
		budget, shares, ordered,
		nearestTo("ball", target, half, row{evaluate: squaredNorm, lower: -inf, upper: square}),
		nearestTo("sphere", target, half, row{evaluate: squaredNorm, lower: square, upper: square}),
		nearestTo("inactive", target, target, row{evaluate: squaredNorm, lower: -inf, upper: 9 * square},
			row{coefficients: filled(n, 1), lower: -inf, upper: 2 * sum}),
	}
}

func constrainedRuns() (all []outcome) {
	for _, n := range []int{2, 8, 40, 150} {
		for _, p := range programmes(n) {
			for _, noGrad := range []bool{false, true} {
				if noGrad && n > 40 {
					continue
				}
				m := p.method(noGrad)
				add := func(name string, start []float64) []float64 {
					o, result := m.run(p.problem, start, optimize.Settings{})
					least := p.evaluate(make([]float64, n), p.answer)
					o.Name = name
					o.Good = result.Status.Err() == nil && p.feasibleAt(result.X) && math.Abs(result.F-least) <= 1e-6*max(1, least)
					all = append(all, o)
					return result.X
				}
				add("zeros", filled(n, 0))
				add("an earlier result", add("ones", filled(n, 1)))
				add("many decades", decades(rand.New(rand.NewPCG(1, 0)), n, -2, 2))
			}
		}
	}
	return all
}

// conflictingRuns have no feasible point, so every success misleads.
func conflictingRuns() (all []outcome) {
	inf := math.Inf(1)
	for _, n := range []int{2, 8} {
		ones := filled(n, 1)
		for _, gap := range []float64{1, 0.01} {
			conflict := func(name string, rows ...row) programme {
				p := nearestTo(name, filled(n, 2), ones, rows...)
				p.accepts = nowhere
				return p
			}
			belowBounds := conflict("a budget below the bounds", row{coefficients: ones, lower: -inf, upper: -gap})
			belowBounds.lower = filled(n, 0)
			for _, p := range []programme{
				belowBounds,
				conflict("parallel planes", row{coefficients: ones, lower: 1, upper: 1}, row{coefficients: ones, lower: 1 + gap, upper: 1 + gap}),
				conflict("disjoint half-spaces", row{coefficients: ones, lower: -inf}, row{coefficients: ones, lower: gap, upper: inf}),
				conflict("a plane that misses a ball", row{evaluate: squaredNorm, lower: -inf, upper: float64(n)},
					row{coefficients: ones, lower: float64(n) + gap, upper: inf}),
			} {
				for _, noGrad := range []bool{false, true} {
					for _, start := range []float64{0, 2} {
						all = append(all, p.method(noGrad).runFaulty(fmt.Sprintf("gap %g, from %g", gap, start), p.problem, filled(n, start)))
					}
				}
			}
		}
	}
	return all
}
