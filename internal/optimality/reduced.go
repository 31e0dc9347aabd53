package optimality

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/problem"
)

const (
	// restoredShare is the share of a constraint's scale by which a restored point may miss it.
	restoredShare = problem.Tight / 100

	// farRounding is the relative error in a variable that may move f, through it and through the constraints.
	farRounding = 64 * rounding.Epsilon

	// leastPivot is the part of a normalised row that must be left after elimination for it not to be redundant.
	leastPivot = 1e-7
	// onBoundPreference is the weight of a variable on its bound among the candidates for a pivot.
	onBoundPreference = 1e-9
	// maxRestorationSteps lets steps that only halve the violation reach rounding error.
	maxRestorationSteps = 50
)

// reduced is f near a feasible point, with the active constraints solved for some of the
// variables, the basic ones, as in the generalised reduced gradient method. Its own variables z are
// x with each basic variable replaced by the value of its row. So the constraints have become bounds on z.
type reduced struct {
	*problem.Constrained
	at          *problem.Point
	rows, basic []int
	basis       mat.LU // of the rows' gradients in the basic variables, times their sizes
	norms       []float64

	// slopes are the sums of the magnitudes of the terms in the Lagrangian's gradient.
	slopes []float64

	z       []float64
	bounds  *box.Box
	last    *problem.Point // that was evaluated
	lastZ   []float64
	blocked bool // some z led to no feasible point
}

// newReduced chooses basic variables by Gaussian elimination with pivoting. It prefers those
// that are off their bounds, takes equalities first, and leaves out rows that are redundant.
func newReduced(c *problem.Constrained, at *problem.Point) *reduced {
	r := &reduced{Constrained: c, at: at, z: slices.Clone(at.X), bounds: c.Box.Copy(len(at.X))}
	var eliminated [][]float64
	for _, equalities := range [...]bool{true, false} {
		for k, row := range c.Rows {
			if row.IsEquality() != equalities || !c.IsActive(at, k) {
				continue
			}
			a, norm := problem.Normalized(at.Jacobian[k].Values, c.Sizes)
			for l, earlier := range eliminated {
				floats.AddScaled(a, -a[r.basic[l]]/earlier[r.basic[l]], earlier)
			}
			if i := r.pivot(a); i >= 0 {
				r.rows, r.basic, r.norms, eliminated = append(r.rows, k), append(r.basic, i), append(r.norms, norm), append(eliminated, a)
				r.z[i], r.bounds.Lower[i], r.bounds.Upper[i] = row.NearestLimit(at.Values[k]), row.Lower, row.Upper
			}
		}
	}
	r.factor(&r.basis, at.Jacobian)
	return r
}

func (r *reduced) pivot(a []float64) (best int) {
	best, largest := -1, 0.0
	for i, v := range a {
		room := min(r.at.X[i]-r.Box.Lower[i], r.Box.Upper[i]-r.at.X[i]) / r.Sizes[i]
		if score := math.Abs(v) * min(room+onBoundPreference, 1); math.Abs(v) > leastPivot && !r.Box.Fixed(i) && score > largest {
			best, largest = i, score
		}
	}
	return best
}

func (r *reduced) factor(dst *mat.LU, jacobian []sparse.Vector) {
	if len(r.rows) == 0 {
		return
	}
	b := mat.NewDense(len(r.rows), len(r.rows), nil)
	for l, k := range r.rows {
		for c, i := range r.basic {
			b.Set(l, c, jacobian[k].Values[i]*r.Sizes[i]/r.norms[l])
		}
	}
	dst.Factorize(b)
}

// correct moves the basic variables of x so as to change their rows by the given amounts.
func (r *reduced) correct(x, changes []float64) {
	if len(changes) == 0 {
		return
	}
	step := mat.NewVecDense(len(changes), floats.DivTo(changes, changes, r.norms))
	_ = r.basis.SolveVecTo(step, false, step) // A step that it spoils is not feasible.
	for l, i := range r.basic {
		x[i] += step.AtVec(l) * r.Sizes[i]
	}
}

// tangent returns the change in x for a small change d in z.
func (r *reduced) tangent(d []float64) []float64 {
	move, changes := slices.Clone(d), make([]float64, len(r.rows))
	for _, i := range r.basic {
		move[i] = 0
	}
	for l, k := range r.rows {
		changes[l] = d[r.basic[l]] - r.at.Jacobian[k].Dot(move)
	}
	r.correct(move, changes)
	return move
}

// restore returns the feasible point of z, by Newton's method with a fixed Jacobian, or nil.
func (r *reduced) restore(z []float64) (p *problem.Point) {
	x := r.tangent(floats.SubTo(make([]float64, len(z)), z, r.z))
	floats.Add(x, r.at.X)
	for i := range x {
		if !slices.Contains(r.basic, i) {
			x[i] = z[i]
		}
	}
	for last, tries := math.Inf(1), 0; ; tries++ {
		r.Box.Clamp(x)
		if rounding.FirstNonFinite(x) >= 0 {
			return nil
		}
		p = r.Locate(x)
		misses, size, settled := make([]float64, len(r.rows)), 0.0, true
		for l, k := range r.rows {
			row, inset := r.Rows[k], r.Inset(k, x)
			misses[l] = max(row.Lower+inset, min(z[r.basic[l]], row.Upper-inset)) - p.Values[k]
			size += math.Abs(misses[l]) / r.norms[l]
			settled = settled && math.Abs(misses[l]) <= r.Tolerance(k, x, r.at.Jacobian[k], 0)/8
		}
		if settled || !(size < last/2) || tries == maxRestorationSteps {
			break
		}
		last = size
		r.correct(x, misses)
	}
	// A point that is less feasible than the centre could owe a lower f to that.
	jacobian := r.at.Jacobian
	if !r.Meets(p, jacobian, restoredShare) && (!r.Meets(p, jacobian, problem.Loose) || r.at.Violation == 0) {
		return nil
	}
	if !r.WithinLinear(x, 0.5) {
		p.X = r.Project(x)
	}
	if p.X == nil {
		return nil
	}
	return p
}

// value is the reduced f. It is +Inf where z has no feasible point.
func (r *reduced) value(z []float64) float64 {
	r.last, r.lastZ = r.restore(z), append(r.lastZ[:0], z...)
	if r.last == nil {
		r.blocked = true
		return math.Inf(1)
	}
	r.Value(r.last)
	f := r.last.F
	for i, slope := range r.slopes { // Far out, rounding must not look like a fall.
		f += farRounding * slope * max(0, math.Abs(r.last.X[i]-r.at.X[i])-r.TypicalSize(r.at.X, i))
	}
	return f
}

func (r *reduced) gradient(g, z []float64) {
	if !slices.Equal(z, r.lastZ) {
		r.value(z)
	}
	if r.last == nil || !r.Differentiate(r.last) {
		g[0] = math.NaN()
		return
	}
	r.reduce(g, r.last)
}

// reduce stores the reduced gradient at a point. At a basic variable it is the change in f for each unit of its row.
func (r *reduced) reduce(g []float64, at *problem.Point) {
	copy(g, at.Gradient)
	if len(r.rows) == 0 {
		return
	}
	var basis mat.LU
	r.factor(&basis, at.Jacobian)
	prices := mat.NewVecDense(len(r.rows), nil)
	for l, i := range r.basic {
		prices.SetVec(l, g[i]*r.Sizes[i])
	}
	_ = basis.SolveVecTo(prices, true, prices) // Only values of f decide a check.
	for l, k := range r.rows {
		at.Jacobian[k].AddTo(g, -prices.AtVec(l)/r.norms[l])
	}
	for l, i := range r.basic {
		g[i] = prices.AtVec(l) / r.norms[l]
	}
}

// objective returns the reduced f and its point, for a run in which f has changed by fall.
func (r *reduced) objective(hasGrad bool, fall float64) (*problem.Objective, *optimize.Location) {
	o := problem.New(&problem.Direct{Problem: optimize.Problem{Func: r.value, Grad: r.gradient}}, r.bounds, r.z, hasGrad)
	sizes := r.TypicalSizes(r.at.X)
	for l, i := range r.basic {
		sizes[i] = r.norms[l]
	}
	o.Scales.SetSizes(sizes)
	p := &optimize.Location{X: slices.Clone(r.z), Gradient: make([]float64, len(r.z))}
	o.Value(p)
	r.reduce(p.Gradient, r.at)
	o.Scales.StartValue = p.F + fall
	return o, p
}
