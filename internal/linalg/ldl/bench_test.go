package ldl

import (
	"fmt"
	"testing"

	"github.com/tsd/tsd/internal/linalg/sparse"
)

func BenchmarkSparse(b *testing.B) {
	for _, c := range []struct {
		name string
		make func() *sparse.Matrix
	}{
		{"banded1e3", func() *sparse.Matrix { return banded(700, 0) }},
		{"banded3e5", func() *sparse.Matrix { return banded(200000, 0) }},
		{"arrow3e5", func() *sparse.Matrix { return banded(200000, 3) }},
		{"mesh1e3", func() *sparse.Matrix { return grid(32, 1) }},
		{"ranges1e4", func() *sparse.Matrix { return grid(70, 2) }},
		{"ranges1e5", func() *sparse.Matrix { return grid(220, 2) }},
		{"poses6e4", func() *sparse.Matrix { return grid(100, 6) }},
		{"bundle1e5", func() *sparse.Matrix { return bundle(200, 30000) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			a := c.make()
			f := factorised(b, a)
			b.Run("Analyse", func(b *testing.B) {
				for b.Loop() {
					_, _ = Analyse(a)
				}
			})
			benchmarkFactor(b, f, a.Values)
		})
	}
}

func BenchmarkDense(b *testing.B) {
	for _, n := range []int{20, 300, 1000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			m := 3 * n
			a, packed := normals(newRand(1), m*n), make([]float64, n*(n+1)/2)
			for _, byColumns := range []bool{false, true} {
				b.Run(fmt.Sprint("Gram/byColumns=", byColumns), func(b *testing.B) {
					for b.Loop() {
						Gram(packed, a, m, n, byColumns)
					}
					reportRate(b, float64(m)*float64(n*n))
				})
			}
			Gram(packed, a, m, n, true)
			benchmarkFactor(b, AnalyseDense(n), packed)
		})
	}
}

func benchmarkFactor(b *testing.B, f *Factor, values []float64) {
	f.Factorise(values, nil)
	b.Run("Factorise", func(b *testing.B) {
		for b.Loop() {
			f.Factorise(values, nil)
		}
		reportRate(b, f.Flops())
		b.ReportMetric(float64(f.Entries()), "entries")
	})
	b.Run("Solve", func(b *testing.B) {
		x := make([]float64, len(f.order))
		for b.Loop() {
			f.Solve(x)
		}
	})
	b.Run("InverseDiagonal", func(b *testing.B) {
		for b.Loop() {
			f.InverseDiagonal()
		}
	})
}

func reportRate(b *testing.B, flops float64) {
	b.ReportMetric(flops*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFlop/s")
}
