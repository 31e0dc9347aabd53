package problem_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tsd/tsd/internal/testbed/direct"
)

func TestASizeThatCurvatureRefutesShrinks(t *testing.T) {
	c, at := direct.OnACircle()
	c.Sizes[1] = 1e60
	c.SizeFromGradients(at(1, 1e-70))
	assert.InDelta(t, 1.5, c.Sizes[1], 1)
}
