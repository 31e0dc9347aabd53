package levmar

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/scale"
)

// Linear is the residuals' linear model at the end of a run.
type Linear struct {
	// Factor is a triangle R with RᵀR = JᵀJ, for the residuals before any loss.
	Factor mat.Matrix
	// Error is the relative error in a column of J.
	Error float64
	// Scatter over the degrees of freedom estimates the variance of a residual. Under a
	// loss it is Huber's (1981) Σψ² / mean(ψ′)².
	Scatter float64
}

// Linearise returns the model at x. It uses the run's last Jacobian if that is good
// enough, and otherwise evaluates through o. The error is for a wrong Jacobian.
func (s *Sum) Linearise(o *problem.Objective, x []float64) (Linear, error) {
	if s.objective != nil {
		o.Scales = s.objective.Scales
	}
	s.objective = o
	team := parallel.NewTeam(len(s.base))
	defer team.Close()
	p := &optimize.Location{X: slices.Clone(x), Gradient: make([]float64, len(x))}
	fresh := slices.Equal(x, s.jacobianX) && s.restarts == 1 && !s.updated && o.Scales.Noise <= rounding.Sure*floats.Dot(s.base, s.base)
	if !fresh {
		if o.Value(p); s.given == nil && !slices.Equal(x, s.jacobianX) { // The columns' norms are from elsewhere.
			clear(s.columnNorms)
			s.Difference(o, p)
		}
		if s.rebase(x); s.given != nil {
			o.Evaluate(optimize.GradEvaluation, p)
		}
	}
	linear := s.reduce(team)
	switch {
	case s.given != nil:
		linear.Error = rounding.Sure
		return linear, s.checkJacobian(p)
	case fresh && s.stepsWereShort() && s.isWellConditioned(linear.Factor):
		linear.Error = wellConditioned / scale.Far
		return linear, nil
	}
	columnError := s.differenceCentrally(p)
	linear = s.reduce(team)
	linear.Error = columnError
	return linear, nil
}

func (s *Sum) reduce(team *parallel.Team) Linear {
	n, m := s.jacobian.n, float64(len(s.base))
	if s.loss == 0 {
		return Linear{Factor: s.jacobian.reduce(team, s.base, nil).Slice(0, n, 0, n), Scatter: floats.Dot(s.base, s.base)}
	}
	var squares, slopes float64
	for _, root := range s.base {
		influence := root * s.loss.slope(root)
		squares, slopes = squares+influence*influence, slopes+math.Pow(s.loss.stretch(root), -3)
	}
	triangle := s.jacobian.reduce(team, s.base, func(i int) float64 { return 1 / s.loss.slope(s.base[i]) })
	return Linear{Factor: triangle.Slice(0, n, 0, n), Scatter: squares * (m / slopes) * (m / slopes)}
}

// stepsWereShort reports whether each forward difference was a small share of its estimate.
func (s *Sum) stepsWereShort() bool {
	noise := s.noise()
	for k, x := range s.jacobianX {
		if !s.objective.Box.Fixed(k) && s.step(k, noise, 1) > wellConditioned*math.Abs(x) {
			return false
		}
	}
	return true
}

func (s *Sum) isWellConditioned(factor mat.Matrix) bool {
	scaled := mat.DenseCopyOf(factor)
	for k := range s.columnNorms {
		column := scaled.ColView(k).(*mat.VecDense)
		column.ScaleVec(1/column.Norm(2), column)
	}
	return rounding.Finite(mat.Sum(scaled)) && mat.Cond(scaled, 2) < 1/wellConditioned/scale.Clear
}

// checkJacobian holds the caller's Jacobian against differences: along one direction
// that moves every variable, and column by column if that disagrees.
func (s *Sum) checkJacobian(p *optimize.Location) error {
	const tolerance = 1e-3
	x, work, d := s.jacobianX, make([]float64, len(s.base)), make([]float64, len(p.X))
	least := math.Inf(1)
	for k := range d {
		s.columnNorms[k] = floats.Norm(s.givenColumn(work, k), 2)
	}
	effect := math.Sqrt(s.noise()) * math.Sqrt(s.noise()/rounding.Epsilon)
	for k, norm := range s.columnNorms {
		step := min(effect/norm, longestShare*s.objective.Scales.TypicalSize(x, k)) * (1 + math.Sin(float64(k+1))/2)
		if p.X[k] = s.objective.Box.Beside(x, k, step); !s.objective.Box.Fixed(k) {
			least = min(least, math.Abs(p.X[k]-x[k])*norm)
		}
	}
	s.objective.Value(p)
	s.jacobian.addProduct(floats.SubTo(work, s.last, s.base), -1, false, floats.SubTo(d, p.X, x))
	if copy(p.X, x); floats.Norm(work, 2) <= tolerance*least {
		return nil
	}
	given := make([]float64, len(work))
	for k, norm := range s.columnNorms {
		if s.objective.Box.Fixed(k) {
			continue
		}
		errorNorm := s.slopeOfResiduals(work, p, k, s.step(k, s.noise(), 2))
		floats.Sub(s.givenColumn(given, k), work)
		if floats.Norm(given, 2) > tolerance*norm+scale.Far*errorNorm {
			i := floats.MaxIdx(floats.MulTo(s.last, given, given))
			return fmt.Errorf("%w: Jacobian is wrong: its entry (%d, %d) is %g, and the residuals' differences give %g; "+
				"correct it, or leave it nil", optimize.ErrLinesearcherFailure, i, k, given[i]+work[i], work[i])
		}
	}
	return nil
}

func (s *Sum) givenColumn(dst []float64, k int) []float64 {
	for i := range dst {
		dst[i] = s.jacobian.data[i*s.jacobian.n+k]
	}
	return dst
}
