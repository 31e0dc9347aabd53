package main

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// BenchmarkPlane runs Plane and gonum's LBFGS in turns, one run at a time. Every
// third problem of the suite was held out while Plane was designed. With -v it
// lists the applied problems.
func BenchmarkPlane(b *testing.B) {
	parts := map[string][]problems.Case{"applied": problems.Applied()}
	for i, c := range cutest.All() {
		part := "tuning"
		if i%3 == 2 {
			part = "held-out"
		}
		parts[part] = append(parts[part], c)
	}
	for _, part := range []string{"tuning", "held-out", "applied"} {
		b.Run(part, func(b *testing.B) {
			var all attempts
			for b.Loop() {
				all = tryAll(b, parts[part], "plane", "lbfgs", "lbfgs-wolfe")
			}
			big := all.large()
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(len(parts[part])), "problems")
			b.ReportMetric(big.ratio(attempt.seconds, "plane", "lbfgs"), "time/lbfgs")
			b.ReportMetric(big.ratio(attempt.gradients, "plane", "lbfgs"), "gradients/lbfgs")
			b.ReportMetric(big.ratio(attempt.seconds, "plane", "lbfgs-wolfe"), "time/lbfgs-wolfe")
			b.ReportMetric(big.ratio(attempt.gradients, "plane", "lbfgs-wolfe"), "gradients/lbfgs-wolfe")
			for _, name := range []string{"plane", "lbfgs", "lbfgs-wolfe"} {
				b.ReportMetric(float64(len(all.solvedBy(name))), "solved-"+name)
				b.ReportMetric(float64(len(big.solvedBy(name))), "large-solved-"+name)
			}
			for runs := range slices.Chunk(all, 3) {
				if plane, peer := runs[0], runs[2]; part == "applied" && testing.Verbose() {
					b.Logf("%s: %.2f of lbfgs-wolfe's time, %.2f of its gradients",
						plane.problem, plane.seconds()/peer.seconds(), plane.gradients()/peer.gradients())
				}
			}
		})
	}
}

func tryAll(tb testing.TB, cases []problems.Case, names ...string) (all attempts) {
	for _, c := range cases {
		for _, name := range names {
			a, err := try(tb.Context(), c, name, fullLimit)
			require.NoError(tb, err)
			all = append(all, a)
		}
	}
	return all
}
