package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/rounding"
)

const (
	// Up to shortVector variables the bundle has room for largestBundle members.
	// Longer vectors are dear, and it has room for two.
	shortVector, largestBundle = 200, 32

	// cancelled is the share of the first member that is left of a mixture when
	// rounding can resolve no more.
	cancelled = 1e-7
)

// bundle holds downhill directions from all round the point, in its units. In
// their shortest mixture the parts that lead across a valley or a kink cancel,
// and if nothing is left the point is a minimum (Wolfe 1975).
type bundle struct {
	members [][]float64
	weights []float64 // of the first members; the rest are spare
	room    int
	scale   float64 // which gives the first member a norm of 1
}

func (b *bundle) reset(n int) {
	b.weights, b.room = b.weights[:0], 2
	if n <= shortVector {
		b.room = min(n+1, largestBundle)
	}
}

// lines returns the number of lines that are worth trying.
func (b *bundle) lines() int { return 2*b.room + 2 }

// mix sets dst to the shortest mixture.
func (b *bundle) mix(dst []float64) {
	floats.ScaleTo(dst, b.weights[0], b.members[0])
	for k := 1; k < len(b.weights); k++ {
		floats.AddScaled(dst, b.weights[k], b.members[k])
	}
}

// spare returns the vector for the next member. A full bundle gives way to its
// mixture.
func (b *bundle) spare(n int) []float64 {
	if len(b.weights) == b.room {
		b.mix(b.members[0])
		b.weights = append(b.weights[:0], 1)
	}
	if len(b.members) == len(b.weights) {
		b.members = append(b.members, make([]float64, n))
	}
	return b.members[len(b.weights)]
}

// admit takes in the spare vector, by the minor cycle of Wolfe's (1976) method
// for the nearest point of a polytope, and reports whether the mixture uses it.
func (b *bundle) admit() bool {
	b.weights = append(b.weights, 0)
	for len(b.weights) > 1 {
		goal := b.affineWeights()
		share, leaving := 1.0, -1
		for k, w := range goal {
			if limit := b.weights[k] / (b.weights[k] - w); w <= 0 && !(limit > share) {
				share, leaving = limit, k
			}
		}
		if goal == nil || leaving >= 0 && b.weights[leaving] == 0 {
			return false
		}
		kernel.Mix(b.weights, 1-share, b.weights, share, goal, 0, goal)
		if leaving < 0 {
			return true
		}
		gone := b.members[leaving]
		b.members = append(slices.Delete(b.members, leaving, leaving+1), gone)
		b.weights = slices.Delete(b.weights, leaving, leaving+1)
	}
	b.weights[0] = 1
	return true
}

// affineWeights returns the weights, of any sign and with a sum of 1, of the
// shortest mixture, or nil.
func (b *bundle) affineWeights() []float64 {
	size := len(b.weights)
	system, sum := mat.NewDense(size+1, size+1, nil), mat.NewVecDense(size+1, nil)
	for k, u := range b.members[:size] {
		for l, v := range b.members[:size] {
			system.Set(k, l, floats.Dot(u, v))
		}
		system.Set(k, size, 1)
		system.Set(size, k, 1)
	}
	sum.SetVec(size, 1)
	var solution mat.VecDense
	_ = solution.SolveVec(system, sum) // Ill-conditioning is expected, and the result is checked.
	weights := solution.RawVector().Data[:size]
	if !(math.Abs(floats.Sum(weights)-1) < 0.5) {
		return nil
	}
	return weights
}

// addDownhill gives the bundle the downhill direction at p, and reports whether
// that shortened the mixture.
func (j *Judge) addDownhill(p *optimize.Location) bool {
	member := j.bundle.spare(len(p.X))
	for i, unit := range j.units {
		if member[i] = unit * j.box.Downhill(p, i); j.box.Holds(j.point, i) {
			member[i] = 0
		}
	}
	if p == j.point {
		j.bundle.scale = 1 / kernel.Norm(member)
	}
	floats.Scale(j.bundle.scale, member)
	return j.bundle.admit()
}

// aim sets the direction from the bundle, and reports whether it leads downhill.
func (j *Judge) aim() bool {
	d := j.direction
	j.bundle.mix(d)
	if !(kernel.Norm(d) > cancelled) {
		return false
	}
	for i, unit := range j.units {
		if d[i] *= unit; j.box.Blocks(j.point.X, i, d[i]) {
			d[i] = 0
		}
	}
	return rounding.Positive(-floats.Dot(j.point.Gradient, d))
}
