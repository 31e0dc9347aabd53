package tsd_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// balances returns an equality for each list of variables. They count from 1, and each time that one
// is listed it adds its sign to its coefficient.
func balances(n int, lists [][]int, values map[int]float64) *tsd.Constraints {
	var rows []tsd.Constraint
	for k, list := range lists {
		a := make([]float64, n)
		for _, i := range list {
			a[max(i, -i)-1] += math.Copysign(1, float64(i))
		}
		rows = append(rows, tsd.Linear(a...).Equals(values[k+1]))
	}
	return tsd.SubjectTo(rows...)
}

// This is Jones's problem, CUTEst's HIMMELBJ. Its last balances hold only on the bounds, to their last digits.
func TestAChemicalEquilibrium(t *testing.T) {
	energies := []float64{
		0, -7.69, -11.52, -36.6, -10.94, 0, 0, 0, 0, 0, 0, 2.5966, -39.39, -21.35, -32.84, 6.26, 0,
		10.45, 0, -0.5, 0, 0, 0, 2.2435, 0, -39.39, -21.49, -32.84, 6.12, 0, 0, -1.9028, -2.8889, -3.3622, -7.4854,
		-15.639, 0, 21.81, -16.79, 0, 18.9779, 0, 11.959, 0, 12.899,
	}
	c := problems.Define("free energy", problems.Filled(45, 0.1), func(g, x []float64) (f float64) {
		first := 0
		for _, species := range []int{4, 13, 18, 3, 3, 2, 2} {
			total := floats.Sum(x[first : first+species])
			for i := first; i < first+species; i++ {
				potential := energies[i] + math.Log(x[i]/total)
				if f += x[i] * potential; g != nil {
					g[i] = potential
				}
			}
			first += species
		}
		return f
	}).Within([]float64{1e-12}, nil)
	c.Lower[16], c.Upper[16], c.Lower[29], c.Upper[29] = 0.0155, 0.0155, 0.0211275, 0.0211275
	m := &tsd.Plane{Bounds: &tsd.Bounds{Lower: c.Lower, Upper: c.Upper}, Constraints: balances(45, [][]int{
		{1, 5, 18, 32, 33, 33, 34, 34, 34, 35, 35, 35, 35}, {2, 6, 14, 15, 16, 19, 27, 28, 29, 43, 45}, {3, 7, 20},
		{4, 8, 13, 15, -16, 21, 26, 28, -29, 36, -38, 39, -41, -43, -45}, {4, 9, 13, 14, 15, 16, 22, 26, 27, 28, 29},
		{10, 23}, {11, 24}, {12, 25}, {31, 32, 33, 34, 35},
		{8, -9, -10, 11, 12, 14, -16, -16, -17, -31, -31, -31, -31, -32, -32, -32, -33, -33, -34},
		{-32, -33, -33, -34, -34, -34, -35, -35, -35, -35, 36, 37, 38}, {39, 40, 41}, {-38, -38, -38, -38, 42, 43}, {-41, -41, -41, -41, 44, 45},
	}, map[int]float64{1: 0.652981, 2: 0.281941, 3: 3.705233, 4: 47.00022, 5: 47.02972, 6: 0.08005, 7: 0.08813, 8: 0.04829, 9: 0.0022725})}
	result, err := optimize.Minimize(c.Problem, c.Start, nil, m)
	require.NoError(t, err)
	assert.InDelta(t, -1910.344724, result.F, 1e-2)
}

// The network and the start are those of Dembo's problem, CUTEst's DALLASS. One entry of the start is a rounded zero.
func TestAWaterNetwork(t *testing.T) {
	start := problems.Filled(46, -200)
	for i, v := range map[int]float64{
		1: 21.1673, 2: 43.7635, 3: 32.8255, 4: 1.42109e-14, 5: 168.826, 7: 28.1745, 8: 87.5603, 9: -59.3858, 10: -59.7888, 11: 183.383,
		13: -168.331, 15: 200, 16: 0.2, 17: 200, 18: -76.7574, 19: 22.012, 20: 13.6703, 21: 13.6703, 22: -198.461, 23: 181.531,
		24: -19.3133, 25: 200, 26: -198.792, 27: 1.155, 28: 0, 29: 200, 30: 0.272, 32: -19.8843, 33: 178.834, 34: -179.589,
		35: -19.8843, 37: 179.589, 40: 200, 41: 200, 42: 98.7694, 43: 13.6703, 44: 32.8255, 45: 43.7635, 46: -178.833,
	} {
		start[i-1] = v
	}
	c := distanceTo(start, make([]float64, 46)...).Within([]float64{0, 0, 0, -200}, []float64{21.1673, 43.7635, 32.8255, 200})
	c.Lower[18], c.Upper[18], c.Lower[20], c.Upper[20] = 0, 22.012, 0, 13.6703
	m := &tsd.Plane{Bounds: &tsd.Bounds{Lower: c.Lower, Upper: c.Upper}, Constraints: balances(46, [][]int{
		{46, 41, -1}, {45, -2}, {44, -3}, {-4}, {16, -7, -6, -5}, {7, -9, -8}, {9, -10}, {10, 2, -12, -11}, {12, 3, -13}, {4, -16, -15, -14},
		{15, 13, 5, -17}, {20, 19, 8, 6, -18}, {42, 18, -19}, {21, -20}, {43, -21}, {14, 11, -23, -22}, {23, -25, -24}, {31, 25, 22, -26},
		{26, 17, -28, -27}, {28}, {-31, -30, -29}, {30, 27}, {24, -32}, {38, 29, -34, -33}, {32, -35}, {35, -37, -36}, {37, 34},
		{36, -40, -39, -38}, {39, 33, 1}, {40, -41}, {-46, -45, -44, -43, -42},
	}, map[int]float64{
		5: 2.8, 7: 0.403, 8: 0.592, 9: 1.156, 10: 0.2, 11: 0.495, 16: 0.313, 17: 0.844, 18: 0.331, 19: 0.053,
		21: 0.272, 22: 0.883, 23: 0.571, 24: 0.755, 26: 0.527, 29: 0.001, 31: -10.196,
	})}
	fromZeros, err := optimize.Minimize(c.Problem, make([]float64, 46), nil, m)
	require.NoError(t, err)
	result, err := optimize.Minimize(c.Problem, start, nil, m)
	require.NoError(t, err)
	assert.InEpsilon(t, fromZeros.F, result.F, 1e-8)
	assert.InDelta(t, 10.196, floats.Sum(result.X[41:]), 1e-10)
}
