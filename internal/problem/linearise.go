package problem

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// WellConditioned is the least ratio of J's singular values, with columns of unit length,
	// at which forward differences give the weakest to three digits.
	WellConditioned = 1e-5

	// forwardError is the relative error of a column from forward differences, about √ε.
	forwardError = 1e-8

	// maxForwardCondition is the condition number up to which standard errors come from forward
	// differences. It leaves them a margin beyond their three digits.
	maxForwardCondition = 1 / WellConditioned / 8

	// shortInterval is the share of a variable over which a forward difference's truncation
	// error is negligible, whatever size the start suggested.
	shortInterval = 1e-5
)

// Linearisation is the residuals' linear model at the end of a run.
type Linearisation struct {
	// Factor is a triangle R with RᵀR = JᵀJ, for the residuals before any loss.
	Factor mat.Matrix
	// Error is the relative error in a column of J.
	Error float64
	// Scatter over the degrees of freedom estimates the variance of a residual. Under a
	// loss it is Huber's (1981) Σψ² / mean(ψ′)².
	Scatter float64
}

// Linearise returns the model at x. It uses the run's last Jacobian if it may and that is good
// enough, and otherwise evaluates through o. The error is for a wrong Jacobian.
func (s *SumOfSquares) Linearise(o *Objective, x []float64, mayReuse bool) (Linearisation, error) {
	if s.objective != nil {
		o.Scales = s.objective.Scales
	}
	s.objective = o
	team := parallel.NewTeam(len(s.base))
	defer team.Close()
	p := &optimize.Location{X: slices.Clone(x), Gradient: make([]float64, len(x))}
	fresh := slices.Equal(x, s.jacobianX) && mayReuse && o.Scales.Noise <= rounding.Sure*floats.Dot(s.base, s.base)
	if !fresh {
		o.Value(p)
		if s.given == nil && !slices.Equal(x, s.jacobianX) { // The columns' norms are from elsewhere.
			clear(s.columnNorms)
			s.Difference(o, p)
		}
		s.rebase(x)
		if s.given != nil {
			o.Evaluate(optimize.GradEvaluation, p)
		}
	}
	linear := s.reduce(team)
	switch {
	case s.given != nil:
		linear.Error = rounding.Sure
		return linear, s.checkJacobian()
	case fresh && s.StepsWereShort() && s.isWellConditioned(linear.Factor):
		linear.Error = forwardError
		return linear, nil
	}
	columnError := s.differenceCentrally(p)
	linear = s.reduce(team)
	linear.Error = columnError
	return linear, nil
}

func (s *SumOfSquares) reduce(team *parallel.Team) Linearisation {
	n := s.jacobian.n
	if !s.loss.IsRobust() {
		return Linearisation{Factor: s.jacobian.reduce(team, s.base, nil).Slice(0, n, 0, n), Scatter: floats.Dot(s.base, s.base)}
	}
	raw := make([]float64, len(s.base))
	for i, root := range s.base {
		raw[i] = s.loss.residual(root)
	}
	triangle := s.jacobian.reduce(team, s.base, func(i int) float64 { return 1 / s.loss.slope(s.base[i]) })
	return Linearisation{Factor: triangle.Slice(0, n, 0, n), Scatter: s.loss.Scatter(raw)}
}

// StepsWereShort reports whether each forward difference was a small share of its estimate.
func (s *SumOfSquares) StepsWereShort() bool {
	noise := s.Noise()
	for k, x := range s.jacobianX {
		if !s.objective.Box.Fixed(k) && s.interval(k, noise, 1) > shortInterval*math.Abs(x) {
			return false
		}
	}
	return true
}

func (s *SumOfSquares) isWellConditioned(factor mat.Matrix) bool {
	scaled := mat.DenseCopyOf(factor)
	for k := range s.columnNorms {
		column := scaled.ColView(k).(*mat.VecDense)
		column.ScaleVec(1/column.Norm(2), column)
	}
	return rounding.Finite(mat.Sum(scaled)) && mat.Cond(scaled, 2) < maxForwardCondition
}

// checkJacobian holds the caller's Jacobian against the residuals.
func (s *SumOfSquares) checkJacobian() error {
	o := s.objective
	wrong := Derivative{
		X: s.jacobianX, Values: s.base, TypicalSize: o.Scales.TypicalSize, Box: o.Box,
		Func: func(dst, x []float64) {
			o.Value(&optimize.Location{X: x})
			copy(dst, s.last)
			if !slices.Equal(x, s.lastX) { // The source has refused the point.
				dst[0] = math.NaN()
			}
		},
		Column: func(dst []float64, k int) { mat.Col(dst, k, mat.NewDense(s.jacobian.m, s.jacobian.n, s.jacobian.data)) },
	}.Check()
	if wrong == nil {
		return nil
	}
	return fmt.Errorf("%w: Jacobian is wrong: its entry (%d, %d) is %g, and the residuals' differences give %g; "+
		"correct it, or leave it nil", optimize.ErrLinesearcherFailure, wrong.Row, wrong.Column, wrong.Given, wrong.Differenced)
}
