package sqp

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/run/protocol"
)

// Outcome is how a run ended.
type Outcome struct {
	run.Outcome
	// Feasible says that the result meets the constraints.
	Feasible bool
	// Multipliers are the changes in the least f for each unit of a row's limit, or nil if no minimum was reached.
	Multipliers []float64
}

// Run implements optimize.Method.Run. Of the configuration it takes the box, the threshold,
// NoGrad and Err. It calls done before Minimize may read the outcome.
func Run(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task, set *Set, c run.Config, done func(Outcome)) {
	l, x := protocol.New(operations, results, tasks), slices.Clone(tasks[0].X)
	if err := cmp.Or(c.Check(x), set.Check(len(x))); err != nil {
		done(Outcome{Outcome: run.Refusal(err)})
		l.Close(&optimize.Location{X: x, F: math.Inf(1)})
		return
	}
	r := &iteration{
		evaluator: newProblem(set, c.Box, l, x, !c.NoGrad), link: l, threshold: c.GradStopThreshold,
		random: rand.New(rand.NewPCG(1, 1)), weights: make([]float64, len(set.rows)),
	}
	r.given = tasks[0]
	r.solve(x)
	r.zoom(x)

	outcome := Outcome{Outcome: r.outcome, Feasible: r.best != nil && r.bestViolation == 0}
	if outcome.Status != optimize.NotTerminated && outcome.Err == nil {
		outcome.Multipliers = make([]float64, len(set.rows))
		floats.AddScaled(outcome.Multipliers[:len(r.multipliers)], -1, r.multipliers)
	}
	done(outcome)
	if result := cmp.Or(r.best, &point{Location: optimize.Location{X: x, F: math.Inf(1)}}); result != r.shown {
		l.Close(&result.Location)
	} else {
		l.Close(nil)
	}
}

// solve turns a panic in a constraint into an error, since no caller can recover on this goroutine.
func (r *iteration) solve(x []float64) {
	defer func() {
		if cause := recover(); cause != nil {
			r.fail(fmt.Errorf("panic in a constraint's function or gradient: %v", cause))
		}
	}()
	for r.begin(x); r.running(); {
		r.iterate()
	}
}

// begin moves the start onto the linear constraints, and evaluates it. It keeps x as the
// start from which the variables' sizes are counted.
func (r *iteration) begin(x []float64) {
	r.sizeFromLinear(x)
	r.box.Clamp(x)
	inside := r.confine(slices.Clone(x))
	if inside == nil {
		nearest, conflict := r.leastViolating(x)
		values := make([]float64, len(r.rows))
		for k, row := range r.rows {
			values[k] = row.product(nearest)
		}
		r.best, r.bestViolation = &point{Location: optimize.Location{X: nearest, F: math.Inf(1)}}, math.Inf(1)
		r.fail(r.infeasible(conflict, values, "so f was not evaluated"))
		return
	}
	r.resizeAfterMove(x, inside)
	copy(x, inside)
	at := r.evaluateStart(inside)
	if !r.running() {
		r.best, r.bestViolation = at, math.Inf(1)
		if !slices.ContainsFunc(r.nonlinearRows(), func(k int) bool { return r.rows[k].violation(at.values[k]) != 0 }) {
			r.bestViolation = 0
		}
		return
	}
	r.startValue, r.rowScales = at.F, make([]float64, len(r.rows))
	for k, row := range r.rows {
		_, r.rowScales[k] = row.linearised(at.normals[k], r.sizes, at.values[k], 0, 0)
		if o := r.functions[k+1]; o != nil {
			o.Scales.StartValue = at.values[k] + r.rowScales[k]
		}
	}
	r.functions[0].Scales.StartValue = at.F
	r.restartAt(at)
	r.confirm()
}

func (p *evaluator) nonlinearRows() (rows []int) {
	for k, row := range p.rows {
		if !row.IsLinear {
			rows = append(rows, k)
		}
	}
	return rows
}

func (r *iteration) evaluateStart(x []float64) *point {
	at := r.evaluate(x)
	usable := at.finite() && r.differentiate(at)
	// Moving a start onto the constraints may have put it on the edge of f's domain, as for a share of zero.
	for share := 0.1; !usable && !r.stopped && share > 1e-6; share /= 10 {
		if inner := r.inward(x, share); inner != nil {
			if second := r.evaluate(inner); second.finite() && r.differentiate(second) {
				at, usable = second, true
			}
		}
	}
	switch k := rounding.FirstNonFinite(at.values); {
	case r.stopped:
	case !rounding.Finite(at.F):
		r.fail(fmt.Errorf("%w: Func returned %g; start inside its domain", optimize.ErrFunc(at.F), at.F))
	case k >= 0:
		r.fail(fmt.Errorf("%w: constraint %d is %g at the start; start inside its domain", optimize.ErrFunc(at.values[k]), k, at.values[k]))
	case !usable:
		r.fail(r.badGradient(at))
	default:
		before := slices.Clone(r.sizes)
		if r.sizeFromAll(at); r.anyDifferenced() && !slices.Equal(before, r.sizes) {
			r.differentiate(at)
		}
	}
	return at
}

// inward returns the point nearest to x that is inside the bounds and the linear
// inequalities by a share of the variables' sizes, or nil if x is on none of them.
func (p *evaluator) inward(x []float64, share float64) []float64 {
	problem, _ := p.linearProblem(x, func(row Row) float64 {
		return share * floats.Norm(floats.MulTo(make([]float64, len(x)), row.Coefficients, p.sizes), math.Inf(1))
	})
	for i := range x {
		room := min(share, (problem.Upper[i]-problem.Lower[i])/4)
		problem.Lower[i], problem.Upper[i] = problem.Lower[i]+room, problem.Upper[i]-room
	}
	found, ok := p.project(problem, make([]float64, len(x)))
	if !ok || floats.Norm(found.Step, 1) < share/1e6 {
		return nil
	}
	return p.confine(p.moved(x, found.Step, p.sizes))
}

func (r *iteration) badGradient(at *point) error {
	name, g := "f", at.Gradient
	for k := 0; rounding.FirstNonFinite(g) < 0; k++ {
		name, g = fmt.Sprint("constraint ", k), at.normals[k]
	}
	i := rounding.FirstNonFinite(g)
	return fmt.Errorf("%w: that of %s, where x[%d] is %g; start where it is differentiable", optimize.ErrGrad{Grad: g[i], Index: i}, name, i, at.X[i])
}
