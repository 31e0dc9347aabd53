package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/covariance"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/problem"
)

// squaresErrors sets the standard errors of a least-squares fit, from the start x0.
func (f *fitting) squaresErrors(r *Result, p *Problem, x0 []float64, sum *problem.SumOfSquares, linearise func(*Result) error) error {
	loss := p.loss()
	face := optimality.NewFace(f.constraints, f.box, x0, r.X)
	squares := covariance.Squares{X: r.X, Face: face, Residuals: func(dst, x []float64) {
		f.callAndHeed(&f.values, x, func(x []float64) { p.Residuals(dst, x) })
		f.lastFailed.Store(rounding.FirstNonFinite(dst) >= 0)
	}}
	// Differences along the axes may leave the constraints, and under a loss they are not the residuals' own.
	linearised := p.Jacobian != nil || f.constraints.Empty() && !loss.IsRobust()
	if linearised {
		if err := linearise(r); err != nil {
			return err
		}
		squares.AtX, squares.Noise = sum.Residuals(), sum.Noise()
	}
	switch {
	case !linearised || loss.IsRobust():
		squares.AtX = make([]float64, p.Size)
		squares.Residuals(squares.AtX, slices.Clone(r.X))
	case p.KnownSigma:
		squares.Jacobian = sum.Linearisation(1)
	default:
		squares.Jacobian = sum.Linearisation(math.Sqrt(r.F / float64(p.Size)))
	}
	axes, err := squares.Axes()
	if err != nil {
		r.Note = err.Error() + ", so there are no standard errors"
		return nil
	}
	r.DegreesOfFreedom, r.isSum = p.Size-len(axes.Known), true
	variance := loss.Scatter(squares.AtX) / float64(r.DegreesOfFreedom)
	switch {
	case p.KnownSigma && !loss.IsRobust():
		variance = 1
	case r.DegreesOfFreedom == 0:
		variance = math.NaN()
		r.addNote("no degrees of freedom are left to estimate the scatter, so the standard errors need sigma")
	}
	r.setErrors(axes, variance, nil)
	return nil
}

// likelihoodErrors sets the standard errors of a likelihood, from the start x0.
func (f *fitting) likelihoodErrors(r *Result, p optimize.Problem, x0 []float64) error {
	face := optimality.NewFace(f.constraints, f.box, x0, r.X)
	axes, held, err := covariance.Likelihood{Problem: f.heeding(p), X: r.X, F: r.F, Face: face}.Axes()
	var wrong *covariance.WrongHess
	switch {
	case errors.As(err, &wrong):
		return fmt.Errorf("%w: %w", optimize.ErrLinesearcherFailure, err)
	case err != nil:
		r.Note = "−ln L is not finite round the estimate, so there are no standard errors"
		return nil
	}
	var atEdge []int
	for _, i := range held {
		const nearShare = 1e-4 // of the typical size
		lower, upper := f.box.Range(i)
		r.OnBound[i] = min(r.X[i]-lower, upper-r.X[i]) < nearShare*face.TypicalSize(i)
		if !r.OnBound[i] {
			atEdge = append(atEdge, i)
		}
	}
	r.setErrors(axes, 1, atEdge)
	if atEdge != nil {
		r.addNote(fmt.Sprintf("the parameters %v are at an edge of the domain of −ln L, and count as fixed", atEdge))
	}
	return nil
}

// setErrors sets the covariance to variance times that of the axes.
func (r *Result) setErrors(axes covariance.Axes, variance float64, atEdge []int) {
	n := len(r.X)
	r.axes, r.variance = axes, variance
	r.Covariance.Zero()
	if len(axes.Known) > 0 {
		r.Covariance.SymOuterK(1, mat.NewDense(len(axes.Known), n, slices.Concat(axes.Known...)).T())
	}
	var lost []int
	for i := range n {
		deviation := math.Sqrt(r.Covariance.At(i, i))
		if slices.ContainsFunc(axes.Unknown, func(d []float64) bool { return math.Abs(d[i]) > deviation }) {
			lost = append(lost, i)
		}
	}
	r.Covariance.ScaleSym(variance, r.Covariance)
	for i := range n {
		undetermined := slices.Contains(lost, i)
		for k := 0; (undetermined || r.OnBound[i] || slices.Contains(atEdge, i)) && k < n; k++ {
			r.Covariance.SetSym(i, k, math.NaN())
		}
		if undetermined {
			r.Covariance.SetSym(i, i, math.Inf(1))
		}
		r.StdErr[i] = math.Sqrt(r.Covariance.At(i, i))
	}
	if lost != nil {
		r.addNote(fmt.Sprintf("the data do not determine the parameters %v: the model ignores them, or only a combination matters", lost))
	}
}
