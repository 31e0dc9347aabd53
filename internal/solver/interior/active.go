package interior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/barrier"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
)

// side says which bound of a variable or a row is active. Its sign is that of the multiplier.
type side int8

const (
	atLower side = iota - 1
	inactive
	atUpper
	fixed
)

const (
	// Newton's method gives up after maxNewtonSteps, or after changing the active set maxExchanges times.
	maxNewtonSteps, maxExchanges = 8, 6

	// A linear inequality is kept insetShare of its size inside its limit, for the error in a solution.
	insetShare = 1e-13

	// It aims at polishShare of the barrier method's goal, since a variable has half the digits of f.
	polishShare = 1e-3

	// roundingDamping keeps the rounding error in dependent rows from spoiling the inertia.
	roundingDamping = 1e-7

	// A multiplier's sign is wrong beyond signShare of f's change for one variable.
	signShare = 1e-7

	// A start is near an answer if it misses at most a share warmShare of the rows, and so many join or leave the active set.
	warmShare = 0.1
)

// activeSides returns the bounds whose gaps a Newton step for μ = 0 would more than halve. That holds in any units (Tapia's indicator).
func (s *solver) activeSides() []side {
	t := s.iterate
	mu, sides := t.Mu, make([]side, len(t.V))
	t.Mu = 0
	d := s.system.Newton(s.Current.Gradient, barrier.Residuals(s.Current.Values, t.V))
	t.Mu = mu
	for i, v := range t.V {
		switch {
		case t.Fixed(i):
			sides[i] = fixed
		case t.Gap(i, v+d.V[i]) < t.Gap(i, v)/2+2*t.Floors[i]:
			sides[i] = nearerSide(t, i, v)
		}
	}
	return sides
}

func nearerSide(t *barrier.Iterate, i int, v float64) side {
	if v-t.Lower[i] < t.Upper[i]-v {
		return atLower
	}
	return atUpper
}

// finishWarmStart tries Newton's method on the constraints that were active at the caller's start, and
// reports whether that found a minimum.
func (s *solver) finishWarmStart() bool {
	c, at := s.Constraints, &s.Current.Point
	if s.Iterations() > 1 || s.Objective.Differenced() {
		return false
	}
	t, given := c.NewIterate(at), at
	if c.Given != nil {
		given = c.Locate(c.Given)
	}
	sides, missed := make([]side, len(t.V)), 0.0
	for i, v := range slices.Concat(given.X, given.Values) {
		gap, tolerance := t.Gap(i, v), problem.Loose*t.Sizes[i]
		if gap < -tolerance {
			missed++
		}
		if t.Fixed(i) {
			sides[i] = fixed
		} else if gap < tolerance {
			sides[i] = nearerSide(t, i, v)
		}
	}
	if missed > warmShare*float64(len(t.Y)) || floats.Min(given.X) == floats.Max(given.X) {
		return false
	}
	s.iterate = t
	s.curvature.measure(at, t.Y)
	s.model.Scale = s.scaleAt(at, t)
	end, multipliers := s.newtonOnActive(sides, t.Y, false)
	if end == nil || s.Current.Violation == 0 && end.F > at.F+s.accuracy() {
		s.curvature.distrust()
		return false
	}
	s.advance(end)
	s.ClaimMinimum(multipliers, s.accuracy())
	return true
}

// face is the Newton equations with some bounds held as equalities, and the others left out.
type face struct {
	*solver
	held      *barrier.Iterate
	sides     []side
	exchanges int
	// isMinimum says that the iterate is known to be one, so that a multiplier of the wrong sign only shows dependent rows.
	isMinimum, wrongSigns bool
}

// newtonOnActive returns a minimum that is exactly on its active bounds, or nil. It starts from a guess at those, which
// it mends as the primal-dual active set method does. The multipliers are nil if some have the wrong sign.
func (s *solver) newtonOnActive(sides []side, multipliers []float64, isMinimum bool) (*problem.Point, []float64) {
	c, at := s.Constraints, &s.Current.Point
	f := face{solver: s, held: barrier.NewIterate(len(at.X), len(multipliers)), sides: sides, isMinimum: isMinimum}
	copy(f.held.Sizes, s.iterate.Sizes)
	copy(f.held.Y, multipliers)
	last := math.Inf(1)
	var lowest *problem.Point // of the feasible points so far, if the iterate is known to be a minimum
	var itsMultipliers []float64
	for steps := 0; steps < maxNewtonSteps && s.Running(); steps++ {
		x := f.solve(at)
		if x == nil {
			break
		}
		change := floats.SubTo(make([]float64, len(x)), x, at.X)
		decrement := math.Abs(floats.Dot(change, s.curvature.hessian().Times(change))) + math.Abs(floats.Dot(change, at.Gradient))
		if steps > 0 && decrement <= polishShare*s.goal()+s.noise() && c.Meets(at, at.Jacobian, problem.Tight) && f.isOnBounds(at.X) {
			return at, f.multipliers()
		}
		size, to := length(f.held, change), s.evaluate(x)
		if to == nil || steps > 1 && size > last/2 {
			break
		}
		if isMinimum && c.Meets(to, to.Jacobian, problem.Tight) && (lowest == nil || to.F < lowest.F) {
			if lowest, itsMultipliers = to, slices.Clone(f.multipliers()); !s.curvature.isQuasiNewton() {
				break
			}
		}
		s.curvature.update(at, to, f.held.Y)
		s.curvature.measure(to, f.held.Y)
		if at, last = to, size; s.curvature.isQuasiNewton() && !isMinimum {
			break
		}
	}
	return lowest, itsMultipliers
}

func (f *face) multipliers() []float64 {
	if f.wrongSigns {
		return nil
	}
	return f.held.Y
}

func (f *face) isOnBounds(x []float64) bool {
	for i, v := range x {
		if f.sides[i] != inactive && v != f.held.Lower[i] {
			return false
		}
	}
	return true
}

// solve returns the minimum of the quadratic model at a point, and updates the multipliers. It returns nil if it finds none.
func (f *face) solve(at *problem.Point) []float64 {
	n, hessian := len(at.X), f.curvature.hessian()
	for ; f.exchanges <= maxExchanges; f.exchanges++ {
		change := f.hold(at)
		err := f.system.Assemble(f.held, barrier.Model{Hessian: hessian, Jacobian: at.Jacobian, Scale: f.model.Scale})
		if err != nil || !f.system.Factorise(0) && !f.system.Factorise(roundingDamping) && !(f.isMinimum && f.system.Factorise(f.lastDamping)) {
			return nil
		}
		residuals, gradient := barrier.Residuals(at.Values, f.held.V), hessian.Times(change)
		for k, row := range at.Jacobian {
			residuals[k] += row.Dot(change)
		}
		floats.Add(gradient, at.Gradient)
		d := f.system.Newton(gradient, residuals)
		v := floats.AddTo(make([]float64, len(d.V)), f.held.V, d.V)
		if rounding.FirstNonFinite(v) >= 0 {
			return nil
		}
		multipliers := floats.AddTo(d.Y, d.Y, f.held.Y)
		floats.Add(gradient, hessian.Times(d.V[:n]))
		for k, row := range at.Jacobian {
			row.AddTo(gradient, multipliers[k])
		}
		floats.Scale(-1, gradient)
		switch changed := f.exchange(v, append(gradient, multipliers...)); {
		case changed == 0:
			copy(f.held.Y, multipliers)
			return v[:n:n]
		case float64(changed) > warmShare*float64(len(v)):
			return nil
		}
	}
	return nil
}

// hold fixes the active variables and rows on their bounds, and returns that change in x.
func (f *face) hold(at *problem.Point) (change []float64) {
	t, held, n := f.iterate, f.held, len(at.X)
	copy(held.V, slices.Concat(at.X, at.Values))
	for i, side := range f.sides {
		var inset float64
		if i >= n && f.Constraints.Rows[i-n].IsLinear {
			inset = min(t.Floors[i]+insetShare*t.Sizes[i], (t.Upper[i]-t.Lower[i])/2)
		}
		switch side {
		case inactive:
			if held.Lower[i], held.Upper[i] = math.Inf(-1), math.Inf(1); i >= n {
				held.Y[i-n] = 0
			}
			continue
		case atUpper:
			held.V[i] = t.Upper[i] - inset
		default:
			held.V[i] = t.Lower[i] + inset
		}
		held.Lower[i], held.Upper[i] = held.V[i], held.V[i]
	}
	return floats.SubTo(make([]float64, n), held.X(), at.X)
}

// exchange holds each bound that v violates, and frees each whose multiplier has the wrong sign. It returns their number.
func (f *face) exchange(v, multipliers []float64) (changed int) {
	t := f.iterate
	f.wrongSigns = false
	for i, side := range f.sides {
		switch {
		case side == inactive && t.Gap(i, v[i]) < 0:
			f.sides[i], changed = nearerSide(t, i, v[i]), changed+1
		case side == fixed || -float64(side)*multipliers[i]*t.Sizes[i] <= signShare*f.model.Scale:
		case f.isMinimum && f.exchanges >= maxExchanges/2:
			f.wrongSigns = true
		default:
			f.sides[i], changed = inactive, changed+1
		}
	}
	return changed
}
