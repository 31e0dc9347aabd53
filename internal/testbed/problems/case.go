// Package problems holds objectives for tests, benchmarks and examples.
package problems

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// Case is a named objective with its start.
type Case struct {
	Name string
	// Family, if not empty, is shared by cases that a mean should count as one.
	Family string
	optimize.Problem
	Start []float64
	// Lower and Upper are both nil, or both as long as Start, which may lie outside.
	Lower, Upper []float64
	// Residuals, if not nil, returns those whose squares add up to f, as the case was defined.
	Residuals func(x []float64) []float64
}

// Kin returns the name under which a mean counts c.
func (c Case) Kin() string { return cmp.Or(c.Family, c.Name) }

// Objective returns f(x) and, unless g is nil, adds ∇f(x) to g, which starts at
// zero. With a g its result is not used, so it may skip work that only f needs.
type Objective func(g, x []float64) float64

// Define returns the case of an objective.
func Define(name string, start []float64, f Objective) Case {
	return Case{Name: name, Start: start, Problem: optimize.Problem{
		Func: func(x []float64) float64 { return f(nil, x) },
		Grad: func(g, x []float64) { clear(g); f(g, x) },
	}}
}

// Gradient returns p's gradient at x, in a new slice.
func Gradient(p optimize.Problem, x []float64) []float64 {
	g := make([]float64, len(x))
	p.Grad(g, x)
	return g
}

// Within returns c with bounds. A side that is shorter than the start
// repeats its last entry, and an empty one is open.
func (c Case) Within(lower, upper []float64) Case {
	complete := func(side []float64, last float64) []float64 {
		if len(side) > 0 {
			last = side[len(side)-1]
		}
		return slices.Concat(side, Filled(len(c.Start)-len(side), last))
	}
	c.Lower, c.Upper = complete(lower, math.Inf(-1)), complete(upper, math.Inf(1))
	return c
}

// NonNegative returns c with the bounds x ≥ 0.
func (c Case) NonNegative() Case { return c.Within([]float64{0}, nil) }

// Clamped returns the point within c's bounds that is nearest to x.
func (c Case) Clamped(x []float64) []float64 {
	x = slices.Clone(x)
	for i := range c.Lower {
		x[i] = max(c.Lower[i], min(x[i], c.Upper[i]))
	}
	return x
}

// Confined returns c's problem, and a count of its evaluations outside the bounds.
func (c Case) Confined() (p optimize.Problem, strays func() int64) {
	var count atomic.Int64
	check := func(x []float64) {
		for i := range c.Lower {
			if !(x[i] >= c.Lower[i] && x[i] <= c.Upper[i]) {
				count.Add(1)
				return
			}
		}
	}
	p.Func = func(x []float64) float64 { check(x); return c.Func(x) }
	if c.Grad != nil {
		p.Grad = func(g, x []float64) { check(x); c.Grad(g, x) }
	}
	return p, count.Load
}

// CountingPoints returns c's problem, and a count of the points at which f, its
// gradient or both were evaluated: what one routine that gives both would cost.
func (c Case) CountingPoints() (p optimize.Problem, points *int) {
	var last []float64
	points = new(int)
	visit := func(x []float64) {
		if !slices.Equal(x, last) {
			last = append(last[:0], x...)
			*points++
		}
	}
	p.Func = func(x []float64) float64 { visit(x); return c.Func(x) }
	if c.Grad != nil {
		p.Grad = func(g, x []float64) { visit(x); c.Grad(g, x) }
	}
	return p, points
}

// GradientNorm returns ‖g‖∞ at x, of the projected gradient if c has bounds.
func (c Case) GradientNorm(x []float64) (norm float64) {
	for i, g := range Gradient(c.Problem, x) {
		if c.Lower != nil {
			g = max(x[i]-c.Upper[i], min(g, x[i]-c.Lower[i]))
		}
		norm = max(norm, math.Abs(g))
	}
	return norm
}

// WithoutGradient returns c as a user who has only Func would pose it.
func (c Case) WithoutGradient() Case {
	c.Grad = nil
	return c
}

// InUnits returns c in the variables units[i]·x[i].
func (c Case) InUnits(units []float64) Case {
	inner, x := c.Problem, make([]float64, len(units))
	c.Func = func(z []float64) float64 { return inner.Func(floats.DivTo(x, z, units)) }
	c.Grad = func(g, z []float64) { inner.Grad(g, floats.DivTo(x, z, units)); floats.Div(g, units) }
	for _, v := range []*[]float64{&c.Start, &c.Lower, &c.Upper} {
		if *v != nil {
			*v = floats.MulTo(slices.Clone(*v), *v, units)
		}
	}
	return c
}

// Shifted returns c in the variables x[i] + origin[i].
func (c Case) Shifted(origin []float64) Case {
	inner, x := c.Problem, make([]float64, len(origin))
	c.Func = func(z []float64) float64 { return inner.Func(floats.SubTo(x, z, origin)) }
	c.Grad = func(g, z []float64) { inner.Grad(g, floats.SubTo(x, z, origin)) }
	for _, v := range []*[]float64{&c.Start, &c.Lower, &c.Upper} {
		if *v != nil {
			*v = floats.AddTo(slices.Clone(*v), *v, origin)
		}
	}
	return c
}

// Times returns c with f multiplied by a factor.
func (c Case) Times(factor float64) Case {
	inner := c.Problem
	c.Func = func(x []float64) float64 { return factor * inner.Func(x) }
	c.Grad = func(g, x []float64) { inner.Grad(g, x); floats.Scale(factor, g) }
	return c
}

// Walled returns c with f replaced by a penalty outside its domain. Grad knows nothing of it.
func (c Case) Walled(penalty float64, outside func(x []float64) bool) Case {
	inner := c.Func
	c.Func = func(x []float64) float64 {
		if outside(x) {
			return penalty
		}
		return inner(x)
	}
	return c
}

// RandomUnits returns n factors from 1e-3 to 1e3, uniform in their logarithm.
func RandomUnits(rng *rand.Rand, n int) []float64 {
	units := make([]float64, n)
	for i := range units {
		units[i] = math.Pow(10, 6*rng.Float64()-3)
	}
	return units
}
