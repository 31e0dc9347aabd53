package optimality_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/testbed/direct"
)

func TestAMaximumOnACircleIsToldFromAMinimum(t *testing.T) {
	c, at := direct.OnACircle()
	assert.Nil(t, optimality.CheckConstrained(c, optimality.Candidate{Point: at(1, 0), Strict: true}).Lower)
	lower := optimality.CheckConstrained(c, optimality.Candidate{Point: at(0, 1), Strict: true}).Lower
	require.NotNil(t, lower)
	assert.InDelta(t, 1, floats.Norm(lower, 2), 1e-12)
	assert.Less(t, at(lower...).F, 3.0)
}
