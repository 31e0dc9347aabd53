package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/exactquad/matrixmarket"
)

var linearMethods = []exactquad.Method{
	exactquad.CG{}, exactquad.TSD{}, exactquad.SteepestDescent{}, exactquad.DY{},
	exactquad.BB1{}, exactquad.BB2{}, exactquad.BBQ{}, exactquad.ABBmin2{},
}

func linearSystems() (all []outcome) {
	const n = 60
	rod := mat.NewSymBandDense(n, 1, slices.Repeat([]float64{2.01, -1}, n))
	for _, m := range linearMethods {
		for seed := range uint64(draws) {
			rng := rand.New(rand.NewPCG(seed, 0))
			add := func(family string, size float64, start []float64, settings exactquad.Settings) []float64 {
				b := generated(n, func(i int) float64 { return size * math.Sin(float64(i*i)+float64(seed)) })
				o, x := solve(rod, b, start, settings, m)
				o.Family, o.Name, o.Chaotic = fmt.Sprintf("%T %s", m, family), fmt.Sprint(seed), true
				all = append(all, o)
				return x
			}
			earlier := add("from zeros", 1, filled(n, 0), exactquad.Settings{Tolerance: 1e-4})
			add("from an earlier result", 1, earlier, exactquad.Settings{})
			add("from 1e-25", 1, filled(n, 1e-25), exactquad.Settings{})
			add("from many decades", 1, decades(rng, n, -6, 6), exactquad.Settings{})
			add("in small units", 1e-30, filled(n, 0), exactquad.Settings{RecomputeGradient: true})
			add("from afar", 1e-5, filled(n, 1), exactquad.Settings{})
			add("from afar, under a limit", 1e-6, filled(n, 1), exactquad.Settings{MaxIterations: 250})
		}
	}
	if folder := os.Getenv("TSD_DATA"); folder != "" {
		a := readMatrix(filepath.Join(folder, "matrices", "1138_bus.mtx"))
		for _, m := range linearMethods[:2] {
			o, _ := solve(a, filled(a.SymmetricDim(), 1), filled(a.SymmetricDim(), 1), exactquad.Settings{}, m)
			o.Family, o.Name = fmt.Sprintf("%T", m), "1138_bus from ones"
			all = append(all, o)
		}
	}
	return all
}

func readMatrix(file string) *exactquad.CSR {
	r, err := os.Open(file)
	if err != nil {
		log.Fatal(err)
	}
	a, err := matrixmarket.ReadMatrix(r)
	if err != nil {
		log.Fatal(err)
	}
	return a
}

// solve is right if it meets the looser of the tolerances that releases have set.
func solve(a mat.Symmetric, b, start []float64, settings exactquad.Settings, m exactquad.Method) (outcome, []float64) {
	rhs := mat.NewVecDense(len(b), b)
	residual := func(x mat.Vector) float64 {
		var r mat.VecDense
		r.MulVec(a, x)
		r.SubVec(&r, rhs)
		return r.Norm(math.Inf(1))
	}
	q, err := exactquad.New(a, rhs)
	if err != nil {
		log.Fatal(err)
	}
	settings.InitX = mat.NewVecDense(len(b), start)
	result, err := q.Solve(context.Background(), &settings, m)
	allowed := 1.01 * max(settings.Tolerance, 1e-8) * max(residual(settings.InitX), rhs.Norm(math.Inf(1)))
	return outcome{
		Good: err == nil && residual(result.X) <= allowed, Cost: result.Products, Detail: fmt.Sprintf("error: %v", err),
	}, result.X.RawVector().Data
}
