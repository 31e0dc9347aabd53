package levmar

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/scale"
)

// longestShare of a variable's size is the longest step of a difference.
const longestShare = 1e-3

// noise returns the norm of the error in the residuals at the Jacobian's place: the
// rounding of the model's terms, or more if the noise that was measured in f says so.
func (s *Sum) noise() float64 {
	scales, norm := s.objective.Scales, floats.Norm(s.base, 2)
	terms := norm
	for k, x := range s.jacobianX {
		terms += s.columnNorms[k] * min(math.Abs(x), scales.TypicalSize(s.jacobianX, k))
	}
	measured := scales.Noise * math.Sqrt(float64(len(s.base))) / (2*norm + math.Sqrt(scales.Noise) + math.SmallestNonzeroFloat64)
	return max(rounding.Epsilon*terms, measured)
}

// step returns the step for column k that balances the noise with a truncation error
// of the given order.
func (s *Sum) step(k int, noise, order float64) float64 {
	x := s.jacobianX
	shortest := s.objective.ForwardStep(x, k)
	size := min(s.objective.Scales.TypicalSize(x, k), shortest/math.Sqrt(rounding.Epsilon))
	return max(shortest, min(s.balancedStep(k, size, noise, order), longestShare*s.objective.Scales.TypicalSize(x, k)))
}

// balancedStep is that step for residuals that bend over the given size.
func (s *Sum) balancedStep(k int, size, noise, order float64) float64 {
	share := rounding.Epsilon
	if s.columnNorms[k] > 0 {
		share = max(noise/(s.columnNorms[k]*size), share)
	}
	return math.Pow(share, 1/(order+1)) * size
}

// Difference implements [problem.Structure], by forward differences of the residuals.
// A column that is lost in the noise is taken again over a longer step, and one that
// meets a wall on the other side.
func (s *Sum) Difference(o *problem.Objective, p *optimize.Location) bool {
	s.objective = o
	if !slices.Equal(p.X, s.lastX) && !slices.Equal(p.X, s.jacobianX) && !o.Value(p) {
		return false
	}
	s.rebase(p.X)
	s.updated = false
	noise := s.noise()
	var shifts []scale.Shift
	for k := range p.X {
		if !o.Box.Fixed(k) {
			shifts = append(shifts, scale.Shift{Index: k, To: o.Box.Beside(p.X, k, s.step(k, noise, 1))})
		}
	}
	s.differencing = true
	defer func() { s.differencing = false }()
	for round := 0; len(shifts) > 0; round++ {
		if !o.Shifted(p.X, shifts) {
			s.jacobianX = s.jacobianX[:0]
			return false
		}
		noise = s.noise()
		again := shifts[:0]
		for _, shift := range shifts {
			k, step := shift.Index, shift.To-p.X[shift.Index]
			longest := longestShare * o.Scales.TypicalSize(p.X, k)
			switch {
			case round == 2:
				continue
			case o.Scales.BeyondEdge(p.F, shift.F-p.F, p.F+noise) && step > 0:
				step = -step
			case s.columnNorms[k]*math.Abs(step) < scale.Far*noise && math.Abs(step) < longest/scale.Clear:
				step = math.Copysign(longest, step)
			default:
				continue
			}
			again = append(again, scale.Shift{Index: k, To: o.Box.Beside(p.X, k, step)})
		}
		shifts = again
	}
	s.multiplyOut(p.Gradient)
	return true
}

// column is Func at a point that differs from the Jacobian's place in one variable.
func (s *Sum) column(x []float64) (square float64) {
	k := 0
	for k < len(x)-1 && x[k] == s.jacobianX[k] {
		k++
	}
	column, step := s.jacobian.column(k), x[k]-s.jacobianX[k]
	square = s.evaluate(column, x)
	floats.Sub(column, s.base)
	floats.Scale(1/step, column)
	_, norm, _ := kernel.Measure(column, column)
	if s.columnNorms[k] = math.Sqrt(norm); !rounding.Finite(norm) {
		s.columnNorms[k] = 0
	}
	return square
}
