package cutest

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
)

func TestCurlyAndChenHarkerHaveTheirKnownMinima(t *testing.T) {
	c := curly("CURLY", 1000, 10, 0)
	result, _ := optimize.Minimize(c.Problem, c.Start, &optimize.Settings{GradEvaluations: 500}, &optimize.LBFGS{})
	assert.InEpsilon(t, -1.003163e5, result.F, 1e-4, "CUTEst's value")

	c = ChenHarker()[0]
	answer := append(filled(2500, 1), filled(2500, 0)...)
	assert.Equal(t, -2.0, c.Func(answer))
	assert.True(t, floats.Equal(append(filled(3000, 0), filled(2000, 1)...), problems.Gradient(c.Problem, answer)))
}
