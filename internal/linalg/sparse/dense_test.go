package sparse

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// n is the order of a wheel.
const n = 2000

// wheel is the Laplacian of a chain whose every node is linked to a hub, plus the identity.
// The links to the hub have the given weight at every stride-th node, and little elsewhere.
func wheel(hub, stride int, weight float64) *Matrix {
	link := func(i, j int) float64 {
		switch {
		case i == hub && j%stride == 0 || j == hub && i%stride == 0:
			return weight
		case i == hub || j == hub:
			return 1e-3
		case i == j+1 || j == i+1:
			return 1
		}
		return 0
	}
	a := Empty(n, 0)
	for i := range n {
		diagonal := 1.0
		for j := range n {
			if w := link(i, j); j == i || w > 0 {
				a.Add(int32(j), -w)
				diagonal += w
			}
		}
		a.EndRow()
		k, _ := a.Find(i, i)
		a.Values[k] += diagonal
	}
	return a
}

func TestADenseRowCausesNoFill(t *testing.T) {
	for _, hub := range []int{0, n / 2, n - 1} {
		a := wheel(hub, 1, 1)
		c := NewCholesky(a, 0, 0, 0)
		require.True(t, c.Exact)
		assert.Len(t, c.columns.Values, (len(a.Values)-n)/2)

		want, r, got := make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range want {
			want[i] = math.Sin(float64(i))
		}
		a.Multiply(r, want)
		c.Solve(got, r)
		assert.InDeltaSlice(t, want, got, 1e-9)
	}
}

// A column of k entries costs k² to eliminate, and a row of the prolongator as much in the coarse matrix.
func TestMultigridDoesLinearWorkBesideADenseRow(t *testing.T) {
	for _, a := range []*Matrix{wheel(0, 1, 1), wheel(0, 1, 100), wheel(0, 20, 100), wheel(n-1, 20, 100)} {
		m := NewMultigrid(a)
		require.NotNil(t, m)
		squares := func(a *Matrix) (sum int) {
			for i := range a.Rows() {
				sum += a.length(i) * a.length(i)
			}
			return sum
		}
		work := squares(m.bottom.columns)
		for _, l := range m.levels {
			work += squares(l.prolong)
		}
		assert.Less(t, work, 10*n)
	}
}
