package main

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
)

func TestEverySuiteMeasuresAProblem(t *testing.T) {
	for _, s := range suites {
		if s.cases == nil {
			continue
		}
		t.Run(s.name, func(t *testing.T) {
			require.NotEmpty(t, s.cases())
			c := cutest.Named("ROSENBR")
			if s.cases()[0].Lower != nil {
				c = c.Within([]float64{-2}, []float64{0.5})
			}
			s.cases = func() []problems.Case { return []problems.Case{c} }
			var out strings.Builder
			require.NoError(t, s.measure(t.Context(), &options{out: &out, limit: time.Minute}, s))
			assert.Regexp(t, `Plane solves 1 of 1|no zeros +1 of 1 +1\.0|smooth +1 +1 +0\.`, out.String())
			for _, peer := range s.peers {
				assert.Regexp(t, `\n`+peer+` +1 +\d\.\d\d`, out.String())
			}
		})
	}
}

func TestTheConstraintsSuite(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), []string{"constraints"}, &out))
	assert.Regexp(t, `\napplied +4 +4 `, out.String())
}

func TestBadCommandLines(t *testing.T) {
	for want, args := range map[string][]string{`unknown suite "huge"`: {"huge"}, "-limit": {"-limit", "0s"}} {
		assert.ErrorContains(t, run(t.Context(), args, &strings.Builder{}), want)
	}
}
