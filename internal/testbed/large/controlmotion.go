package large

import "math"

// controlCorkscrew steers a mass along a helix. It has n+1 positions, each with its velocity, and then n forces.
func controlCorkscrew(n int) Case {
	const target, mass, radius = 10, 0.37, 0.1
	h, forces := target/float64(n), 6*(n+1)
	weight := 2 * h / (target * float64(n+1))
	c := controlCase("CORKSCRW", "", 9*n+6, func(g, x []float64) (f float64) {
		for i := 1; i <= n; i++ {
			w, d := weight*float64(i), x[6*i]-target
			f += w * d * d
			if g != nil {
				g[6*i] = 2 * w * d
			}
		}
		return f
	})
	for i := 1; i <= n; i++ {
		c.Start[6*i], c.Start[6*i+3] = float64(i)*h, 1
		c.Lower[6*i], c.Upper[6*i] = 0, target
		for j := range 3 {
			p, v, u := 6*i+j, 6*i+3+j, forces+3*(i-1)+j
			c.Lower[u], c.Upper[u] = -h, h
			controlEquate(&c, map[int]float64{v: mass / h, v - 6: -mass / h, u: -1})
			controlEquate(&c, map[int]float64{p: 1 / h, p - 6: -1 / h, v: -1})
		}
	}
	controlFix(&c, 0, 0, 0, 1, 0, 0, 0)
	controlFix(&c, 6*n+3, 0, 0, 0)
	c.Blocks = []Block{{
		Size: n, Lower: math.Inf(-1), Upper: radius * radius,
		Values: func(dst, x []float64) {
			for i := range n {
				k := 6 * (i + 1)
				sin, cos := math.Sincos(x[k])
				dy, dz := x[k+1]-sin, x[k+2]-cos
				dst[i] = dy*dy + dz*dz
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for i := range n {
				k := 6 * (i + 1)
				sin, cos := math.Sincos(x[k])
				dy, dz := x[k+1]-sin, x[k+2]-cos
				add(i, k, 2*(dz*sin-dy*cos))
				add(i, k+1, 2*dy)
				add(i, k+2, 2*dz)
			}
		},
	}}
	return c
}

// controlOptmass pushes a particle far across a plane and leaves it slow. Each time has a position,
// a velocity and a force for each axis in turn, but the last has no force.
func controlOptmass(n int) Case {
	const speed, penalty = 0.01, 0.335
	h, last := 1/float64(n), 6*(n+1)
	c := controlCase("OPTMASS", "", last+4, func(g, x []float64) (f float64) {
		for k := last; k < len(x); k += 2 {
			f += penalty*x[k+1]*x[k+1] - x[k]*x[k]
			if g != nil {
				g[k], g[k+1] = -2*x[k], 2*penalty*x[k+1]
			}
		}
		return f
	})
	controlFix(&c, 0, 0, speed)
	controlFix(&c, 3, 0, 0)
	for i := range n + 1 {
		for j := range 2 {
			k := 6*i + 3*j
			next := k + 6
			if i == n {
				next = last + 2*j
			}
			controlEquate(&c, map[int]float64{next: 1, k: -1, k + 1: -h, k + 2: -h * h / 2})
			controlEquate(&c, map[int]float64{next + 1: 1, k + 1: -1, k + 2: -h})
		}
	}
	c.Blocks = []Block{{
		Size: n + 1, Lower: math.Inf(-1), Upper: 1,
		Values: func(dst, x []float64) {
			for i := range n + 1 {
				dst[i] = x[6*i+2]*x[6*i+2] + x[6*i+5]*x[6*i+5]
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for i := range n + 1 {
				add(i, 6*i+2, 2*x[6*i+2])
				add(i, 6*i+5, 2*x[6*i+5])
			}
		},
	}}
	return c
}

// controlUBH5 brings a vehicle to rest at the origin. It has ten series of n+1 values:
// three positions, three velocities, the cost so far, and three accelerations.
func controlUBH5(n int) Case {
	const duration = 1000
	half, series := duration/float64(2*n), n+1
	cost, controls := 6*series, 7*series
	c := controlCase("UBH5", "", 10*series, func(g, x []float64) float64 {
		if g != nil {
			g[cost+n] = 1
		}
		return x[cost+n]
	})
	for k := controls; k < len(c.Start); k++ {
		c.Lower[k], c.Upper[k] = -1, 1
	}
	controlFix(&c, cost, 0)
	for i, initial := range []float64{1000, 1000, 1000, -10, 10, -10} {
		state, rate := i*series, (i+3)*series
		if i >= 3 {
			rate += series
		}
		controlFix(&c, state, initial)
		controlFix(&c, state+n, 0)
		for t := range n {
			controlEquate(&c, map[int]float64{state + t + 1: 1, state + t: -1, rate + t: -half, rate + t + 1: -half})
		}
	}
	c.Blocks = []Block{{
		Size: n,
		Values: func(dst, x []float64) {
			for t := range n {
				dst[t] = x[cost+t+1] - x[cost+t]
				for k := controls + t; k < len(x); k += series {
					dst[t] -= half * (x[k]*x[k] + x[k+1]*x[k+1])
				}
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for t := range n {
				add(t, cost+t, -1)
				add(t, cost+t+1, 1)
				for k := controls + t; k < len(x); k += series {
					add(t, k, -2*half*x[k])
					add(t, k+1, -2*half*x[k+1])
				}
			}
		},
	}}
	return c
}
