package hock_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tsd/tsd/internal/testbed/hock"
)

func TestProblemsMatchCUTEst(t *testing.T) {
	all := hock.All()
	assert.GreaterOrEqual(t, len(all), 45)
	for _, c := range all {
		x := c.Clamped(c.Start)
		for _, place := range []string{"x0", "x1"} {
			for column, got := range map[string]float64{"f_": c.Func(x), "violation_": c.Violation(x)} {
				want := hock.Reference(c.Name, column+place)
				assert.InDelta(t, want, got, 1e-7*max(1, math.Abs(want)), "%s %s%s", c.Name, column, place)
			}
			for i := range x {
				x[i] += 0.1 * math.Sin(float64(i+1))
			}
			x = c.Clamped(x)
		}
		assert.EqualValues(t, hock.Reference(c.Name, "constraints"), len(c.Rows), c.Name)
	}
}
