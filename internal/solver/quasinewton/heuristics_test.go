package quasinewton_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// cost solves a problem, and returns the evaluations that it took.
type cost func(t *testing.T, c problems.Case) int

func toThreshold(t *testing.T, c problems.Case, lowMemory bool) *optimize.Result {
	m := &tsd.Plane{GradStopThreshold: 1e-6, LowMemory: lowMemory}
	if c.Lower != nil || c.Upper != nil {
		m.Bounds = &tsd.Bounds{Lower: c.Lower, Upper: c.Upper}
	}
	result, err := optimize.Minimize(c.Problem, c.Start, &optimize.Settings{Converger: optimize.NeverTerminate{}, GradEvaluations: 20000}, m)
	require.NoError(t, err)
	require.LessOrEqual(t, c.GradientNorm(result.X), 1e-6)
	return result
}

func gradients(t *testing.T, c problems.Case) int {
	return toThreshold(t, c, false).GradEvaluations
}

func lowMemory(t *testing.T, c problems.Case) int {
	return toThreshold(t, c, true).GradEvaluations
}

// inOtherUnits counts the gradients until f is close to its least, since ‖g‖ depends on the units.
func inOtherUnits(t *testing.T, c problems.Case) int {
	least, status := toThreshold(t, c, false).F, optimize.NotTerminated
	c = c.InUnits(problems.RandomUnits(rand.New(rand.NewPCG(1, 1)), len(c.Start)))
	result, err := optimize.Minimize(optimize.Problem{
		Func: func(x []float64) float64 {
			f := c.Func(x)
			if f-least <= 1e-6*max(1, math.Abs(least)) {
				status = optimize.Success
			}
			return f
		},
		Grad:   c.Grad,
		Status: func() (optimize.Status, error) { return status, nil },
	}, c.Start, &optimize.Settings{GradEvaluations: 5000}, &tsd.Plane{})
	require.NoError(t, err)
	require.Equal(t, optimize.Success, result.Status)
	return result.GradEvaluations
}

func values(t *testing.T, c problems.Case) int {
	result, err := optimize.Minimize(c.Problem, c.Start, nil, &tsd.Plane{})
	require.NoError(t, err)
	return result.FuncEvaluations
}

func noGradient(t *testing.T, c problems.Case) int { return values(t, c.WithoutGradient()) }

// noisy rounds f to a float32 and adds noise to its gradient.
func noisy(t *testing.T, c problems.Case) int {
	exact, rng := c.Problem, rand.New(rand.NewPCG(1, 1))
	c.Func = func(x []float64) float64 { return float64(float32(exact.Func(x))) }
	c.Grad = func(g, x []float64) {
		exact.Grad(g, x)
		for i := range g {
			g[i] += 1e-6 * (2*rng.Float64() - 1)
		}
	}
	return values(t, c)
}

// logarithms is Σ(aᵢxᵢ − ln xᵢ), from a start that is up to twelve decades too small.
func logarithms(n int) problems.Case {
	rng, rates, start := rand.New(rand.NewPCG(1, 0)), make([]float64, n), make([]float64, n)
	for i := range rates {
		rates[i], start[i] = math.Pow(1e3, rng.Float64()), math.Pow(1e-12, rng.Float64())
	}
	return problems.Define("logarithms", start, func(g, x []float64) (f float64) {
		for i, v := range x {
			f += rates[i]*v - math.Log(v)
			if g != nil {
				g[i] = rates[i] - 1/v
			}
		}
		return f
	})
}

// Each limit lies between the cost with the heuristic and the cost without it.
func TestEachHeuristicSavesEvaluations(t *testing.T) {
	all := slices.Concat(cutest.All(), cutest.Bounded(), cutest.Curly(), problems.Applied(), problems.AppliedWithBounds())
	named := func(name string) problems.Case {
		return all[slices.IndexFunc(all, func(c problems.Case) bool { return c.Name == name })]
	}
	for _, h := range []struct {
		name    string
		problem problems.Case
		cost    cost
		limit   int
	}{
		{"BFGS is self-scaled", named("HATFLDFL"), gradients, 600},
		{"BFGS uses the modified secant equation", named("HS38"), gradients, 38},
		{"BFGS treats active bounds as equalities", named("EG1"), gradients, 20},
		{"BFGS stops when its steps are led by noise", named("MEXHAT"), noisy, 250},
		{"BFGS rescales when a variable outgrows its size", logarithms(60), gradients, 600},

		{"a search interpolates by a cubic", named("HIMMELBB"), gradients, 8},
		{"a search ignores far samples, and stays clear of high ones", named("DJTL"), gradients, 1500},
		{"a search gives up on noisy slopes", named("DENSCHNC"), noisy, 180},
		{"a search by values gives up at rounding", named("EGGCRATE"), noGradient, 95},
		{"coarse forward differences give way to central ones", named("DENSCHNA"), noGradient, 300},
		{"so do those on which a search fails", named("HIMMELBG"), noGradient, 140},
		{"first trials are capped by the sizes", named("DQRTIC"), inOtherUnits, 180},
		{"implausible sizes are measured", named("BROWNBS"), noGradient, 240},

		{"short vectors get more pairs", named("GENROSE"), gradients, 1600},
		{"unit steps go on without subspace steps", named("SSBRYBND"), lowMemory, 85},
		{"those must meet the curvature condition", named("NONDQUAR"), gradients, 140},
		{"a subspace step keeps to a face of the box", named("HARKERP2"), gradients, 30},
		{"a model value above the best ends a batch", named("Lasso"), lowMemory, 330},
		{"a pair from a wrong model is taken again", named("LIARWHD"), inOtherUnits, 70},
		{"the model's minimiser is evaluated when errors have grown", named("TQUARTIC"), inOtherUnits, 24},
		{"nearly parallel steps span no plane", named("POWELLSG"), gradients, 66},

		{"a diagonal needs only a good fit once searches have begun", named("Poisson"), lowMemory, 170},
		{"a diagonal must fit two windows", named("JNLBRNG2"), lowMemory, 800},
		{"a diagonal must improve the condition", named("VAREIGVL"), lowMemory, 200},
		{"a diagonal that fits poorly is dropped", named("GENROSE"), lowMemory, 1700},
		{"a doubtful scaling is measured", named("Poisson"), inOtherUnits, 500},
		{"so is one whose variables have shrunk", named("PENALTY1"), inOtherUnits, 950},
		{"and one whose variables have grown", logarithms(600), lowMemory, 4500},

		{"a run that is nearly done takes no Hessian", named("DQRTIC"), gradients, 46},
		{"nor does one that cannot afford it", named("NCVXBQP2"), gradients, 110},
		{"a factor that converges fast is kept", named("POWER"), gradients, 69},
		{"one that does not help is dropped", named("DoubleWell"), gradients, 400},
		{"a fall in f counts as help", named("POWELLSG"), inOtherUnits, 350},
		{"a factor follows the active set", named("JNLBRNG2"), gradients, 57},
		{"weak dense coupling is left out of the pattern", named("FMINSURF"), gradients, 222},
		{"a mesh gets multigrid", named("PLaplacian"), gradients, 200},
		{"a badly scaled, indefinite Hessian is tried again", named("SCURLY10"), gradients, 5000},
	} {
		t.Run(h.name, func(t *testing.T) {
			got := h.cost(t, h.problem)
			assert.Less(t, got, h.limit)
		})
	}
}
