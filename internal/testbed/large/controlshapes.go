package large

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// controlCamshape finds the n radii of the convex cam that opens a valve the most.
func controlCamshape(n int) Case {
	const least, most, curvature = 1, 2, 1.5
	angle, weight := 2*math.Pi/float64(5*(n+1)), -math.Pi/float64(n)
	twoCos, rise := 2*math.Cos(angle), curvature*angle
	c := controlCase("CAMSHAPE", "", n, func(g, x []float64) float64 {
		for k := range g {
			g[k] = weight
		}
		return weight * floats.Sum(x)
	})
	c.Linear = []Linear{
		{map[int]float64{0: least * (twoCos - 1)}, math.Inf(-1), least * least},
		{map[int]float64{0: 1}, least - rise, least + rise},
	}
	for k := range n - 1 {
		c.Linear = append(c.Linear, Linear{map[int]float64{k + 1: 1, k: -1}, -rise, rise})
	}
	c.Linear = append(c.Linear, Linear{map[int]float64{n - 1: -1}, -most - rise, -most + rise})
	for k := range n {
		c.Lower[k], c.Start[k], c.Upper[k] = least, (least+most)/2.0, most
	}
	neighbours := func(x []float64, k int) (before, after float64) {
		before, after = least, most
		if k > 0 {
			before = x[k-1]
		}
		if k < n-1 {
			after = x[k+1]
		}
		return before, after
	}
	c.Blocks = []Block{{
		Size: n + 1, Lower: math.Inf(-1),
		Values: func(dst, x []float64) {
			for k, r := range x {
				before, after := neighbours(x, k)
				dst[k] = twoCos*before*after - r*(before+after)
			}
			dst[n] = x[n-1] * (twoCos*x[n-1] - 2*most)
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for k, r := range x {
				before, after := neighbours(x, k)
				if k > 0 {
					add(k, k-1, twoCos*after-r)
				}
				add(k, k, -before-after)
				if k < n-1 {
					add(k, k+1, twoCos*before-r)
				}
			}
			add(n, n-1, 2*(twoCos*x[n-1]-most))
		},
	}}
	return c
}

// controlBeam buckles a clamped beam. It has n+1 angles, then as many displacements, then as many curvatures.
func controlBeam(n int) Case {
	const load, gap = 350, 0.05
	half, y, u := 0.5/float64(n), n+1, 2*(n+1)
	c := controlCase("CLNLBEAM", "", 3*(n+1), func(g, x []float64) (f float64) {
		for i := range n + 1 {
			w := controlTrapezoid(i, n)
			if g != nil {
				g[i], g[u+i] = -w*load*math.Sin(x[i]), 2*w*x[u+i]
			} else {
				f += w * (x[u+i]*x[u+i] + load*math.Cos(x[i]))
			}
		}
		return f
	})
	for i := range n + 1 {
		start := gap * math.Cos(float64(i)/float64(n))
		c.Lower[i], c.Start[i], c.Upper[i] = -1, start, 1
		c.Lower[y+i], c.Start[y+i], c.Upper[y+i] = -gap, start, gap
	}
	for _, k := range []int{0, n, y, y + n} {
		controlFix(&c, k, 0)
	}
	for i := range n {
		controlEquate(&c, map[int]float64{i + 1: 1, i: -1, u + i: -half, u + i + 1: -half})
	}
	c.Blocks = []Block{{
		Size: n,
		Values: func(dst, x []float64) {
			sin := math.Sin(x[0])
			for i := range n {
				next := math.Sin(x[i+1])
				dst[i], sin = x[y+i+1]-x[y+i]-half*(sin+next), next
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			cos := math.Cos(x[0])
			for i := range n {
				add(i, i, -half*cos)
				cos = math.Cos(x[i+1])
				add(i, i+1, -half*cos)
				add(i, y+i, -1)
				add(i, y+i+1, 1)
			}
		},
	}}
	return c
}

// controlHanging hangs a net by its corners. Each knot has three coordinates.
func controlHanging(rows, columns int) Case {
	const length = 1.8
	c := controlCase("HANGING", "", 3*rows*columns, func(g, x []float64) (f float64) {
		for k := 2; k < len(x); k += 3 {
			f += x[k]
			if g != nil {
				g[k] = 1
			}
		}
		return f
	})
	knot := func(i, j int) int { return 3 * (i*columns + j) }
	var along, across [][2]int
	for i := range rows {
		for j := range columns {
			k := knot(i, j)
			c.Start[k], c.Start[k+1] = float64(i), float64(j)
			if j+1 < columns {
				along = append(along, [2]int{k, knot(i, j+1)})
			}
			if i+1 < rows {
				across = append(across, [2]int{k, knot(i+1, j)})
			}
		}
	}
	controlFix(&c, knot(0, 0), 0, 0, 0)
	controlFix(&c, knot(rows-1, 0), float64(rows), 0, 0)
	controlFix(&c, knot(0, columns-1), 0, float64(columns), 0)
	controlFix(&c, knot(rows-1, columns-1), float64(rows), float64(columns), 0)
	links := slices.Concat(along, across)
	c.Blocks = []Block{{
		Size: len(links), Lower: math.Inf(-1), Upper: length * length,
		Values: func(dst, x []float64) {
			for i, link := range links {
				a, b := link[0], link[1]
				dx, dy, dz := x[a]-x[b], x[a+1]-x[b+1], x[a+2]-x[b+2]
				dst[i] = dx*dx + dy*dy + dz*dz
			}
		},
		Jacobian: func(add func(i, k int, v float64), x []float64) {
			for i, link := range links {
				for axis := range 3 {
					a, b := link[0]+axis, link[1]+axis
					add(i, a, 2*(x[a]-x[b]))
					add(i, b, 2*(x[b]-x[a]))
				}
			}
		},
	}}
	return c
}
