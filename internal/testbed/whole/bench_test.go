package whole_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/internal/testbed/contract"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/triad"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// stencil is ½xᵀLx − bᵀx, for the five-point Laplacian L of a square grid whose
// rows are joined end to end.
func stencil(side int) problems.Case {
	n := side * side
	load := problems.Normal(rand.New(rand.NewPCG(1, 1)), n)
	at := func(x []float64, i int) float64 {
		if i < 0 || i >= n {
			return 0
		}
		return x[i]
	}
	return problems.Case{Start: make([]float64, n), Problem: optimize.Problem{
		Func: func(x []float64) (f float64) {
			for i, v := range x {
				f += v * (2*v - at(x, i-1) - at(x, i-side) - load[i])
			}
			return f
		},
		Grad: func(g, x []float64) {
			for i, v := range x {
				g[i] = 4*v - at(x, i-1) - at(x, i+1) - at(x, i-side) - at(x, i+side) - load[i]
			}
		},
	}}
}

// ownTime returns the nanoseconds for each gradient and variable that a whole run
// spends outside the objective: in the method, and in Minimize on its behalf.
func ownTime(b *testing.B, c problems.Case, m optimize.Method) float64 {
	var inside time.Duration
	leave := func(began time.Time) { inside += time.Since(began) }
	timed := optimize.Problem{
		Func: func(x []float64) float64 { defer leave(time.Now()); return c.Func(x) },
		Grad: func(g, x []float64) { defer leave(time.Now()); c.Grad(g, x) },
	}
	settings := contract.NeverConverge()
	settings.GradEvaluations = 200
	result, err := optimize.Minimize(timed, c.Start, settings, m)
	require.NoError(b, err)
	return float64(result.Runtime-inside) / float64(result.GradEvaluations*len(c.Start))
}

func median(v []float64) float64 {
	slices.Sort(v)
	return v[len(v)/2]
}

// BenchmarkOwnTime runs each method in turns with gonum's CG.
func BenchmarkOwnTime(b *testing.B) {
	for _, side := range []int{100, 1000} {
		c := stencil(side)
		wide := &tsd.Bounds{Lower: problems.Filled(side*side, -1e9), Upper: problems.Filled(side*side, math.Inf(1))}
		for _, m := range []struct {
			name string
			optimize.Method
		}{{"Plane", &tsd.Plane{LowMemory: true}}, {"Bounds", &tsd.Plane{Bounds: wide, LowMemory: true}}, {"TSD", &tsd.Method{}}, {"BBQ", &bbq.Method{}}} {
			b.Run(fmt.Sprintf("n=%d/%s", side*side, m.name), func(b *testing.B) {
				var ours, peer []float64
				for b.Loop() {
					ours, peer = append(ours, ownTime(b, c, m.Method)), append(peer, ownTime(b, c, &optimize.CG{}))
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(median(ours), "ns/gradient/variable")
				b.ReportMetric(median(ours)/median(peer), "xCG")
			})
		}
	}
}

// BenchmarkBandwidth reports the traffic of Plane's unit steps, over its own time, as a
// share of the triad's.
func BenchmarkBandwidth(b *testing.B) {
	// Its three passes read or write 7, 7 and 8 vectors, and Minimize copies x.
	const bytes = 8 * (7 + 7 + 8 + 2)
	c, bandwidth := stencil(3163), triad.Bandwidth()
	var times []float64
	for b.Loop() {
		times = append(times, ownTime(b, c, &tsd.Plane{LowMemory: true}))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(times), "ns/gradient/variable")
	b.ReportMetric(bandwidth, "triad-GB/s")
	b.ReportMetric(bytes/median(times)/bandwidth, "xTriad")
}
