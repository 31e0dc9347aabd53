package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
)

// reduced is f near a feasible point, with the active constraints solved for some of the
// variables, the basic ones. Its own variables z are x with each basic variable replaced by
// the value of its row. So the constraints have become bounds on z.
type reduced struct {
	*evaluator
	at          *point
	rows, basic []int
	basis       mat.LU // of the rows' gradients in the basic variables, times their sizes
	norms       []float64

	z      []float64
	bounds *box.Box
	last   *point // that was evaluated
	lastZ  []float64
	fenced bool // some z led to no feasible point
}

func (p *evaluator) isActive(at *point, k int) bool {
	row, value := p.rows[k], at.values[k]
	return row.isEquality() || math.Abs(value-row.nearest(value)) <= p.slack(k, at.X, at.normals, loose)
}

// newReduced chooses basic variables by Gaussian elimination with pivoting. It prefers those
// that are off their bounds, takes equalities first, and leaves out rows that are redundant.
func newReduced(p *evaluator, at *point) *reduced {
	r := &reduced{evaluator: p, at: at, z: slices.Clone(at.X), bounds: p.box.Copy(len(at.X))}
	var eliminated [][]float64
	for _, equalities := range [...]bool{true, false} {
		for k, row := range p.rows {
			if row.isEquality() != equalities || !p.isActive(at, k) {
				continue
			}
			scaled, norm := row.linearised(at.normals[k], p.sizes, 0, 0, 0)
			for l, earlier := range eliminated {
				floats.AddScaled(scaled.A, -scaled.A[r.basic[l]]/earlier[r.basic[l]], earlier)
			}
			if i := r.pivot(scaled.A); i >= 0 {
				r.rows, r.basic, r.norms, eliminated = append(r.rows, k), append(r.basic, i), append(r.norms, norm), append(eliminated, scaled.A)
				r.z[i], r.bounds.Lower[i], r.bounds.Upper[i] = row.nearest(at.values[k]), row.Lower, row.Upper
			}
		}
	}
	r.factor(&r.basis, at.normals)
	return r
}

func (r *reduced) pivot(a []float64) (best int) {
	best, largest := -1, 0.0
	for i, v := range a {
		room := min(r.at.X[i]-r.box.Lower[i], r.box.Upper[i]-r.at.X[i]) / r.sizes[i]
		if score := math.Abs(v) * min(room+1e-9, 1); math.Abs(v) > 1e-7 && !r.box.Fixed(i) && score > largest {
			best, largest = i, score
		}
	}
	return best
}

func (r *reduced) factor(dst *mat.LU, normals [][]float64) {
	if len(r.rows) == 0 {
		return
	}
	b := mat.NewDense(len(r.rows), len(r.rows), nil)
	for l, k := range r.rows {
		for c, i := range r.basic {
			b.Set(l, c, normals[k][i]*r.sizes[i]/r.norms[l])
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
		x[i] += step.AtVec(l) * r.sizes[i]
	}
}

// tangent returns the change in x for a small change d in z.
func (r *reduced) tangent(d []float64) []float64 {
	move, changes := slices.Clone(d), make([]float64, len(r.rows))
	for _, i := range r.basic {
		move[i] = 0
	}
	for l, k := range r.rows {
		changes[l] = d[r.basic[l]] - floats.Dot(r.at.normals[k], move)
	}
	r.correct(move, changes)
	return move
}

// restore returns the feasible x of z, by Newton's method with a fixed Jacobian, or nil.
func (r *reduced) restore(z []float64) (x, values []float64) {
	x = r.tangent(floats.SubTo(make([]float64, len(z)), z, r.z))
	for i := range x {
		if x[i] += r.at.X[i]; !slices.Contains(r.basic, i) {
			x[i] = z[i]
		}
	}
	for last, tries := math.Inf(1), 0; ; tries++ {
		r.box.Clamp(x)
		if rounding.FirstNonFinite(x) >= 0 {
			return nil, nil
		}
		values = r.constraintsAt(x)
		misses, size, settled := make([]float64, len(r.rows)), 0.0, true
		for l, k := range r.rows {
			inset := min(2*r.evaluator.rows[k].margin(x), (r.evaluator.rows[k].Upper-r.evaluator.rows[k].Lower)/2)
			misses[l] = max(r.evaluator.rows[k].Lower+inset, min(z[r.basic[l]], r.evaluator.rows[k].Upper-inset)) - values[k]
			size, settled = size+math.Abs(misses[l])/r.norms[l], settled && math.Abs(misses[l]) <= r.slack(k, x, r.at.normals, 0)/8
		}
		if settled || !(size < last/2) || tries == 50 {
			break
		}
		last = size
		r.correct(x, misses)
	}
	if !r.meets(x, values, r.at.normals, tight/100) && (!r.meets(x, values, r.at.normals, loose) || r.meets(r.at.X, r.at.values, r.at.normals, tight)) {
		return nil, nil
	}
	if !r.admits(x, -0.5) {
		if x = r.confine(x); x == nil {
			return nil, nil
		}
	}
	return x, values
}

// value is the reduced f. It is +Inf where z has no feasible point.
func (r *reduced) value(z []float64) float64 {
	x, values := r.restore(z)
	if r.last, r.lastZ = nil, append(r.lastZ[:0], z...); x == nil {
		r.fenced = true
		return math.Inf(1)
	}
	r.last = &point{Location: optimize.Location{X: x}, values: values}
	r.functions[0].Value(&r.last.Location)
	return r.last.F
}

func (r *reduced) gradient(g, z []float64) {
	if !slices.Equal(z, r.lastZ) {
		r.value(z)
	}
	if r.last == nil || !r.differentiate(r.last) {
		g[0] = math.NaN()
		return
	}
	r.reduce(g, r.last)
}

// reduce stores the reduced gradient at a point. At a basic variable it is the change in f for each unit of its row.
func (r *reduced) reduce(g []float64, at *point) {
	if copy(g, at.Gradient); len(r.rows) == 0 {
		return
	}
	var basis mat.LU
	r.factor(&basis, at.normals)
	prices := mat.NewVecDense(len(r.rows), nil)
	for l, i := range r.basic {
		prices.SetVec(l, g[i]*r.sizes[i])
	}
	_ = basis.SolveVecTo(prices, true, prices) // Only values of f decide a verdict.
	for l, k := range r.rows {
		floats.AddScaled(g, -prices.AtVec(l)/r.norms[l], at.normals[k])
	}
	for l, i := range r.basic {
		g[i] = prices.AtVec(l) / r.norms[l]
	}
}

// objective returns the reduced f for the verdict, and its point. With allGradients it has one.
func (r *reduced) objective(allGradients bool, fall float64) (*problem.Objective, *optimize.Location) {
	o := problem.New(&problem.Direct{Problem: optimize.Problem{Func: r.value, Grad: r.gradient}}, r.bounds, r.z, allGradients)
	sizes := make([]float64, len(r.z))
	for i := range sizes {
		sizes[i] = r.size(r.at.X, i)
	}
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
