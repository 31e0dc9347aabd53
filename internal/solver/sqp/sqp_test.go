package sqp

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/testbed/direct"
)

func TestADenseHessianForgetsEarlierMultipliers(t *testing.T) {
	p, at := direct.OnACircle()
	w := &dense{constraints: p, unit: []float64{1, 1}}
	w.minimize(&qp.Problem{Lower: []float64{-1, -1}, Upper: []float64{1, 1}}, []float64{1, 1})
	w.update(at(1, 1), at(2, 1), []float64{1e6})
	w.update(at(2, 1), at(1, 3), []float64{0.5})
	assert.True(t, mat.EqualApprox(mat.NewDiagDense(2, []float64{3, 7}), w.b, 1e-9), "%v", mat.Formatted(w.b))
}

func TestACycleIsNoProgress(t *testing.T) {
	var seen filter
	for _, want := range []bool{true, false} {
		assert.Equal(t, want, seen.admit(1, 0, 2))
		assert.Equal(t, want, seen.admit(2, 0, 1))
	}
	assert.True(t, seen.admit(0, 0, 0))
	assert.Len(t, seen, 1)
}

// Along a linear f the Hessian shrinks with every step.
func TestAVanishingHessianStillGivesAFeasibleStep(t *testing.T) {
	w := &dense{b: mat.NewSymDense(2, []float64{1, 0, 0, 1e-40})}
	rows := []qp.Row{{A: []float64{0.6, 0.8}, Lower: 0.1, Upper: math.Inf(1)}}
	found, ok := w.minimize(&qp.Problem{Lower: []float64{-2, -2}, Upper: []float64{2, 2}, Rows: rows}, []float64{0, 1})
	assert.True(t, ok)
	assert.InDeltaSlice(t, []float64{0.75, (0.1 - 0.6*0.75) / 0.8}, found.Step, 1e-6)
}
