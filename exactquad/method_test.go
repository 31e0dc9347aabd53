package exactquad_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/linesearch"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func iterates(t *testing.T, q *exactquad.Quadratic, preconditioner exactquad.Operator, m exactquad.Method, steps int) (x [][]float64) {
	t.Helper()
	result, _ := q.Solve(t.Context(), &exactquad.Settings{
		MaxIterations: steps, Preconditioner: preconditioner,
		Callback: func(p exactquad.Progress) error { x = append(x, slices.Clone(p.X.RawVector().Data)); return nil },
	}, m)
	require.NotEqual(t, exactquad.Failure, result.Status)
	return x
}

func TestTSDMatchesTheMethodForMinimize(t *testing.T) {
	p := problems.RandomQuadratic(3, 20, 500)
	want, err := problems.Iterates(problems.Case{Problem: p.Problem(), Start: make([]float64, 20)},
		&optimize.LinesearchMethod{NextDirectioner: &tsd.Method{J: 4}, Linesearcher: &linesearch.ExactQuadratic{}}, 14)
	require.NoError(t, err)
	assert.InDeltaSlice(t, slices.Concat(want...), slices.Concat(iterates(t, quadratic(t, p.A, p.B), nil, exactquad.TSD{J: 4}, 14)...), 1e-8)
}

func TestFiniteTermination(t *testing.T) {
	plane := quadratic(t, mat.NewSymDense(2, []float64{30, 2, 2, 1}), vector(1, 5))
	for m, steps := range map[exactquad.Method]int{
		exactquad.CG{}: 2, exactquad.TSD{J: 3}: 4, exactquad.DY{}: 5, exactquad.ABBmin2{Threshold: 1}: 4,
	} {
		assert.LessOrEqual(t, len(iterates(t, plane, nil, m, 100))-1, steps, "%T", m)
	}
}

func TestStepsFollowTheirFormulas(t *testing.T) {
	a := problems.LogSpaced(12, 300)
	q := quadratic(t, mat.NewDiagDense(12, a), vector(a...))
	for _, m := range []exactquad.Method{exactquad.SteepestDescent{}, exactquad.BB1{}, exactquad.BB2{}, exactquad.DY{}, exactquad.ABBmin2{}} {
		x := iterates(t, q, nil, m, 16)
		c := func(k int, power float64) (moment float64) {
			for i, v := range a {
				moment += math.Pow(v, power+2) * (x[k][i] - 1) * (x[k][i] - 1)
			}
			return moment
		}
		for k := 1; k < 16; k++ {
			c0, c1, c2, c3 := c(k-1, 0), c(k-1, 1), c(k-1, 2), c(k-1, 3)
			want := c(k, 0) / c(k, 1)
			switch {
			case m == exactquad.ABBmin2{} && c1*c1/c2/c0 < 0.5:
				r, s, u := c1*c3-c2*c2, c0*c3-c1*c2, c0*c2-c1*c1
				want = (s - math.Sqrt(s*s-4*r*u)) / (2 * r)
			case m == exactquad.BB1{} || m == exactquad.ABBmin2{}:
				want = c0 / c1
			case m == exactquad.BB2{}:
				want = c1 / c2
			case m == exactquad.DY{} && k%4 >= 2:
				want = 2 / (math.Sqrt((c1/c0-1/want)*(c1/c0-1/want)+4*c(k, 0)*c1*c1/(c0*c0*c0)) + c1/c0 + 1/want)
			}
			assert.InEpsilon(t, want, floats.Distance(x[k+1], x[k], 2)/math.Sqrt(c(k, 0)), 1e-7, "%T at k = %d", m, k)
		}
	}
}

func TestJacobiEqualsScalingTheSystem(t *testing.T) {
	p := problems.RandomQuadratic(5, 15, 300)
	scaled, b, root := mat.NewSymDense(15, nil), mat.NewVecDense(15, nil), make([]float64, 15)
	for i := range 15 {
		root[i] = math.Sqrt(p.A.At(i, i))
		b.SetVec(i, p.B.AtVec(i)/root[i])
		for j := range i + 1 {
			scaled.SetSym(i, j, p.A.At(i, j)/root[i]/root[j])
		}
	}
	q := quadratic(t, p.A, p.B)
	jacobi, err := q.Jacobi()
	require.NoError(t, err)
	for _, m := range methods {
		want := iterates(t, quadratic(t, scaled, b), nil, m, 9)[9]
		floats.Div(want, root)
		assert.InDeltaSlice(t, want, iterates(t, q, jacobi, m, 9)[9], 1e-8, "%T", m)
	}
}
