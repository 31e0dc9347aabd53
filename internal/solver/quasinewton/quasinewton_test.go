package quasinewton

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/testbed/direct"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// Both forms of H must map the last change in the gradient to the last step.
func TestTheSecantEquationHolds(t *testing.T) {
	for name, build := range map[string]func(*run.State, *scaling) inverseHessian{
		"BFGS":   func(s *run.State, u *scaling) inverseHessian { return newBFGS(s, u, nil) },
		"L-BFGS": func(s *run.State, u *scaling) inverseHessian { return newSubspace(s, u, nil) },
	} {
		c := problems.Case{Problem: problems.RandomQuadratic(1, 20, 100).Problem(), Start: make([]float64, 20)}
		var step, got []float64
		_, err := direct.Minimize(c, run.Config{Solver: func(s *run.State) {
			r := solver{State: s, scaling: newScaling(s, false), direction: make([]float64, 20), searcher: lineSearch{accuracy: moderate}}
			r.h = build(s, r.scaling)
			for range 3 {
				r.search()
			}
			step = floats.SubTo(make([]float64, 20), s.Current.X, s.Previous.X)
			floats.SubTo(s.Current.Gradient, s.Previous.Gradient, s.Current.Gradient)
			if model, ok := r.h.(*subspace); ok {
				model.haveSlopes = false
			}
			r.h.direction(r.direction)
			got = r.direction
			s.Fail(assert.AnError)
		}})
		require.ErrorIs(t, err, assert.AnError)
		assert.InDeltaSlice(t, step, got, 1e-9, name)
	}
}

func TestASearchSpendsValuesOnlyAsItsAccuracySays(t *testing.T) {
	for _, c := range []struct {
		accuracy
		want float64
	}{{loose, 1}, {tight, 1.5}} {
		v := lineSearch{accuracy: c.accuracy, longest: 100}
		op, step := v.Init(0, -3, 1), 1.0
		for op == optimize.FuncEvaluation { // φ(t) = t² − 3t
			op, step, _ = v.Iterate(step*step-3*step, 0)
		}
		assert.InDelta(t, c.want, step, 1e-12)
	}
}
