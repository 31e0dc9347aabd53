package whole_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
	"gonum.org/v1/gonum/stat"

	"github.com/tsd/tsd/internal/testbed/contract"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// mainUsers are one of each method, and Plane without Grad.
var mainUsers = users[:4]

func forMainUsers(t *testing.T, name string, test func(t *testing.T, u user)) {
	t.Helper()
	for _, u := range mainUsers {
		t.Run(name+"/"+u.name, func(t *testing.T) { test(t, u) })
	}
}

func forUsersOfGrad(t *testing.T, name string, test func(t *testing.T, u user)) {
	t.Helper()
	forMainUsers(t, name, func(t *testing.T, u user) {
		if !u.noGrad {
			test(t, u)
		}
	})
}

func byValues(f func(x []float64) float64, start ...float64) (*optimize.Result, error) {
	return optimize.Minimize(optimize.Problem{Func: f}, start, nil, &tsd.Plane{})
}

func single(v float64) float64 { return float64(float32(v)) }

// inFloat32 rounds x, f and the gradient.
func inFloat32(c problems.Case) problems.Case {
	return define(c.Name, c.Start, func(x []float64) (float64, []float64) {
		x = slices.Clone(x)
		for i := range x {
			x[i] = single(x[i])
		}
		g := problems.Gradient(c.Problem, x)
		for i := range g {
			g[i] = single(g[i])
		}
		return single(c.Func(x)), g
	})
}

func TestAFuncThatDiesIsAnError(t *testing.T) {
	for _, n := range []int{2, 20, 300} {
		for _, lives := range []int{1, 2, 9} {
			forMainUsers(t, fmt.Sprint(n, " ", lives), func(t *testing.T, u user) {
				f, calls := functions.ExtendedRosenbrock{}, 0
				p := optimize.Problem{Grad: f.Grad, Func: func(x []float64) float64 {
					if calls++; calls > lives {
						return nan
					}
					return f.Func(x)
				}}
				if u.noGrad {
					p.Grad = nil
				}
				_, err := optimize.Minimize(p, slices.Repeat([]float64{-1.2, 1}, n/2), nil, u.build(problems.Case{}))
				assert.Error(t, err)
			})
		}
	}
}

func TestADomainWithNoInteriorIsAnError(t *testing.T) {
	c := define("line", []float64{1, 0}, func(x []float64) (float64, []float64) {
		if x[0]+x[1] != 1 {
			return inf, []float64{2 * x[0], 2 * x[1]}
		}
		return x[0]*x[0] + x[1]*x[1], []float64{2 * x[0], 2 * x[1]}
	})
	forEachUser(t, c, func(t *testing.T, _ user, _ *optimize.Result, err error) { assert.Error(t, err) })
}

func TestAGradThatDiesGivesTheAnswerOrAnError(t *testing.T) {
	for _, n := range []int{2, 20, 300} {
		c := define(fmt.Sprint(n), make([]float64, n), func(x []float64) (f float64, g []float64) {
			for i, v := range x {
				miss := v - []float64{5, 1}[i%2]
				f, g = f+miss*miss, append(g, 2*miss)
			}
			if x[0] > 3 {
				g = problems.Filled(n, nan)
			}
			return f, g
		})
		forUsersOfGrad(t, c.Name, func(t *testing.T, u user) {
			result, err := optimize.Minimize(c.Problem, c.Start, nil, u.build(c))
			assert.True(t, err != nil || result.F < 1e-9, "f = %g", result.F)
		})
	}
}

func TestALargeFloat32ProblemHasNoKink(t *testing.T) {
	c := define("chain", span(240, 0, 239), func(x []float64) (float64, []float64) {
		f, g := 100+x[0]*x[0], make([]float64, len(x))
		g[0] = 2 * x[0]
		for i := range x {
			for j := 1; j <= min(2, i); j++ {
				r := x[i] - x[i-j] - float64(j) - 0.05*math.Sin(float64(i*j))
				f, g[i], g[i-j] = f+500*r*r, g[i]+1000*r, g[i-j]-1000*r
			}
		}
		return f, g
	})
	forUsersOfGrad(t, c.Name, func(t *testing.T, u user) {
		result, err := u.run(t, inFloat32(c))
		require.NoError(t, err)
		assert.InEpsilon(t, 281.4315, result.F, 1e-4)
	})
}

func TestANoisyGradientOfManyVariablesIsNoKink(t *testing.T) {
	for _, floor := range []float64{0, 1} {
		for _, noise := range []float64{1e-6, 1e-4} {
			c := define(fmt.Sprint(floor, " ", noise), make([]float64, 300), func(x []float64) (f float64, g []float64) {
				f = floor
				for i, v := range x {
					r := v - 3*math.Sin(float64(i))
					slope := max(-1, min(r, 1))
					hash := math.Float64bits(v+floats.Sum(x[:3])) * 0x9e3779b97f4a7c15
					f, g = f+slope*(r-slope/2), append(g, slope+noise*(float64(hash>>11)/(1<<52)-1))
				}
				return f, g
			})
			forUsersOfGrad(t, c.Name, func(t *testing.T, u user) {
				result, err := u.run(t, c)
				require.NoError(t, err)
				assert.InDelta(t, floor, result.F, 1e-7+1e-4*floor)
			})
		}
	}
}

func TestASteepFloat32Start(t *testing.T) {
	for _, rate := range []float64{3, 3.1, 3.2, 3.3, 3.4, 3.5, 3.6, 4} {
		result, err := byValues(func(x []float64) float64 {
			var sum float32
			for k := 1.0; k <= 8; k++ {
				y := float32(4 + 2*math.Exp(0.3*k))
				r := (float32(x[0]) + float32(float32(x[1])*float32(math.Exp(single(single(x[2])*k)))) - y) / y
				sum += float32(r * r)
			}
			return float64(sum)
		}, 1, 1, rate)
		assert.NoError(t, err, rate)
		assert.Less(t, result.F, 1e-6, rate)
	}
}

func TestACallersTightThresholdIsMet(t *testing.T) {
	penalty, brown := functions.PenaltyI{}, functions.BrownAndDennis{}
	for _, c := range []struct {
		optimize.Problem
		start     []float64
		threshold float64
	}{
		{optimize.Problem{Func: penalty.Func, Grad: penalty.Grad}, span(10, 1, 10), 1e-12},
		{optimize.Problem{Func: penalty.Func, Grad: penalty.Grad}, problems.Filled(10, 0.1581), 1e-12},
		{optimize.Problem{Func: brown.Func, Grad: brown.Grad}, []float64{25, 5, -5, -1}, 1e-10},
	} {
		settings := &optimize.Settings{GradientThreshold: c.threshold, Converger: optimize.NeverTerminate{}}
		result, err := optimize.Minimize(c.Problem, c.start, settings, &tsd.Plane{})
		require.NoError(t, err)
		assert.Less(t, floats.Norm(result.Gradient, inf), c.threshold)
	}
}

func TestATinyPrefactor(t *testing.T) {
	for _, origin := range []float64{50, 100, 200} {
		result, err := byValues(func(x []float64) (sum float64) {
			for i := 0.0; i <= 30; i++ {
				sum += square(x[0]*math.Exp(x[1]*(origin+i)) - 100*math.Exp(0.3*i))
			}
			return sum
		}, 0, 0)
		assert.NoError(t, err, origin)
		assert.InDelta(t, 0.3, result.X[1], 1e-6, origin)
	}
}

func TestARedundantTermStaysModest(t *testing.T) {
	for seed := range 20 {
		times, y := span(10+seed, 0, float64(9+seed)), []float64(nil)
		for i, at := range times {
			y = append(y, 1+2*at+0.1*math.Sin(float64(i*i+seed)))
		}
		c := define(fmt.Sprint(seed), problems.Filled(3, float64(seed%2)), func(x []float64) (f float64, g []float64) {
			g = make([]float64, 3)
			for i, at := range times {
				r := x[0] + x[1]*at + x[2]*(at-1) - y[i]
				f += r * r
				floats.AddScaled(g, 2*r, []float64{1, at, at - 1})
			}
			return f, g
		})
		intercept, slope := stat.LinearRegression(times, y, nil, false)
		forMainUsers(t, c.Name, func(t *testing.T, u user) {
			result, err := u.run(t, c)
			require.NoError(t, err)
			assert.InEpsilon(t, c.Func([]float64{intercept, slope, 0}), result.F, 1e-8)
			assert.Less(t, floats.Norm(result.X, inf), 1e3)
		})
	}
}

// Only the sum of the first two variables matters. A rough gradient, or rough values, must not part them far.
func TestTiedVariablesStayModest(t *testing.T) {
	for seed := range 40 {
		exact := define("tied", problems.Filled(3, float64(seed%2)), func(x []float64) (f float64, g []float64) {
			g = make([]float64, 3)
			for k := range 1 + seed%5 {
				a, b := float64((seed+k)%3+1), float64((seed/3+k*k)%5-2)
				r := a*x[0] + a*x[1] + b*x[2] - float64((seed*k+seed)%7)
				f += r * r
				floats.AddScaled(g, 2*r, []float64{a, a, b})
			}
			return f, g
		})
		differenced, rounded := exact, exact
		differenced.Grad = func(g, x []float64) { fd.Gradient(g, exact.Func, x, nil) }
		rounded.Func = func(x []float64) float64 { return single(exact.Func(x)) }
		for _, c := range []problems.Case{differenced, rounded, rounded.WithoutGradient()} {
			result, err := optimize.Minimize(c.Problem, c.Start, nil, &tsd.Plane{})
			require.NoError(t, err, seed)
			assert.Less(t, floats.Norm(result.X, inf), 1e3, seed)
		}
	}
}

func logGamma(v float64) float64 {
	value, _ := math.Lgamma(v)
	return value
}

// The counts scatter less than Poisson's, so the dispersion tends to zero, where the terms of f cancel.
func TestALimitAtInfinityIsNotPassedOnRounding(t *testing.T) {
	for _, each := range []float64{1, 10, 33, 100} {
		for _, start := range [][]float64{{0, 0}, {1, 1}, {2, -1}} {
			var poisson float64
			for y := 4.0; y <= 6; y++ {
				poisson += each * (5 - y*math.Log(5) + logGamma(y+1))
			}
			result, err := byValues(func(x []float64) (f float64) {
				mean, r := math.Exp(x[0]), math.Exp(-x[1])
				for y := 4.0; y <= 6; y++ {
					f -= each * (logGamma(y+r) - logGamma(r) - logGamma(y+1) + r*math.Log(r/(r+mean)) + y*math.Log(mean/(r+mean)))
				}
				return f
			}, start...)
			assert.NoError(t, err, "%v from %v", each, start)
			assert.InEpsilon(t, poisson, result.F, 1e-4, "%v from %v: %v", each, start, result.X)
		}
	}
}

// With a shape below 1, the density is infinite where the location meets the least datum.
func TestAPoleIsUnbounded(t *testing.T) {
	for _, start := range [][]float64{{1.5, 6, 8}, {1, 5, 9}, {2, 10, 5}} {
		result, err := byValues(func(x []float64) (f float64) {
			if x[0] <= 0 || x[1] <= 0 || x[2] >= 10 {
				return inf
			}
			for _, y := range []float64{10, 11, 14, 22} {
				z := (y - x[2]) / x[1]
				f -= math.Log(x[0]/x[1]) + (x[0]-1)*math.Log(z) - math.Pow(z, x[0])
			}
			return f
		}, start...)
		assert.ErrorContains(t, err, "unbounded", "%v", result.X)
	}
}

func TestACornerOfABoxIsCheap(t *testing.T) {
	c := define("corner", []float64{3, 100, 100}, func(x []float64) (float64, []float64) {
		return 1000*x[0] - (x[0]-2)*(x[1]+x[2]), []float64{1000 - x[1] - x[2], 2 - x[0], 2 - x[0]}
	})
	c.Lower, c.Upper = []float64{3, 100, 100}, []float64{5, 2000, 3000}
	forEachUser(t, c, func(t *testing.T, _ user, result *optimize.Result, err error) {
		contract.RequireSuccess(t, result, err)
		assert.Equal(t, c.Upper, result.X)
		assert.Less(t, result.FuncEvaluations, 200)
	})
}
