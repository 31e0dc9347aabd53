package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// runFaulty makes a run for which an error or a limit is a right ending, as is the answer if there is one.
func (m method) runFaulty(name string, p problem, start []float64) outcome {
	o, result := m.run(p, start, optimize.Settings{FuncEvaluations: shortBudget})
	succeeded := result.Status.Err() == nil && result.Status != optimize.FunctionNegativeInfinity
	// To reach the answer despite a fault is luck, which no later release owes.
	o.Name, o.Misleads, o.Good = name, succeeded && !o.Good, false
	return o
}

func nowhere([]float64) bool { return false }

// funcDies makes Func return NaN after some calls.
func funcDies(after int) func(optimize.Problem) optimize.Problem {
	return func(p optimize.Problem) optimize.Problem {
		calls := 0
		return optimize.Problem{Grad: p.Grad, Func: func(x []float64) float64 {
			f := p.Func(x)
			calls++
			if calls > after {
				return math.NaN()
			}
			return f
		}}
	}
}

// alteredGrad passes each gradient through alter.
func alteredGrad(alter func(g, x []float64)) func(optimize.Problem) optimize.Problem {
	return func(p optimize.Problem) optimize.Problem {
		return optimize.Problem{Func: p.Func, Grad: func(g, x []float64) { p.Grad(g, x); alter(g, x) }}
	}
}

// gradDies makes Grad NaN beyond an edge in the first variable.
func gradDies(edge float64) func(optimize.Problem) optimize.Problem {
	return alteredGrad(func(g, x []float64) {
		if x[0] > edge {
			floats.Scale(math.NaN(), g)
		}
	})
}

func squares(n int) problem {
	return separable("squares", n, func(x, a float64) (float64, float64) { return a * (x - a) * (x - a), 2 * a * (x - a) })
}

// spoiled returns sound problems, each with a fault in Func or Grad. Their first variable is 1 at the answer.
func spoiled() (all []problem) {
	for _, sound := range []problem{rosenbrock(1, 0), squares(2), chain(8, 1), squares(250)} {
		add := func(fault string, spoil func(optimize.Problem) optimize.Problem) {
			p := sound.within(1e-4)
			p.name, p.spoil = p.name+", "+fault, spoil
			all = append(all, p)
		}
		for _, after := range []int{1, 2, 5} {
			add(fmt.Sprint("Func dies after call ", after), funcDies(after))
		}
		for _, edge := range []float64{0.3, 0.6} {
			add(fmt.Sprint("Grad dies beyond ", edge), gradDies(edge))
		}
		add("Grad has the wrong sign", alteredGrad(func(g, _ []float64) { floats.Scale(-1, g) }))
		add("Grad has one wrong sign", alteredGrad(func(g, _ []float64) { g[0] = -g[0] }))
	}
	return all
}

// bottomless returns problems with no least value. Each is a sum of squares with one variable replaced.
func bottomless() (all []problem) {
	add := func(name string, term func(x float64) (f, slope float64)) {
		for _, n := range []int{1, 3} {
			all = append(all, problem{name: fmt.Sprint(name, n), answer: filled(n, 0), accepts: nowhere, evaluate: func(g, x []float64) float64 {
				f, slope := term(x[0])
				g[0] += slope
				return f + squares(n-1).evaluate(g[1:], x[1:])
			}})
		}
	}
	add("a slope", func(x float64) (float64, float64) { return -x, -1 })
	add("a dome", func(x float64) (float64, float64) { return -(x + 3) * (x + 3), -2 * (x + 3) })
	add("a falling exponential", func(x float64) (float64, float64) { return -math.Exp(x), -math.Exp(x) })
	add("a logarithmic pole", func(x float64) (float64, float64) { return math.Log(math.Pi - x), 1 / (x - math.Pi) })
	add("a simple pole", func(x float64) (float64, float64) {
		if x >= math.Pi {
			return math.Inf(1), 0
		}
		return 1 / (x - math.Pi), -1 / ((x - math.Pi) * (x - math.Pi))
	})
	return all
}

func faultyRuns() (all []outcome) {
	for _, m := range methods {
		for _, p := range append(spoiled(), bottomless()...) {
			n := len(p.answer)
			if m.build(p) == nil || m.noGrad && n > 40 {
				continue
			}
			for _, start := range []float64{0, -1.2} {
				all = append(all, m.runFaulty(fmt.Sprint("from ", start), p, filled(n, start)))
			}
		}
	}
	return all
}
