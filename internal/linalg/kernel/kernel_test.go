package kernel

import (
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
		norm, touches := ProjectedNorm(x, g, lower, upper)
		require.Equal(t, floats.Norm(d, math.Inf(1)), norm)
		require.Equal(t, slices.Contains(slices.Concat(difference(x, lower), difference(x, upper)), 0), touches)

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

func TestDotsAndCombine(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v, factors := vectors(t, 6), [4]float64{2, -3, 5, 7}
		basis := Four(v[2:])
		uDots, vDots := factors, factors
		Dots(&uDots, &vDots, v[0], v[1], &basis)
		want := floats.ScaleTo(slices.Clone(v[1]), -4, v[1])
		for k, b := range basis {
			require.Equal(t, factors[k]+floats.Dot(v[0], b), uDots[k])
			require.Equal(t, factors[k]+floats.Dot(v[1], b), vDots[k])
			floats.AddScaled(want, factors[k], b)
		}
		Combine(v[0], -4, v[1], &factors, &basis)
		require.True(t, floats.Equal(want, v[0]))
	})
}

func TestMixMoveAndConfine(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := vectors(t, 7)
		start, end, step, x, u, w, d := v[0], v[1], v[2], v[3], v[4], v[5], v[6]
		Mix(start, 1, x, 2, u, -3, w)
		Move(end, step, x, 2, u, -3, w, d)
		Confine(end, step, slices.Repeat([]float64{-5}, len(x)), slices.Repeat([]float64{8}, len(x)))
		for i := range x {
			require.Zero(t, x[i]+2*u[i]-3*w[i]-start[i])
			require.Zero(t, max(-5, min(start[i]+d[i], 8))-end[i])
			require.Zero(t, end[i]-start[i]-step[i])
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

func TestDiagonalProductInPlace(t *testing.T) {
	q := slices.Repeat([]float64{1}, 7)
	assert.Equal(t, 21.0, DiagonalProduct(q, slices.Repeat([]float64{3}, 7), q))
}
