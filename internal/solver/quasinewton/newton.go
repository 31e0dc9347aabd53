package quasinewton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/solver/quasinewton/hessian"
)

const (
	// firstLook is the count of gradients before which a run counts as easy.
	firstLook = 20

	// A Hessian may cost this share of the gradients that the run is expected to take without it.
	affordable = 0.25

	// A factor serves for shortestPeriod gradients or more, before it is judged.
	shortestPeriod = 8

	// probeShare of a variable's size is the step of a difference of gradients.
	probeShare = 1e-6
)

// mark is the progress of a run at some count of gradients.
type mark struct {
	gradients int
	f, norm   float64 // the least so far
}

// rateSince returns the logarithm of the fall in the gradient's norm, for each gradient.
func (m mark) rateSince(earlier mark) float64 {
	return math.Log(earlier.norm/m.norm) / float64(max(1, m.gradients-earlier.gradients))
}

// newton builds H on a factor of the sparse Hessian, for as long as that pays. Every
// decision is by counts of gradients.
type newton struct {
	model     *probes
	estimator *hessian.Estimator
	factorer  hessian.Factorer
	surveyed  bool
	inWidths  bool   // steps of the variables' sizes have failed
	held      []bool // when the factor was made, or nil while there is none

	now, start mark
	recent     [2]mark // from between a half and a quarter of the way back, and the next such
	due        int     // the count of gradients at which to look again
	factoredAt int

	plainRate   float64 // without a factor
	periodStart mark
	lastFall    float64 // of f for each gradient, in the period before
	strikes     int
}

func newNewton(model *probes) *newton {
	start := mark{model.Objective.Gradients, model.Current.F, model.Current.Norm}
	return &newton{model: model, now: start, start: start, recent: [2]mark{start, start}, due: start.gradients + firstLook}
}

// follow comes between iterations.
func (w *newton) follow() {
	s := w.model
	w.now = mark{s.Objective.Gradients, s.BestValue(), min(w.now.norm, s.Current.Norm)}
	if 2*w.now.gradients > 3*w.recent[1].gradients {
		w.recent = [2]mark{w.recent[1], w.now}
	}
	switch due := w.now.gradients >= w.due; {
	case s.Objective.Differenced():
	case due && w.held == nil:
		w.begin()
	case due:
		w.review()
	case w.held != nil && s.Box != nil && w.heldHaveChanged():
		w.refactor()
	}
}

// expected returns the gradients that the run may take in all, at its recent rate. That
// rate tends to flag, so half as many again is the least.
func (w *newton) expected() float64 {
	done, goal := float64(w.now.gradients), max(w.model.Threshold(), 1e-9*min(w.start.norm, 1e3))
	left := math.Log(w.now.norm/goal) / max(w.now.rateSince(w.recent[0]), w.now.rateSince(w.start)/2)
	if !(left < 20*done) {
		left = 20 * done
	}
	return done + max(left, done/2)
}

// begin looks for the pattern, and measures the Hessian once that is affordable.
func (w *newton) begin() {
	s, done := w.model, w.now.gradients
	if w.due = done + done/4; w.expected() < float64(done+3*shortestPeriod) {
		return
	}
	if w.estimator == nil {
		w.estimator = hessian.New(w.probe, len(s.Current.X))
	}
	if !w.surveyed {
		if w.inWidths {
			s.MeasureIntervals()
		}
		if w.surveyed = w.estimator.Survey(); !w.surveyed {
			w.due, w.inWidths = 10*done, true
			return
		}
	}
	if cost := float64(w.estimator.Cost()); cost > min(affordable*w.expected(), 3*float64(done)) {
		return
	}
	w.plainRate, w.lastFall, w.strikes = w.now.rateSince(w.recent[0]), w.fallSince(w.recent[0]), 0
	w.measure()
}

func (w *newton) fallSince(earlier mark) float64 {
	return (earlier.f - w.now.f) / float64(max(1, w.now.gradients-earlier.gradients))
}

// review ends a period. A factor that has twice done no better than none is dropped.
func (w *newton) review() {
	rate, fall := w.now.rateSince(w.periodStart), w.fallSince(w.periodStart)
	if w.strikes++; rate > w.plainRate || fall > w.lastFall {
		w.strikes = max(0, w.strikes-2)
	}
	w.lastFall = fall
	switch {
	case w.strikes >= 2:
		w.drop()
		return
	case rate > 0.5: // No fresh one would do much better.
		w.periodStart, w.due = w.now, w.now.gradients+shortestPeriod/2
		return
	}
	w.model.retreat()
	w.measure()
}

func (w *newton) measure() {
	if w.periodStart = w.now; w.inWidths && w.held != nil {
		w.model.MeasureIntervals()
	}
	if !w.estimator.Measure() {
		// Entries may have appeared, the steps may be too long, or the numbering irregular.
		first, again := w.held == nil, !w.inWidths
		w.surveyed, w.inWidths = first && w.inWidths && w.estimator.MayBeIrregular(), first || w.inWidths
		if w.drop(); again {
			w.due = w.model.Objective.Gradients + shortestPeriod
		}
		return
	}
	done := w.model.Objective.Gradients
	w.due = done + max(shortestPeriod, 2*w.estimator.Cost(), done/6)
	w.refactor()
}

func (w *newton) refactor() {
	s := w.model
	s.retreat()
	if w.held == nil {
		w.held = make([]bool, len(s.Current.X))
	}
	for i := range w.held {
		w.held[i] = w.holds(i)
	}
	solver := w.factorer.Factor(w.estimator, w.held)
	if w.factoredAt = s.Objective.Gradients; solver == nil {
		w.drop()
		return
	}
	s.edges.buildOn(&preconditioner{own: solver})
}

func (w *newton) holds(i int) bool {
	lower, upper := w.model.Box.Range(i)
	return holds(w.model.Current.X[i], w.model.Current.Gradient[i], lower, upper, true)
}

// heldHaveChanged reports whether the factor is for another face of the box. Factoring
// takes the time of several gradients, so it is not asked after every one.
func (w *newton) heldHaveChanged() bool {
	if w.now.gradients < w.factoredAt+max(3, w.now.gradients/30) {
		return false
	}
	for i, held := range w.held {
		if held != w.holds(i) {
			return true
		}
	}
	return false
}

// drop does without a factor until the run is twice as long.
func (w *newton) drop() {
	if w.held != nil {
		w.model.retreat()
		w.model.edges.buildOn(nil)
	}
	w.held, w.due = nil, 2*w.model.Objective.Gradients
}

// step returns the length of a difference in variable i.
func (w *newton) step(i int) float64 {
	s := w.model
	x, size := s.Current.X[i], s.Scales.TypicalSize(s.Current.X, i)
	switch {
	case w.inWidths:
		return s.Scales.Interval(&s.Current.Location, i)
	case s.edges.scaling.units.sizes != nil && x*s.Scales.Start[i] > 0:
		size = min(size, math.Abs(x))
	}
	return probeShare * size
}

// probe implements [hessian.Probe] at the iterate.
func (w *newton) probe(shares []float64) []float64 {
	s := w.model
	from, p := s.Current, s.Trial()
	copy(p.X, from.X)
	for i, share := range shares {
		if share != 0 {
			p.X[i] = s.Box.Beside(from.X, i, share*w.step(i))
			shares[i] = p.X[i] - from.X[i]
		}
	}
	if !s.Running() || !s.Objective.GradientAlone(&p.Location, false) {
		return nil
	}
	if floats.Sub(p.Gradient, from.Gradient); rounding.FirstNonFinite(p.Gradient) >= 0 {
		return nil
	}
	return p.Gradient
}
