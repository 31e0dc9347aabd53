package protocol

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"
)

func TestSpacedReportsKeepATinyRunClearOfTheDefaultConverger(t *testing.T) {
	var p Pace
	converger := optimize.FunctionConverge{Absolute: 1e-10, Iterations: 100}
	converger.Init(1)
	for k := range 100_000 {
		value := 1e-20 / float64(k+1)
		if p.work++; p.Due(value) {
			require.Equal(t, optimize.NotTerminated, converger.Converged(&optimize.Location{F: value}), k)
			assert.True(t, k > 500 || p.work-p.reportedAt <= 1+p.work/4, "Runtime is heard")
			p.record(value)
		}
		if p.Warning() {
			p.Space(true)
		}
	}
	assert.True(t, p.Due(-1), "a gain is reported at once")
}

func TestEveryIterationIsDueUnlessSpaced(t *testing.T) {
	var p Pace
	warnings := 0
	for range 300 {
		require.True(t, p.Due(1))
		if p.record(1); p.Warning() {
			warnings++
		}
	}
	assert.Equal(t, 1, warnings)
}
