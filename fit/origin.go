package fit

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/problem"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// origin is what a Result keeps of its problem, for the questions that follow a fit.
type origin struct {
	box *box.Box
	// within returns a new fitting of the same problem in other bounds.
	within func(bounds *tsd.Bounds, inside *box.Box) *fitting
	// curvature is the rise in F over one standard error, for a variance of 1.
	curvature float64

	least            float64 // of the objective that within poses
	size             int     // the number of residuals, or zero for a likelihood
	loss             problem.Loss
	estimatesScatter bool
	variation        float64 // the weighted sum of squares of a Curve's y about their mean, or zero
}

func squaresOrigin(p Problem, bounds *box.Box, dim int) *origin {
	return &origin{
		box: bounds.Copy(dim), curvature: 1, size: p.Size, loss: p.loss(),
		estimatesScatter: !p.KnownSigma || p.loss().IsRobust(), variation: variation(p.y, p.sigma),
		within: func(bounds *tsd.Bounds, inside *box.Box) *fitting {
			own := p
			own.Bounds = bounds
			return newSquaresFitting(&own, inside)
		},
	}
}

func likelihoodOrigin(p optimize.Problem, constraints *tsd.Constraints, bounds *box.Box, dim int) *origin {
	return &origin{box: bounds.Copy(dim), curvature: 0.5, within: func(bounds *tsd.Bounds, inside *box.Box) *fitting {
		f := &fitting{guard: guard{status: p.Status}, box: inside}
		f.constraints = (*problem.Set)(constraints).MutedWhen(f.stopped)
		f.newJob = func([]float64) *job {
			return &job{problem: p, method: &tsd.Plane{Bounds: bounds, Constraints: (*tsd.Constraints)(f.constraints)}}
		}
		return f
	}}
}

// isMinimum reports whether r is from a fit that converged.
func (r *Result) isMinimum() bool {
	return r.origin != nil && r.converged()
}

func (r *Result) hasErrors() bool { return r.isMinimum() && !math.IsNaN(r.variance) }
