package hessian

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// dropTolerance is the relative size of an entry that the incomplete Cholesky factor leaves out.
	dropTolerance = 5e-3

	// The test of a preconditioner takes testSteps of conjugate gradients, or stops once the
	// squared residual has fallen by testFloor. Multigrid that shrinks the residual by
	// goodRate is not compared with a factor.
	testSteps, testFloor, goodRate = 5, 1e-20, 0.03

	// A Hessian that needs more than largestShift of its diagonal added is too far from convex to
	// guide a step. It is used only if it still is so when the run has gone on for longer.
	largestShift = 0.03

	// A factorisation starts from shiftDecay of the last shift, so that the shift can fall
	// as the Hessian becomes convex. One below leastShift counts as none.
	shiftDecay, leastShift = 1.0 / 16, 1e-6
)

// Factorer makes a preconditioner of each estimate. It remembers what served before.
type Factorer struct {
	chosen, multigrid bool
	shift, allowed    float64
}

// Factor returns a positive definite approximation to the inverse of the Hessian, in which
// the variables at an active bound are uncoupled from the rest. It returns nil if there is none.
func (f *Factorer) Factor(e *Estimator, active []bool) sparse.Solver {
	a, order := e.assemble(active)
	if a == nil {
		return nil
	}
	// Multigrid is for meshes, which have several offsets but no dense row.
	mesh := order == nil && (!e.structure.regular || e.structure.offsets[len(e.structure.offsets)-1] > 2*len(e.structure.offsets))
	var cycle *sparse.Multigrid
	cycleRate := math.Inf(1)
	if mesh && (!f.chosen || f.multigrid) {
		cycle = sparse.NewMultigrid(a)
		if cycle != nil {
			cycleRate = contraction(a, cycle, f.chosen)
		}
		if f.chosen && cycleRate < math.Inf(1) || cycleRate < goodRate {
			f.chosen, f.multigrid = true, true
			return cycle
		}
	}
	factor := sparse.NewCholesky(a, dropTolerance, shiftDecay*f.shift, max(largestShift, f.allowed))
	if factor == nil {
		f.shift, f.allowed = largestShift, sparse.AnyShift
		return nil
	}
	f.shift = factor.Shift
	if f.shift < leastShift {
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
// the residual, or +Inf if they meet a curvature that is not positive. With onlyDefinite it takes one.
func contraction(a *sparse.Matrix, m sparse.Solver, onlyDefinite bool) float64 {
	n, random, steps := a.Rows(), rand.New(rand.NewPCG(1, 1)), testSteps
	if onlyDefinite {
		steps = 1
	}
	r, z, p, product := a.Diagonal(), make([]float64, n), make([]float64, n), make([]float64, n)
	for i, d := range r {
		r[i] = math.Sqrt(d) * random.Float64() // Its mean is the smooth part, which is the hard one.
	}
	m.Solve(z, r)
	first := floats.Dot(r, z)
	square, momentum := first, 0.0
	for step := 0; step < steps && square > testFloor*first; step++ {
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
func (e *Estimator) assemble(active []bool) (a *sparse.Matrix, order []int32) {
	n, dense := len(e.steps), e.structure.dense
	diagonal := e.positiveDiagonal()
	if diagonal == nil {
		return nil, nil
	}
	place := func(i int32) int32 { return i }
	if len(dense) > 0 {
		places := make([]int32, n)
		for i := range n {
			if !e.structure.isDense(i) {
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
		} else if value != 0 && !active[i] && !active[j] {
			a.Add(place(j), value)
		}
	}
	for i := range int32(n) {
		if e.structure.isDense(int(i)) {
			continue
		}
		columns, values := e.entries.Row(int(i))
		for k, j := range columns {
			add(i, j, values[k])
		}
		for k, j := range dense {
			add(i, j, e.denseColumns[k][i])
		}
		a.EndRow()
	}
	for k, i := range dense {
		for _, j := range order {
			add(i, j, e.denseColumns[k][j])
		}
		a.EndRow()
	}
	return a, order
}

// positiveDiagonal takes the absolute value of each curvature, and gives a variable that has none
// the mean of the others. It returns nil if none has any.
func (e *Estimator) positiveDiagonal() []float64 {
	diagonal := e.entries.Diagonal()
	for k, i := range e.structure.dense {
		diagonal[i] = e.denseColumns[k][i]
	}
	mean := floats.Norm(diagonal, 1) / float64(len(diagonal))
	if !(mean > 0) {
		return nil
	}
	for i, d := range diagonal {
		diagonal[i] = math.Abs(d)
		if d == 0 {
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
