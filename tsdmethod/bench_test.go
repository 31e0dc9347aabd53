package tsd_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/exactquad/matrixmarket"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/testfiles"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// BenchmarkFirstTrial compares rules for the first trial step on the CUTEst
// suite: the problems solved within 20,000 gradients, and the mean by family of
// the gradients used.
func BenchmarkFirstTrial(b *testing.B) {
	settings := optimize.Settings{Converger: optimize.NeverTerminate{}, GradEvaluations: 20000}
	for _, rule := range []struct {
		name  string
		sizer optimize.StepSizer
	}{
		{"default", nil},
		{"unit", optimize.ConstantStepSize{Size: 1}},
		{"QuadraticStepSize", &optimize.QuadraticStepSize{}},
		{"FirstOrderStepSize", &optimize.FirstOrderStepSize{}},
	} {
		b.Run(rule.name, func(b *testing.B) {
			for b.Loop() {
				var solved float64
				var gradients problems.Mean
				for _, c := range cutest.All() {
					method := &tsd.Method{StepSizer: rule.sizer, GradStopThreshold: 1e-6, Unaided: true}
					result, err := optimize.Minimize(c.Problem, c.Start, &settings, method)
					if err == nil && result.Status == optimize.GradientThreshold {
						solved++
					}
					gradients.Add(c.Kin(), float64(result.GradEvaluations))
				}
				b.ReportMetric(solved, "solved")
				b.ReportMetric(gradients.Value(), "gradients")
			}
		})
	}
}

// BenchmarkPlaneOnQuadratics reports Plane's gradients over linear CG's
// iterations. With TSD_DATA it adds the matrices there.
func BenchmarkPlaneOnQuadratics(b *testing.B) {
	measure := func(b *testing.B, name string, a mat.Symmetric) {
		b.Run(name, func(b *testing.B) {
			var rhs mat.VecDense
			n := a.SymmetricDim()
			rhs.MulVec(a, mat.NewVecDense(n, problems.Normal(rand.New(rand.NewPCG(1, 1)), n)))
			for b.Loop() {
				plane, iterations := besideCG(b, a, &rhs, &optimize.Settings{Converger: optimize.NeverTerminate{}})
				b.ReportMetric(float64(plane.GradEvaluations)/iterations, "xCG")
				b.ReportMetric(iterations/float64(n), "CG-iterations/n")
			}
		})
	}
	grid, err := exactquad.NewCSR(100*100, problems.Laplacian[exactquad.Entry](100))
	require.NoError(b, err)
	measure(b, "grid", grid)
	measure(b, "chain", chain(2000))
	measure(b, "dense,condition=1e2", problems.RandomQuadratic(1, 500, 1e2).A)
	measure(b, "dense,condition=1e4", problems.RandomQuadratic(1, 500, 1e4).A)
	measure(b, "diagonal,condition=1e4", mat.NewDiagDense(10000, problems.LogSpaced(10000, 1e4)))

	b.Run("matrices", func(b *testing.B) {
		paths, err := filepath.Glob(testfiles.Data(b, "matrices", "*.mtx"))
		require.NoError(b, err)
		for _, path := range paths {
			file, err := os.Open(path)
			require.NoError(b, err)
			a, err := matrixmarket.ReadMatrix(file)
			require.NoError(b, err)
			require.NoError(b, file.Close())
			measure(b, filepath.Base(path), a)
		}
	})
}
