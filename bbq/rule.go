package bbq

import "github.com/tsd/tsd/internal/solver/stepsize"

// Rule chooses the step from the two of Barzilai and Borwein. With
// s = x_k − x_{k−1} and y = g_k − g_{k−1}, they are the long step
// BB1 = sᵀs / sᵀy and the short step BB2 = sᵀy / yᵀy.
//
// The rules are [BBQ], [ABBmin1], [BB1] and [BB2]. They hold no state.
type Rule interface {
	start() (stepsize.Rule, error)
}

// BBQ is the rule of Huang, Dai and Liu (2021). While BB2/BB1 is at least a
// threshold it takes BB1. Otherwise it takes the least of the last two BB2 and
// of a step that would help to finish a two-dimensional quadratic.
type BBQ struct {
	// Threshold is the first threshold, τ, in (0, 1]. Zero means 0.2.
	Threshold float64
	// ThresholdFactor, γ, multiplies the threshold after a long step and
	// divides it after a short one. It is at least 1. Zero means 1.02.
	ThresholdFactor float64
}

func (r BBQ) start() (stepsize.Rule, error) {
	return stepsize.NewBBQ(r.Threshold, r.ThresholdFactor)
}

// ABBmin1 is the rule of Frassoldati, Zanni and Zanghirati (2008): the least of
// the last 10 BB2 if BB2/BB1 < 0.8, and otherwise BB1.
type ABBmin1 struct{}

func (ABBmin1) start() (stepsize.Rule, error) { return &stepsize.ABBmin1{}, nil }

// BB1 always takes the long step.
type BB1 struct{}

func (BB1) start() (stepsize.Rule, error) { return stepsize.BB1{}, nil }

// BB2 always takes the short step.
type BB2 struct{}

func (BB2) start() (stepsize.Rule, error) { return stepsize.BB2{}, nil }
