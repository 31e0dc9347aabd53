package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// noisyDraws is the size of a noisy family. Noise makes every run chaotic, so it takes more draws to judge one.
const noisyDraws = 10

func single(v float64) float64 { return float64(float32(v)) }

// inFloat32 rounds x, f and the gradient to float32.
func inFloat32(p optimize.Problem) optimize.Problem {
	rounded := func(x []float64) []float64 { return generated(len(x), func(i int) float64 { return single(x[i]) }) }
	return optimize.Problem{
		Func: func(x []float64) float64 { return single(p.Func(rounded(x))) },
		Grad: func(g, x []float64) { p.Grad(g, rounded(x)); copy(g, rounded(g)) },
	}
}

// noisyGrad adds uniform noise to Grad, the same at each visit to a point.
func noisyGrad(size float64) func(optimize.Problem) optimize.Problem {
	return alteredGrad(func(g, x []float64) {
		var hash uint64
		for _, v := range x {
			hash = 31*hash + math.Float64bits(v)
		}
		rng := rand.New(rand.NewPCG(hash, 0))
		for i := range g {
			g[i] += size * (2*rng.Float64() - 1)
		}
	})
}

// springs joins each point to the two before it, by stiff springs whose lengths disagree a little.
func springs(rng *rand.Rand, n int) problem {
	const stiffness, reach = 500, 2
	lengths := generated(reach*n, func(k int) float64 { return float64(1+k%reach) + 0.05*(2*rng.Float64()-1) })
	p := problem{evaluate: func(g, x []float64) float64 {
		f := 100 + x[0]*x[0]
		g[0] += 2 * x[0]
		for i := range x {
			for j := 1; j <= min(i, reach); j++ {
				d := x[i] - x[i-j] - lengths[reach*i+j-1]
				f, g[i], g[i-j] = f+stiffness*d*d, g[i]+2*stiffness*d, g[i-j]-2*stiffness*d
			}
		}
		return f
	}}
	p.answer = p.newtonStep(n, reach)
	return p
}

// newtonStep returns the minimizer of a quadratic whose Hessian has the given bandwidth.
func (p problem) newtonStep(n, bandwidth int) []float64 {
	atZero, hessian := make([]float64, n), mat.NewSymBandDense(n, bandwidth, nil)
	p.evaluate(atZero, make([]float64, n))
	for i := range n {
		g, x := make([]float64, n), make([]float64, n)
		x[i] = 1
		p.evaluate(g, x)
		for j := i; j <= min(i+bandwidth, n-1); j++ {
			hessian.SetSymBand(i, j, g[j]-atZero[j])
		}
	}
	var factor mat.BandCholesky
	var step mat.VecDense
	floats.Scale(-1, atZero)
	if !factor.Factorize(hessian) || factor.SolveVecTo(&step, mat.NewVecDense(n, atZero)) != nil {
		panic("the quadratic is not convex")
	}
	return step.RawVector().Data
}

// huberSum is a weighted sum of Huber's losses, each about a centre of its own.
func huberSum(rng *rand.Rand, n int, least float64) problem {
	centres, weights := generated(n, func(int) float64 { return 3 * rng.NormFloat64() }), decades(rng, n, -1, 1)
	return problem{answer: centres, evaluate: func(g, x []float64) float64 {
		f := least
		for i, w := range weights {
			d := x[i] - centres[i]
			slope := max(-1, min(d, 1))
			f, g[i] = f+w*slope*(d-slope/2), g[i]+w*slope
		}
		return f
	}}
}

// growth fits a + b·exp(ct) to exact data, by relative error. Each residual is computed in float32.
func growth() problem {
	return problem{answer: []float64{4, 2, 0.3}, evaluate: func(g, x []float64) (f float64) {
		for t := 1.0; t <= 8; t++ {
			y, e := single(4+2*math.Exp(0.3*t)), single(math.Exp(single(x[2]*t)))
			r := single(single(single(x[0]+single(x[1]*e))-y) / y)
			f, g[0], g[1], g[2] = f+r*r, g[0]+2*r/y, g[1]+2*r*e/y, g[2]+2*r*x[1]*t*e/y
		}
		return f
	}}
}

// noisyRuns pair each problem with methods that solve nearly every draw, since a family that is right by luck would flicker.
func noisyRuns() (all []outcome) {
	for seed := range uint64(noisyDraws) {
		rng := rand.New(rand.NewPCG(seed, 0))
		add := func(ms []method, name string, p problem, spoil func(optimize.Problem) optimize.Problem, start []float64) {
			p.name, p.spoil = name, spoil
			for _, m := range ms {
				if m.build(p) != nil {
					o, _ := m.run(p, start, optimize.Settings{FuncEvaluations: shortBudget})
					o.Name, o.Chaotic = fmt.Sprint(seed), true
					all = append(all, o)
				}
			}
		}
		n := 210 + rng.IntN(100)
		zeros, inLine := filled(n, 0), generated(n, func(i int) float64 { return float64(i) })
		add(methodsNamed("Plane"), "large springs in float32", springs(rng, n), inFloat32, inLine)
		add(methodsNamed("Plane", "TSD", "BBQ"), "a large Huber sum in float32", huberSum(rng, n, 100), inFloat32, zeros)
		add(methodsNamed("Plane", "TSD unaided"), "a large Huber sum with a noisy Grad", huberSum(rng, n, 0).within(1e-4), noisyGrad(1e-6), zeros)
		add(methodsNamed("Plane", "BBQ"), "a raised Huber sum with a noisy Grad", huberSum(rng, n, 1), noisyGrad(1e-6), zeros)
		steep := []float64{1, 1, 3 + 0.1*float64(seed)}
		add(methodsNamed("Plane", "Plane without Grad"), "a steep start in float32", growth().within(1e-6), inFloat32, steep)
	}
	return all
}
