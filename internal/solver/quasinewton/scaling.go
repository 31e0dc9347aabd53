package quasinewton

import (
	"cmp"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/run"
)

const (
	// fewVariables is too few for a test of whether the start shows their typical sizes.
	// So few are mostly the parameters of a fit, whose start does.
	fewVariables = 10

	// Where typical sizes scale H₀, the first trial of a search moves no variable by more than
	// longestShare of its size, since a fit that leaps tends to land on a plateau. Later trials
	// go further only if the slope is still steep there. Unit steps without a search have no cap.
	longestShare = 0.5

	// For normally distributed entries, ln|gᵢ| has a variance of 1.2. One above badlyScaled is
	// no accident, and nor is a fall in it of more than clearGain.
	badlyScaled, clearGain = 3, 1

	// staleFactor is the change in a variable's magnitude that makes its typical size stale.
	staleFactor = 100

	// maxDiagonal keeps the products with H₀ from overflowing.
	maxDiagonal = 1e200
)

// scaling gives the diagonal H₀: the identity, the squares of the variables' typical sizes,
// or the inverse curvatures that their finite-difference intervals imply.
type scaling struct {
	state          *run.State
	sizes          []float64 // nil unless the typical sizes improve the scaling
	measured       bool      // the intervals are known
	doubtful       bool      // the problem looks badly scaled, with the sizes or without
	preconditioned bool
	differenced    bool // so that measuring the intervals again would be dear
}

// newScaling uses the typical sizes if ln|gᵢ·sizeᵢ| varies clearly less than ln|gᵢ| does.
func newScaling(s *run.State, preconditioned bool) *scaling {
	c := &scaling{state: s, measured: s.Checked, preconditioned: preconditioned, differenced: s.Objective.Differenced()}
	p := &s.Current.Location
	var plain, scaled moments
	for i := range p.X {
		if g := math.Abs(s.Box.Downhill(p, i)); g != 0 {
			plain.add(math.Log(g))
			scaled.add(math.Log(g * s.Scales.TypicalSize(p.X, i)))
		}
	}
	c.doubtful = min(plain.variance(), scaled.variance()) > badlyScaled
	sized := !preconditioned && (len(p.X) <= fewVariables || plain.variance()-scaled.variance() > clearGain)
	if (sized || c.differenced) && slices.Equal(p.X, s.Scales.Start) {
		changed := s.Scales.CheckSizes(p)
		if changed && c.differenced {
			s.RetakeGradient()
		}
	}
	if sized {
		c.sizes = make([]float64, len(p.X))
		for i := range c.sizes {
			c.sizes[i] = s.Scales.TypicalSize(p.X, i)
		}
	}
	return c
}

// moments gathers a variance, by Welford's update.
type moments struct{ count, mean, squares float64 }

func (s *moments) add(v float64) {
	s.count++
	step := v - s.mean
	s.mean += step / s.count
	s.squares += step * (v - s.mean)
}

func (s *moments) variance() float64 { return s.squares / (s.count - 1) }

// currentSize returns the typical size of variable i at the iterate. Where sizes are in use,
// it follows a variable that has shrunk without changing sign.
func (c *scaling) currentSize(i int) float64 {
	scales, x := c.state.Scales, c.state.Current.X
	if c.sizes != nil && x[i]*scales.Start[i] > 0 {
		return min(scales.TypicalSize(x, i), math.Abs(x[i]))
	}
	return scales.TypicalSize(x, i)
}

// refreshSizes takes the sizes again if a variable has outgrown its own, and reports whether
// it did. One that has shrunk as much only makes them doubtful, since it may tend to zero.
func (c *scaling) refreshSizes() (grown bool) {
	if len(c.sizes) <= fewVariables || c.differenced {
		return false
	}
	for i, size := range c.sizes {
		now := c.currentSize(i)
		grown, c.doubtful = grown || now > staleFactor*size, c.doubtful || now < size/staleFactor
	}
	for i := 0; grown && i < len(c.sizes); i++ {
		c.sizes[i] = c.currentSize(i)
	}
	return grown
}

func (c *scaling) measureIntervals() {
	c.state.MeasureIntervals()
	c.measured = true
}

// entry returns entry i of the diagonal.
func (c *scaling) entry(i int, fromIntervals bool) float64 {
	s, size := c.state, 1.0
	switch {
	case fromIntervals:
		size = s.Scales.Interval(&s.Current.Location, i) / math.Sqrt(s.Scales.Target(s.Current.F))
	case c.sizes != nil:
		size = c.sizes[i]
	}
	return min(size*size, maxDiagonal)
}

// trialSteps returns the first trial step along d, and the longest that values of f alone may
// choose. The length of a direction from H₀ means nothing, so it gets the given share of the sizes.
func (c *scaling) trialSteps(d []float64, initial bool, share float64) (first, longest float64) {
	first, longest = 1, math.Inf(1)
	if c.sizes != nil {
		var fastest float64
		for i, v := range d {
			fastest = max(fastest, math.Abs(v)/c.state.Scales.TypicalSize(c.state.Current.X, i))
		}
		longest = longestShare / fastest
		if initial {
			first = share / fastest
		}
	} else if initial && !c.preconditioned {
		first = 1 / kernel.Norm(d)
	}
	if !rounding.Positive(first) {
		first = 1
	}
	return first, cmp.Or(longest, 1)
}
