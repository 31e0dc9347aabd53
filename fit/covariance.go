package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/covariance"
	"github.com/tsd/tsd/internal/linalg/normal"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/solver/levmar"
)

// squaresErrors sets the standard errors of a least-squares fit, from the start x0.
func (f *fitting) squaresErrors(r *Result, p *Problem, x0 []float64, sum *problem.SumOfSquares, linearise func(*Result) error, mayLinearise bool) error {
	loss, n := p.loss(), len(r.X)
	if f.hasTooManyRows(r) {
		return nil
	}
	squares := covariance.Squares{X: r.X, Residuals: func(dst, x []float64) {
		f.callAndHeed(&f.values, x, func(x []float64) { p.Residuals(dst, x) })
		f.lastFailed.Store(rounding.FirstNonFinite(dst) >= 0)
	}}
	// Under a loss the run's Jacobian is not that of the residuals.
	linearised := mayLinearise && (!loss.IsRobust() || p.Jacobian != nil || sum.IsSparse() || p.SparseJacobian != nil)
	if linearised {
		if err := linearise(r); err != nil {
			return err
		}
		squares.AtX, squares.Noise = sum.Residuals(), sum.Noise()
	}
	if !linearised || loss.IsRobust() {
		squares.AtX = make([]float64, p.Size)
		squares.Residuals(squares.AtX, r.X)
	}
	squares.Face = optimality.NewFace(f.constraints, f.box, x0, r.X)
	if linearised && sum.IsSparse() && !squares.Face.HasRows() {
		factor := sparseFactor(r, sum)
		// With few enough parameters, measuring again may resolve a weak direction.
		if factor != nil && (n > levmar.MostForSVD || !slices.Contains(factor.Variances, math.Inf(1))) {
			r.setSparseErrors(factor, r.squaresVariance(p, squares.AtX, factor.Rank))
			return nil
		}
	}
	if problem.CheckDense(p.Size, n) != nil {
		r.Note = "there are no standard errors for so many parameters under active constraints, or where the Jacobian is not finite"
		return nil
	}
	if linearised && !loss.IsRobust() && !sum.IsSparse() {
		deviation := 1.0
		if !p.KnownSigma {
			deviation = math.Sqrt(r.F / float64(p.Size))
		}
		squares.Jacobian = sum.Linearisation(deviation)
	}
	axes, err := squares.Axes()
	if err != nil {
		r.Note = err.Error() + ", so there are no standard errors"
		return nil
	}
	r.setErrors(axes, r.squaresVariance(p, squares.AtX, len(axes.Known)), nil)
	return nil
}

// hasTooManyRows reports whether the constraints are too many for standard errors, and then says so in the note.
func (f *fitting) hasTooManyRows(r *Result) bool {
	tooMany := !f.constraints.CanBeDense(len(r.X))
	if tooMany {
		r.Note = "there are no standard errors under so many constraints"
	}
	return tooMany
}

func sparseFactor(r *Result, sum *problem.SumOfSquares) *covariance.Sparse {
	sum.RemoveLoss()
	equations := sum.Equations()
	if equations == nil {
		return nil
	}
	free := make([]bool, len(r.X))
	for k := range free {
		free[k] = !r.OnBound[k]
	}
	return covariance.NewSparse(equations, free, sum.MeasuredError())
}

// squaresVariance returns the variance of a residual, and sets the degrees of freedom.
func (r *Result) squaresVariance(p *Problem, residuals []float64, rank int) float64 {
	r.DegreesOfFreedom, r.isSum = p.Size-rank, true
	switch loss := p.loss(); {
	case p.KnownSigma && !loss.IsRobust():
		return 1
	case r.DegreesOfFreedom > 0:
		return loss.Scatter(residuals) / float64(r.DegreesOfFreedom)
	}
	r.addNote("no degrees of freedom are left to estimate the scatter, so the standard errors need sigma")
	return math.NaN()
}

// likelihoodErrors sets the standard errors of a likelihood, from the start x0.
func (f *fitting) likelihoodErrors(r *Result, p optimize.Problem, x0 []float64) error {
	if f.hasTooManyRows(r) {
		return nil
	}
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
	r.axes = axes
	r.Covariance.Zero()
	if len(axes.Known) > 0 {
		products := normal.NewDense(n)
		products.SetDense(slices.Concat(axes.Known...), len(axes.Known), false)
		r.Covariance = products.Dense()
	}
	variances := make([]float64, n)
	for i := range n {
		variances[i] = r.Covariance.At(i, i)
		if slices.ContainsFunc(axes.Unknown, func(d []float64) bool { return math.Abs(d[i]) > math.Sqrt(variances[i]) }) {
			variances[i] = math.Inf(1)
		}
	}
	for _, i := range atEdge {
		variances[i] = math.NaN()
	}
	r.scaleErrors(variances, variance)
}

// setSparseErrors sets the covariance to variance times that of a factor.
func (r *Result) setSparseErrors(factor *covariance.Sparse, variance float64) {
	n := len(r.X)
	r.factor = factor
	for k := 0; r.Covariance != nil && k < n; k++ {
		copy(r.Covariance.RawSymmetric().Data[k*n:], factor.Column(k))
	}
	r.scaleErrors(slices.Clone(factor.Variances), variance)
	if r.Covariance == nil {
		r.addNote(fmt.Sprintf("Covariance is nil above %d parameters; Propagate gives the error of any combination", maxCovariance))
	}
}

// scaleErrors completes the covariance, given its diagonal for a unit variance.
func (r *Result) scaleErrors(variances []float64, variance float64) {
	const mostListed = 20
	r.variance = variance
	if r.Covariance != nil {
		r.Covariance.ScaleSym(variance, r.Covariance)
	}
	var lost []int
	for i, v := range variances {
		switch {
		case r.OnBound[i]:
			v = math.NaN()
		case math.IsInf(v, 1):
			lost = append(lost, i)
		default:
			v *= variance
		}
		r.StdErr[i] = math.Sqrt(v)
		for k := 0; r.Covariance != nil && !rounding.Finite(v) && k < len(variances); k++ {
			r.Covariance.SetSym(i, k, math.NaN())
		}
		if r.Covariance != nil {
			r.Covariance.SetSym(i, i, v)
		}
	}
	if list := fmt.Sprint(lost[:min(len(lost), mostListed)]); lost != nil {
		if len(lost) > mostListed {
			list += fmt.Sprintf(" and %d more", len(lost)-mostListed)
		}
		r.addNote("the data do not determine the parameters " + list + ": the model ignores them, or only a combination matters")
	}
}
