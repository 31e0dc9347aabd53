package tsd_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/large"
)

// The figures for each constraint stay level if the cost is linear.
func BenchmarkManyConstraints(b *testing.B) {
	const controlLeast = 1.947122967 // for any long horizon
	for _, kind := range []struct {
		name  string
		build func(rows int) (c large.Case, least float64)
	}{
		{"control", func(rows int) (large.Case, float64) { return large.PredictiveControl(rows/2, 1, 0), controlLeast }},
		{"isotonic", func(rows int) (large.Case, float64) {
			c, answer := large.Isotonic(rows + 1)
			return c, c.Func(answer)
		}},
	} {
		for _, rows := range []int{1e3, 1e4, 1e5} {
			b.Run(fmt.Sprintf("%s/%d", kind.name, rows), func(b *testing.B) {
				c, least := kind.build(rows)
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				for b.Loop() {
					result, err := optimize.Minimize(c.Problem, c.Start, nil, c.Plane(true))
					require.NoError(b, err)
					require.InEpsilon(b, least, result.F, 1e-4)
					b.ReportMetric(float64(result.GradEvaluations), "gradients")
				}
				runtime.ReadMemStats(&after)
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/constraint")
				b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(b.N*rows), "B/constraint")
			})
		}
	}
}
