package large

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// controlDTOC1L has two controls for each of n-1 periods, and then four states for each of n.
func controlDTOC1L(n int) Case {
	const controls, states = 2, 4
	y := controls * (n - 1)
	c := controlCase("DTOC1L", "DTOC", y+states*n, func(g, x []float64) (f float64) {
		for k, v := range x {
			d := v + 0.25
			if k < y {
				d = v + 0.5
			}
			f += d * d * d * d
			if g != nil {
				g[k] = 4 * d * d * d
			}
		}
		return f
	})
	controlFix(&c, y, 0, 0, 0, 0)
	for t := range n - 1 {
		for j := range states {
			k := y + states*t + j
			terms := map[int]float64{k: 0.5, k + states: -1}
			if j > 0 {
				terms[k-1] = -0.25
			}
			if j < states-1 {
				terms[k+1] = 0.25
			}
			for i := range controls {
				if i != j {
					terms[controls*t+i] = float64(j-i) / (controls + states)
				}
			}
			controlEquate(&c, terms)
		}
	}
	return c
}

// controlDTOC3 has n-1 controls and then n pairs of states.
func controlDTOC3(n int) Case {
	h, y := 1/float64(n), n-1
	c := controlCase("DTOC3", "DTOC", 3*n-1, func(g, x []float64) (f float64) {
		for t := range n - 1 {
			k := y + 2*(t+1)
			f += 6*x[t]*x[t] + 2*x[k]*x[k] + x[k+1]*x[k+1]
			if g != nil {
				g[t], g[k], g[k+1] = 6*h*x[t], 2*h*x[k], h*x[k+1]
			}
		}
		return h / 2 * f
	})
	controlFix(&c, y, 15, 5)
	for t := range n - 1 {
		k := y + 2*t
		controlEquate(&c, map[int]float64{k + 2: -1, k: 1, k + 1: h})
		controlEquate(&c, map[int]float64{k + 3: -1, k + 1: 1, k: -h, t: h})
	}
	return c
}

// controlDTOC5 has n-1 controls and then n states.
func controlDTOC5(n int) Case {
	h, y := 1/float64(n), n-1
	c := controlCase("DTOC5", "DTOC", 2*n-1, func(g, x []float64) (f float64) {
		for k, v := range x[:2*y] {
			f += v * v
			if g != nil {
				g[k] = 2 * h * v
			}
		}
		return h * f
	})
	controlFix(&c, y, 1)
	c.Blocks = []Block{{
		Size: n - 1,
		Values: func(dst, x []float64) {
			for t := range n - 1 {
				dst[t] = x[y+t] - x[y+t+1] + h*(x[y+t]*x[y+t]-x[t])
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for t := range n - 1 {
				add(t, t, -h)
				add(t, y+t, 1+2*h*x[y+t])
				add(t, y+t+1, -1)
			}
		},
	}}
	return c
}

// controlDTOC6 has n-1 controls and then n states.
func controlDTOC6(n int) Case {
	y := n - 1
	c := controlCase("DTOC6", "DTOC", 2*n-1, func(g, x []float64) (f float64) {
		for t, u := range x[:y] {
			e := math.Exp(u)
			next := x[y+t] + e
			f += next*next + u*u
			if g != nil {
				g[t], g[y+t] = next*e+u, next
			}
		}
		return f / 2
	})
	controlFix(&c, y, 0)
	c.Blocks = []Block{{
		Size: n - 1,
		Values: func(dst, x []float64) {
			for t, u := range x[:y] {
				dst[t] = x[y+t] - x[y+t+1] + math.Exp(u)
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for t, u := range x[:y] {
				add(t, t, math.Exp(u))
				add(t, y+t, 1)
				add(t, y+t+1, -1)
			}
		},
	}}
	return c
}

// controlHager2 has n+1 states and then n controls.
func controlHager2(n int) Case {
	rate := float64(n)
	h := 1 / rate
	c := controlCase("HAGER2", "HAGER", 2*n+1, func(g, x []float64) (f float64) {
		for i := 1; i <= n; i++ {
			a, b, u := x[i-1], x[i], x[n+i]
			f += h/6*(a*a+a*b+b*b) + h/4*u*u
			if g != nil {
				g[i-1] += h / 6 * (2*a + b)
				g[i] += h / 6 * (a + 2*b)
				g[n+i] = h / 2 * u
			}
		}
		return f
	})
	controlFix(&c, 0, 1)
	for i := 1; i <= n; i++ {
		controlEquate(&c, map[int]float64{i: rate - 0.25, i - 1: -rate - 0.25, n + i: -1})
	}
	return c
}

// controlHager4 has n+1 states and then n controls.
func controlHager4(n int) Case {
	rate := float64(n)
	h := 1 / rate
	decay := make([]float64, n+1)
	for i := range decay {
		decay[i] = math.Exp(-2 * float64(i) * h)
	}
	// These are the integrals of exp(-2t) times 1, t and t² over the first interval.
	m0, m1, m2 := (1-decay[1])/2, (0.5-decay[1]*(h+0.5))/2, (0.5-decay[1]*(h*h+h+0.5))/2
	p, q, r := m0/2, m1*rate, m2*rate*rate/2
	c := controlCase("HAGER4", "HAGER", 2*n+1, func(g, x []float64) (f float64) {
		for i := 1; i <= n; i++ {
			v, d, u, w := x[i], x[i-1]-x[i], x[n+i], decay[i-1]
			f += w*(p*v*v+q*v*d+r*d*d) + h/2*u*u
			if g != nil {
				byD := w * (q*v + 2*r*d)
				g[i-1] += byD
				g[i] += w*(2*p*v+q*d) - byD
				g[n+i] = h * u
			}
		}
		return f
	})
	controlFix(&c, 0, (1+3*math.E)/(2-2*math.E))
	for i := 1; i <= n; i++ {
		c.Upper[n+i] = 1
		controlEquate(&c, map[int]float64{i: rate - 1, i - 1: -rate, n + i: -math.Exp(float64(i) * h)})
	}
	return c
}

// controlEigmax has an eigenvalue of diag(1, …, n) and then its unit eigenvector, all within ±1.
func controlEigmax(n int) Case {
	c := controlCase("EIGMAXA", "", n+1, func(g, x []float64) float64 {
		if g != nil {
			g[0] = -1
		}
		return -x[0]
	})
	for k := range c.Start {
		c.Lower[k], c.Start[k], c.Upper[k] = -1, 1/math.Sqrt(float64(n)), 1
	}
	c.Start[0] = 1
	c.Blocks = []Block{{
		Size: n + 1,
		Values: func(dst, x []float64) {
			dst[0] = floats.Dot(x[1:], x[1:]) - 1
			for k := 1; k <= n; k++ {
				dst[k] = (x[0] - float64(k)) * x[k]
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for k := 1; k <= n; k++ {
				add(0, k, 2*x[k])
				add(k, 0, x[k])
				add(k, k, x[0]-float64(k))
			}
		},
	}}
	return c
}
