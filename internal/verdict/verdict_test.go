package verdict_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/internal/box"
	"github.com/tsd/tsd/internal/testbed/problems"
	_ "github.com/tsd/tsd/internal/testbed/seeded"
	"github.com/tsd/tsd/internal/verdict"
)

// objective is a problem that counts its requests.
type objective struct {
	optimize.Problem
	requests int
}

func (o *objective) Evaluate(op optimize.Operation, p *optimize.Location) bool {
	if o.requests++; op&optimize.FuncEvaluation != 0 {
		p.F = o.Func(p.X)
	}
	if op&optimize.GradEvaluation != 0 {
		o.Grad(p.Gradient, p.X)
	}
	return true
}

// judge returns the judge of a run of c, and the point x.
func judge(t require.TestingT, c problems.Case, x ...float64) (*verdict.Judge, *optimize.Location, *objective) {
	bounds, err := box.New(c.Lower, c.Upper, len(x))
	require.NoError(t, err)
	o := &objective{Problem: c.Problem}
	return verdict.New(o, bounds, c.Start), &optimize.Location{X: x, F: c.Func(x), Gradient: problems.Gradient(c.Problem, x)}, o
}

func examine(t require.TestingT, c problems.Case, x ...float64) verdict.Finding {
	j, p, _ := judge(t, c, x...)
	found := j.Examine(p, verdict.Negligible(p.F))
	if found.Kind == verdict.Gain {
		require.Equal(t, c.Func(found.Lower.X), found.Lower.F)
		require.Less(t, found.Lower.F, p.F-verdict.Negligible(p.F))
		require.Equal(t, c.Clamped(found.Lower.X), found.Lower.X)
	}
	return found
}

func scalar(f, derivative func(float64) float64) problems.Case {
	return problems.Case{Problem: problems.Scalar(f, derivative), Start: []float64{1}}
}

func TestKinds(t *testing.T) {
	bowl := scalar(func(x float64) float64 { return math.Exp(x) - 3*x }, func(x float64) float64 { return math.Exp(x) - 3 })
	flipped := scalar(square, func(x float64) float64 { return -2 * x })
	line := scalar(func(x float64) float64 { return -x }, func(float64) float64 { return -1 })
	edge := scalar(func(x float64) float64 { return x + math.Pow(x-1, 1.5) }, func(x float64) float64 { return 1 + 1.5*math.Sqrt(x-1) })
	dip := scalar(func(x float64) float64 { return 1e10 - 1e5*math.Exp(-100*x*x) }, func(x float64) float64 { return 2e7 * x * math.Exp(-100*x*x) })
	for name, c := range map[string]struct {
		problems.Case
		x       float64
		want    verdict.Kind
		message string
	}{
		"at the minimum":          {bowl, math.Log(3), verdict.Floor, ""},
		"beside it":               {bowl, math.Log(3) + 1e-6, verdict.Minimum, ""},
		"short of it":             {bowl, 1.09, verdict.Gain, ""},
		"held by a bound":         {bowl.Within([]float64{2}, nil), 2, verdict.Floor, ""},
		"leaving a bound":         {bowl.Within([]float64{0.5}, nil), 0.5, verdict.Gain, ""},
		"under a large constant":  {dip, 0.05, verdict.Gain, ""},
		"a wrong gradient":        {flipped, 1, verdict.Contradiction, "check Grad"},
		"far along a line":        {line, 1e17, verdict.Endless, "unbounded below"},
		"far, but at a bound":     {line.Within(nil, []float64{1e17}), 1e17, verdict.Floor, ""},
		"at the edge of a domain": {edge, 1, verdict.Endless, "needs bounds"},
	} {
		found := examine(t, c.Case, c.x)
		assert.Equal(t, c.want, found.Kind, name)
		if c.message == "" {
			assert.NoError(t, found.Err, name)
		} else {
			assert.ErrorContains(t, found.Err, c.message, name)
		}
	}
}

func square(x float64) float64 { return x * x }

func TestAGlanceIsCheap(t *testing.T) {
	c := problems.Rosenbrock(1, 0)
	for want, x := range map[verdict.Kind][]float64{verdict.Floor: {1, 1}, verdict.Open: {1, 1.001}} {
		j, p, o := judge(t, c, x...)
		assert.Equal(t, want, j.Glance(p, 0).Kind)
		assert.LessOrEqual(t, o.requests, 3)
	}
}

func TestNoiseIsMeasuredAndNotBlamedOnTheGradient(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range []float64{1e-10, 1e-7, 1e-4} {
		c := scalar(func(x float64) float64 { return (x-1)*(x-1) + size*rng.Float64() }, func(x float64) float64 { return 2 * (x - 1) })
		found := examine(t, c, 1+math.Sqrt(size)/10)
		assert.Equal(t, verdict.Minimum, found.Kind)
		assert.InDelta(t, math.Log10(size)-0.5, math.Log10(found.Noise), 1)
	}
}

func TestAGainIsFoundAlongAKink(t *testing.T) {
	c := problems.Define("crease", []float64{1, 1}, func(g, x []float64) float64 {
		if side := math.Copysign(10, x[0]-x[1]); g != nil {
			g[0], g[1] = side+2*(x[0]-3), -side
		}
		return 10*math.Abs(x[0]-x[1]) + (x[0]-3)*(x[0]-3)
	})
	assert.Equal(t, verdict.Gain, examine(t, c, 2, 2).Kind)
	assert.Contains(t, []verdict.Kind{verdict.Minimum, verdict.Floor}, examine(t, c, 3, 3).Kind)
}

// On a quadratic, what is left to gain is known exactly.
func TestAQuadraticIsJudgedByWhatIsLeftInAnyUnits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		seed, n := rapid.Uint64().Draw(t, "seed"), rapid.IntRange(2, 12).Draw(t, "n")
		q, rng := problems.RandomQuadratic(seed, n, 1e4), rand.New(rand.NewPCG(seed, 1))
		answer, away := q.Solution.RawVector().Data, problems.Normal(rng, n)
		at := func(distance float64, units []float64) []float64 {
			x := make([]float64, n)
			for i := range x {
				x[i] = units[i] * (answer[i] + distance*away[i])
			}
			return x
		}
		ones, units := problems.Filled(n, 1), problems.RandomUnits(rng, n)
		c := problems.Case{Problem: q.Problem(), Start: ones}.InUnits(units)
		negligible, left := verdict.Negligible(c.Func(at(0, units))), math.Pow(q.Error(at(1, ones)), 2)/2
		require.Equal(t, verdict.Gain, examine(t, c, at(math.Sqrt(100*negligible/left), units)...).Kind)
		require.Equal(t, verdict.Minimum, examine(t, c, at(math.Sqrt(negligible/left/2), units)...).Kind)
	})
}

func TestUnitsCurveFAlikeHoweverSmallTheyAre(t *testing.T) {
	curvatures := []float64{1e-6, 1, 1e12, 1e60}
	j, p, _ := judge(t, problems.Diagonal(curvatures), 0, 0, 0, 0)
	for i, unit := range j.Units(p) {
		assert.InDelta(t, math.Log10(verdict.Negligible(0)), math.Log10(unit*unit*curvatures[i]), 1)
	}
}
