package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// A robust fit can always bring one residual a parameter within its scale. Its errors rest on the
// others that are within it, and need minInliers of them, or one in inlierShare if that is fewer.
const minInliers, inlierShare = 5, 4

// tryEasierLoss runs again from the estimate under an easier loss, and returns the lower result.
// Neither start is always the better: far from the data every point is an outlier to a robust
// loss, while an easier one yields to outliers of high leverage.
func (f *fitting) tryEasierLoss(newEasierJob func(x0 []float64) *job, x0 []float64, settings *optimize.Settings, best *Result, err error) (*Result, error) {
	left := f.settingsForAnother(settings, len(x0))
	if left == nil {
		return best, err
	}
	easier, _ := f.run(newEasierJob(x0).withoutErrors(), x0, left) // Even a failed run leaves a start.
	left = f.settingsForAnother(settings, len(x0))
	if left == nil {
		return best, err
	}
	r, runErr := f.run(f.newJob(easier.X), easier.X, left)
	margin := clearGain * math.Abs(best.F)
	if err != nil || !best.converged() { // A minimum is then better than a tie.
		margin = -margin
	}
	if runErr == nil && r.converged() && (r.F < best.F-margin || !best.Feasible) {
		return r, nil
	}
	return best, err
}

// confirmScale checks the scale. Few residuals within it may also mean that the run stopped far from the
// data, so the estimate of plain least squares then gets a try.
func (f *fitting) confirmScale(x0 []float64, settings *optimize.Settings, r *Result) (*Result, error) {
	err := f.checkScale(r)
	if err != nil || !math.IsNaN(r.variance) || r.DegreesOfFreedom == 0 {
		return r, err
	}
	other, _ := f.tryEasierLoss(f.newPlainJob, x0, settings, r, nil)
	if other == r || f.stopped() {
		return other, nil
	}
	return other, f.checkScale(other)
}

// checkScale measures the curvature of a robust loss at the estimate. It withdraws the
// errors if the scale is so small that they would be far too small as well.
func (f *fitting) checkScale(r *Result) error {
	residuals, loss := make([]float64, f.shape.size), f.origin.loss
	if err := f.sample(residuals, slices.Clone(r.X)); err != nil {
		return err
	}
	f.origin.curvature = loss.Curvature(residuals)
	inliers := 0
	for _, v := range residuals {
		if math.Abs(v) <= loss.Scale {
			inliers++
		}
	}
	spare, needed := inliers-(len(residuals)-r.DegreesOfFreedom), min(minInliers, r.DegreesOfFreedom/inlierShare)
	if needed > 0 && spare < needed || f.origin.curvature <= 0 {
		r.forgetErrors(r.Note)
		r.addNote(fmt.Sprintf("only %d of %d residuals are within OutlierScale, too few for standard errors: "+
			"raise it from %g to about the scatter of the good ones", inliers, len(residuals), loss.Scale))
	}
	return nil
}
