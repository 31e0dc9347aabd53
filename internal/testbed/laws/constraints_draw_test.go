package laws_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/testbed/hock"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// programme is a constrained problem that is built round a feasible point. Least is NaN unless it is convex.
type programme struct {
	hock.Case
	kind      string
	gradients bool    // of the constraints
	noise     float64 // in f, relative to it
}

func drawProgramme(t *rapid.T) programme {
	p := newProgramme(rapid.Uint64().Draw(t, "seed"))
	t.Log(p.kind, p.Start)
	return p
}

func newProgramme(seed uint64) programme {
	rng := rand.New(rand.NewPCG(seed, 1))
	var p programme
	switch rng.IntN(6) {
	case 0:
		p = shortestPath(rng)
	case 1:
		p = onCurves(rng)
	default:
		p = roundItsAnswer(rng)
	}
	p.Start = make([]float64, len(p.Start))
	for i, kind := 0, rng.IntN(5); i < len(p.Start); i++ {
		p.Start[i] = [...]float64{0, 0, 1, float64(rng.IntN(19) - 9), math.Pow(10, float64(rng.IntN(7)-3))}[kind]
	}
	exact := p.Func
	switch way := rng.IntN(8); way {
	case 0:
		p.Grad, p.kind = func(g, x []float64) { fd.Gradient(g, exact, x, nil) }, p.kind+", fd.Gradient"
	case 1:
		p.Func, p.noise, p.kind = func(x []float64) float64 { return float64(float32(exact(x))) }, 1e-6, p.kind+", float32"
		fallthrough
	case 2, 3, 4:
		p.Grad, p.kind = nil, p.kind+", no gradients"
	default:
		p.gradients = true
	}
	return p
}

func smallIntegers(rng *rand.Rand, n, largest int) []float64 {
	v := make([]float64, n)
	for i := range v {
		if rng.IntN(3) > 0 {
			v[i] = float64(rng.IntN(2*largest+1) - largest)
		}
	}
	return v
}

// paraboloid is slope·x + Σ weights[i]·(x[i] − centre[i])².
func paraboloid(slope, weights, centre []float64) problems.Case {
	return problems.Define("paraboloid", centre, func(g, x []float64) (f float64) {
		for i, v := range x {
			f += slope[i]*v + weights[i]*(v-centre[i])*(v-centre[i])
			if g != nil {
				g[i] = slope[i] + 2*weights[i]*(v-centre[i])
			}
		}
		return f
	})
}

func linearRow(a []float64, lower, upper float64) hock.Row {
	zeros := make([]float64, len(a))
	return hock.Row{Case: paraboloid(a, zeros, zeros), IsLinear: true, Lower: lower, Upper: upper}
}

// roundItsAnswer is a convex problem whose slope at a whole point balances some of its constraints. Many
// rows are redundant, many multipliers are zero, and f may be linear or level.
func roundItsAnswer(rng *rand.Rand) programme {
	n := 2 + rng.IntN(6)
	answer, slope, weights := smallIntegers(rng, n, 4), make([]float64, n), make([]float64, n)
	p := programme{kind: "linear"}
	for i, curved := 0, rng.IntN(2) == 0; curved && i < n; i++ {
		weights[i], p.kind = float64(rng.IntN(3)), "quadratic"
	}
	var earlier [][]float64
	for range 1 + rng.IntN(n+3) {
		a := smallIntegers(rng, n, 3)
		if earlier != nil && rng.IntN(4) == 0 {
			floats.ScaleTo(a, float64(rng.IntN(5)-2), earlier[rng.IntN(len(earlier))])
			floats.AddScaled(a, float64(rng.IntN(2)), earlier[rng.IntN(len(earlier))])
		}
		earlier = append(earlier, a)
		value, multiplier := floats.Dot(a, answer), float64(rng.IntN(3))
		row := linearRow(a, math.Inf(-1), value)
		switch rng.IntN(6) {
		case 0:
			row.Upper, multiplier = value+float64(1+rng.IntN(5)), 0
		case 1, 2:
			row.Lower = value
		case 3:
			row.Lower, row.Upper, multiplier = value, math.Inf(1), -multiplier
		}
		p.Rows = append(p.Rows, row)
		floats.AddScaled(slope, -multiplier, a)
	}
	if centre := smallIntegers(rng, n, 4); rng.IntN(3) == 0 && !slices.Equal(centre, answer) {
		ball := paraboloid(make([]float64, n), problems.Filled(n, 1), centre)
		room := float64(rng.IntN(2))
		if len(p.Rows) >= n-1 { // The ball might otherwise only touch the rest, which leaves no multipliers.
			room = 1
		}
		p.Rows, p.kind = append(p.Rows, hock.Row{Case: ball, Lower: math.Inf(-1), Upper: ball.Func(answer) + room}), p.kind+" in a ball"
		floats.AddScaled(slope, room-1, problems.Gradient(ball.Problem, answer))
	}
	lower := problems.Filled(n, math.Inf(-1))
	for i, bounded := 0, rng.IntN(2) == 0; bounded && i < n; i++ {
		lower[i] = min(answer[i], 0)
		if lower[i] == answer[i] {
			slope[i] += float64(rng.IntN(3))
		}
	}
	if rng.IntN(3) == 0 { // Tenths are not exact in binary.
		floats.Scale(0.1, slope)
	}
	p.Case.Case = paraboloid(slope, weights, answer).Within(lower, nil)
	p.Least = p.Func(answer)
	return p
}

// shortestPath sends one unit of flow through a random network. Its answer is Bellman and Ford's.
func shortestPath(rng *rand.Rand) programme {
	nodes := 3 + rng.IntN(6)
	var from, to []int
	var costs []float64
	for u := range nodes {
		for v := range nodes {
			if v == u+1 || u != v && rng.IntN(3) == 0 {
				from, to, costs = append(from, u), append(to, v), append(costs, float64(1+rng.IntN(5)))
			}
		}
	}
	zeros, distances := make([]float64, len(costs)), problems.Filled(nodes, math.Inf(1))
	p := programme{kind: "shortest path"}
	distances[0] = 0
	for node := range nodes {
		a := make([]float64, len(costs))
		for e, cost := range costs {
			distances[to[e]] = min(distances[to[e]], distances[from[e]]+cost)
			switch node {
			case from[e]:
				a[e] = 1
			case to[e]:
				a[e] = -1
			}
		}
		supply := map[int]float64{0: 1, nodes - 1: -1}[node]
		p.Rows = append(p.Rows, linearRow(a, supply, supply))
	}
	p.Case.Case, p.Least = paraboloid(costs, zeros, zeros).NonNegative(), distances[nodes-1]
	return p
}

// onCurves is a distance from a point, under spheres and products that pass through another. One may come twice.
func onCurves(rng *rand.Rand) programme {
	n := 3 + rng.IntN(3)
	inside, zeros := smallIntegers(rng, n, 3), make([]float64, n)
	for i := range 3 { // The sphere and the product then cut each other, and do not just touch.
		inside[i] = float64(1 + rng.IntN(3))
	}
	sphere := paraboloid(zeros, problems.Filled(n, 1), zeros)
	product := problems.Define("product", nil, func(g, x []float64) float64 {
		if g != nil {
			g[0], g[1] = x[1], x[0]
		}
		return x[0] * x[1]
	})
	p := programme{kind: "curves"}
	for range 1 + rng.IntN(3) {
		c, shape := []problems.Case{sphere, product}[rng.IntN(2)], rng.IntN(3)
		row := hock.Row{Case: c, Lower: c.Func(inside), Upper: c.Func(inside)}
		if shape == 0 {
			row.Upper = math.Inf(1)
		}
		p.Rows, p.kind = append(p.Rows, row), fmt.Sprint(p.kind, " ", c.Name, shape)
	}
	p.Case.Case, p.Least = paraboloid(zeros, problems.Filled(n, 1), smallIntegers(rng, n, 3)), math.NaN()
	return p
}

func (p programme) solve(start []float64, settings *optimize.Settings) (*optimize.Result, *tsd.Plane, error) {
	plane := p.Plane(p.gradients)
	result, err := optimize.Minimize(p.Problem, start, settings, plane)
	return result, plane, err
}

// tolerance is a clear change in f, whose terms are of the order of 1 to 100.
func (p programme) tolerance(f float64) float64 { return (1e-4+100*p.noise)*math.Abs(f) + 1e-6 }
