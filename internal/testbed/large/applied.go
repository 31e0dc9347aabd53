package large

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// Applied returns one problem of each applied kind, with a thousand constraints or more.
func Applied() []Case {
	isotonic, _ := Isotonic(1000)
	return []Case{PredictiveControl(500, 1, 0), SwingUp(500), isotonic, ConvexRegression(50), MinimumCostFlow(32)}
}

// PredictiveControl brings a mass to rest at the origin, as linear model predictive control does. x holds a
// position p, a velocity v and a thrust u for each step, and each step has two equalities:
//
//	minimise Σ(p² + v² + u²), where pₖ = pₖ₋₁ + vₖ₋₁, vₖ = vₖ₋₁ + uₖ, |u| ≤ 1 and v ≥ −0.8.
//
// The state is p₀ and the velocity before the first thrust.
func PredictiveControl(steps int, position, velocity float64) Case {
	c := Case{Case: squaredDistance("control", make([]float64, 3*steps))}
	c.Linear = []Linear{{map[int]float64{0: 1}, position, position}, {map[int]float64{1: 1, 2: -1}, velocity, velocity}}
	for p := 0; p < 3*steps; p += 3 {
		c.Lower, c.Upper = append(c.Lower, math.Inf(-1), -0.8, -1), append(c.Upper, math.Inf(1), math.Inf(1), 1)
		if p > 0 {
			c.Linear = append(c.Linear,
				Linear{Terms: map[int]float64{p: 1, p - 3: -1, p - 2: -1}},
				Linear{Terms: map[int]float64{p + 1: 1, p - 2: -1, p + 2: -1}})
		}
	}
	return c
}

// ShiftControl moves the horizon of a solution of [PredictiveControl] on by one step. It returns a feasible
// start, whose last step has no thrust, and the state that the first step leads to.
func ShiftControl(x []float64) (start []float64, position, velocity float64) {
	n := len(x)
	start = append(make([]float64, 0, n), x[3:]...)
	return append(start, x[n-3]+x[n-2], x[n-2], 0), x[0] + x[1], x[1]
}

// SwingUp takes a damped pendulum from hanging to upright at the least ∫u², with a torque u too weak to
// lift it in one swing. x holds an angle, its rate and a torque for each of steps+1 times. The
// trapezoidal rule for θ″ = u − sin θ − damping·θ′ gives two equalities a step.
func SwingUp(steps int) Case {
	const duration, damping, strongest = 12.0, 0.05, 0.5
	n, h := 3*(steps+1), duration/float64(steps)
	c := Case{Case: problems.Define("swing-up", make([]float64, n), func(g, x []float64) (f float64) {
		for k := 2; k < n; k += 3 {
			weight := h
			if k == 2 || k == n-1 {
				weight = h / 2
			}
			f += weight * x[k] * x[k]
			if g != nil {
				g[k] = 2 * weight * x[k]
			}
		}
		return f
	})}
	for k := range steps + 1 {
		c.Start[3*k] = math.Pi * (float64(k) / float64(steps))
		c.Lower, c.Upper = append(c.Lower, math.Inf(-1), math.Inf(-1), -strongest), append(c.Upper, math.Inf(1), math.Inf(1), strongest)
	}
	for _, k := range []int{0, 1, n - 3, n - 2} {
		c.Lower[k], c.Upper[k] = c.Start[k], c.Start[k]
	}
	acceleration := func(state []float64) float64 { return state[2] - math.Sin(state[0]) - damping*state[1] }
	c.Blocks = []Block{{
		Size: 2 * steps,
		Values: func(dst, x []float64) {
			for i := range steps {
				now, next := x[3*i:], x[3*i+3:]
				dst[2*i] = next[0] - now[0] - h/2*(now[1]+next[1])
				dst[2*i+1] = next[1] - now[1] - h/2*(acceleration(now)+acceleration(next))
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for i := range steps {
				for end, sign := range [2]float64{-1, 1} {
					k := 3 * (i + end)
					add(2*i, k, sign)
					add(2*i, k+1, -h/2)
					add(2*i+1, k, h/2*math.Cos(x[k]))
					add(2*i+1, k+1, sign+h/2*damping)
					add(2*i+1, k+2, -h/2)
				}
			}
		},
	}}
	return c
}

// Isotonic fits a sequence that never falls to n noisy values of a rising curve. It also returns the exact answer.
func Isotonic(n int) (c Case, answer []float64) {
	y := problems.Normal(rand.New(rand.NewPCG(1, 1)), n)
	for i := range y {
		y[i] = math.Log1p(20*float64(i)/float64(n)) + 0.3*y[i]
	}
	c.Case = squaredDistance("isotonic", y)
	for i := range n - 1 {
		c.Linear = append(c.Linear, Linear{map[int]float64{i: -1, i + 1: 1}, 0, math.Inf(1)})
	}
	return c, poolAdjacentViolators(y)
}

// poolAdjacentViolators returns the nearest sequence to y that never falls.
func poolAdjacentViolators(y []float64) (fitted []float64) {
	type pool struct{ sum, count float64 }
	var pools []pool
	for _, v := range y {
		p := pool{v, 1}
		for k := len(pools) - 1; k >= 0 && pools[k].sum/pools[k].count > p.sum/p.count; k-- {
			p, pools = pool{p.sum + pools[k].sum, p.count + pools[k].count}, pools[:k]
		}
		pools = append(pools, p)
	}
	for _, p := range pools {
		fitted = append(fitted, problems.Filled(int(p.count), p.sum/p.count)...)
	}
	return fitted
}

// ConvexRegression fits a convex function to noisy values of a bowl at points of the plane. x holds a
// value and two slopes for each point, whose tangent plane must lie below every other value: there
// are points·(points−1) inequalities.
func ConvexRegression(points int) Case {
	const ridge = 1e-3 // Without it the slopes at the outermost points could grow for ever.
	rng := rand.New(rand.NewPCG(2, 1))
	s, t, y := make([]float64, points), make([]float64, points), make([]float64, points)
	for i := range y {
		s[i], t[i] = 2*rng.Float64()-1, 2*rng.Float64()-1
		y[i] = s[i]*s[i] + t[i]*t[i] + 0.2*rng.NormFloat64()
	}
	c := Case{Case: problems.Define("convex-regression", make([]float64, 3*points), func(g, x []float64) (f float64) {
		for i := range y {
			r, a, b := x[3*i]-y[i], x[3*i+1], x[3*i+2]
			f += r*r + ridge*(a*a+b*b)
			if g != nil {
				g[3*i], g[3*i+1], g[3*i+2] = 2*r, 2*ridge*a, 2*ridge*b
			}
		}
		return f
	})}
	for i := range points {
		for j := range points {
			if i != j {
				c.Linear = append(c.Linear, Linear{map[int]float64{3 * j: 1, 3 * i: -1, 3*i + 1: s[i] - s[j], 3*i + 2: t[i] - t[j]}, 0, math.Inf(1)})
			}
		}
	}
	return c
}

// MinimumCostFlow is a linear programme on a grid of side² nodes, with an arc each way between
// neighbours. Every node has its balance, so one row is redundant. The supplies are those of a
// random flow of whole numbers, so they can be met and add up to exactly zero.
func MinimumCostFlow(side int) Case {
	rng := rand.New(rand.NewPCG(3, 1))
	balances := make([]Linear, side*side)
	for node := range balances {
		balances[node].Terms = map[int]float64{}
	}
	var costs, capacities []float64
	connect := func(from, to int) {
		arc, capacity := len(costs), 2+rng.IntN(9)
		costs, capacities = append(costs, 1+9*rng.Float64()), append(capacities, float64(capacity))
		flow := float64(1 + rng.IntN(capacity-1))
		balances[from].Terms[arc], balances[to].Terms[arc] = 1, -1
		balances[from].Lower += flow
		balances[to].Lower -= flow
	}
	for node := range balances {
		if (node+1)%side != 0 {
			connect(node, node+1)
			connect(node+1, node)
		}
		if node+side < len(balances) {
			connect(node, node+side)
			connect(node+side, node)
		}
	}
	for node := range balances {
		balances[node].Upper = balances[node].Lower
	}
	cost := problems.Define("flow", make([]float64, len(costs)), func(g, x []float64) float64 {
		copy(g, costs)
		return floats.Dot(costs, x)
	})
	return Case{Case: cost.Within([]float64{0}, capacities), Linear: balances}
}

// squaredDistance is ‖x − target‖², from zeros.
func squaredDistance(name string, target []float64) problems.Case {
	return problems.Define(name, make([]float64, len(target)), func(g, x []float64) (f float64) {
		for i, v := range x {
			r := v - target[i]
			f += r * r
			if g != nil {
				g[i] = 2 * r
			}
		}
		return f
	})
}
