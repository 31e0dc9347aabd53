package main

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

const (
	// budget ends a run that would take too long. It then counts as not right.
	budget = 30_000

	// shortBudget is for runs with noise or a fault, many of which would use any budget up.
	shortBudget = 3000

	// draws is the size of a chaotic family.
	draws = 5
)

func (m method) run(p problem, start []float64, settings optimize.Settings) (o outcome, result *optimize.Result) {
	if settings.FuncEvaluations == 0 {
		settings.FuncEvaluations = budget
		if m.noGrad {
			settings.FuncEvaluations *= 1 + len(start)/50
		}
	}
	result, err := optimize.Minimize(p.counted(&o.Cost, m.noGrad), start, &settings, m.build(p))
	o.Family = m.name + " on " + p.name
	o.Good = err == nil && result.Status.Err() == nil && p.solvedAt(result.X, start)
	o.Detail = fmt.Sprintf("%v at f = %g, error: %v", result.Status, result.F, err)
	return o, result
}

func minimizations() (all []outcome) {
	for _, m := range methods {
		for _, p := range objectives() {
			if m.build(p) != nil {
				all = slices.Concat(all, m.fromFixedStarts(p), m.fromDrawnStarts(p))
			}
		}
	}
	return all
}

func (m method) fromFixedStarts(p problem) (all []outcome) {
	n := len(p.answer)
	add := func(name string, start []float64, settings optimize.Settings) []float64 {
		o, result := m.run(p, start, settings)
		o.Name, o.Chaotic = name, !m.isPlane && !p.convex
		all = append(all, o)
		return result.X
	}
	add("zeros", filled(n, 0), optimize.Settings{})
	earlier := add("ones", filled(n, 1), optimize.Settings{})
	add("an earlier result", earlier, optimize.Settings{})
	add("1e-25", filled(n, 1e-25), optimize.Settings{})
	add("1e-25, then fives", append([]float64{1e-25}, filled(n-1, 5)...), optimize.Settings{})
	add("fours, to a threshold", filled(n, 4), optimize.Settings{GradientThreshold: 1e-8, Converger: optimize.NeverTerminate{}})
	return all
}

func (m method) fromDrawnStarts(p problem) (all []outcome) {
	n := len(p.answer)
	add := func(family string, seed uint64, p problem, start []float64) {
		o, _ := m.run(p, start, optimize.Settings{})
		o.Family, o.Name, o.Chaotic = o.Family+family, fmt.Sprint(seed), true
		all = append(all, o)
	}
	for seed := range uint64(draws) {
		rng := rand.New(rand.NewPCG(seed, 0))
		if m.isPlane || n < 10 { // The others take too long.
			add(" from many decades", seed, p, decades(rng, n, -12, 0))
		}
		if units := decades(rng, n, -3, 3); p.lower == nil && (m.isPlane || n == 2) {
			add(" in other units", seed, p.inUnits(units), floats.MulTo(make([]float64, n), units, decades(rng, n, -0.3, 0.3)))
		}
	}
	return all
}
