package large

import "math"

// controlCatmix mixes two catalysts along a reactor. Each of n+1 nodes has the mix and two concentrations.
// CUTEst averages each node's rates with the last node's, where the trapezoidal rule would take the next one's.
// That is kept, since the table's figures are for that problem.
func controlCatmix(n int) Case {
	half := 0.5 / float64(n)
	c := controlCase("CATMIX", "", 3*(n+1), func(g, x []float64) float64 {
		if g != nil {
			g[3*n+1], g[3*n+2] = 1, 1
		}
		return x[3*n+1] + x[3*n+2] - 1
	})
	for i := range n + 1 {
		c.Lower[3*i], c.Upper[3*i], c.Start[3*i+1] = 0, 1, 1
	}
	controlFix(&c, 1, 1, 0)
	c.Blocks = []Block{{
		Size: 2 * n,
		Values: func(dst, x []float64) {
			lastU, lastA, lastB := x[3*n], x[3*n+1], x[3*n+2]
			for i := range n {
				u, a, b := x[3*i], x[3*i+1], x[3*i+2]
				exchange := u*(10*b-a) + lastU*(10*lastB-lastA)
				dst[2*i] = a - x[3*i+4] + half*exchange
				dst[2*i+1] = b - x[3*i+5] + half*((u-1)*b+(lastU-1)*lastB-exchange)
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			rates := func(i, k int, sign float64) {
				u, a, b := x[k], x[k+1], x[k+2]
				add(2*i, k, half*(10*b-a))
				add(2*i, k+1, sign-half*u)
				add(2*i, k+2, 10*half*u)
				add(2*i+1, k, half*(a-9*b))
				add(2*i+1, k+1, half*u)
				add(2*i+1, k+2, sign-half*(9*u+1))
			}
			for i := range n - 1 {
				rates(i, 3*i, 1)
				add(2*i, 3*i+4, -1)
				add(2*i+1, 3*i+5, -1)
				rates(i, 3*n, 0)
			}
			// In the last interval the next node is the last one, and each entry is given once.
			rates(n-1, 3*(n-1), 1)
			rates(n-1, 3*n, -1)
		},
	}}
	return c
}

// controlReading draws the most energy from a tide. Each of n+1 times has the basin's level and the sluice's opening.
func controlReading(n int) Case {
	const area, pi = 0.07716, 3.141592653589 // as CUTEst rounds them
	const flow = 1 / (2 * area)
	rate := float64(n)
	tide := make([]float64, n+1)
	for i := range tide {
		tide[i] = math.Cos(2 * pi * float64(i) / rate)
	}
	c := controlCase("READING1", "", 2*(n+1), func(g, x []float64) (f float64) {
		for i, sea := range tide {
			w, head, u := controlTrapezoid(i, n), x[2*i]-sea, x[2*i+1]
			f -= w * u * head * head
			if g != nil {
				g[2*i], g[2*i+1] = -2*w*u*head, -w*head*head
			}
		}
		return f
	})
	for i := range tide {
		c.Lower[2*i], c.Upper[2*i] = -0.5, 0.5
		c.Lower[2*i+1], c.Upper[2*i+1] = 0, 1
	}
	controlFix(&c, 0, 0.25)
	c.Blocks = []Block{{
		Size: n,
		Values: func(dst, x []float64) {
			for i := range n {
				k := 2 * i
				dst[i] = rate*(x[k+2]-x[k]) + flow*(x[k+1]*(x[k]-tide[i])+x[k+3]*(x[k+2]-tide[i+1]))
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for i := range n {
				k := 2 * i
				add(i, k, flow*x[k+1]-rate)
				add(i, k+1, flow*(x[k]-tide[i]))
				add(i, k+2, flow*x[k+3]+rate)
				add(i, k+3, flow*(x[k+2]-tide[i+1]))
			}
		},
	}}
	return c
}
