// Package problem evaluates what a run minimises: f, or a sum of squared residuals, with its
// derivatives. It takes the finite differences where the caller gives no derivative, and
// checks one that is given.
package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

// ValueAndGradient asks for f and its gradient in one request.
const ValueAndGradient = optimize.FuncEvaluation | optimize.GradEvaluation

// Source calls the user's code. Its methods report whether the run goes on.
type Source interface {
	// Evaluate fills in the fields of p that op names.
	Evaluate(op optimize.Operation, p *optimize.Location) bool
	// Shifted sets the F of each shift from x.
	Shifted(x []float64, shifts []scale.Shift) bool
}

// Structure takes better differences than those of f, as of a sum of squares through
// its residuals. Its Func and Grad share their work, so Func always comes first.
type Structure interface {
	// Difference sets p.Gradient, and reports whether the run goes on.
	Difference(o *Objective, p *optimize.Location) bool
}

// Objective serves one run.
type Objective struct {
	Scales *scale.Scales
	// Box holds every point that is evaluated.
	Box *box.Box
	// Gradients counts them, given or differenced.
	Gradients int
	// Lowest is the lowest point that Value and Shifted have met since Watch, without
	// its gradient. Its X is empty if there was none.
	Lowest optimize.Location

	source      Source
	structure   Structure
	hasGrad     bool
	differenced bool
	central     bool
	shifts      []scale.Shift
	lastValue   float64

	lastEntries               [3]float64 // of the last gradient that was given
	gradTested, gradNeedsFunc bool
}

// New returns the objective of a run from start, which it keeps.
func New(source Source, bounds *box.Box, start []float64, hasGrad bool) *Objective {
	o := &Objective{source: source, Box: bounds, hasGrad: hasGrad, differenced: !hasGrad}
	o.Scales = scale.New(o, bounds, start)
	o.Watch(math.Inf(-1))
	return o
}

// Exploit has the objective use a structure, if that is not nil.
func (o *Objective) Exploit(s Structure) { o.structure, o.gradNeedsFunc = s, s != nil }

// Differenced reports whether gradients come from differences. One then costs many
// values, and may be asked for only with or after f at its point.
func (o *Objective) Differenced() bool { return o.differenced }

// IsRough reports whether gradients come from differences of f itself, whose noise reaches every entry.
func (o *Objective) IsRough() bool { return o.differenced && o.structure == nil }

// HasGrad reports whether the caller gave a gradient, even if it is no longer used.
func (o *Objective) HasGrad() bool { return o.hasGrad }

// Evaluate fills in the fields of p that op names, and reports whether the run goes on.
func (o *Objective) Evaluate(op optimize.Operation, p *optimize.Location) bool {
	if op&optimize.GradEvaluation != 0 {
		o.Gradients++
	}
	if !o.differenced {
		goesOn := o.source.Evaluate(op, p)
		if op&optimize.FuncEvaluation != 0 {
			o.lastValue = p.F
		}
		if g := p.Gradient; op&optimize.GradEvaluation != 0 {
			o.lastEntries = [...]float64{g[0], g[len(g)/2], g[len(g)-1]}
		}
		return goesOn
	}
	if op&optimize.FuncEvaluation != 0 && !o.Value(p) {
		return false
	}
	return op&optimize.GradEvaluation == 0 || o.difference(p)
}

// GradientAlone evaluates the gradient where f has not been. Some programs' Grad
// hands out what their Func cached. If there is a doubt, or the gradient repeats, that
// is tested once, and Func then comes first for the rest of the run.
func (o *Objective) GradientAlone(p *optimize.Location, doubt bool) bool {
	if o.gradNeedsFunc || o.differenced {
		return o.Evaluate(ValueAndGradient, p)
	}
	before := o.lastEntries
	if !o.Evaluate(optimize.GradEvaluation, p) {
		return false
	}
	if !doubt && o.lastEntries != before || o.gradTested {
		return true
	}
	alone := slices.Clone(p.Gradient)
	goesOn := o.Evaluate(ValueAndGradient, p)
	o.gradTested, o.gradNeedsFunc = true, !slices.Equal(alone, p.Gradient)
	return goesOn
}

// LastValueFailed reports whether the last value of f was not finite.
func (o *Objective) LastValueFailed() bool { return !rounding.Finite(o.lastValue) }

// Watch forgets Lowest, and from now on keeps the lowest point below f.
func (o *Objective) Watch(f float64) {
	o.Lowest.X, o.Lowest.F = o.Lowest.X[:0], f
}

// Value implements [scale.Function].
func (o *Objective) Value(p *optimize.Location) bool {
	p.F = math.NaN()
	goesOn := o.source.Evaluate(optimize.FuncEvaluation, p)
	o.keepIfLowest(p.X, p.F)
	return goesOn
}

// Shifted implements [scale.Function].
func (o *Objective) Shifted(x []float64, shifts []scale.Shift) bool {
	if !o.source.Shifted(x, shifts) {
		return false
	}
	for _, s := range shifts {
		kept := o.keepIfLowest(x, s.F)
		if kept {
			o.Lowest.X[s.Index] = s.To
		}
	}
	return true
}

func (o *Objective) keepIfLowest(x []float64, f float64) (kept bool) {
	o.lastValue = f
	kept = f < o.Lowest.F && !math.IsInf(f, -1)
	if kept {
		o.Lowest.X, o.Lowest.F = append(o.Lowest.X[:0], x...), f
	}
	return kept
}
