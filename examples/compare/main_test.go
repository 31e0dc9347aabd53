package main

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryMethodHasARowAndPlaneSolvesAll(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), nil, &out))
	for _, c := range contests() {
		for _, name := range c.methods {
			assert.Regexp(t, c.kind+` +\d+ +`+name+` +\w+`, out.String())
		}
		assert.Regexp(t, c.kind+` +\d+ +plane +GradientThreshold`, out.String())
	}
	assert.Regexp(t, `plane +GradientThreshold +5\.46489\d*e-05`, out.String(), "Osborne's published minimum")
	assert.Regexp(t, `two nonlinear constraints +4 +plane +\w+ +17\.0140`, out.String(), "Hock and Schittkowski's published minimum")
}

func TestAnInterruptIsAnError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, run(ctx, nil, &strings.Builder{}), context.Canceled)
}
