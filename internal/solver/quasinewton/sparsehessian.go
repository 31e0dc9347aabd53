package quasinewton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/hessian"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// Counts here are of gradients, not of time, so that every run has the same bits.
const (
	// A run of up to easyRun gradients is too short to repay a Hessian.
	easyRun = 20

	// A factor serves for at least shortestPeriod gradients before it is judged, and is
	// sought only if minPeriods such periods seem to remain.
	shortestPeriod, minPeriods = 8, 3

	// A Hessian may cost expectedShare of the gradients that the run is expected to take
	// without it. That is a guess, so it may also cost only spentFactor times those taken so far.
	expectedShare, spentFactor = 0.25, 3

	// A run is expected to take at most maxRemaining times as many gradients again, and to
	// end when ‖g‖∞ has fallen by usualReduction or to usualThreshold, whichever is lower.
	maxRemaining, usualReduction, usualThreshold = 20, 1e-9, 1e-6

	// These shares of the run so far pass before the next estimate of the cost, the next
	// Hessian, and the next factor for a new active set. The work then grows as its logarithm.
	costWait, hessianWait, factorWait = 1.0 / 4, 1.0 / 6, 1.0 / 30

	// Factoring takes about as long as factorTime gradients.
	factorTime = 3

	// A Hessian that was dense is looked at again when the run is denseWait times as long.
	denseWait = 10

	// A factor under which ln‖g‖∞ falls by fastRate a gradient is as good as a fresh one.
	fastRate = 0.5

	// differenceShare of a variable's size is the step in a difference of gradients. It is above
	// √ε, so that rounding does not hide the small entries.
	differenceShare = 1e-6
)

// progress is the least f and ‖g‖∞ after some gradients.
type progress struct {
	gradients int
	f, norm   float64
}

// since returns the fall in ln‖g‖∞ and that in f, for each gradient.
func (p progress) since(earlier progress) (rate, decrease float64) {
	gradients := float64(max(1, p.gradients-earlier.gradients))
	return math.Log(earlier.norm/p.norm) / gradients, (earlier.f - p.f) / gradients
}

// sparseHessian makes a factor of the sparse Hessian L-BFGS's H₀, for as long as that pays.
type sparseHessian struct {
	model        *subspace
	estimator    *hessian.Estimator
	factorer     hessian.Factorer
	knownSparse  bool
	useIntervals bool   // differences over a share of the sizes have failed
	active       []bool // the active set of the factor, or nil while there is none

	now        progress
	startNorm  float64
	recent     [2]progress // from a third of the run ago or more, and the one to replace it
	due        int         // the count of gradients at which to decide again
	factoredAt int

	plainRate    float64 // without a factor
	periodStart  progress
	lastDecrease float64 // in the period before
	failedLast   bool    // that period did no better than no factor
}

func newSparseHessian(model *subspace) *sparseHessian {
	start := progress{model.Objective.Gradients, model.Current.F, model.Current.Norm}
	return &sparseHessian{model: model, now: start, startNorm: start.norm, recent: [2]progress{start, start}, due: start.gradients + easyRun}
}

// maintain measures, renews or drops the factor, between iterations.
func (w *sparseHessian) maintain() {
	s := w.model
	w.now = progress{s.Objective.Gradients, s.BestValue(), min(w.now.norm, s.Current.Norm)}
	if 2*w.now.gradients > 3*w.recent[1].gradients {
		w.recent = [2]progress{w.recent[1], w.now}
	}
	switch due := w.now.gradients >= w.due; {
	case due && w.active == nil:
		w.begin()
	case due:
		w.endPeriod()
	case w.active != nil && s.Box != nil && w.activeSetChanged():
		w.refactor()
	}
}

// expected returns the gradients that the run may take in all, at its recent rate. Rates
// tend to fall, so it is at least half as many again as so far.
func (w *sparseHessian) expected() float64 {
	done, goal := float64(w.now.gradients), max(w.model.Threshold(), min(usualReduction*w.startNorm, usualThreshold))
	rate, _ := w.now.since(w.recent[0])
	left := math.Log(w.now.norm/goal) / rate
	if !(left < maxRemaining*done) {
		left = maxRemaining * done
	}
	return done + max(left, done/2)
}

// begin looks for the sparsity pattern, and measures the Hessian once that is affordable.
func (w *sparseHessian) begin() {
	done := w.now.gradients
	w.due = done + shareOf(done, costWait)
	if w.expected() < float64(done+minPeriods*shortestPeriod) {
		return
	}
	if w.estimator == nil {
		w.estimator = hessian.New(w.difference, len(w.model.Current.X))
	}
	if !w.knownSparse {
		if w.useIntervals {
			w.model.MeasureIntervals()
		}
		w.knownSparse = w.estimator.SampleColumns()
	}
	if !w.knownSparse {
		w.due, w.useIntervals = denseWait*done, true
	} else if float64(w.estimator.Cost()) <= min(expectedShare*w.expected(), spentFactor*float64(done)) {
		w.plainRate, w.lastDecrease = w.now.since(w.recent[0])
		w.failedLast = false
		w.measure()
	}
}

func shareOf(gradients int, share float64) int { return int(share * float64(gradients)) }

// endPeriod drops a factor that has done no better than none twice in a row, and
// otherwise keeps or renews it.
func (w *sparseHessian) endPeriod() {
	rate, decrease := w.now.since(w.periodStart)
	failed := !(rate > w.plainRate || decrease > w.lastDecrease)
	switch {
	case failed && w.failedLast:
		w.drop()
	case rate > fastRate:
		w.periodStart, w.due = w.now, w.now.gradients+shortestPeriod/2
	default:
		w.model.returnToBest()
		w.measure()
	}
	w.lastDecrease, w.failedLast = decrease, failed
}

func (w *sparseHessian) measure() {
	w.periodStart = w.now
	measured := w.estimator.Measure()
	done := w.model.Objective.Gradients
	if measured {
		// Measuring takes at most a third of the gradients.
		w.due = done + max(shortestPeriod, 2*w.estimator.Cost(), shareOf(done, hessianWait))
		w.refactor()
		return
	}
	// Entries may have appeared, the differences may be too long, or the pattern irregular.
	first, retrySoon := w.active == nil, !w.useIntervals
	w.knownSparse, w.useIntervals = first && w.useIntervals && w.estimator.MayBeIrregular(), first || w.useIntervals
	w.drop()
	if retrySoon {
		w.due = done + shortestPeriod
	}
}

func (w *sparseHessian) refactor() {
	s := w.model
	s.returnToBest()
	if w.active == nil {
		w.active = make([]bool, len(s.Current.X))
	}
	for i := range w.active {
		w.active[i] = w.isActive(i)
	}
	factor := w.factorer.Factor(w.estimator, w.active)
	w.factoredAt = s.Objective.Gradients
	if factor == nil {
		w.drop()
		return
	}
	s.lbfgs.precondition(&preconditioner{factor: factor})
}

func (w *sparseHessian) isActive(i int) bool {
	lower, upper := w.model.Box.Range(i)
	return atActiveBound(w.model.Current.X[i], w.model.Current.Gradient[i], lower, upper, true)
}

// activeSetChanged reports whether it is time for a factor with another active set.
func (w *sparseHessian) activeSetChanged() bool {
	if w.now.gradients < w.factoredAt+max(factorTime, shareOf(w.now.gradients, factorWait)) {
		return false
	}
	for i, active := range w.active {
		if active != w.isActive(i) {
			return true
		}
	}
	return false
}

// drop does without a factor until the run is twice as long.
func (w *sparseHessian) drop() {
	if w.active != nil {
		w.model.returnToBest()
		w.model.lbfgs.precondition(nil)
	}
	w.active, w.due = nil, 2*w.model.Objective.Gradients
}

// difference is a [hessian.Difference] at the iterate.
func (w *sparseHessian) difference(shares []float64) []float64 {
	s := w.model
	from, p := s.Current, s.Trial()
	copy(p.X, from.X)
	for i, share := range shares {
		if share == 0 {
			continue
		}
		step := differenceShare * s.lbfgs.diagonal.scaling.currentSize(i)
		if w.useIntervals {
			step = s.Scales.Interval(&from.Location, i)
		}
		p.X[i] = s.Box.Beside(from.X, i, share*step)
		shares[i] = p.X[i] - from.X[i]
	}
	running := s.Running() && s.Objective.GradientAlone(&p.Location, false)
	floats.Sub(p.Gradient, from.Gradient)
	if !running || rounding.FirstNonFinite(p.Gradient) >= 0 {
		return nil
	}
	return p.Gradient
}
