package levmar

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/run"
)

const (
	// leastValue of the largest singular value is the least damping under constraints. Their
	// subproblem is posed in coordinates that divide by it.
	leastValue = 1e-9

	// maxSubproblems caps the search for the damping, which needs only to be right to a factor.
	maxSubproblems = 40
)

// constrainedRegion solves the subproblem within the bounds and the linearised constraints. With J·D = U·Σ·Vᵀ, it is a
// shortest distance in the coordinates u = (Σ² + damping)^½·Vᵀ·D⁻¹·d, which the dual method of package qp finds.
type constrainedRegion struct {
	svdRegion
	state *run.State

	// rows are the constraints in D⁻¹·d, and then the bounds of the variables that are listed.
	rows    []qp.Row
	bounded []int

	// face holds the rows that bound the last step, or is nil if none did.
	face         *qp.Face
	active       int
	curved       bool // one of those is not linear
	leastDamping float64
}

func (g *constrainedRegion) restrict(scaling []float64) bool {
	c, at := g.state.Constraints, &g.state.Current.Point
	g.rows, _ = c.LinearizedRows(at, scaling)
	g.bounded = nil
	for i, size := range scaling {
		if lower, upper := c.Box.Range(i); size > 0 && (rounding.Finite(lower) || rounding.Finite(upper)) {
			row := qp.Row{A: make([]float64, len(scaling)), Lower: (lower - at.X[i]) / size, Upper: (upper - at.X[i]) / size}
			row.A[i] = 1
			g.rows, g.bounded = append(g.rows, row), append(g.bounded, i)
		}
	}
	for k := range g.rows { // The iterate is feasible.
		g.rows[k].Lower, g.rows[k].Upper = min(g.rows[k].Lower, 0), max(g.rows[k].Upper, 0)
	}
	ok := g.svdRegion.restrict(scaling)
	if ok {
		g.leastDamping = max(leastValue*g.values[0]*leastValue*g.values[0], math.SmallestNonzeroFloat32)
	}
	return ok
}

func (g *constrainedRegion) isFeasible(d []float64) bool {
	return !slices.ContainsFunc(g.rows, func(row qp.Row) bool {
		var value float64
		for i, size := range g.scaling {
			if size > 0 {
				value += row.A[i] * d[i] / size
			}
		}
		return value < row.Lower || value > row.Upper
	})
}

// step is the unconstrained one if that is feasible. Otherwise it brackets the damping, which shortens the step as it grows.
func (g *constrainedRegion) step(radius float64) []float64 {
	d := g.svdRegion.step(radius)
	g.face, g.active, g.curved = nil, 0, false
	if g.isFeasible(d) {
		return d
	}
	damping, tooLittle, tooMuch := max(g.damping, g.leastDamping), 0.0, math.Inf(1)
	for range maxSubproblems {
		d = g.dampedStep(damping)
		switch norm := scaledNorm(d, g.scaling); {
		case !(norm <= radius*(1+radiusError)):
			tooLittle = damping
		case norm >= radius*(1-radiusError) || damping == g.leastDamping:
			return d
		default:
			tooMuch = damping
		}
		damping = max(g.leastDamping, max(tooMuch/1e3, math.Sqrt(tooLittle*tooMuch)))
		if math.IsInf(tooMuch, 1) {
			damping = 30 * tooLittle
		}
	}
	return d
}

// weight returns the length in u of a unit along singular vector k.
func (g *constrainedRegion) weight(k int) float64 {
	return math.Sqrt(g.values[k]*g.values[k] + g.damping)
}

func (g *constrainedRegion) stepOf(u []float64) []float64 {
	for k := range u {
		u[k] /= g.weight(k)
	}
	return g.combine(u)
}

// dampedStep returns NaN if the subproblem is too ill-conditioned to solve.
func (g *constrainedRegion) dampedStep(damping float64) []float64 {
	n, c, x := len(g.values), g.state.Constraints, g.state.Current.X
	g.damping = damping
	p := &qp.Problem{Lower: slices.Repeat([]float64{math.Inf(-1)}, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n)}
	gradient, weights := make([]float64, n), make([]float64, n)
	for k, v := range g.values {
		gradient[k], weights[k] = v*g.projections[k]/g.weight(k), 1/g.weight(k)
	}
	for _, row := range g.rows {
		turned := mat.NewVecDense(n, nil)
		turned.MulVec(g.right.T(), mat.NewVecDense(n, row.A))
		a, norm := problem.Normalized(turned.RawVector().Data, weights)
		norm = cmp.Or(norm, 1)
		p.Rows = append(p.Rows, qp.Row{A: a, Lower: row.Lower / norm, Upper: row.Upper / norm, Slack: row.Slack / norm, Error: row.Error})
	}
	found, ok := p.Minimize(nil, gradient)
	if !ok {
		return slices.Repeat([]float64{math.NaN()}, n)
	}
	g.face, g.active, g.curved = p.Face(found), 0, false
	d := g.stepOf(slices.Clone(found.Step))
	for k, multiplier := range found.Multipliers {
		if multiplier == 0 && p.Rows[k].Lower != p.Rows[k].Upper {
			continue
		}
		g.active++
		if k < len(c.Rows) {
			g.curved = g.curved || !c.Rows[k].IsLinear
		} else if i := g.bounded[k-len(c.Rows)]; multiplier < 0 { // A little more lands exactly on the bound, once it is clamped.
			d[i] = c.Box.Lower[i] - x[i] - 4*rounding.Epsilon*math.Abs(x[i])
		} else {
			d[i] = c.Box.Upper[i] - x[i] + 4*rounding.Epsilon*math.Abs(x[i])
		}
	}
	return d
}

func (g *constrainedRegion) isDamped() bool { return g.damping > g.leastDamping }

func (g *constrainedRegion) gaussNewtonReduction(radius, least float64) float64 {
	return reductionWithin(g, radius, least, func() []float64 { return g.step(math.Inf(1)) })
}

func (g *constrainedRegion) solve(gradient []float64) []float64 {
	if g.face == nil {
		return g.svdRegion.solve(gradient)
	}
	u := make([]float64, len(gradient))
	floats.Mul(gradient, g.scaling)
	mat.NewVecDense(len(u), u).MulVec(g.right.T(), mat.NewVecDense(len(u), gradient))
	for k := range u {
		u[k] /= -g.weight(k)
	}
	return g.stepOf(g.face.Project(u))
}

// randomStep keeps to the active constraints. The curvature of one that is not linear is for the optimality check to judge.
func (g *constrainedRegion) randomStep(random *rand.Rand, free int) (d []float64, directions int) {
	g.step(math.Inf(1))
	if g.face == nil {
		return g.svdRegion.randomStep(random, free)
	}
	if g.curved || g.active >= free || g.values[free-1] < problem.WellConditioned*g.values[0] {
		return nil, 0
	}
	u := make([]float64, len(g.values))
	for k := range free {
		u[k] = math.Copysign(0.5+random.Float64(), random.Float64()-0.5)
	}
	return g.stepOf(g.face.Project(u)), free - g.active
}

// restore returns the feasible point nearest to x, which it may change, or nil.
func (r *iteration) restore(x []float64) []float64 {
	if !r.constrained {
		return x
	}
	if at := r.Constraints.Restore(x); at != nil {
		return at.X
	}
	return nil
}

// differentiate takes the Jacobians at the point of Func's last call. That of the residuals may
// have to be differenced from beside it, where the linear constraints leave room.
func (r *iteration) differentiate(at *problem.Point) (finite bool) {
	r.sum.Save(r.saved)
	finite = r.Constraints.Differentiate(at)
	if finite && !r.sum.LinearisedAt(at.X) {
		r.sum.Restore(at.X, r.saved)
		r.sum.Update(at.Gradient, at.X, nil, nil)
	}
	return finite
}
