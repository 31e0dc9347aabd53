package networks

import "math"

// Poses is a planar pose graph, with x, y and a heading for each pose. A robot walks a square grid
// of streets in unit steps, and closes a loop with its last visit whenever it comes back
// to a place. The start is the odometry. Headings are not wrapped. The anchor is a prior on the first pose.
func Poses(parameters int, seed uint64, anchoring Anchoring) Problem {
	const (
		stepSigma, turnSigma = 0.02, 0.002
		turnChance           = 0.3
	)
	type pose struct{ x, y, quarterTurns int }
	r, count := newRandom(seed), max(parameters/3, 2)
	side := int(math.Sqrt(float64(count))) + 1
	w := &network{width: 3, weight: [3]float64{1 / stepSigma, 1 / stepSigma, 1 / turnSigma}}
	walk, start := make([]pose, count), make([]float64, 3*count)
	measure := func(i, j int) [3]float64 {
		a, b := walk[i], walk[j]
		s, c := math.Sincos(float64(a.quarterTurns) * math.Pi / 2)
		dx, dy, turn := float64(b.x-a.x), float64(b.y-a.y), float64(b.quarterTurns-a.quarterTurns)*math.Pi/2
		z := [3]float64{r.near(c*dx+s*dy, stepSigma), r.near(c*dy-s*dx, stepSigma), r.near(turn, turnSigma)}
		w.links = append(w.links, link{3 * i, 3 * j, z})
		return z
	}
	step := func(from pose) pose {
		for {
			turns := from.quarterTurns
			if r.Float64() < turnChance {
				turns += 2*r.IntN(2) - 1
			}
			along := [4][2]int{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}[turns&3]
			to := pose{from.x + along[0], from.y + along[1], turns}
			if min(to.x, to.y) >= 0 && max(to.x, to.y) < side {
				return to
			}
		}
	}
	lastVisit := map[[2]int]int{{0, 0}: 0}
	for i := 1; i < count; i++ {
		walk[i] = step(walk[i-1])
		z, from := measure(i-1, i), start[3*i-3:]
		s, c := math.Sincos(from[2])
		from[3], from[4], from[5] = from[0]+c*z[0]-s*z[1], from[1]+s*z[0]+c*z[1], from[2]+z[2]
		place := [2]int{walk[i].x, walk[i].y}
		if earlier, ok := lastVisit[place]; ok {
			measure(earlier, i)
		}
		lastVisit[place] = i
	}
	if anchoring == Anchored {
		w.priors = []prior{{0, make([]float64, 3), w.weight[:]}}
	}
	return w.problem("poses", start, w.motions, w.motionsJacobian)
}

// relative returns where pose b lies as seen from a, and the sine and cosine of a's heading.
func relative(a, b []float64) (ahead, left, s, c float64) {
	s, c = math.Sincos(a[2])
	dx, dy := b[0]-a[0], b[1]-a[1]
	return c*dx + s*dy, c*dy - s*dx, s, c
}

func (w *network) motions(dst, x []float64) {
	for i, l := range w.links {
		ahead, left, _, _ := relative(x[l.a:], x[l.b:])
		dst[3*i] = w.weight[0] * (ahead - l.measured[0])
		dst[3*i+1] = w.weight[1] * (left - l.measured[1])
		dst[3*i+2] = w.weight[2] * (x[l.b+2] - x[l.a+2] - l.measured[2])
	}
}

func (w *network) motionsJacobian(add func(i, k int, v float64), x []float64) {
	for i, l := range w.links {
		ahead, left, s, c := relative(x[l.a:], x[l.b:])
		for j, d := range [2][3]float64{{c, s, left}, {-s, c, -ahead}} {
			row, weight := 3*i+j, w.weight[j]
			add(row, l.a, -weight*d[0])
			add(row, l.a+1, -weight*d[1])
			add(row, l.a+2, weight*d[2])
			add(row, l.b, weight*d[0])
			add(row, l.b+1, weight*d[1])
		}
		add(3*i+2, l.a+2, -w.weight[2])
		add(3*i+2, l.b+2, w.weight[2])
	}
}
