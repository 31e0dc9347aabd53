package qp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

func normal(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// drawProblem is feasible, and may have equalities and a row twice.
func drawProblem(t *rapid.T) (*Problem, *rand.Rand) {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	n := rapid.IntRange(1, 12).Draw(t, "variables")
	inside, p := normal(rng, n), &Problem{}
	for _, x := range inside {
		p.Lower, p.Upper = append(p.Lower, x-rng.ExpFloat64()), append(p.Upper, x+rng.ExpFloat64())
	}
	for range rapid.IntRange(1, 6).Draw(t, "rows") {
		a := normal(rng, n)
		floats.Scale(1/floats.Norm(a, 2), a)
		value, room := floats.Dot(a, inside), float64(rng.IntN(3))
		row := Row{A: a, Lower: value - room*rng.Float64(), Upper: value + room*rng.Float64(), Slack: 1e-12}
		p.Rows = append(p.Rows, slices.Repeat([]Row{row}, 1+rng.IntN(4)/3)...)
	}
	return p, rng
}

// requireOptimal checks Karush, Kuhn and Tucker's conditions, given the objective's gradient at the solution.
func requireOptimal(t *rapid.T, p *Problem, found Solution, gradient []float64) {
	const tolerance = 1e-7
	for k, row := range p.Rows {
		value := floats.Dot(row.A, found.Step)
		require.LessOrEqual(t, max(row.Lower-value, value-row.Upper), tolerance)
		if multiplier := found.Multipliers[k]; multiplier != 0 {
			require.InDelta(t, limitOf(row, multiplier), value, tolerance)
			floats.AddScaled(gradient, multiplier, row.A)
		}
	}
	for i, d := range found.Step {
		require.InDelta(t, d, max(p.Lower[i], min(d-gradient[i], p.Upper[i])), tolerance)
	}
}

func TestMinimizeMeetsTheConditionsForAMinimum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, rng := drawProblem(t)
		n := len(p.Lower)
		var b mat.SymDense
		b.SymOuterK(math.Pow(10, -6*rng.Float64()), mat.NewDense(n, 2*n, normal(rng, 2*n*n)))
		g := normal(rng, n)
		found, ok := p.Minimize(&b, g)
		require.True(t, ok)
		var gradient mat.VecDense
		gradient.MulVec(&b, mat.NewVecDense(n, found.Step))
		requireOptimal(t, p, found, floats.AddTo(g, g, gradient.RawVector().Data))
	})
}

func TestAProjectionMeetsThemToo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, rng := drawProblem(t)
		target := normal(rng, len(p.Lower))
		floats.Scale(5, target)
		found, ok := p.Minimize(nil, floats.ScaleTo(make([]float64, len(target)), -1, target))
		require.True(t, ok)
		requireOptimal(t, p, found, floats.SubTo(target, found.Step, target))
	})
}

func TestRowsInConflictMustBeSoft(t *testing.T) {
	p := &Problem{Lower: []float64{-9}, Upper: []float64{9}, Rows: []Row{
		{A: []float64{1}, Lower: 1, Upper: 1}, {A: []float64{1}, Lower: 5, Upper: 5},
	}}
	_, ok := p.Minimize(nil, []float64{0})
	assert.False(t, ok)
	p.Rows[0].Elasticity, p.Rows[1].Elasticity = 1, 1
	found, ok := p.Minimize(nil, []float64{0})
	require.True(t, ok)
	assert.InDelta(t, 2, found.Step[0], 1e-9) // The least d² + (d − 1)² + (d − 5)².
}

func TestAFaceKeepsActiveRowsAndBounds(t *testing.T) {
	p := &Problem{Lower: []float64{0, -9, -9}, Upper: []float64{9, 9, 9}, Rows: []Row{
		{A: []float64{1, 1, 1}}, {A: []float64{0, 1, 0}, Lower: -9, Upper: 9},
	}}
	face := p.Face(Solution{Step: make([]float64, 3), Multipliers: make([]float64, 2)})
	assert.InDeltaSlice(t, []float64{0, -1, 1}, face.Project([]float64{5, 1, 3}), 1e-12)
	assert.InDeltaSlice(t, []float64{0, 2, 2}, face.Shift(make([]float64, 3), func(int) float64 { return 4 }), 1e-12)
}

// limitOf returns the limit that a multiplier presses on.
func limitOf(row Row, multiplier float64) float64 {
	if multiplier > 0 {
		return row.Upper
	}
	return row.Lower
}
