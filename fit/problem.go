// Package fit fits models to data, and says how well the estimates are known.
//
//	r, err := fit.LeastSquares(fit.Curve(model, t, y, nil), x0, nil)
//	fmt.Println(r.X, r.StdErr)
//
// [LeastSquares] minimises a sum of squares, and [Likelihood] a negative log-likelihood.
// Both take bounds on the parameters, and linear or nonlinear constraints: see [tsd.Bounds]
// and [tsd.Constraints]. Both run under gonum's optimize.Minimize, so its Settings apply,
// and the statuses and errors are those of package tsd. Neither panics on bad input.
package fit

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/ldl"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/option"
	"github.com/tsd/tsd/internal/problem"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// maxCovariance limits the parameters of a covariance matrix, whose cost is their cube.
const maxCovariance = problem.MaxDense

// Problem is a sum of squared residuals.
type Problem struct {
	// Residuals stores the Size residuals at x in dst, which starts as zeros. It must not
	// change x or keep either. It is called concurrently only if Settings.Concurrent is above 1.
	Residuals func(dst, x []float64)
	// Size is the number of residuals. It may be less than that of the parameters.
	Size int
	// Jacobian, if not nil, stores the derivative of residual i in x[k] at (i, k) of dst,
	// which starts as zeros. A wrong one is an error. Nil means finite differences.
	Jacobian func(dst *mat.Dense, x []float64)
	// SparseJacobian may be given in place of Jacobian. It calls add with the derivative v of residual i
	// in x[k], for each that is not always zero. Repeated entries add up. A wrong one is an error.
	SparseJacobian func(add func(i, k int, v float64), x []float64)

	// Bounds, if not nil, confine x as they do for [tsd.Plane].
	Bounds *tsd.Bounds
	// Constraints, if not nil, confine x further.
	Constraints *tsd.Constraints
	// KnownSigma says that each residual has been divided by its standard deviation.
	// The standard errors then follow from those, and not from the scatter.
	KnownSigma bool
	// OutlierScale, if not zero, makes the loss robust. For c = OutlierScale, a residual r adds
	//
	//	2c²·(√(1 + r²/c²) − 1)
	//
	// in place of r², so that one far above c pulls no harder than one of c. Set it to about
	// the scatter of the good residuals: 1 with KnownSigma.
	OutlierScale float64
	// Loss is the shape of the robust loss. The zero value is the one above; [Cauchy] needs an OutlierScale.
	Loss Loss
	// Status, if not nil, is asked before the first call and after each, as optimize.Problem's is. An
	// error, or a status that is Early, ends the fit: no code of the caller's is called again, and
	// the result is the best point so far, without standard errors. Any other status but
	// NotTerminated accepts that point as the estimate, whether or not it is feasible.
	Status func() (optimize.Status, error)

	// The data of a Curve, and any fault in them.
	y, sigma      []float64
	withoutErrors bool
	pattern       *sparse.Matrix // of the Jacobian, if it is known
	err           error
}

// Loss is the shape of a robust loss, whose scale c is [Problem.OutlierScale].
type Loss int

// Cauchy is the loss c²·ln(1 + r²/c²). The pull of a residual fades as it grows beyond c, so
// outliers that all lie on one side hardly bias the fit. The loss is not convex, so the fit
// is also run from the estimate under the default loss, and the lower result is returned.
const Cauchy Loss = 1

func (p *Problem) loss() problem.Loss {
	return problem.Loss{Scale: p.OutlierScale, Cauchy: p.Loss == Cauchy}
}

// Curve returns the problem of fitting model(t[i], x) to y[i]. sigma holds the standard
// deviation of each y, or is nil if they are equal and unknown. The slices are not copied.
// [LeastSquares] reports any fault in them, with its index.
func Curve(model func(t float64, x []float64) float64, t, y, sigma []float64) Problem {
	return Problem{Size: len(y), KnownSigma: sigma != nil, y: y, sigma: sigma, err: checkCurve(model != nil, t, y, sigma), Residuals: func(dst, x []float64) {
		for i, at := range t {
			dst[i] = model(at, x) - y[i]
		}
		for i, deviation := range sigma {
			dst[i] /= deviation
		}
	}}
}

func checkCurve(hasModel bool, t, y, sigma []float64) error {
	switch {
	case !hasModel:
		return errors.New("the model is nil")
	case len(t) != len(y):
		return fmt.Errorf("t has %d values and y has %d: they part at index %d", len(t), len(y), min(len(t), len(y)))
	case sigma != nil && len(sigma) != len(y):
		return fmt.Errorf("sigma has %d values and y has %d: they part at index %d", len(sigma), len(y), min(len(sigma), len(y)))
	case len(y) == 0:
		return errors.New("there are no points: t and y are empty")
	}
	for i := range y {
		switch {
		case !rounding.Finite(t[i]):
			return fmt.Errorf("t[%d] is %g, want a finite number", i, t[i])
		case !rounding.Finite(y[i]):
			return fmt.Errorf("y[%d] is %g, want a finite number", i, y[i])
		case sigma != nil && !rounding.Positive(sigma[i]):
			return fmt.Errorf("sigma[%d] is %g, want a finite positive number", i, sigma[i])
		}
	}
	return nil
}

func (p *Problem) check(parameters int) error {
	switch {
	case p.err != nil:
		return p.err
	case p.Residuals == nil:
		return errors.New("the problem's Residuals is nil")
	case p.Size <= 0:
		return option.Invalid("Size", p.Size, "the number of residuals, at least 1")
	case p.Size > ldl.MaxEntries || parameters > ldl.MaxEntries:
		return fmt.Errorf("%d residuals or %d parameters are over the limit of %d", p.Size, parameters, ldl.MaxEntries)
	case p.Jacobian != nil && p.SparseJacobian != nil:
		return errors.New("the problem has both a Jacobian and a SparseJacobian; give one")
	case (p.Jacobian != nil || parameters < problem.LeastSparse) && problem.CheckDense(p.Size, parameters) != nil:
		return problem.CheckDense(p.Size, parameters)
	case p.OutlierScale != 0 && !rounding.Positive(p.OutlierScale):
		return option.Invalid("OutlierScale", p.OutlierScale, "a finite positive value, or 0 for none")
	case p.Loss != 0 && p.Loss != Cauchy:
		return option.Invalid("Loss", int(p.Loss), "fit.Cauchy, or 0 for the default")
	case p.Loss == Cauchy && p.OutlierScale == 0:
		return option.Invalid("OutlierScale", p.OutlierScale, "about the scatter of the good residuals, since Loss is Cauchy")
	}
	return nil
}
