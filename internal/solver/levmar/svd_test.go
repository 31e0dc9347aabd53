package levmar

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func TestAStepIsGaussNewtonsOrFillsTheRegion(t *testing.T) {
	const m, n = 30, 4
	random, both := rand.New(rand.NewPCG(1, 0)), mat.NewDense(m, n+1, nil)
	both.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, both)
	var qr mat.QR
	var triangle mat.Dense
	qr.Factorize(both)
	qr.RTo(&triangle)
	g, scaling := svdRegion{triangle: &triangle}, []float64{1, 10, 0.1, 1}
	require.True(t, g.restrict(scaling))
	var want mat.VecDense
	require.NoError(t, want.SolveVec(both.Slice(0, m, 0, n), both.ColView(n)))
	want.ScaleVec(-1, &want)
	assert.InDeltaSlice(t, want.RawVector().Data, g.step(math.Inf(1)), 1e-12)
	assert.InEpsilon(t, 0.01, scaledNorm(g.step(0.01), scaling), 0.05)
}
