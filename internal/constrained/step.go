package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/qp"
)

// softness is that of a row that may have to be missed, for a Hessian of about 1.
const softness = 1e-6

// isLong reports whether the problem has too many variables for a whole Hessian.
func (p *problem) isLong() bool {
	n := len(p.sizes)
	return n > 120 && (n > 1000 || 10*len(p.rows) < n)
}

// boundsFrom returns the bounds on a step from x, in the variables' sizes. No variable may
// move by more than radius times what its size has grown to.
func (p *problem) boundsFrom(x []float64, radius float64) *qp.Problem {
	problem := &qp.Problem{Lower: make([]float64, len(x)), Upper: make([]float64, len(x))}
	for i, size := range p.sizes {
		reach := radius * p.size(x, i)
		problem.Lower[i], problem.Upper[i] = max(p.box.Lower[i]-x[i], -reach)/size, min(p.box.Upper[i]-x[i], reach)/size
	}
	return problem
}

// linearised returns a row for a step in the variables' sizes, and the norm that it was divided by.
func (p *problem) linearised(row Row, normal []float64, value, inset, slack float64) (scaled qp.Row, norm float64) {
	a := floats.MulTo(make([]float64, len(normal)), normal, p.sizes)
	norm = cmp.Or(floats.Norm(a, 2), row.violation(value), 1)
	floats.Scale(1/norm, a)
	return qp.Row{A: a, Lower: (row.Lower - value + inset) / norm, Upper: (row.Upper - value - inset) / norm, Slack: slack / norm}, norm
}

// moved returns x plus a share of a step in the variables' sizes. A variable that the whole
// step takes to a bound lands exactly on it.
func (p *problem) moved(x []float64, share float64, step []float64) []float64 {
	to := make([]float64, len(x))
	for i, size := range p.sizes {
		switch to[i] = x[i] + share*step[i]*size; {
		case share == 1 && step[i] == (p.box.Lower[i]-x[i])/size:
			to[i] = p.box.Lower[i]
		case share == 1 && step[i] == (p.box.Upper[i]-x[i])/size:
			to[i] = p.box.Upper[i]
		}
	}
	p.box.Clamp(to)
	return to
}

// step is the solution of a subproblem.
type step struct {
	d           []float64 // in the variables' sizes
	multipliers []float64 // of the rows as the caller gave them
	elastic     bool      // the linearised constraints could not all be met
}

// solveStep minimises the model within the constraints as linearised at the iterate, with
// the given values. Where they conflict, the nonlinear ones give way, and less so after each stall.
func (r *run) solveStep(values []float64) (s step, ok bool) {
	at := r.current
	problem, norms := r.boundsFrom(at.X, r.radius), make([]float64, len(r.rows))
	problem.Rows = make([]qp.Row, len(r.rows))
	for k, row := range r.rows {
		value := values[k]
		if row.IsLinear { // The iterate meets it, whatever rounding says.
			value = max(row.Lower, min(value, row.Upper))
		}
		problem.Rows[k], norms[k] = r.linearised(row, at.normals[k], value, 0, r.tolerance(at.X, at.normals[k], tight))
	}
	g := floats.MulTo(make([]float64, len(at.X)), at.Gradient, r.sizes)
	found, ok := r.curvature.minimize(problem, g)
	if s.elastic = !ok; s.elastic {
		for k, row := range r.rows {
			if !row.IsLinear {
				problem.Rows[k].Softness = math.Pow(10, 2-float64(min(r.stalls, 8))) * softness / blankScale(g)
			}
		}
		if found, ok = r.curvature.minimize(problem, g); !ok {
			return s, false
		}
	}
	s.d, s.multipliers = found.Step, floats.DivTo(found.Multipliers, found.Multipliers, norms)
	return s, !math.IsNaN(floats.Sum(s.d) + floats.Sum(s.multipliers))
}

// lagrangianGradient returns it at a point, in the variables' sizes.
func (p *problem) lagrangianGradient(at *point, multipliers []float64) []float64 {
	g := slices.Clone(at.Gradient)
	for k, multiplier := range multipliers {
		floats.AddScaled(g, multiplier, at.normals[k])
	}
	floats.Mul(g, p.sizes)
	return g
}
