package barrier

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

// onALine returns the system for two free variables at zero, with x[0] + x[1] = 2 given twice.
func onALine(t *testing.T, h Hessian) *System {
	t.Helper()
	at, inf := NewIterate(2, 2), math.Inf(1)
	at.V, at.Lower, at.Upper, at.Sizes = []float64{0, 0, 2, 4}, []float64{-inf, -inf, 2, 4}, []float64{inf, inf, 2, 4}, []float64{1, 1, 1, 1}
	var s System
	require.NoError(t, s.Assemble(at, Model{Hessian: h, Jacobian: []sparse.Vector{{Values: []float64{1, 1}}, {Values: []float64{2, 2}}}, Scale: 1}))
	return &s
}

func TestAStepSolvesAQuadraticUnderRedundantRows(t *testing.T) {
	// H is diag(2, 2) − e₀e₀ᵀ + e₁e₁ᵀ = diag(1, 3).
	s := onALine(t, Hessian{Diagonal: []float64{2, 2}, Terms: [][]float64{{1, 0}, {0, 1}}})
	require.True(t, s.Factorise(0))
	d := s.Newton(nil, []float64{-2, -4})
	assert.InDeltaSlice(t, []float64{1.5, 0.5, 0, 0}, d.V, 1e-9)
	assert.InDelta(t, -1.5, d.Y[0]+2*d.Y[1], 1e-9)
}

func TestTheInertiaSeesOnlyCurvatureAlongTheConstraints(t *testing.T) {
	withDiagonal := func(a, b float64) *System {
		return onALine(t, Hessian{Upper: []*sparse.Matrix{{Starts: []int32{0, 1, 2}, Columns: []int32{0, 1}, Values: []float64{a, b}}}})
	}
	assert.True(t, withDiagonal(-1, 2).Factorise(0))
	assert.False(t, withDiagonal(-2, 1).Factorise(0))
	assert.True(t, withDiagonal(-2, 1).Factorise(0.6))
}
