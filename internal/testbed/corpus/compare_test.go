package main

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestASteadyRunIsJudgedAlone(t *testing.T) {
	good := func(cost int) []outcome { return []outcome{{Name: "run", Good: true, Cost: cost}} }
	bad := []outcome{{Name: "run", Cost: 100}}
	assert.Empty(t, regressions(good(100), good(500)))
	assert.Empty(t, regressions(good(2), good(100)))
	assert.Empty(t, regressions(bad, good(1e6)))
	assert.Len(t, regressions(good(100), good(501)), 1)
	assert.Len(t, regressions(good(100), bad), 1)
	assert.Len(t, regressions(good(100), nil), 1, "a run that is no longer supported")
}

func TestAChaoticRunIsJudgedByItsFamily(t *testing.T) {
	family := func(good, cost int) (runs []outcome) {
		for i := range 10 {
			runs = append(runs, outcome{Name: strconv.Itoa(i), Chaotic: true, Good: i < good, Cost: cost})
		}
		return runs
	}
	oneDear := family(10, 100)
	oneDear[0].Cost = 1e4
	assert.Empty(t, regressions(family(10, 100), oneDear))
	assert.Empty(t, regressions(family(10, 100), family(8, 100)))
	assert.Len(t, regressions(family(10, 100), family(7, 100)), 1)
	assert.Len(t, regressions(family(10, 100), family(10, 600)), 1)
}

func TestAnErrorMustNotTurnIntoAWrongAnswer(t *testing.T) {
	failed, right, wrong := []outcome{{}}, []outcome{{Good: true}}, []outcome{{Misleads: true}}
	assert.Len(t, regressions(failed, wrong), 1)
	assert.Len(t, regressions(right, wrong), 1)
	assert.Empty(t, regressions(failed, failed))
	assert.Empty(t, regressions(failed, right))
	assert.Empty(t, regressions(wrong, wrong), "the release was no better")
	assert.Empty(t, regressions(wrong, failed))
}

func TestOnlyAFalseSuccessMisleads(t *testing.T) {
	plane, start := methods[0], []float64{-1.2, 1}
	p := rosenbrock(1, 0)
	assert.False(t, plane.runFaulty("right", p, start).Misleads)
	p.accepts = nowhere
	assert.True(t, plane.runFaulty("wrong", p, start).Misleads)
	p.spoil = funcDies(0)
	assert.False(t, plane.runFaulty("an error", p, start).Misleads)
}
