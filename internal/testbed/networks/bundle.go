package networks

import (
	"math"
	"slices"
)

// cameraSize counts a camera's parameters: a rotation as a Gibbs vector, a position,
// a focal length, and two coefficients of radial distortion.
const cameraSize = 9

// Bundle is the bundle adjustment of an aerial survey. Cameras on parallel tracks, a unit apart,
// look at ground that is 3 to 5 units away. They come first in x, and then the points, each of which
// is seen by 3 to 6 of the nearest cameras. Weak priors on the cameras, as navigation
// and a calibration would give, fix the gauge and are their start.
func Bundle(parameters int, seed uint64) Problem {
	const (
		pointsPerCamera             = 60
		focalLength, distortion     = 800, -0.05
		pixelSigma, pointStartSigma = 0.5, 0.1
		fewestViews, mostViews      = 3, 6
	)
	priorSigma := [cameraSize]float64{0.01, 0.01, 0.01, 0.05, 0.05, 0.05, 20, 0.02, 0.01}
	r := newRandom(seed)
	side := max(int(math.Round(math.Sqrt(float64(parameters)/(cameraSize+3*pointsPerCamera)))), 2)
	w := &network{width: 2, weight: [3]float64{1 / pixelSigma, 1 / pixelSigma}}
	var cameras, start []float64
	for c := range side * side {
		camera := []float64{
			r.near(0, 0.05), r.near(0, 0.05), r.near(0, 0.2),
			r.near(float64(c%side), 0.1), r.near(float64(c/side), 0.1), r.near(0, 0.1),
			r.near(focalLength, 20), r.near(distortion, 0.01), 0,
		}
		q := prior{at: len(start)}
		for k, sigma := range priorSigma {
			q.value, q.weight = append(q.value, r.near(camera[k], sigma)), append(q.weight, 1/sigma)
		}
		cameras, start, w.priors = append(cameras, camera...), append(start, q.value...), append(w.priors, q)
	}
	points := max((parameters-len(cameras))/3, side*side)
	for j := range points {
		c := j * side * side / points
		column, row := c%side, c/side
		point := []float64{float64(column) + r.between(-0.5, 0.5), float64(row) + r.between(-0.5, 0.5), r.between(3, 5)}
		var seers []int
		for y := max(row-1, 0); y < min(row+2, side); y++ {
			for x := max(column-1, 0); x < min(column+2, side); x++ {
				seers = append(seers, cameraSize*(y*side+x))
			}
		}
		r.Shuffle(len(seers), func(i, j int) { seers[i], seers[j] = seers[j], seers[i] })
		seers = seers[:min(len(seers), fewestViews+r.IntN(mostViews-fewestViews+1))]
		slices.Sort(seers)
		for _, a := range seers {
			var v view
			v.project(cameras[a:], point)
			w.links = append(w.links, link{a, len(start), [3]float64{r.near(v.pixel(0), pixelSigma), r.near(v.pixel(1), pixelSigma)}})
		}
		for _, v := range point {
			start = append(start, r.near(v, pointStartSigma))
		}
	}
	return w.problem("bundle", start, w.pixels, w.pixelsJacobian)
}

type vector struct{ x, y, z float64 }

func vectorAt(v []float64) vector { return vector{v[0], v[1], v[2]} }

func (a vector) dot(b vector) float64 { return a.x*b.x + a.y*b.y + a.z*b.z }

func (a vector) cross(b vector) vector {
	return vector{a.y*b.z - a.z*b.y, a.z*b.x - a.x*b.z, a.x*b.y - a.y*b.x}
}

// plus returns a + s·b.
func (a vector) plus(s float64, b vector) vector {
	return vector{a.x + s*b.x, a.y + s*b.y, a.z + s*b.z}
}

// view holds the stages of a projection. With v the point less the camera's position, and g the Gibbs vector:
//
//	q = v + s·u, where s = 2/(1 + g·g) and u = g×v + g×(g×v)
//	p = (q.x, q.y)/q.z
//	pixel = f·d·p, where d = 1 + k1·pp + k2·pp² and pp = p·p
type view struct {
	g, v, u            vector
	p                  [2]float64
	s, depth, pp, d, f float64
}

func (w *view) project(camera, point []float64) {
	g, v := vectorAt(camera), vectorAt(point).plus(-1, vectorAt(camera[3:]))
	turn := g.cross(v)
	w.g, w.v, w.u, w.s = g, v, turn.plus(1, g.cross(turn)), 2/(1+g.dot(g))
	q := v.plus(w.s, w.u)
	w.p[0], w.p[1], w.depth = q.x/q.z, q.y/q.z, q.z
	w.pp = w.p[0]*w.p[0] + w.p[1]*w.p[1]
	w.f, w.d = camera[6], 1+w.pp*(camera[7]+camera[8]*w.pp)
}

func (w *view) pixel(axis int) float64 { return w.f * w.d * w.p[axis] }

// pullBack turns a gradient in q into those in g and in v.
func (w *view) pullBack(byQ vector) (byG, byV vector) {
	g, v, s := w.g, w.v, w.s
	turn := byQ.cross(g)
	byG = v.cross(byQ).plus(g.dot(v), byQ).plus(byQ.dot(g), v).plus(-2*byQ.dot(v)-s*byQ.dot(w.u), g)
	return vector{}.plus(s, byG), byQ.plus(s, turn.plus(1, turn.cross(g)))
}

func (w *network) pixels(dst, x []float64) {
	var v view
	for i, l := range w.links {
		v.project(x[l.a:], x[l.b:])
		dst[2*i] = w.weight[0] * (v.pixel(0) - l.measured[0])
		dst[2*i+1] = w.weight[1] * (v.pixel(1) - l.measured[1])
	}
}

func (w *network) pixelsJacobian(add func(i, k int, v float64), x []float64) {
	var v view
	for i, l := range w.links {
		v.project(x[l.a:], x[l.b:])
		slope := 2*x[l.a+7] + 4*x[l.a+8]*v.pp
		for axis, p := range v.p {
			row, weight := 2*i+axis, w.weight[axis]
			byP := [2]float64{slope * p * v.p[0], slope * p * v.p[1]}
			byP[axis] += v.d
			scale := weight * v.f / v.depth
			byG, byV := v.pullBack(vector{scale * byP[0], scale * byP[1], -scale * (byP[0]*v.p[0] + byP[1]*v.p[1])})
			byK1 := weight * v.f * v.pp * p
			for k, d := range [cameraSize]float64{byG.x, byG.y, byG.z, -byV.x, -byV.y, -byV.z, weight * v.d * p, byK1, byK1 * v.pp} {
				add(row, l.a+k, d)
			}
			add(row, l.b, byV.x)
			add(row, l.b+1, byV.y)
			add(row, l.b+2, byV.z)
		}
	}
}
