package cutest

import (
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// membrane is a quadratic energy on a square grid whose rim is fixed at zero.
// Its functions take a row and a column, counted from 0.
type membrane struct {
	side int
	// down and across weigh the squared difference to the next row and column.
	down, across func(i, j int) float64
	load         func(i int) float64
	// at returns the start and the bounds of an inner point.
	at func(i, j int) (start, lower, upper float64)
}

// obstacles are membranes held by obstacles, from Moré and Toraldo (1991).
func obstacles() []problems.Case {
	hill := func(u, v float64) float64 { return math.Sin(3.2*u) * math.Sin(3.3*v) }
	return []problems.Case{
		torsion("TORSION1", 5, 1), torsion("TORSION2", 5, 0), torsion("TORSION3", 10, 1), torsion("TORSION5", 20, 1),
		obstacle("OBSTCLAE", func(u, v float64) (start, lower, upper float64) { return 1, hill(u, v), 2000 }),
		obstacle("OBSTCLAL", func(u, v float64) (start, lower, upper float64) { return hill(u, v), hill(u, v), 2000 }),
		obstacle("OBSTCLBL", func(u, v float64) (start, lower, upper float64) {
			wave := math.Sin(9.2*u) * math.Sin(9.3*v)
			return cube(wave), cube(wave), square(wave) + 0.02
		}),
		journalBearing("JNLBRNG1", 0.1), journalBearing("JNLBRNG2", 0.5),
	}
}

func torsion(name string, force, startShare float64) problems.Case {
	const side = 74
	return uniformMembrane(side, force, func(i, j int) (start, lower, upper float64) {
		distance := float64(min(i, j, side-1-i, side-1-j)) / (side - 1)
		return startShare * distance, -distance, distance
	}).define(name)
}

func obstacle(name string, at func(u, v float64) (start, lower, upper float64)) problems.Case {
	const side = 100
	return uniformMembrane(side, 1, func(i, j int) (start, lower, upper float64) {
		return at(float64(j)/(side-1), float64(i)/(side-1))
	}).define(name)
}

// uniformMembrane gives each inner point a quarter of its four squared differences.
func uniformMembrane(side int, force float64, at func(i, j int) (start, lower, upper float64)) membrane {
	m := membrane{side: side, at: at, load: func(int) float64 { return force / square(float64(side-1)) }}
	share := func(i, j int) float64 {
		if m.inner(i, j) {
			return 0.25
		}
		return 0
	}
	m.down = func(i, j int) float64 { return share(i, j) + share(i+1, j) }
	m.across = func(i, j int) float64 { return share(i, j) + share(i, j+1) }
	return m
}

func journalBearing(name string, eccentricity float64) problems.Case {
	const side = 100
	const turn, width = 2 * math.Pi / (side - 1), 20.0 / (side - 1)
	gap := func(i int) float64 { return cube(1 + eccentricity*math.Cos(float64(i)*turn)) }
	// triangle is the weight of the one with its right angle at (i, j) and its legs along +way.
	triangle := func(i, j, way int) float64 {
		if min(i, j)+way < 0 || max(i, j)+way >= side {
			return 0
		}
		return (2*gap(i) + gap(i+way)) / 12
	}
	return membrane{
		side:   side,
		down:   func(i, j int) float64 { return width / turn * (triangle(i, j, 1) + triangle(i+1, j, -1)) },
		across: func(i, j int) float64 { return turn / width * (triangle(i, j, 1) + triangle(i, j+1, -1)) },
		load:   func(i int) float64 { return eccentricity * turn * width * math.Sin(float64(i)*turn) },
		at:     func(i, _ int) (start, lower, upper float64) { return math.Sin(float64(i) * turn), 0, inf },
	}.define(name)
}

func (m membrane) inner(i, j int) bool { return min(i, j) > 0 && max(i, j) < m.side-1 }

func (m membrane) define(name string) problems.Case {
	n := m.side * m.side
	start, lower, upper, down, across, load := filled(n, 0), filled(n, 0), filled(n, 0), filled(n, 0), filled(n, 0), filled(n, 0)
	for k := range n {
		i, j := k/m.side, k%m.side
		if m.inner(i, j) {
			start[k], lower[k], upper[k] = m.at(i, j)
			load[k] = m.load(i)
		}
		if down[k] = m.down(i, j); j < m.side-1 {
			across[k] = m.across(i, j)
		}
	}
	return define(name, start, func(g, x []float64) (f float64) {
		for k, v := range x[:n-1] {
			below := min(k+m.side, n-1)
			a, b := x[k+1]-v, x[below]-v
			if k+m.side >= n {
				b = 0
			}
			if f += across[k]*a*a + down[k]*b*b - load[k]*v; g != nil {
				a, b = 2*across[k]*a, 2*down[k]*b
				g[k] -= a + b + load[k]
				g[k+1] += a
				g[below] += b
			}
		}
		return f
	}).Within(lower, upper)
}
