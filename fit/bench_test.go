package fit_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/fit"
	"github.com/tsd/tsd/internal/testbed/curves"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/minpack"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/testfiles"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func needMINPACK(b *testing.B) {
	b.Helper()
	if minpack.Fit == nil {
		b.Skip("MINPACK needs -tags cminpack")
	}
}

func sumOfSquares(p fit.Problem, x []float64) float64 {
	r := make([]float64, p.Size)
	p.Residuals(r, x)
	return floats.Dot(r, r)
}

// spectrum is a straight background under peaks of the given shape.
func spectrum(peaks int, shape func(z float64) float64) (m model, truth, start []float64) {
	truth, start = []float64{1, 0.5}, []float64{1.3, 0.3}
	for k := range peaks {
		centre, width := (float64(k)+0.5)/float64(peaks), 0.1/float64(peaks)
		truth, start = append(truth, 3+float64(k), centre, width), append(start, 4, centre+width/2, 1.4*width)
	}
	return func(t float64, x []float64) float64 {
		y := line(t, x)
		for k := 2; k < len(x); k += 3 {
			y += x[k] * shape((t-x[k+1])/x[k+2])
		}
		return y
	}, truth, start
}

// BenchmarkManyPoints reports time and calls over MINPACK's, and the vectors of residuals that are allocated.
func BenchmarkManyPoints(b *testing.B) {
	needMINPACK(b)
	for name, shape := range map[string]func(float64) float64{
		"Lorentz": func(z float64) float64 { return 1 / (1 + z*z) }, "Gauss": func(z float64) float64 { return math.Exp(-z * z / 2) },
	} {
		for _, points := range []int{1e5, 1e6} {
			for _, peaks := range []int{1, 3, 6} {
				b.Run(fmt.Sprintf("%s/m=%d/n=%d", name, points, 2+3*peaks), func(b *testing.B) {
					m, truth, start := spectrum(peaks, shape)
					times := span(points, 0, 1)
					p, calls := minpack.CountingResiduals(fit.Curve(m, times, data(m, times, truth, 0.1), nil))
					for b.Loop() {
						var r *fit.Result
						*calls = 0
						began := time.Now()
						bytes := testfiles.Allocated(func() { r = solve(b, p, start...) })
						ours, between := *calls, time.Now()
						x, _ := minpack.Fit(p, start)
						b.ReportMetric(float64(between.Sub(began))/float64(time.Since(between)), "time")
						b.ReportMetric(float64(ours)/float64(*calls-ours), "calls")
						b.ReportMetric(float64(bytes)/8/float64(points), "vectors")
						require.LessOrEqual(b, r.F, sumOfSquares(p, x)*(1+1e-9))
					}
					b.ReportMetric(0, "ns/op")
				})
			}
		}
	}
}

// BenchmarkCUTEst reports how many of the suite's fits each method takes to the lower
// of their two results, and the calls over MINPACK's where both do.
func BenchmarkCUTEst(b *testing.B) {
	needMINPACK(b)
	for b.Loop() {
		var mean problems.Mean
		var all, ours, theirs float64
		for _, c := range cutest.All() {
			if c.Residuals == nil {
				continue
			}
			p, calls := minpack.CountingResiduals(squaresOf(c))
			r := solve(b, p, c.Start...)
			x, _ := minpack.Fit(p, c.Start)
			ratio, peer := float64(r.FuncEvaluations)/float64(*calls-r.FuncEvaluations), c.Func(x)
			enough := min(r.F, peer)*(1+1e-6) + 1e-12
			if all++; r.F <= enough {
				ours++
			}
			if peer <= enough {
				theirs++
			}
			if max(r.F, peer) <= enough {
				mean.Add(c.Kin(), ratio)
			}
		}
		for unit, v := range map[string]float64{"problems": all, "solved": ours, "solved-by-MINPACK": theirs, "calls": mean.Value(), "ns/op": 0} {
			b.ReportMetric(v, unit)
		}
	}
}

// BenchmarkEverydayCurves reports, from zeros and ones and as shares of the fits, those that are right
// and those that are wrong with no sign of failure. Calls are over MINPACK's, where both are right.
func BenchmarkEverydayCurves(b *testing.B) {
	needMINPACK(b)
	type solver func(f curves.Fit) (x []float64, ok bool)
	bySum := func(method func() optimize.Method) solver {
		return func(f curves.Fit) ([]float64, bool) {
			r, err := optimize.Minimize(optimize.Problem{Func: f.Squares}, f.Start, nil, method())
			return r.X, err == nil
		}
	}
	peer := func(f curves.Fit) ([]float64, bool) { return minpack.Fit(fit.Curve(f.Model, f.T, f.Y, nil), f.Start) }
	solvers := map[string]solver{
		"fit": func(f curves.Fit) ([]float64, bool) {
			r, err := fit.LeastSquares(fit.Curve(f.Model, f.T, f.Y, nil), f.Start, nil)
			return r.X, err == nil
		},
		"MINPACK": peer, "Plane": bySum(func() optimize.Method { return &tsd.Plane{} }),
		"NelderMead": bySum(func() optimize.Method { return &optimize.NelderMead{} }),
	}
	counting := func(solve solver, f curves.Fit) (right, ok bool, calls float64) {
		counted := f
		counted.Model = func(t float64, x []float64) float64 { calls++; return f.Model(t, x) }
		x, ok := solve(counted)
		return f.IsRight(x), ok, calls
	}
	for set, fits := range map[string][]curves.Fit{"design": curves.Design(), "held-out": curves.HeldOut()} {
		for name, solve := range solvers {
			b.Run(set+"/"+name, func(b *testing.B) {
				for b.Loop() {
					var mean problems.Mean
					figures := map[string]float64{"fits": float64(len(fits)), "ns/op": 0}
					for _, f := range fits {
						switch right, ok, calls := counting(solve, f); {
						case right && ok:
							figures["%right"] += 100 / figures["fits"]
							if peerRight, _, peerCalls := counting(peer, f); peerRight {
								mean.Add(f.Family, calls/peerCalls)
							}
						case ok:
							figures["%silently-wrong"] += 100 / figures["fits"]
						}
					}
					figures["calls"] = mean.Value()
					for unit, v := range figures {
						b.ReportMetric(v, unit)
					}
				}
			})
		}
	}
}
