package problem

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// worthRetaking is the factor by which an interval must change to gain about a digit.
const worthRetaking = 8

// differenceCentrally retakes the Jacobian, and returns the largest relative error of a
// column. One that cannot be told from its error is zero.
func (s *SumOfSquares) differenceCentrally(p *optimize.Location) (largest float64) {
	work := make([]float64, len(s.base))
	for k := range p.X {
		clear(s.jacobian.column(k))
		if s.objective.Box.Fixed(k) {
			continue
		}
		relative := s.centralColumn(work, p, k)
		if relative < 1 {
			largest = max(largest, relative)
		}
	}
	return max(largest, rounding.Level)
}

// centralColumn tries longer steps, and then shorter ones, for as long as they lessen the
// relative error of column k. It returns that error, or +Inf.
func (s *SumOfSquares) centralColumn(work []float64, p *optimize.Location, k int) (relative float64) {
	const factor, tries, exact = 30, 4, 1e-8
	column, relative := s.jacobian.column(k), math.Inf(1)
	goesOn := func(step float64) bool {
		errorNorm := s.threePointColumn(work, p, k, step)
		norm := floats.Norm(work, 2)
		if !(errorNorm/norm < min(relative, 0.3)) {
			return relative > 1
		}
		relative, s.columnNorms[k] = errorNorm/norm, norm
		copy(column, work)
		return relative > exact
	}
	// The estimate may be far below the size that its start gave, or as good as zero.
	noise, x := s.Noise(), math.Abs(p.X[k])
	usual, first := s.interval(k, noise, 2), min(s.balancedInterval(k, x, noise, 2), longestInterval*x)
	if !(first > 0 && first < usual/worthRetaking) {
		first = usual
	}
	for i, step := 0, first; i <= tries && goesOn(step); i++ {
		step *= factor
		if relative > 1 {
			step = max(step, usual)
		}
	}
	for i, step := 0, first/factor; i < tries && relative > 100*exact && relative < 1 && goesOn(step); i++ {
		step /= factor
	}
	return relative
}

// threePointColumn stores column k from two more points, on one side if need be. It
// returns the norm of the error in that, from the noise and from truncation.
func (s *SumOfSquares) threePointColumn(dst []float64, p *optimize.Location, k int, step float64) (errorNorm float64) {
	x, f := s.jacobianX, floats.Dot(s.base, s.base)
	at := func(step float64) (taken float64, open bool) {
		p.X[k] = s.objective.Box.Beside(x, k, step)
		s.objective.Value(p)
		taken, p.X[k] = p.X[k]-x[k], x[k]
		return taken, !s.objective.Scales.BeyondEdge(f, p.F-f, f+s.objective.Scales.Fall(f))
	}
	near, open := at(step)
	if !open {
		near, _ = at(-step)
	}
	floats.SubTo(dst, s.last, s.base)
	far, open := at(-near)
	if !open || far*near > 0 {
		far, _ = at(near / 2)
	}
	floats.Sub(s.last, s.base)
	s.lastX = s.lastX[:0]
	second := floats.Norm(floats.AddScaledTo(s.last, s.last, -far/near, dst), 2)
	kernel.Mix(dst, 1/near, dst, -near/far/(far-near), s.last, 0, dst)
	return (s.Noise() + second*min(1, second/floats.Norm(dst, 2)/math.Abs(near))) / math.Abs(near)
}
