package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/rounding"
	tsd "github.com/tsd/tsd/tsdmethod"
)

const (
	// An end is never reached if maxLevelSteps doublings of the distance, a factor of 1.7e7,
	// each raise the profile by less than the factor levelGrowth. A parabola gives 2.
	maxLevelSteps, levelGrowth = 24, 1.1

	// endTolerance is the error of an end, as a share of its distance from the estimate.
	endTolerance = 1e-6

	// maxProfileFits leaves room to double the distance 100 times and then bisect to rounding.
	maxProfileFits = 200

	// A fall in F of more than falseMinimum times its rise over one standard error shows that X is not the best fit.
	falseMinimum = 0.01
)

// Profile returns the profile-likelihood interval of X[i] at a level such as 0.95: the values at which
// the best fit of the other parameters is not significantly worse. The test is the F test where the scatter was
// estimated, and the likelihood ratio otherwise. Unlike [Result.Interval], it follows a model that is far from linear.
//
// An end stops at a bound, a constraint or the edge of the model's domain, and one that is never reached is
// infinite. Each end takes about 5 fits, or up to 200, with nil settings and the problem's data as they are now.
// Any status from the problem's Status ends them with an error, as does a better fit than X. The ends are then NaN.
func (r *Result) Profile(i int, level float64) (lower, upper float64, err error) {
	switch {
	case i < 0 || i >= len(r.X):
		err = fmt.Errorf("the index is %d, and there are %d parameters", i, len(r.X))
	case !isLevel(level):
		err = fmt.Errorf("the level is %g, want one between 0 and 1, such as 0.95", level)
	case !r.hasErrors():
		err = errors.New(cmp.Or(r.Note, "the result is not from a fit"))
	default:
		// The variance of an exact fit is rounding error, which is no measure of a rise in F.
		variance := r.variance
		if r.origin.estimatesScatter && math.IsInf(r.StdErr[i], 1) {
			variance = max(variance, rounding.Sure*r.origin.variation)
		}
		p := profile{r: r, index: i, target: r.quantile(level), unit: variance * r.origin.curvature}
		lower, err = p.end(-1)
		if err == nil {
			upper, err = p.end(1)
		}
	}
	if err != nil {
		return math.NaN(), math.NaN(), fmt.Errorf("fit: no profile: %w", err)
	}
	return lower, upper, nil
}

// profile is the least F as a function of one parameter. Its height is √(rise in F / unit),
// which for a linear model is the distance from the estimate in standard errors.
type profile struct {
	r            *Result
	index        int
	target, unit float64
}

// profilePoint is one fit with the parameter held.
type profilePoint struct {
	at     float64
	x      []float64
	height float64 // +Inf if there is no feasible point with a finite F
	doubt  error   // of a fit that failed, whose height may be too great
}

// end returns the end of the interval on one side, −1 or 1. It doubles the distance until
// the target is passed, with each fit starting from the last, and then closes in.
func (p *profile) end(side float64) (float64, error) {
	estimate := p.r.X[p.index]
	lower, upper := p.r.origin.box.Range(p.index)
	step := p.target * p.r.StdErr[p.index]
	if step == 0 && p.unit == 0 {
		return estimate, nil
	}
	if !rounding.Positive(step) {
		step = cmp.Or(math.Abs(estimate), 1) / 2
	}
	step = max(step, rounding.Epsilon*math.Abs(estimate))
	inner, limit := profilePoint{at: estimate, x: p.r.X}, min(max(math.Inf(int(side)), lower), upper)
	for fits, level := 0, 0; fits < maxProfileFits; fits++ {
		if inner.at == limit || level == maxLevelSteps {
			return limit, nil
		}
		next, err := p.fit(min(max(inner.at+side*step, lower), upper), inner.x)
		if err == nil && next.height >= p.target {
			var isEnd bool
			next, isEnd, err = p.closeIn(inner, next, &fits)
			if isEnd {
				return next.at, next.doubt
			}
		}
		if err != nil {
			return 0, err
		}
		// Along a redundant direction, rounding error grows with the distance as a true rise would.
		if next.height <= levelGrowth*inner.height || next.height < endTolerance || math.IsInf(p.r.StdErr[p.index], 1) {
			level++
		}
		inner, step = next, math.Abs(next.at-estimate)
	}
	return 0, fmt.Errorf("%d fits did not find the end beyond x[%d] = %g", maxProfileFits, p.index, inner.at)
}

// closeIn finds where the height meets the target, by the Illinois method, or by bisection while the outer
// point is infeasible. If that point proves to be high only for its distant start, the result is not an end.
func (p *profile) closeIn(inner, outer profilePoint, fits *int) (found profilePoint, isEnd bool, err error) {
	estimate := p.r.X[p.index]
	resolution := rounding.Epsilon * (math.Abs(outer.at) + math.Abs(estimate))
	below, above, wasInside := p.target-inner.height, outer.height-p.target, false
	for ; *fits < maxProfileFits; *fits++ {
		if math.Abs(outer.at-inner.at) <= endTolerance*math.Abs(outer.at-estimate)+resolution {
			outer, err = p.fit(outer.at, inner.x)
			if err != nil || outer.height < p.target {
				return outer, false, err
			}
			inner.doubt = outer.doubt
			return inner, true, nil
		}
		share := below / (below + above)
		if !(share > endTolerance) {
			share = 0.5
		}
		next, err := p.fit(inner.at+share*(outer.at-inner.at), inner.x)
		if err != nil || math.Abs(next.height-p.target) <= endTolerance*p.target {
			return next, err == nil, err
		}
		isInside := next.height < p.target
		if isInside == wasInside { // Halve the weight of the end that stays.
			below, above = below/2, above/2
		}
		if isInside {
			inner, below = next, p.target-next.height
		} else {
			outer, above = next, next.height-p.target
		}
		wasInside = isInside
	}
	return inner, false, nil
}

// fit minimises F from start, with the parameter held at a value.
func (p *profile) fit(at float64, start []float64) (profilePoint, error) {
	n := len(start)
	bounds := &tsd.Bounds{Lower: make([]float64, n), Upper: make([]float64, n)}
	for k := range n {
		bounds.Lower[k], bounds.Upper[k] = p.r.origin.box.Range(k)
	}
	start = slices.Clone(start)
	start[p.index], bounds.Lower[p.index], bounds.Upper[p.index] = at, at, at
	inside, err := newBox(bounds, n)
	if err != nil {
		return profilePoint{}, err
	}
	f := p.r.origin.within(bounds, inside)
	r, err := f.run(f.newJob(start).withoutErrors(), start, nil)
	point := profilePoint{at: at, x: r.X, height: math.Inf(1)}
	switch stop := f.stop.Load(); {
	case stop != nil:
		return point, cmp.Or(stop.err, fmt.Errorf("%w, as %v", errStopped, stop.status))
	case f.satisfied.Load():
		return point, errStopped
	case f.panicked.Load() != nil:
		return point, err
	case !r.Feasible || !(r.F < math.Inf(1)):
		return point, nil
	case r.F < p.r.origin.least-falseMinimum*p.unit && !rounding.Flat(r.F-p.r.origin.least, p.r.origin.least) && p.r.origin.least-r.F > rounding.Sure*p.r.origin.variation:
		return point, fmt.Errorf("the objective is %g at x = %g, below the estimate's %g; fit again from there", r.F, r.X, p.r.origin.least)
	case err != nil:
		point.doubt = fmt.Errorf("the fit with x[%d] held at %g failed: %w", p.index, at, err)
	}
	point.height = 0
	if r.F > p.r.origin.least {
		point.height = math.Sqrt((r.F - p.r.origin.least) / p.unit)
	}
	return point, nil
}
