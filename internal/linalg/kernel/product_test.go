package kernel

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestAddProduct(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(lo, hi int, name string) int { return rapid.IntRange(lo, hi).Draw(t, name) }
		integers := func(n int) []float64 {
			v, seed := make([]float64, n), draw(1, 1000, "seed")
			for i := range v {
				v[i] = float64((i*i+seed*i+seed)%19 - 9)
			}
			return v
		}
		// Rows and windows may be so close that they overlap.
		increasing := func(n, gap int) (offsets []int32, last int) {
			for range n {
				last += draw(1, gap, "gap")
				offsets = append(offsets, int32(last))
			}
			return offsets, last
		}
		rows, lastRow := increasing(draw(0, cachedRows+6, "rows"), 50)
		windows, lastWindow := increasing(draw(0, 7, "windows"), 6)
		depth, bRow := draw(0, 9, "depth"), len(windows)*Window+draw(0, 2, "padding")
		aRow, aStep := depth+1, 1
		if rapid.Bool().Draw(t, "transposed") {
			aRow, aStep = 1, len(rows)
		}
		a, b, c := integers(len(rows)*(depth+1)), integers(depth*bRow), integers(lastRow+lastWindow+2*Window)
		want := slices.Clone(c)
		for i, row := range rows {
			for j := range len(windows) * Window {
				for p := range depth {
					want[int(row+windows[j/Window])+j%Window] += a[i*aRow+p*aStep] * b[p*bRow+j]
				}
			}
		}
		for _, twin := range []bool{false, true} {
			got := slices.Clone(c)
			either(twin, AddProduct, addProductGo)(got, rows, windows, a, aRow, aStep, b, bRow, depth)
			require.Equal(t, want, got)
		}
	})
}

func TestAddProductWithColumnsOfZerosOnA(t *testing.T) {
	for _, twin := range []bool{false, true} {
		// The second of two columns gains twice the first.
		c := []float64{1, 10, 2, 20, 3, 30, guard, guard, guard}
		either(twin, AddProduct, addProductGo)(c, []int32{0, 2, 4}, []int32{1}, c, 2, 1, []float64{2, 0, 0, 0}, Window, 1)
		require.Equal(t, []float64{1, 12, 2, 24, 3, 36, guard, guard, guard}, c)
	}
}

func BenchmarkAddProduct(b *testing.B) {
	const n = 8 * Tile
	c, a, rows, windows := make([]float64, n*n), make([]float64, n*n), make([]int32, n), make([]int32, n/Window)
	for i := range rows {
		rows[i], windows[i/Window] = int32(i*n), int32(i/Window*Window)
	}
	for name, twin := range map[string]bool{"kernel": false, "twin": true} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				either(twin, AddProduct, addProductGo)(c, rows, windows, a, n, 1, a, n, n)
			}
			b.ReportMetric(2*n*n*n*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFlop/s")
		})
	}
}
