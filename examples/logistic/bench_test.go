package main

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/trial"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/testfiles"
)

// BenchmarkPublicData reports Plane's gradients and points over each peer's, on the
// features as the files have them and as the program scales them.
func BenchmarkPublicData(b *testing.B) {
	raw := func(data *dataset, lambda float64) *model {
		return &model{dataset: data, penalty: append(problems.Filled(data.features, lambda), 0)}
	}
	for _, form := range []struct {
		name  string
		model func(*dataset, float64) *model
	}{{"raw", raw}, {"scaled", newModel}} {
		b.Run(form.name, func(b *testing.B) {
			var cases []problems.Case
			for _, name := range publicData {
				data, err := command.ReadFile(testfiles.Data(b, "libsvm", name), readLIBSVM)
				require.NoError(b, err)
				m := form.model(data, 1/float64(len(data.samples)))
				cases = append(cases, problems.Case{Name: name, Problem: m.problem(), Start: make([]float64, len(m.penalty))})
			}
			peers := trial.WithFortran("lbfgs-wolfe", "bfgs-wolfe")
			for b.Loop() {
				var all trial.Attempts
				for _, c := range cases {
					for _, name := range append([]string{"plane"}, peers...) {
						a, err := trial.Try(b.Context(), c, name, optimize.Settings{}, time.Minute)
						require.NoError(b, err)
						require.NoError(b, a.CountPoints(b.Context(), c))
						b.Logf("%s, %s: %g gradients, solved: %t", c.Name, name, a.Gradients(), a.Solved())
						all = append(all, a)
					}
				}
				for _, peer := range peers {
					b.ReportMetric(all.Ratio(trial.Attempt.Gradients, "plane", peer), "gradients/"+peer)
					b.ReportMetric(all.Ratio(trial.Attempt.Points, "plane", peer), "points/"+peer)
				}
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
