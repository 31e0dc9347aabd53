package networks

import "math"

// Ranges is a planar network of measured distances, with x and y for each node. The nodes lie
// near a unit grid and are numbered at random. Each is linked to its 8 neighbours, and to some that
// are two apart. The anchors are priors on the corners and on one node in a hundred.
func Ranges(parameters int, seed uint64, anchoring Anchoring) Problem {
	const (
		jitter, sigma, startSigma = 0.25, 0.01, 0.1
		farChance, anchorChance   = 0.25, 0.01
	)
	r, side := newRandom(seed), max(int(math.Round(math.Sqrt(float64(parameters)/2))), 2)
	w := &network{width: 1, weight: [3]float64{1 / sigma}}
	places := r.Perm(side * side)
	offsets := make([]int, len(places))
	var truth, start []float64
	for node, place := range places {
		offsets[place] = 2 * node
		for _, c := range []int{place % side, place / side} {
			v := float64(c) + r.between(-jitter, jitter)
			truth, start = append(truth, v), append(start, r.near(v, startSigma))
		}
	}
	for node, place := range places {
		a, column, row := 2*node, place%side, place/side
		for _, to := range []struct {
			right, up int
			chance    float64
		}{{1, 0, 1}, {-1, 1, 1}, {0, 1, 1}, {1, 1, 1}, {2, 0, farChance}, {0, 2, farChance}} {
			x, y, draw := column+to.right, row+to.up, r.Float64()
			if x >= 0 && max(x, y) < side && draw < to.chance {
				b := offsets[y*side+x]
				_, _, d := separation(truth[a:], truth[b:])
				w.links = append(w.links, link{a, b, [3]float64{r.near(d, sigma)}})
			}
		}
		isCorner, draw := column%(side-1) == 0 && row%(side-1) == 0, r.Float64()
		surveyed := []float64{r.near(truth[a], sigma), r.near(truth[a+1], sigma)}
		if anchoring == Anchored && (isCorner || draw < anchorChance) {
			w.priors = append(w.priors, prior{a, surveyed, []float64{1 / sigma, 1 / sigma}})
		}
	}
	return w.problem("ranges", start, w.ranges, w.rangesJacobian)
}

func separation(a, b []float64) (dx, dy, distance float64) {
	dx, dy = b[0]-a[0], b[1]-a[1]
	return dx, dy, math.Sqrt(dx*dx + dy*dy)
}

func (w *network) ranges(dst, x []float64) {
	for i, l := range w.links {
		_, _, d := separation(x[l.a:], x[l.b:])
		dst[i] = w.weight[0] * (d - l.measured[0])
	}
}

func (w *network) rangesJacobian(add func(i, k int, v float64), x []float64) {
	for i, l := range w.links {
		dx, dy, d := separation(x[l.a:], x[l.b:])
		s := w.weight[0] / d
		add(i, l.a, -s*dx)
		add(i, l.a+1, -s*dy)
		add(i, l.b, s*dx)
		add(i, l.b+1, s*dy)
	}
}
