package sqp

import (
	"cmp"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/qp"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// softness is that of a row that may have to be missed, for a Hessian of about 1.
const softness = 1e-6

// boundsFrom returns the bounds on a step from x, in some units. No variable may move by
// more than radius times its size.
func (p *evaluator) boundsFrom(x, units []float64, radius float64) *qp.Problem {
	problem := &qp.Problem{Lower: make([]float64, len(x)), Upper: make([]float64, len(x))}
	for i, unit := range units {
		reach := radius * p.size(x, i)
		problem.Lower[i], problem.Upper[i] = max(p.box.Lower[i]-x[i], -reach)/unit, min(p.box.Upper[i]-x[i], reach)/unit
	}
	return problem
}

// unitNormal returns a gradient in some units, divided by its norm unless that is zero.
func unitNormal(gradient, units []float64) (normal []float64, norm float64) {
	normal = floats.MulTo(make([]float64, len(units)), gradient, units)
	if norm = floats.Norm(normal, 2); norm > 0 {
		floats.Scale(1/norm, normal)
	}
	return normal, norm
}

// linearised returns the row for a step in some units, and the norm that it was divided by.
func (r Row) linearised(gradient, units []float64, value, inset, slack float64) (scaled qp.Row, norm float64) {
	normal, norm := unitNormal(gradient, units)
	norm = cmp.Or(norm, r.violation(value), 1)
	return qp.Row{A: normal, Lower: (r.Lower - value + inset) / norm, Upper: (r.Upper - value - inset) / norm, Slack: slack / norm}, norm
}

// moved returns x plus a step in some units. A variable that it takes to a bound lands exactly on it.
func (p *evaluator) moved(x, step, units []float64) []float64 {
	to := make([]float64, len(x))
	for i, unit := range units {
		switch to[i] = x[i] + step[i]*unit; step[i] {
		case (p.box.Lower[i] - x[i]) / unit:
			to[i] = p.box.Lower[i]
		case (p.box.Upper[i] - x[i]) / unit:
			to[i] = p.box.Upper[i]
		}
	}
	p.box.Clamp(to)
	return to
}

// step is the solution of a subproblem.
type step struct {
	end, d      []float64 // d leads from the iterate to end
	multipliers []float64 // of the rows as the caller gave them
	elastic     bool      // the linearised constraints could not all be met
	norms       []float64 // of the rows' gradients, in the units
	// correct returns x moved back so that the active rows lose what they have strayed by.
	correct func(x, strays []float64) []float64
}

// solveStep minimises the model within the constraints as linearised at the iterate. Where
// they cannot be met nearby, the nonlinear ones give way, and less so after each stall.
func (r *iteration) solveStep() (s step, ok bool) {
	at, units := r.current, r.curvature.units()
	rows, norms := make([]qp.Row, len(r.rows)), make([]float64, len(r.rows))
	for k, row := range r.rows {
		value := at.values[k]
		// The iterate meets a linear row whatever rounding says, and is kept a little inside it.
		if row.IsLinear && (row.violation(value) > 0 || row.distance(value) < 4*row.margin(at.X) && rounding.Finite(row.nearest(value))) {
			value = row.nearest(value)
		}
		rows[k], norms[k] = row.linearised(at.normals[k], units, value, 0, r.slack(k, at.X, at.normals, tight))
	}
	g := floats.MulTo(make([]float64, len(units)), at.Gradient, units)
	within := func(radius float64) (qp.Solution, bool) {
		problem := r.boundsFrom(at.X, units, radius)
		problem.Rows = rows
		return r.curvature.minimize(problem, g)
	}
	found, ok := within(r.radius)
	if !ok { // The search will take a part of a longer step.
		found, ok = within(10 * firstRadius)
	}
	if s.elastic = !ok; s.elastic {
		for k, row := range r.rows {
			if !row.IsLinear {
				rows[k].Softness = math.Pow(10, 2-float64(min(r.stalls, 8))) * softness / blankScale(g)
			}
		}
		if found, ok = within(r.radius); !ok {
			return s, false
		}
	}
	s.end, s.multipliers = r.moved(at.X, found.Step, units), floats.DivTo(found.Multipliers, found.Multipliers, norms)
	s.d = floats.MulTo(make([]float64, len(units)), found.Step, units)
	s.norms = norms
	face := sync.OnceValue(func() *qp.Face {
		problem := r.boundsFrom(at.X, units, math.Inf(1))
		problem.Rows = rows
		return problem.Face(found)
	})
	s.correct = func(x, strays []float64) []float64 {
		return r.moved(x, face().Shift(make([]float64, len(x)), func(k int) float64 { return -strays[k] / norms[k] }), units)
	}
	return s, !math.IsNaN(floats.Sum(s.d) + floats.Sum(s.multipliers))
}
