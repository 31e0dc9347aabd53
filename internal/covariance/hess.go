package covariance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// Hess is used if the values confirm it along hessChecks random directions, to within hessTolerance.
	hessChecks, hessTolerance = 2, 1e-4

	// An entry is wrong if it is out by wrongShare of the diagonal entries' geometric mean. One that is closer may
	// come from finite differences, and gives way to the measured Hessian.
	wrongShare = 0.02
)

// WrongHess is an entry of the caller's Hessian that differences contradict.
type WrongHess struct {
	Row, Column        int
	Given, Differenced float64
}

func (w *WrongHess) Error() string {
	return fmt.Sprintf("Hess is wrong: its entry (%d, %d), along any active constraints, is %g, and differences give %g; correct it, or leave it nil",
		w.Row, w.Column, w.Given, w.Differenced)
}

func (l *likelihood) callHess() *mat.SymDense {
	if l.Hess == nil {
		return nil
	}
	hess := mat.NewSymDense(len(l.X), nil)
	l.Func(l.X) // It may rely on what Func keeps.
	l.Hess(hess, l.X)
	return hess
}

// axesOfHess returns those of the caller's Hessian, or nil if it is singular or the values do not confirm it. The
// check is in standard deviations, so that an error in a weak direction shows as clearly as any.
func (l *likelihood) axesOfHess(hess *mat.SymDense) [][]float64 {
	m := measurement{model: l, at: l.at}
	for _, i := range l.Face.Free() {
		step := l.Face.Tangent(i)
		floats.Scale(1/math.Sqrt(math.Abs(hess.At(i, i))+leastNoise), step)
		m.directions = append(m.directions, &direction{step: step})
	}
	m.matrix = project(hess, m.directions)
	if !rounding.Finite(mat.Sum(m.matrix)) {
		return nil
	}
	known, random := m.invert(resolved*rounding.Epsilon), rand.New(rand.NewPCG(1, 1))
	for checks := 0; known != nil && checks < hessChecks; checks++ {
		step, expected := make([]float64, len(l.X)), 0.0
		for _, axis := range known {
			weight := math.Copysign(0.5+random.Float64(), random.Float64()-0.5) * math.Sqrt(bestQuality*l.noise()/float64(len(known)))
			floats.AddScaled(step, weight, axis)
			expected += weight * weight
		}
		s := calibrate(l, l.at, step)
		if s == nil || s.oneSided {
			return nil
		}
		ratio := floats.Norm(s.step, 2) / floats.Norm(step, 2)
		if !(math.Abs(s.response/ratio/ratio/expected-1) < hessTolerance) {
			return nil
		}
	}
	return known
}

// wrongEntry returns the entry of the caller's Hessian that is furthest from the measured one, if that is far.
func (l *likelihood) wrongEntry(hess *mat.SymDense) (wrong *WrongHess) {
	free := slices.DeleteFunc(l.Face.Free(), func(i int) bool { return slices.Contains(l.held, i) })
	if len(free) == 0 {
		return nil
	}
	given, worst := project(hess, l.first), 1.0
	for k, i := range free {
		for m, j := range free[:k+1] {
			allowed := wrongShare*math.Sqrt(math.Abs(l.firstMatrix.At(k, k)*l.firstMatrix.At(m, m))) + determined
			miss := math.Abs(given.At(k, m)-l.firstMatrix.At(k, m)) / allowed
			if math.IsNaN(miss) {
				miss = math.Inf(1)
			}
			if miss > worst {
				area := l.first[k].step[i] * l.first[m].step[j]
				wrong, worst = &WrongHess{Row: j, Column: i, Given: given.At(k, m) / area, Differenced: l.firstMatrix.At(k, m) / area}, miss
			}
		}
	}
	return wrong
}
