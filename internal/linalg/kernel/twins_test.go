package kernel

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

// call runs a kernel, or its twin, on the vectors and returns its numbers.
type call func(v [][]float64, twin bool) []float64

func either[F any](twin bool, kernel, plain F) F {
	if twin {
		return plain
	}
	return kernel
}

func list(numbers ...float64) []float64 { return numbers }

// kernels lists each kernel with the pairs of its vectors that may be one slice.
// Where it has bounds, they are the last two vectors.
var kernels = []struct {
	name    string
	vectors int
	bounded bool
	aliases [][2]int
	call    call
}{
	{"Step", 3, false, [][2]int{{0, 1}, {0, 2}}, func(v [][]float64, twin bool) []float64 {
		either(twin, Step, stepGo)(v[0], v[1], -2, v[2])
		return nil
	}},
	{"Measure", 2, false, [][2]int{{0, 1}}, func(v [][]float64, twin bool) []float64 {
		dot, square, norm := either(twin, Measure, measureGo)(v[0], v[1])
		return list(dot, square, normOrNaN(norm, square))
	}},
	{"Secant", 4, false, nil, func(v [][]float64, twin bool) []float64 {
		return list(either(twin, Secant, secantGo)(v[0], v[1], v[2], v[3], true))
	}},
	{"Advance", 4, false, [][2]int{{2, 1}}, func(v [][]float64, twin bool) []float64 {
		square, norm := either(twin, Advance, advanceGo)(v[0], v[1], v[2], v[3], 1, -1)
		return list(square, normOrNaN(norm, square))
	}},
	{"DiagonalProduct", 3, false, [][2]int{{0, 2}}, func(v [][]float64, twin bool) []float64 {
		return list(either(twin, DiagonalProduct, diagonalProductGo)(v[0], v[1], v[2]))
	}},
	{"Dots", 6, false, [][2]int{{0, 1}, {1, 2}, {2, 3}}, func(v [][]float64, twin bool) []float64 {
		var u, w [4]float64
		if twin {
			dotsGo(&u, &w, v[0], v[1], (*Four)(v[2:]), 0)
		} else {
			Dots(&u, &w, v[0], v[1], (*Four)(v[2:]))
		}
		return append(u[:], w[:]...)
	}},
	{"Combine", 6, false, [][2]int{{0, 1}, {1, 2}, {2, 3}}, func(v [][]float64, twin bool) []float64 {
		if factors := &[4]float64{2, 0, -3, 4}; twin {
			combineGo(v[0], -1, v[1], factors, (*Four)(v[2:]), 0)
		} else {
			Combine(v[0], -1, v[1], factors, (*Four)(v[2:]))
		}
		return nil
	}},
	{"Mix", 4, false, [][2]int{{0, 1}, {0, 2}, {0, 3}, {2, 3}}, func(v [][]float64, twin bool) []float64 {
		either(twin, Mix, mixGo)(v[0], -1, v[1], 2, v[2], 3, v[3])
		return nil
	}},
	{"Move", 6, false, [][2]int{{2, 3}, {3, 4}, {0, 5}}, func(v [][]float64, twin bool) []float64 {
		either(twin, Move, moveGo)(v[0], v[1], v[2], 2, v[3], -3, v[4], v[5])
		return nil
	}},
	{"ProjectStep", 6, true, [][2]int{{0, 2}}, func(v [][]float64, twin bool) []float64 {
		return list(either(twin, ProjectStep, projectStepGo)(v[0], v[1], v[2], v[3], v[4], v[5], 2))
	}},
	{"ProjectedNorm", 4, true, nil, func(v [][]float64, twin bool) []float64 {
		norm, touches := either(twin, ProjectedNorm, projectedNormGo)(v[0], v[1], v[2], v[3])
		return list(norm, either(touches, 0.0, 1.0))
	}},
	{"Confine", 4, true, nil, func(v [][]float64, twin bool) []float64 {
		either(twin, Confine, confineGo)(v[0], v[1], v[2], v[3])
		return nil
	}},
}

// A twin on separate vectors is the definition. Both twins must match it when
// two arguments are one slice, and when an input holds a NaN.
func TestTwinsAgreeUnderAliasingAndNaN(t *testing.T) {
	for _, k := range kernels {
		for _, alias := range append([][2]int{{0, 0}}, k.aliases...) {
			t.Run(fmt.Sprint(k.name, alias), rapid.MakeCheck(func(t *rapid.T) {
				inputs := vectors(t, k.vectors)
				data := inputs
				if k.bounded {
					data = inputs[:k.vectors-2]
					for i, lower := range inputs[k.vectors-2] {
						inputs[k.vectors-1][i] = lower + math.Abs(inputs[k.vectors-1][i])
					}
				}
				if n := len(data[0]); n > 0 && rapid.Bool().Draw(t, "NaN") {
					rapid.SampledFrom(data).Draw(t, "vector")[rapid.IntRange(0, n-1).Draw(t, "at")] = math.NaN()
				}
				copy(inputs[alias[0]], inputs[alias[1]])
				want := cloneAll(inputs)
				wantNumbers := k.call(want, true)
				written := either(floats.Same(want[alias[0]], inputs[alias[0]]), alias[0], alias[1])

				for _, twin := range []bool{true, false} {
					got := either(twin, inputs, cloneAll(inputs))
					got[alias[0]] = got[alias[1]]
					require.True(t, floats.Same(wantNumbers, k.call(got, twin)), "numbers, twin %v", twin)
					for i := range got {
						from := either(slices.Contains(alias[:], i), i, written)
						require.True(t, floats.Same(want[from], got[i]), "vector %d, twin %v", i, twin)
					}
				}
			}))
		}
	}
}

func cloneAll(v [][]float64) (clones [][]float64) {
	for _, one := range v {
		clones = append(clones, slices.Clone(one))
	}
	return clones
}

// BenchmarkKernels shows what each piece of assembly gains over its twin.
func BenchmarkKernels(b *testing.B) {
	for _, n := range []int{1e2, 1e4, 1e6} {
		for _, k := range kernels {
			for _, twin := range []bool{false, true} {
				b.Run(fmt.Sprintf("%s/n=%d/%s", k.name, n, either(twin, "kernel", "twin")), func(b *testing.B) {
					v := make([][]float64, k.vectors)
					for i := range v {
						v[i] = floats.Span(make([]float64, n), float64(i), float64(2*i+1))
					}
					for b.Loop() {
						k.call(v, twin)
					}
				})
			}
		}
	}
}
