package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/scale"
)

// tight is the share of a constraint's scale by which a feasible point may miss it. Where
// rounding or noise allows no better, loose will do.
const tight, loose = 1e-11, 1e-7

// point is an x with f and the constraints there, and with their gradients once it is accepted.
type point struct {
	optimize.Location
	values  []float64
	normals [][]float64
}

func (p *point) finite() bool {
	return rounding.Finite(p.F) && rounding.FirstNonFinite(p.values) < 0
}

func (p *point) lagrangianGradient(multipliers []float64) []float64 {
	g := slices.Clone(p.Gradient)
	for k, multiplier := range multipliers {
		if multiplier != 0 {
			floats.AddScaled(g, multiplier, p.normals[k])
		}
	}
	return g
}

// evaluator evaluates f and the constraints.
type evaluator struct {
	rows  []Row
	box   *box.Box // never nil
	sizes []float64
	// rowScales are those at the start, in which violations are compared.
	rowScales []float64
	source    problem.Source
	// f, then each nonlinear constraint at its index plus one.
	functions []*problem.Objective
	stopped   bool
	// given is what Settings.InitValues knew, and located is where the constraints were last evaluated.
	given   optimize.Task
	located []float64
	// The linear inequalities leave no room for rounding, or none for a difference.
	cramped, noInterior bool
}

func newProblem(set *Set, bounds *box.Box, source problem.Source, start []float64, hasGrad bool) *evaluator {
	p := &evaluator{rows: set.rows, box: bounds.Copy(len(start)), source: source, sizes: make([]float64, len(start))}
	p.functions = make([]*problem.Objective, 1+len(p.rows))
	p.functions[0] = problem.New(fenced{p}, p.box, start, hasGrad)
	for k, row := range p.rows {
		if !row.IsLinear {
			p.functions[k+1] = problem.New(&problem.Direct{Problem: optimize.Problem{Func: row.Func, Grad: row.Grad}}, p.box, start, row.Grad != nil)
		}
	}
	for i := range p.sizes {
		p.sizes[i] = p.functions[0].Scales.StartSize(i)
	}
	for _, o := range p.functions {
		if o != nil {
			o.Scales.SetSizes(p.sizes)
		}
	}
	return p
}

// fenced is the source of f, with a wall at each linear inequality.
type fenced struct{ *evaluator }

// Fence returns the source with a wall at each linear inequality on its n variables.
func (s *Set) Fence(source problem.Source, n int) problem.Source {
	if s.Empty() || s.Check(n) != nil {
		return source
	}
	return fenced{&evaluator{rows: s.rows, source: source, cramped: true}}
}

func (f fenced) Evaluate(op optimize.Operation, p *optimize.Location) bool {
	switch {
	case !f.admits(p.X, 0) && (!f.cramped || !f.admits(p.X, 1)):
		p.F = math.NaN()
	case op&^f.given.Op == 0 && slices.Equal(p.X, f.given.X):
		if copy(p.Gradient, f.given.Gradient); op&optimize.FuncEvaluation != 0 {
			p.F = f.given.F
		}
		f.given.Op &^= op
	case !f.stopped:
		f.stopped = !f.source.Evaluate(op, p)
	}
	return !f.stopped
}

func (f fenced) Shifted(x []float64, shifts []scale.Shift) bool {
	inside, moved := make([]scale.Shift, 0, len(shifts)), slices.Clone(x)
	for k, s := range shifts {
		moved[s.Index], shifts[k].F = s.To, math.NaN()
		if f.noInterior || f.admits(moved, 0) {
			inside, shifts[k].F = append(inside, s), 0
		}
		moved[s.Index] = x[s.Index]
	}
	f.stopped = f.stopped || !f.source.Shifted(x, inside)
	for k := range shifts {
		if shifts[k].F == 0 {
			shifts[k].F, inside = inside[0].F, inside[1:]
		}
	}
	return !f.stopped
}

func (p *evaluator) constraintsAt(x []float64) []float64 {
	values := make([]float64, len(p.rows))
	p.located = append(p.located[:0], x...)
	for k, row := range p.rows {
		if row.IsLinear {
			values[k] = floats.Dot(row.Coefficients, x)
		} else {
			at := optimize.Location{X: x}
			p.functions[k+1].Value(&at)
			values[k] = at.F
		}
	}
	return values
}

// evaluate returns the point at x, which it keeps.
func (p *evaluator) evaluate(x []float64) *point {
	at := &point{Location: optimize.Location{X: x}}
	p.functions[0].Value(&at.Location)
	at.values = p.constraintsAt(x)
	return at
}

// differentiate completes the point that was last evaluated, and reports whether that is finite.
func (p *evaluator) differentiate(at *point) bool {
	if !slices.Equal(at.X, p.located) { // A constraint's Grad may rely on its Func.
		p.constraintsAt(at.X)
	}
	base := at.X
	if p.anyDifferenced() {
		base = p.roomForDifferences(at.X)
	}
	gradient := func(o *problem.Objective, value float64) []float64 {
		loc, op := optimize.Location{X: at.X, F: value, Gradient: make([]float64, len(at.X))}, optimize.GradEvaluation
		if o.Differenced() && &base[0] != &at.X[0] {
			loc.X, op = base, problem.ValueAndGradient
		}
		o.Evaluate(op, &loc)
		p.box.IgnoreActiveNonFinite(&loc)
		return loc.Gradient
	}
	g := gradient(p.functions[0], at.F)
	if p.stopped {
		return false
	}
	finite := rounding.FirstNonFinite(g) < 0
	at.Gradient, at.normals = g, make([][]float64, len(p.rows))
	for k, row := range p.rows {
		if at.normals[k] = row.Coefficients; !row.IsLinear {
			at.normals[k] = gradient(p.functions[k+1], at.values[k])
			finite = finite && rounding.FirstNonFinite(at.normals[k]) < 0
		}
	}
	return finite
}

func (p *evaluator) anyDifferenced() bool {
	return slices.ContainsFunc(p.functions, func(o *problem.Objective) bool { return o != nil && o.Differenced() })
}

// sharpen turns to central differences, and reports whether that was a change.
func (p *evaluator) sharpen() (changed bool) {
	for _, o := range p.functions {
		changed = o != nil && o.UseCentralDifferences() || changed
	}
	return changed
}

// size returns how large variable i is at x, or was at the start.
func (p *evaluator) size(x []float64, i int) float64 { return p.functions[0].Scales.TypicalSize(x, i) }

// tolerance returns the change in a function when every variable moves by a share of its size,
// or of its own value if that is less. A variable near zero still moves a little, which may add
// that share of scale at most, since the slope may be infinite there.
func (p *evaluator) tolerance(x, gradient []float64, share, limit float64) float64 {
	var own, nearZero, rounded float64
	for i, a := range gradient {
		a, size, value := math.Abs(a), p.size(x, i), math.Abs(x[i])
		own, rounded = own+a*min(size, value), rounded+a*value
		nearZero += a * max(0, min(size-value, size/scale.Far))
	}
	return share*(own+min(nearZero, limit)) + scale.Clear*rounding.Epsilon*rounded
}

// slack returns the miss of row k that is a share of its scale.
func (p *evaluator) slack(k int, x []float64, normals [][]float64, share float64) float64 {
	scale := math.Inf(1)
	if p.rowScales != nil && !p.rows[k].IsLinear {
		scale = p.rowScales[k]
	}
	return p.tolerance(x, normals[k], share, scale)
}

// meets reports whether the values at x miss no constraint by more than a share of its scale.
func (p *evaluator) meets(x, values []float64, normals [][]float64, share float64) bool {
	for k, row := range p.rows {
		if miss := row.violation(values[k]); miss != 0 && !(miss <= p.slack(k, x, normals, share)+scale.Shortest(row.nearest(values[k]))) {
			return false
		}
	}
	return true
}
