package large

import (
	"github.com/tsd/tsd/internal/testbed/problems"
)

// Control returns CUTEst's problems of optimal control and of shape, and one of eigenvalues.
func Control() []Case {
	return []Case{controlDTOC5(1000)}
}

// controlCase returns a case whose variables are all free.
func controlCase(name, family string, start []float64, f problems.Objective) Case {
	c := Case{Case: problems.Define(name, start, f).Within(nil, nil)}
	c.Family = family
	return c
}

// controlFix fixes the variables from k on at values.
func controlFix(c *Case, k int, values ...float64) {
	copy(c.Lower[k:], values)
	copy(c.Upper[k:], values)
}

// controlDTOC5 has n-1 controls and then n states.
func controlDTOC5(n int) Case {
	h, y := 1/float64(n), n-1
	c := controlCase("DTOC5", "DTOC", make([]float64, 2*n-1), func(g, x []float64) (f float64) {
		for k, v := range x[:2*y] {
			f += v * v
			if g != nil {
				g[k] = 2 * h * v
			}
		}
		return h * f
	})
	c.Start[y] = 1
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
