package main

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestVerdictsOnLargeRuns(t *testing.T) {
	at := func(f float64) *largeRun { return &largeRun{f: f, converged: true} }
	failed := &largeRun{f: 5}
	assert.Equal(t, "solved", at(-0.99995).verdict(-1, failed))
	assert.Equal(t, "solved", at(2).verdict(1, at(2)))
	assert.Equal(t, "solved", at(2).verdict(math.NaN(), failed))
	assert.Equal(t, "another minimum", at(2).verdict(1, failed))
	assert.Equal(t, "another minimum", at(2).verdict(math.NaN(), at(1)))
	assert.Equal(t, "failed", failed.verdict(5, at(5)))
	assert.Equal(t, "failed", (&largeRun{converged: true, violation: 1e-5}).verdict(1, at(1)))
}

func TestLargeProblemsAreChosenByName(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), []string{"large-constraints", "-v", "-no-peer", "-only", "convex-regression", "-limit", "1ms"}, &out))
	assert.Regexp(t, `\nconvex-regression +plane `, out.String())
	assert.Regexp(t, `\napplied +1 `, out.String())
	assert.NotContains(t, out.String(), "design")
	assert.ErrorContains(t, run(t.Context(), []string{"large-constraints", "-sets", "design", "-only", "flow"}, &out), `no problem "flow"`)
	assert.ErrorContains(t, run(t.Context(), []string{"large-constraints", "-sets", "all"}, &out), `unknown set "all"`)
}
