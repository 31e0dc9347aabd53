package hessian

import (
	"math"
	"math/rand/v2"
	"slices"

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
	incomplete        bool // a complete factor has been refused
	shift, allowed    float64
}

// Factor returns a positive definite approximation to the inverse of the Hessian, in which
// the variables at an active bound are uncoupled from the rest. It returns nil if there is none.
func (f *Factorer) Factor(e *Estimator, active []bool) sparse.Solver {
	a := e.assemble(active)
	if a == nil {
		return nil
	}
	mesh := len(e.dense) == 0 && !isBand(e.entries) // Multigrid is for meshes.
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
		f.shift, f.allowed, f.incomplete = largestShift, sparse.AnyShift, true
		return nil
	}
	f.shift = factor.Shift
	if f.shift < leastShift {
		f.shift = 0
	}
	// A Hessian that has been indefinite is nearly singular as it turns convex, and its exact
	// inverse then gives steps that are far too long. So one refusal is final.
	if !factor.Exact && !f.incomplete {
		exact := completely(a)
		f.incomplete = exact == nil
		if exact != nil {
			f.chosen, f.multigrid = true, false
			return exact
		}
	}
	f.multigrid = cycleRate < math.Inf(1) && cycleRate < contraction(a, factor, false)
	f.chosen = cycleRate < math.Inf(1) || f.chosen && !f.multigrid && factor.Shift == 0
	if f.multigrid {
		return cycle
	}
	return factor
}

// isBand reports whether the entries lie so near the diagonal that a factor has little fill.
func isBand(a *sparse.Matrix) bool {
	var width, longest int
	for i := range a.Rows() {
		if columns, _ := a.Row(i); len(columns) > 0 {
			width, longest = max(width, i-int(columns[0])), max(longest, len(columns))
		}
	}
	return width <= 2*longest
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

// assemble returns the estimate with its dense rows and a positive diagonal, and without its zeros.
func (e *Estimator) assemble(active []bool) *sparse.Matrix {
	n, diagonal := len(e.steps), e.positiveDiagonal()
	if diagonal == nil {
		return nil
	}
	a := sparse.Empty(n, len(e.entries.Values)+2*n*len(e.dense))
	add := func(i, j int32, value float64) {
		if i == j {
			a.Add(j, diagonal[i])
		} else if value != 0 && !active[i] && !active[j] {
			a.Add(j, value)
		}
	}
	for i := range int32(n) {
		if k := slices.Index(e.dense, i); k >= 0 {
			for j, value := range e.denseColumns[k] {
				add(i, int32(j), value)
			}
			a.EndRow()
			continue
		}
		columns, values := e.entries.Row(int(i))
		for k, j := range e.dense {
			for ; len(columns) > 0 && columns[0] < j; columns, values = columns[1:], values[1:] {
				add(i, columns[0], values[0])
			}
			add(i, j, e.denseColumns[k][i])
		}
		for k, j := range columns {
			add(i, j, values[k])
		}
		a.EndRow()
	}
	return a
}

// positiveDiagonal takes the absolute value of each curvature, and gives a variable that has none
// the mean of the others. It returns nil if none has any.
func (e *Estimator) positiveDiagonal() []float64 {
	diagonal := e.entries.Diagonal()
	for k, i := range e.dense {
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
