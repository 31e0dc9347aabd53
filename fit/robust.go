package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/problem"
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
// data, and so may a run that was slow. The estimate of plain least squares then gets a try.
func (f *fitting) confirmScale(x0 []float64, settings *optimize.Settings, r *Result) (*Result, error) {
	err := f.checkScale(r)
	if err != nil || !r.wasHandedOver && (!math.IsNaN(r.variance) || r.DegreesOfFreedom == 0) {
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
	f.origin.curvature, f.fillValues = loss.Curvature(residuals), findFillValues(residuals, loss.Scale)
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

// findFillValues returns the residuals that are so far beyond the others, and the scale, that their
// rounding error hides the model. Data hold such values as 1e30 for a missing one.
func findFillValues(residuals []float64, scale float64) (fills []int) {
	const beyond = 1e6
	sizes := make([]float64, len(residuals))
	for i, r := range residuals {
		sizes[i] = math.Abs(r)
	}
	slices.Sort(sizes)
	for i, r := range residuals {
		if math.Abs(r) > beyond*max(scale, sizes[len(sizes)/2]) {
			fills = append(fills, i)
		}
	}
	return fills
}

// withoutFillValues fits the other residuals alone. That is the result if its F, with all the residuals, is no higher.
func (f *fitting) withoutFillValues(p Problem, x0 []float64, settings *optimize.Settings, first *Result, err error) (*Result, error) {
	left := f.settingsForAnother(settings, len(x0))
	if left == nil {
		return first, err
	}
	rest := p.without(f.fillValues)
	r, restErr := LeastSquares(rest, x0, left)
	f.values.Add(int64(r.FuncEvaluations))
	f.gradients.Add(int64(r.GradEvaluations))
	f.iterations += r.MajorIterations
	if restErr == nil && r.converged() {
		whole := problem.NewSumOfSquares(problem.Residuals{Func: p.Residuals, Size: p.Size, Loss: p.loss()}, len(x0))
		r.F = f.wrap(whole.Problem()).Func(slices.Clone(r.X))
		if r.F <= first.F*(1+clearGain) {
			r.addNote(fmt.Sprintf("%d residuals, the first at index %d, are too large to depend on the model, and were left out", len(f.fillValues), f.fillValues[0]))
			first, err = r, nil
		}
	}
	first.Stats = f.stats()
	return first, err
}

// without returns the problem less some residuals, which are listed in order.
func (p Problem) without(left []int) Problem {
	rest := p
	rest.Size, rest.y, rest.sigma, rest.pattern = p.Size-len(left), nil, nil, nil
	place := func(i int) (int, bool) { before, isLeft := slices.BinarySearch(left, i); return i - before, !isLeft }
	rest.Residuals = func(dst, x []float64) {
		all := make([]float64, p.Size)
		p.Residuals(all, x)
		for i, r := range all {
			if to, kept := place(i); kept {
				dst[to] = r
			}
		}
	}
	if p.Jacobian != nil {
		rest.Jacobian = func(dst *mat.Dense, x []float64) {
			all := mat.NewDense(p.Size, len(x), nil)
			p.Jacobian(all, x)
			for i := range p.Size {
				if to, kept := place(i); kept {
					dst.SetRow(to, all.RawRowView(i))
				}
			}
		}
	}
	if p.SparseJacobian != nil {
		rest.SparseJacobian = func(add func(i, k int, v float64), x []float64) {
			p.SparseJacobian(func(i, k int, v float64) {
				if to, kept := place(i); kept {
					add(to, k, v)
				}
			}, x)
		}
	}
	return rest
}
