package hessian

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

// drop is the size of an entry that the Cholesky factor may leave out.
const drop = 5e-3

// A multigrid cycle whose contraction is below goodRate is not compared with a factor.
const goodRate = 0.03

// A Hessian that needs more than largestShift of its diagonal added is too far from convex to
// guide a step. It is used only if it still is so when the run has gone on for longer.
const largestShift = 0.03

// Factorer makes a preconditioner of each estimate. It remembers what served before.
type Factorer struct {
	chosen, multigrid bool
	shift, allowed    float64
}

// Factor returns a positive definite approximation to the inverse of the Hessian, in which
// the held variables are uncoupled from the rest. It returns nil if there is none.
func (f *Factorer) Factor(e *Estimator, held []bool) sparse.Solver {
	a, order := e.assemble(held)
	if a == nil {
		return nil
	}
	// Multigrid is for meshes, which have several offsets but no dense row.
	mesh := order == nil && (!e.survey.regular || e.survey.offsets[len(e.survey.offsets)-1] > 2*len(e.survey.offsets))
	var cycle *sparse.Multigrid
	cycleRate := math.Inf(1)
	if mesh && (!f.chosen || f.multigrid) {
		if cycle = sparse.NewMultigrid(a); cycle != nil {
			cycleRate = contraction(a, cycle, f.chosen)
		}
		if f.chosen && cycleRate < math.Inf(1) || cycleRate < goodRate {
			f.chosen, f.multigrid = true, true
			return cycle
		}
	}
	factor := sparse.NewCholesky(a, drop, f.shift/16, max(largestShift, f.allowed))
	if factor == nil {
		f.shift, f.allowed = largestShift, sparse.AnyShift
		return nil
	}
	if f.shift = factor.Shift; f.shift < 1e-6 {
		f.shift = 0
	}
	f.multigrid = cycleRate < math.Inf(1) && cycleRate < contraction(a, factor, false)
	f.chosen = cycleRate < math.Inf(1) || f.chosen && !f.multigrid && factor.Shift == 0
	switch {
	case f.multigrid:
		return cycle
	case order != nil:
		return &reordered{factor, order, make([]float64, len(order)), make([]float64, len(order))}
	}
	return factor
}

// contraction returns how far a few steps of preconditioned conjugate gradients shrink
// the residual, or +Inf if they meet a curvature that is not positive. A glance takes fewer.
func contraction(a *sparse.Matrix, m sparse.Solver, glance bool) float64 {
	n, random, steps := a.Rows(), rand.New(rand.NewPCG(1, 1)), 5
	if glance {
		steps = 1
	}
	r, z, p, product := a.Diagonal(), make([]float64, n), make([]float64, n), make([]float64, n)
	for i, d := range r {
		r[i] = math.Sqrt(d) * random.Float64() // Its mean is the smooth part, which is the hard one.
	}
	m.Solve(z, r)
	first := floats.Dot(r, z)
	square, momentum := first, 0.0
	for step := 0; step < steps && square > 1e-20*first; step++ {
		kernel.Step(p, z, momentum, p)
		a.Multiply(product, p)
		curvature := floats.Dot(p, product)
		if !(curvature > 0) {
			return math.Inf(1)
		}
		kernel.Step(r, r, -square/curvature, product)
		m.Solve(z, r)
		next := floats.Dot(r, z)
		square, momentum = next, next/square
	}
	if !(first > 0 && square >= 0) {
		return math.Inf(1)
	}
	return math.Sqrt(square / first)
}

// assemble returns the estimate with a positive diagonal, and without its zeros. Dense
// variables go last, where they cause no fill, and order then lists the variable of each row.
func (e *Estimator) assemble(held []bool) (a *sparse.Matrix, order []int32) {
	n, dense := len(e.steps), e.survey.dense
	diagonal := e.positiveDiagonal()
	if diagonal == nil {
		return nil, nil
	}
	place := func(i int32) int32 { return i }
	if len(dense) > 0 {
		places := make([]int32, n)
		for i := range n {
			if !e.survey.isDense(i) {
				order = append(order, int32(i))
			}
		}
		order = append(order, dense...)
		for k, i := range order {
			places[i] = int32(k)
		}
		place = func(i int32) int32 { return places[i] }
	}
	a = sparse.Empty(n, len(e.entries.Values)+2*n*len(dense))
	add := func(i, j int32, value float64) {
		if i == j {
			a.Add(place(j), diagonal[i])
		} else if value != 0 && !held[i] && !held[j] {
			a.Add(place(j), value)
		}
	}
	for i := range int32(n) {
		if e.survey.isDense(int(i)) {
			continue
		}
		columns, values := e.entries.Row(int(i))
		for k, j := range columns {
			add(i, j, values[k])
		}
		for k, j := range dense {
			add(i, j, e.borders[k][i])
		}
		a.EndRow()
	}
	for k, i := range dense {
		for _, j := range order {
			add(i, j, e.borders[k][j])
		}
		a.EndRow()
	}
	return a, order
}

// positiveDiagonal turns a negative curvature round, and gives a variable that has none
// the mean of the others. It returns nil if none has any.
func (e *Estimator) positiveDiagonal() []float64 {
	diagonal := e.entries.Diagonal()
	for k, i := range e.survey.dense {
		diagonal[i] = e.borders[k][i]
	}
	mean := floats.Norm(diagonal, 1) / float64(len(diagonal))
	if !(mean > 0) {
		return nil
	}
	for i, d := range diagonal {
		if diagonal[i] = math.Abs(d); d == 0 {
			diagonal[i] = mean
		}
	}
	return diagonal
}

// reordered solves in another order of the variables, on one goroutine at a time.
type reordered struct {
	solver sparse.Solver
	order  []int32
	r, x   []float64
}

func (s *reordered) Solve(dst, r []float64) {
	for k, i := range s.order {
		s.r[k] = r[i]
	}
	s.solver.Solve(s.x, s.r)
	for k, i := range s.order {
		dst[i] = s.x[k]
	}
}
