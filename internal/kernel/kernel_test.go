package kernel

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	_ "github.com/tsd/tsd/internal/testbed/seeded"
)

const guard = 12345.0

// vectors draws count vectors of one length. Their entries are small integers,
// so that sums are exact in any order, and they lie between guard values.
func vectors(t *rapid.T, count int) [][]float64 {
	n := rapid.IntRange(0, 70).Draw(t, "n")
	all := make([][]float64, count)
	for k := range all {
		offset := rapid.IntRange(1, 4).Draw(t, "offset")
		padded := slices.Repeat([]float64{guard}, offset+n+8)
		all[k] = padded[offset : offset+n]
		for i := range n {
			all[k][i] = float64(rapid.IntRange(-9, 9).Draw(t, "entry"))
		}
		t.Cleanup(func() {
			for _, v := range slices.Concat(padded[:offset], padded[offset+n:]) {
				require.Equal(t, guard, v, "a kernel wrote outside its vector")
			}
		})
	}
	return all
}

func difference(a, b []float64) []float64 {
	return floats.SubTo(make([]float64, len(a)), a, b)
}

func TestStep(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := vectors(t, 3)
		want := floats.AddScaledTo(make([]float64, len(v[0])), v[1], -2.5, v[2])
		for _, step := range []func(dst, x []float64, t float64, d []float64){Step, stepGo} {
			clear(v[0])
			step(v[0], v[1], -2.5, v[2])
			require.True(t, floats.Equal(want, v[0]))
		}
	})
}

func TestMeasure(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := vectors(t, 2)
		want := []float64{floats.Dot(v[0], v[1]), floats.Dot(v[0], v[0]), floats.Norm(v[0], math.Inf(1))}
		for _, measure := range []func(g, d []float64) (float64, float64, float64){Measure, measureGo} {
			dot, square, norm := measure(v[0], v[1])
			require.Equal(t, want, []float64{dot, square, norm})
		}
	})
}

func TestNormReportsNaNAndInfinityAnywhere(t *testing.T) {
	for i := range 27 {
		v := slices.Repeat([]float64{1e200}, 27)
		assert.Equal(t, 1e200, Norm(v))
		v[i] = math.Inf(-1)
		assert.Equal(t, math.Inf(1), Norm(v))
		v[i] = math.NaN()
		assert.True(t, math.IsNaN(Norm(v)), "at %d", i)
	}
}

func TestSecant(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v, movedOnly := vectors(t, 4), rapid.Bool().Draw(t, "movedOnly")
		s, y := difference(v[0], v[1]), difference(v[2], v[3])
		for i := range s {
			if movedOnly && s[i] == 0 {
				y[i] = 0
			}
		}
		want := []float64{floats.Dot(s, s), floats.Dot(s, y), floats.Dot(y, y)}
		for _, secant := range []func(x, x0, g, g0 []float64, movedOnly bool) (float64, float64, float64){Secant, secantGo} {
			ss, sy, yy := secant(v[0], v[1], v[2], v[3], movedOnly)
			require.Equal(t, want, []float64{ss, sy, yy})
		}
	})
}

func TestProjection(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := vectors(t, 6)
		end, d, x, g, lower, upper := v[0], v[1], v[2], v[3], v[4], v[5]
		want := make([]float64, len(x))
		for i := range x {
			if lower[i] > upper[i] {
				lower[i] = math.Inf(-1)
			}
			x[i] = max(lower[i], min(x[i], upper[i]))
			want[i] = max(lower[i], min(x[i]-g[i], upper[i]))
		}
		for _, project := range []func(end, d, x, g, lower, upper []float64, t float64) float64{ProjectStep, projectStepGo} {
			clear(end)
			slope := project(end, d, x, g, lower, upper, 1)
			require.True(t, floats.Equal(want, end))
			require.True(t, floats.Equal(difference(want, x), d))
			require.Equal(t, floats.Dot(g, d), slope)
		}
		require.Equal(t, floats.Norm(d, math.Inf(1)), ProjectedNorm(x, g, lower, upper))
		require.Equal(t, floats.Norm(d, math.Inf(1)), projectedNormGo(x, g, lower, upper))

		outside := difference(x, g)
		require.Equal(t, !floats.Equal(outside, want), Clamp(outside, lower, upper))
		require.True(t, floats.Equal(want, outside))
	})
}

func TestAdvance(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := vectors(t, 3)
		x, r, q := v[0], v[1], v[2]
		for _, advance := range []func(x, r, p, q []float64, xStep, rStep float64) (float64, float64){Advance, advanceGo} {
			wantX, wantR := floats.AddScaledTo(slices.Clone(x), x, 3, r), floats.AddScaledTo(slices.Clone(r), r, -2, q)
			square, norm := advance(x, r, r, q, 3, 2)
			require.True(t, floats.Equal(wantX, x) && floats.Equal(wantR, r))
			require.Equal(t, []float64{floats.Dot(r, r), floats.Norm(r, math.Inf(1))}, []float64{square, norm})
		}
	})
}

func TestDiagonalProduct(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := vectors(t, 3)
		want := floats.MulTo(slices.Clone(v[0]), v[1], v[2])
		for _, product := range []func(dst, d, x []float64) float64{DiagonalProduct, diagonalProductGo} {
			clear(v[0])
			require.Equal(t, floats.Dot(want, v[2]), product(v[0], v[1], v[2]))
			require.True(t, floats.Equal(want, v[0]))
		}
	})
}

func TestSparseProduct(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := vectors(t, 2)
		dst, x := v[0], v[1]
		// The rows start after one entry of an earlier row.
		want, starts, columns, values := make([]float64, len(x)), []int32{1}, []int32{0}, []float64{guard}
		for i := range x {
			for k, j := range rapid.SliceOfN(rapid.Int32Range(0, int32(len(x)-1)), 0, 11).Draw(t, "row") {
				columns, values = append(columns, j), append(values, float64(k-3))
				want[i] += float64(k-3) * x[j]
			}
			starts = append(starts, int32(len(columns)))
		}
		require.Equal(t, floats.Dot(want, x), SparseProduct(dst, x, starts, columns, values, x))
		require.True(t, floats.Equal(want, dst))
		require.Equal(t, floats.Dot(want, x), sparseProductGo(dst, x, starts, columns, values, x))
		require.True(t, floats.Equal(want, dst))
	})
}

func TestStepDot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := vectors(t, 3)
		for _, step := range []func(x []float64, t float64, d, other []float64) float64{StepDot, stepDotGo} {
			want := floats.AddScaledTo(slices.Clone(v[0]), v[0], -3, v[1])
			require.Equal(t, floats.Dot(want, v[2]), step(v[0], -3, v[1], v[2]))
			require.True(t, floats.Equal(want, v[0]))
		}
	})
}

func TestCombine(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := vectors(t, 5)
		for _, combine := range []func(dst, x []float64, u, v, w Term, other []float64) float64{Combine, combineGo} {
			want := slices.Clone(v[0])
			for k, factor := range []float64{2, -3, 5} {
				floats.AddScaled(want, factor, v[k+1])
			}
			require.Equal(t, floats.Dot(want, v[4]), combine(v[1], v[0], Term{2, v[1]}, Term{-3, v[2]}, Term{5, v[3]}, v[4]))
			require.True(t, floats.Equal(want, v[1]))
		}
	})
}

func TestAddSquares(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := vectors(t, 1)[0]
		sums := make([]float32, len(v)+8)
		AddSquares(sums[:len(v)], 3, v)
		addSquaresGo(sums[:len(v)], 0.5, v)
		for i, x := range slices.Concat(v, make([]float64, 8)) {
			require.Equal(t, float32(3.5*x*x), sums[i])
		}
	})
}

// BenchmarkKernels shows what each piece of assembly gains over its twin.
func BenchmarkKernels(b *testing.B) {
	for _, n := range []int{1e2, 1e4, 1e6} {
		var v [6][]float64
		for k := range v {
			v[k] = floats.Span(make([]float64, n), float64(k), float64(2*k+1))
		}
		sums, u, w := make([]float32, n), Term{2, v[2]}, Term{3, v[3]}
		for _, k := range []struct {
			name         string
			kernel, twin func()
		}{
			{"Step", func() { Step(v[0], v[1], 2, v[2]) }, func() { stepGo(v[0], v[1], 2, v[2]) }},
			{"Measure", func() { Measure(v[1], v[2]) }, func() { measureGo(v[1], v[2]) }},
			{"Secant", func() { Secant(v[1], v[2], v[3], v[4], true) }, func() { secantGo(v[1], v[2], v[3], v[4], true) }},
			{
				"ProjectStep", func() { ProjectStep(v[0], v[1], v[2], v[3], v[4], v[5], 2) },
				func() { projectStepGo(v[0], v[1], v[2], v[3], v[4], v[5], 2) },
			},
			{"Advance", func() { Advance(v[0], v[1], v[2], v[3], 1, 1) }, func() { advanceGo(v[0], v[1], v[2], v[3], 1, 1) }},
			{"DiagonalProduct", func() { DiagonalProduct(v[0], v[2], v[3]) }, func() { diagonalProductGo(v[0], v[2], v[3]) }},
			{"StepDot", func() { StepDot(v[0], 2, v[2], v[3]) }, func() { stepDotGo(v[0], 2, v[2], v[3]) }},
			{"Combine", func() { Combine(v[0], v[1], u, w, u, v[4]) }, func() { combineGo(v[0], v[1], u, w, u, v[4]) }},
			{"AddSquares", func() { AddSquares(sums, 2, v[2]) }, func() { addSquaresGo(sums, 2, v[2]) }},
			{"ProjectedNorm", func() { ProjectedNorm(v[2], v[3], v[4], v[5]) }, func() { projectedNormGo(v[2], v[3], v[4], v[5]) }},
		} {
			b.Run(fmt.Sprintf("%s/n=%d/kernel", k.name, n), repeat(k.kernel))
			b.Run(fmt.Sprintf("%s/n=%d/twin", k.name, n), repeat(k.twin))
		}
	}
}

func repeat(work func()) func(*testing.B) {
	return func(b *testing.B) {
		for b.Loop() {
			work()
		}
	}
}
