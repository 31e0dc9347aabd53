package exactquad

import (
	"cmp"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/solver/stepsize"
)

// BB1 takes the long step of Barzilai and Borwein, sᵀs / sᵀy, where s and y are
// the last changes in x and g. Like its relatives it starts with an exact step,
// and lets the residual rise on the way.
type BB1 struct{}

func (BB1) start(s *state) (chooser, error) { return followRule(s, stepsize.BB1{}), nil }

// BB2 takes the short step of Barzilai and Borwein, sᵀy / yᵀy.
type BB2 struct{}

func (BB2) start(s *state) (chooser, error) { return followRule(s, stepsize.BB2{}), nil }

// BBQ is the rule of Huang, Dai and Liu (2021), as in package bbq.
type BBQ struct {
	// Threshold is the first bound, τ, on BB2/BB1 below which the step is a
	// short one. It is in (0, 1]. Zero means 0.2.
	Threshold float64
	// ThresholdFactor, γ, multiplies the threshold after a long step and
	// divides it after a short one. It is at least 1. Zero means 1.02.
	ThresholdFactor float64
}

func (m BBQ) start(s *state) (chooser, error) {
	rule, err := stepsize.NewBBQ(m.Threshold, m.ThresholdFactor)
	return followRule(s, rule), err
}

// ABBmin2 is the rule of Frassoldati, Zanni and Zanghirati (2008): BB1, or while
// BB2/BB1 is below a threshold, a short step, from the last gradient, that aims
// to make the next exact step as long as it can be.
type ABBmin2 struct {
	// Threshold, τ, is in (0, 1]. Zero means 0.5.
	Threshold float64
}

func (m ABBmin2) start(s *state) (chooser, error) {
	threshold := cmp.Or(m.Threshold, 0.5)
	var before moments
	var stepBefore float64
	measure, productBefore := newMeasurer(s), s.newVector()
	return func() ([]float64, float64) {
		s.product, productBefore = productBefore, s.product
		now := measure.moments()
		step := before.pair().Long
		if before.pair().Short/step < threshold {
			c3 := (before.c2 - s.dot(productBefore, measure.conditioned())) / stepBefore
			step = stepsize.ABBmin2(before.c0, before.c1, before.c2, c3)
		}
		before, stepBefore = now, now.orExact(step)
		return s.z, stepBefore
	}, stepsize.CheckThreshold("ABBmin2.Threshold", m.Threshold)
}

func followRule(s *state, rule stepsize.Rule) chooser {
	var before moments
	measure := newMeasurer(s)
	return func() ([]float64, float64) {
		step := rule.Next(before.pair())
		before = measure.moments()
		return s.z, before.orExact(step)
	}
}

// moments are c_i = gᵀAⁱg. On a quadratic s is a multiple of g and y of Ag, so
// they give the next iteration's Barzilai-Borwein steps with no subtraction.
type moments struct{ c0, c1, c2 float64 }

func (m moments) pair() stepsize.Pair { return stepsize.NewPair(m.c0, m.c1, m.c2) }

// orExact replaces a step that has no history yet, or is lost to rounding.
func (m moments) orExact(step float64) float64 {
	if rounding.Positive(step) {
		return step
	}
	return m.pair().Long
}

// measurer takes the moments of the iterate, in the preconditioner's metric.
type measurer struct {
	*state
	scratch []float64
}

func newMeasurer(s *state) measurer {
	if s.preconditioner == nil {
		return measurer{state: s}
	}
	return measurer{state: s, scratch: s.newVector()}
}

func (m measurer) moments() moments {
	c1 := m.curvature(m.z)
	if m.preconditioner == nil {
		return moments{m.rz, c1, m.dot(m.product, m.product)}
	}
	return moments{m.rz, c1, m.multiply(m.preconditioner, m.scratch, m.product)}
}

// conditioned returns M⁻¹ times the product that moments took.
func (m measurer) conditioned() []float64 {
	if m.preconditioner == nil {
		return m.product
	}
	return m.scratch
}
