package problems

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// Springs is a grid of the given sides, tied at its edges, with springs that stiffen and an
// even load. Each node has so many fields, which pull on one another.
func Springs(fields int, sides ...int) Case {
	nodes := 1
	for _, side := range sides {
		nodes *= side
	}
	load := 2 / float64(sides[0])
	stretch := func(g, x []float64, i, j int) float64 {
		d := x[i]
		if j >= 0 {
			d -= x[j]
		}
		if g != nil {
			if g[i] += d + d*d*d; j >= 0 {
				g[j] -= d + d*d*d
			}
		}
		return d * d * (0.5 + d*d/4)
	}
	return Define(fmt.Sprint("Springs", fields, sides), make([]float64, nodes*fields), func(g, x []float64) (f float64) {
		stride := fields
		for _, side := range sides {
			for block := 0; block < len(x); block += stride * side {
				for i := block; i < block+stride; i++ {
					f += stretch(g, x, i, -1) + stretch(g, x, i+stride*(side-1), -1)
				}
				for i := block + stride; i < block+stride*side; i++ {
					f += stretch(g, x, i, i-stride)
				}
			}
			stride *= side
		}
		for i := 0; i < len(x); i += fields {
			if f -= load * x[i]; g != nil {
				g[i] -= load
			}
			for k := 1; k < fields; k++ {
				f += stretch(g, x, i+k, i)
			}
		}
		return f
	})
}

// Shuffled returns c, which has no bounds, with its variables in a random order.
func (c Case) Shuffled() Case {
	n, inner := len(c.Start), c
	order, x, slopes := rand.New(rand.NewPCG(1, 1)).Perm(n), make([]float64, n), make([]float64, n)
	gather := func(dst, src []float64) []float64 {
		for i, k := range order {
			dst[i] = src[k]
		}
		return dst
	}
	scatter := func(dst, src []float64) {
		for i, k := range order {
			dst[k] = src[i]
		}
	}
	c.Name, c.Start = "Shuffled"+c.Name, make([]float64, n)
	scatter(c.Start, inner.Start)
	c.Func = func(z []float64) float64 { return inner.Func(gather(x, z)) }
	c.Grad = func(g, z []float64) { inner.Grad(slopes, gather(x, z)); scatter(g, slopes) }
	return c
}

// Spline smooths a noisy wave under a penalty on its second differences.
func Spline(n int, penalty float64) Case {
	noise := Normal(rand.New(rand.NewPCG(1, 1)), n)
	return Define("Spline", make([]float64, n), func(g, x []float64) (f float64) {
		for i, v := range x {
			r := v - math.Sin(9*float64(i)/float64(n)) - noise[i]/10
			if f += r * r / 2; g != nil {
				g[i] += r
			}
		}
		for i := 1; i < n-1; i++ {
			bend := x[i-1] - 2*x[i] + x[i+1]
			if f += penalty * bend * bend / 2; g != nil {
				g[i-1], g[i], g[i+1] = g[i-1]+penalty*bend, g[i]-2*penalty*bend, g[i+1]+penalty*bend
			}
		}
		return f
	})
}

// Meshes returns large problems with each kind of sparse Hessian.
func Meshes() []Case {
	return []Case{Spline(3000, 1e6), Springs(1, 173, 173), Springs(1, 173, 173).Shuffled(), Springs(3, 80, 80), Springs(1, 31, 31, 31)}
}
