package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/scale"
)

// longestInterval is the share of a variable's typical size that a difference may span.
// Its truncation error then leaves about three digits.
const longestInterval = 1e-3

// singlePrecision is the relative rounding error of a float32.
const singlePrecision = 0x1p-24

// Noise returns the norm of the error in the residuals at the Jacobian's point: the
// rounding of the model's terms, or more if the noise that was measured in f says so.
func (s *SumOfSquares) Noise() float64 {
	scales := s.objective.Scales
	// The noise in f grows with the residuals, which may have been far larger where it was measured.
	norm := max(floats.Norm(s.base, 2), math.Sqrt(scales.NoiseMeasuredAt()))
	measured := scales.Noise * math.Sqrt(float64(len(s.base))) / (2*norm + math.Sqrt(scales.Noise) + math.SmallestNonzeroFloat64)
	if s.grouped != nil && rounding.Finite(s.grouped.Noise) {
		const errorsInAMiss = 4 // Those of the joint step, the base and the columns add up.
		measured = max(measured, s.grouped.Noise/errorsInAMiss)
	}
	return max(s.precision*s.Terms(), measured)
}

// Terms returns the size of the terms that the residuals are sums of.
func (s *SumOfSquares) Terms() float64 {
	var sum, squares float64
	for k, x := range s.jacobianX {
		term := s.columnNorms[k] * min(math.Abs(x), s.typicalSize(k))
		sum, squares = sum+term, squares+term*term
	}
	if a := s.sparse(); a != nil { // Only the terms of one row add up.
		sum = min(sum, math.Sqrt(squares*float64(len(a.Columns))/float64(len(s.base))))
	}
	return floats.Norm(s.base, 2) + sum
}

// ColumnError returns the share of a column of J that may be error. A forward difference has half
// the model's digits at best, and loses about two more where the terms are larger than their sum.
func (s *SumOfSquares) ColumnError() float64 {
	const lost = 64
	if s.model.HasJacobian() {
		return lost * rounding.Epsilon
	}
	return lost * math.Sqrt(s.precision)
}

// interval returns the finite-difference interval for column k that balances the noise with the truncation error.
func (s *SumOfSquares) interval(k int, noise float64) float64 {
	x := s.jacobianX
	shortest := s.objective.ForwardStep(x, k)
	size := min(s.objective.Scales.TypicalSize(x, k), shortest/math.Sqrt(rounding.Epsilon))
	return max(shortest, min(s.balancedInterval(k, size, noise), longestInterval*s.objective.Scales.TypicalSize(x, k)))
}

// balancedInterval is that interval for residuals that are nonlinear over the given size.
func (s *SumOfSquares) balancedInterval(k int, size, noise float64) float64 {
	share := s.precision
	noise *= math.Sqrt(s.RowShare(k)) // A column meets the noise of its own rows alone.
	if s.columnNorms[k] > 0 {
		share = max(noise/(s.columnNorms[k]*size), share)
	}
	return math.Sqrt(share) * size
}

// Difference implements [Structure], by forward differences of the residuals.
// A column that meets the edge of the domain is taken again on the other side.
func (s *SumOfSquares) Difference(o *Objective, p *optimize.Location) bool {
	s.objective = o
	if !slices.Equal(p.X, s.lastX) && !slices.Equal(p.X, s.jacobianX) {
		goesOn := o.Value(p)
		if !goesOn {
			return false
		}
	}
	s.rebase(p.X)
	goesOn := true
	if s.grouped == nil && s.jacobian.data == nil && s.Err == nil {
		goesOn = s.chooseStorage(o)
	}
	if goesOn && s.grouped != nil {
		goesOn = s.differenceInGroups(o)
	}
	if goesOn && s.jacobian.data != nil {
		goesOn = s.differenceColumns(o, p.F)
	}
	if !goesOn {
		s.jacobianX = s.jacobianX[:0]
		return false
	}
	s.setGradient(p.Gradient)
	return true
}

// differenceColumns takes a dense Jacobian, and reports whether the run goes on.
func (s *SumOfSquares) differenceColumns(o *Objective, f float64) bool {
	noise := s.Noise()
	shifts := o.forwardShifts(nil, s.jacobianX, 0, len(s.jacobianX), func(_ []float64, k int) float64 { return s.interval(k, noise) })
	goesOn := s.takeColumns(shifts)
	if goesOn {
		goesOn = s.takeColumns(s.reversals(shifts, f))
	}
	if goesOn && s.precision < singlePrecision {
		goesOn = s.testPrecision(shifts)
		if goesOn && s.precision == singlePrecision {
			return s.differenceColumns(o, f)
		}
	}
	return goesOn
}

// testPrecision takes a column of zeros again over a longer interval, once a run for each variable.
// If double precision would have shown that slope over the short one, the model rounds its variables
// or its values, as to float32. It reports whether the run goes on.
func (s *SumOfSquares) testPrecision(shifts []scale.Shift) bool {
	x := s.jacobianX
	for _, shift := range shifts {
		k, short := shift.Index, shift.To-x[shift.Index]
		if s.tested[k] || x[k] == 0 || floats.Norm(s.jacobian.column(k), 1) != 0 {
			continue
		}
		s.tested[k] = true
		goesOn := s.takeColumns([]scale.Shift{{Index: k, To: s.objective.Box.Beside(x, k, math.Sqrt(singlePrecision)*x[k])}})
		if !goesOn {
			return false
		}
		if s.columnNorms[k]*math.Abs(short) > rounding.Sure*s.Terms() {
			s.precision = singlePrecision
			return true
		}
		clear(s.jacobian.column(k))
		s.columnNorms[k] = 0
	}
	return true
}

// takeColumns differences the columns of the shifts, and reports whether the run goes on.
func (s *SumOfSquares) takeColumns(shifts []scale.Shift) bool {
	s.differencing = true
	defer func() { s.differencing = false }()
	return len(shifts) == 0 || s.objective.Shifted(s.jacobianX, shifts)
}

// reversals returns a shift to the other side for each that has left the domain of f.
func (s *SumOfSquares) reversals(shifts []scale.Shift, f float64) (reversed []scale.Shift) {
	o, x, noise := s.objective, s.jacobianX, s.Noise()
	for _, shift := range shifts {
		k, step := shift.Index, shift.To-x[shift.Index]
		if step > 0 && o.Scales.BeyondEdge(f, shift.F-f, f+noise) {
			reversed = append(reversed, scale.Shift{Index: k, To: o.Box.Beside(x, k, -step)})
		}
	}
	return reversed
}

// column is Func at a point that differs from the Jacobian's point in one variable.
func (s *SumOfSquares) column(x []float64) (square float64) {
	k := 0
	for k < len(x)-1 && x[k] == s.jacobianX[k] {
		k++
	}
	column, step := s.jacobian.column(k), x[k]-s.jacobianX[k]
	square = s.evaluate(column, x)
	floats.Sub(column, s.base)
	floats.Scale(1/step, column)
	_, norm, _ := kernel.Measure(column, column)
	s.columnNorms[k] = math.Sqrt(norm)
	if !rounding.Finite(norm) {
		s.columnNorms[k] = 0
	}
	return square
}
