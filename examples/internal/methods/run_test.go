package methods

import (
	"context"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
)

func TestMinimizeSurvivesAPanickingPeer(t *testing.T) {
	c := problems.Rosenbrock(1, 0)
	peer := &optimize.CG{Linesearcher: &optimize.MoreThuente{DecreaseFactor: 2}}
	result, err := Minimize(t.Context(), c.Problem, c.Start, optimize.Settings{}, peer)
	assert.ErrorContains(t, err, "panic: morethuente")
	assert.Equal(t, c.Start, result.X)
}

func TestMinimizeStopsAHungPeer(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	p := problems.Scalar(func(x float64) float64 { return x - math.Log(x) }, func(x float64) float64 { return 1 - 1/x })
	peer := &optimize.GradientDescent{Linesearcher: &optimize.MoreThuente{}, StepSizer: optimize.ConstantStepSize{Size: 100}}
	result, err := Minimize(ctx, p, []float64{10}, optimize.Settings{}, peer)
	assert.NoError(t, err)
	assert.Equal(t, optimize.RuntimeLimit, result.Status)
}
