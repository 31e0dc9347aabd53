package fit_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// Each pair of data is out of order, so both its parameters end at its mean.
func TestALargeFitUnderThousandsOfConstraints(t *testing.T) {
	const n = 3000
	y, want := make([]float64, n), make([]float64, n)
	var rows []tsd.Constraint
	for i := range n {
		want[i] = float64(1+i/2) / 100
		y[i] = want[i] + 0.1*math.Pow(-1, float64(i))
		if i > 0 {
			rows = append(rows, tsd.Terms(map[int]float64{i - 1: -1, i: 1}).AtLeast(0))
		}
	}
	r, err := fit.LeastSquares(fit.Problem{
		Size: n, Residuals: func(dst, x []float64) { floats.SubTo(dst, x, y) }, Constraints: tsd.SubjectTo(rows...),
		SparseJacobian: func(add func(i, k int, v float64), x []float64) {
			for i := range x {
				add(i, i, 1)
			}
		},
	}, make([]float64, n), nil)
	require.NoError(t, err)
	assert.InDeltaSlice(t, want, r.X, 1e-6)
	assert.Contains(t, r.Note, "no standard errors")
}
