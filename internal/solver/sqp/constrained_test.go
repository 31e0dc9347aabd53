package sqp

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/problem"
)

// onACircle is x² + 3y² with the constraint x² + y² = 1, and a way to complete its points.
func onACircle() (*evaluator, func(x ...float64) *point) {
	f := optimize.Problem{
		Func: func(x []float64) float64 { return x[0]*x[0] + 3*x[1]*x[1] },
		Grad: func(g, x []float64) { g[0], g[1] = 2*x[0], 6*x[1] },
	}
	circle := Row{Func: func(x []float64) float64 { return floats.Dot(x, x) }, Grad: func(g, x []float64) { floats.ScaleTo(g, 2, x) }, Lower: 1, Upper: 1}
	p := newProblem(NewSet([]Row{circle}), nil, &problem.Direct{Problem: f}, []float64{1, 1}, true)
	return p, func(x ...float64) *point {
		at := p.evaluate(x)
		p.differentiate(at)
		return at
	}
}

func TestAWholeHessianForgetsEarlierMultipliers(t *testing.T) {
	p, at := onACircle()
	w := &whole{evaluator: p, unit: []float64{1, 1}}
	w.minimize(&qp.Problem{Lower: []float64{-1, -1}, Upper: []float64{1, 1}}, []float64{1, 1})
	w.learn(at(1, 1), at(2, 1), []float64{1e6})
	w.learn(at(2, 1), at(1, 3), []float64{0.5})
	assert.True(t, mat.EqualApprox(mat.NewDiagDense(2, []float64{3, 7}), w.b, 1e-9), "%v", mat.Formatted(w.b))
}

func TestPairsFindADiagonalHessian(t *testing.T) {
	_, at := onACircle()
	m := &pairs{unit: []float64{1, 1}}
	for k := range 3 {
		m.learn(at(1, 1), at(float64(2+k), 3), []float64{0})
	}
	assert.InDelta(t, math.Sqrt(3), m.unit[0]/m.unit[1], 1e-12)
}

func TestTheReducedFunctionStaysOnTheConstraint(t *testing.T) {
	p, at := onACircle()
	r := newReduced(p, at(1, 0))
	assert.InDelta(t, 1+2*0.2*0.2, r.value([]float64{1, 0.2}), 1e-12)
	assert.True(t, math.IsInf(r.value([]float64{1, 2}), 1))
}

func TestASizeThatCurvatureRefutesShrinks(t *testing.T) {
	p, at := onACircle()
	p.sizes[1] = 1e60
	p.shrinkToCurvature(at(1, 0), []int{1}, []float64{1, 1})
	assert.InDelta(t, 1.5, p.sizes[1], 1)
}

func TestACycleIsNoProgress(t *testing.T) {
	var seen filter
	for _, want := range []bool{true, false} {
		assert.Equal(t, want, seen.admit(1, 2))
		assert.Equal(t, want, seen.admit(2, 1))
	}
	assert.True(t, seen.admit(0, 0))
	assert.Len(t, seen, 1)
}

// Along a linear f the Hessian shrinks with every step.
func TestAVanishingHessianStillGivesAFeasibleStep(t *testing.T) {
	w := &whole{b: mat.NewSymDense(2, []float64{1, 0, 0, 1e-40})}
	rows := []qp.Row{{A: []float64{0.6, 0.8}, Lower: 0.1, Upper: math.Inf(1)}}
	found, ok := w.minimize(&qp.Problem{Lower: []float64{-2, -2}, Upper: []float64{2, 2}, Rows: rows}, []float64{0, 1})
	assert.True(t, ok)
	assert.InDeltaSlice(t, []float64{0.75, (0.1 - 0.6*0.75) / 0.8}, found.Step, 1e-6)
}
