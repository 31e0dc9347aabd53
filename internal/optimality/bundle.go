package optimality

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
)

// bundle holds negative gradients from around a point. In their shortest convex combination the
// parts that lead across a kink cancel. If it is zero, the point is a minimum (Wolfe 1975).
type bundle struct {
	members [][]float64
	weights []float64
}

// combine sets dst to the shortest combination.
func (b *bundle) combine(dst []float64) {
	clear(dst)
	for k, member := range b.members {
		floats.AddScaled(dst, b.weights[k], member)
	}
}

// add adds a member, by the minor cycle of Wolfe's (1976) method for the
// nearest point of a polytope.
func (b *bundle) add(member []float64) {
	b.members, b.weights = append(b.members, member), append(b.weights, 0)
	for len(b.weights) > 1 {
		goal := b.affineWeights()
		share, leaving := 1.0, -1
		for k, w := range goal {
			if limit := b.weights[k] / (b.weights[k] - w); w <= 0 && !(limit > share) {
				share, leaving = limit, k
			}
		}
		if goal == nil {
			share, leaving, goal = 0, len(b.weights)-1, b.weights
		}
		kernel.Mix(b.weights, 1-share, b.weights, share, goal, 0, goal)
		if leaving < 0 {
			return
		}
		b.members, b.weights = slices.Delete(b.members, leaving, leaving+1), slices.Delete(b.weights, leaving, leaving+1)
	}
	b.weights[0] = 1
}

// affineWeights returns the weights, of any sign and with a sum of 1, of the
// shortest combination, or nil.
func (b *bundle) affineWeights() []float64 {
	size, unit := len(b.weights), kernel.Norm(b.members[0])
	system, sum := mat.NewDense(size+1, size+1, nil), mat.NewVecDense(size+1, nil)
	for k, u := range b.members {
		for l, v := range b.members {
			system.Set(k, l, floats.Dot(u, v)/unit/unit)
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
