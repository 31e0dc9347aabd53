//go:build ipopt

package ipopt

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tsd/tsd/internal/testbed/large"
)

func TestKnownAnswers(t *testing.T) {
	isotonic, answer := large.Isotonic(100)
	assert.InDeltaSlice(t, answer, Minimize(t.Context(), isotonic).X, 1e-3)
	control := large.PredictiveControl(80, 1, 0)
	assert.InDelta(t, 1.947122967, control.Func(Minimize(t.Context(), control).X), 1e-6)
}

func TestNonlinearRowsAreMet(t *testing.T) {
	c := large.SwingUp(40)
	result := Minimize(t.Context(), c)
	_, violation := c.Violation(result.X)
	assert.True(t, result.Converged, result.Status)
	assert.Less(t, violation, 1e-6)
	assert.Equal(t, math.Pi, result.X[3*40])
}

func TestARunHeedsItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.Equal(t, "time limit", Minimize(ctx, large.SwingUp(40)).Status)
}
