package tsd_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// posed is a problem whose least f has a closed form.
type posed struct {
	dim         int
	f           func(x []float64) float64
	constraints []tsd.Constraint
	positive    bool
	least       float64
}

// chebyshev is the cubic nearest to t⁴ on [−1, 1]. The row at t = cos(π/2) all but passes through zero.
func chebyshev(unit float64) posed {
	p := posed{dim: 5, f: func(x []float64) float64 { return x[4] }, least: unit / 8}
	for k := range 41 {
		t := math.Cos(math.Pi * float64(k) / 40)
		y := unit * t * t * t * t
		p.constraints = append(p.constraints, tsd.Linear(1, t, t*t, t*t*t, 1).AtLeast(y), tsd.Linear(1, t, t*t, t*t*t, -1).AtMost(y))
	}
	return p
}

func can(unit float64) posed {
	volume := func(x []float64) float64 { return x[0] * x[0] * x[1] }
	return posed{
		dim: 2, f: func(x []float64) float64 { return x[0] * (x[0] + x[1]) }, positive: true, least: 3 * unit * unit,
		constraints: []tsd.Constraint{tsd.Nonlinear(volume, nil).Equals(2 * unit * unit * unit)},
	}
}

// cheapestInputs has a constraint whose slope is infinite on the bounds.
func cheapestInputs(price float64) func(unit float64) posed {
	output := func(x []float64) float64 { return math.Sqrt(x[0] * x[1]) }
	return func(unit float64) posed {
		return posed{
			dim: 2, f: func(x []float64) float64 { return price*x[0] + 7*x[1] }, positive: true, least: 2 * unit * math.Sqrt(7*price),
			constraints: []tsd.Constraint{tsd.Nonlinear(output, nil).AtLeast(unit)},
		}
	}
}

func farthestInABall(unit float64) posed {
	slopes := []float64{2.3, 0.3, -1.3, 0.7}
	return posed{
		dim: 4, f: func(x []float64) float64 { return floats.Dot(slopes, x) }, least: -unit * floats.Norm(slopes, 2),
		constraints: []tsd.Constraint{tsd.Nonlinear(func(x []float64) float64 { return floats.Norm(x, 2) }, nil).AtMost(unit)},
	}
}

// isotonic pools each pair of its data.
func isotonic(unit float64) posed {
	p := posed{dim: 14, least: 14 * unit * unit / 4}
	data := make([]float64, p.dim)
	for i := range data {
		if data[i] = unit * float64(i^1); i > 0 {
			row := make([]float64, p.dim)
			row[i], row[i-1] = 1, -1
			p.constraints = append(p.constraints, tsd.Linear(row...).AtLeast(0))
		}
	}
	p.f = func(x []float64) float64 { return math.Pow(floats.Distance(x, data, 2), 2) }
	return p
}

func (p posed) solve(start float64, rough bool) (*optimize.Result, error) {
	problem, plane := optimize.Problem{Func: p.f}, under(p.constraints...)
	if rough {
		problem.Grad = func(g, x []float64) { fd.Gradient(g, p.f, x, nil) }
	}
	if p.positive {
		plane.Bounds = nonNegative(p.dim)
	}
	return optimize.Minimize(problem, problems.Filled(p.dim, start), &optimize.Settings{FuncEvaluations: 20_000}, plane)
}

func TestConstraintsInTheirOwnUnitsFromZerosAndOnes(t *testing.T) {
	for _, c := range []struct {
		name  string
		pose  func(unit float64) posed
		units []float64
		rough bool
	}{
		{"Chebyshev", chebyshev, []float64{1e-9, 1, 1e6}, false},
		{"can", can, []float64{1e-6, 1e-4, 1e4}, false},
		{"inputs", cheapestInputs(17), []float64{1e-2, 1e4}, false},
		{"ball", farthestInABall, []float64{1e9}, false},
		{"ball with fd.Gradient", farthestInABall, []float64{3e8, 1e9, 1e10, 1e12}, true},
		{"isotonic", isotonic, []float64{1e-9, 1e-6, 1e6}, false},
	} {
		for _, unit := range c.units {
			for _, start := range []float64{0, 1} {
				t.Run(fmt.Sprintf("%s in %g from %g", c.name, unit, start), func(t *testing.T) {
					p := c.pose(unit)
					result, err := p.solve(start, c.rough)
					assert.NoError(t, err)
					assert.NoError(t, result.Status.Err())
					assert.InEpsilon(t, p.least, result.F, 1e-4)
				})
			}
		}
	}
}

// Such a run is chaotic, and its multipliers blow up.
func TestAnInfiniteSlopeGivesNoFalseMinimum(t *testing.T) {
	solved := 0
	for price := 1.0; price <= 20; price++ {
		for _, unit := range []float64{1e-6, 1e-4} {
			p := cheapestInputs(price)(unit)
			if result, err := p.solve(0, false); err == nil {
				assert.InEpsilon(t, p.least, result.F, 1e-3, "price %g, unit %g", price, unit)
				solved++
			}
		}
	}
	assert.Greater(t, solved, 30)
}

// The entries of a start may differ by chance. Taken for typical sizes, they would spoil the scaling.
func TestAnUnevenStartCostsLittleMore(t *testing.T) {
	rng, start, target := rand.New(rand.NewPCG(1, 1)), make([]float64, 60), make([]float64, 60)
	for i := range start {
		start[i], target[i] = rng.NormFloat64(), rng.NormFloat64()
	}
	result, err := optimize.Minimize(distanceTo(start, target...).Problem, start, nil, under(sumOf(60).Equals(1)))
	assert.NoError(t, err)
	assert.Less(t, result.GradEvaluations, 30)
}
