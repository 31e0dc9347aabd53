package quasinewton

import (
	"math"

	"github.com/tsd/tsd/internal/linalg/kernel"
)

const (
	// D is estimated from window pairs in a row. The gaps between windows double,
	// since each change of D restarts conjugate gradients.
	window = 10

	// The fit is the cosine of the angle between s and y under the best D. It is 1 for a
	// diagonal Hessian and tends to 0 as the variables are coupled, when the best D only
	// reflects where the steps happened to be. D is adopted above goodFit and dropped below poorFit.
	goodFit, poorFit = 0.65, 0.35

	// closeFit replaces goodFit while the run is one unbroken sequence of conjugate
	// gradients, whose fast finish a new D would put at risk.
	closeFit = 0.9

	// A new D is worth a restart if it leaves at most conditionShare of ΣsᵀD⁻¹s·ΣyᵀDy,
	// which measures the condition number.
	conditionShare = 0.5

	// A variable keeps its entry of D if its sums are below idleShare of the mean.
	idleShare = 1e-8

	// A doubtful scaling is measured only after slowRun pairs, so that an easy run pays nothing.
	slowRun = 60

	// The intervals come from random steps, so they are rough. That does not explain a
	// variance above intervalVariance in their logarithms, or a factor of maxMismatch between two.
	intervalVariance, maxMismatch = 0.3, 1e3
)

// diagonal is the scaling D in L-BFGS's H₀ = γ·D. It is estimated from a window of
// correction pairs as Dᵢ = √(Σsᵢ² / Σyᵢ²), which makes s and D·y most alike.
type diagonal struct {
	scaling            *scaling
	fromIntervals      bool         // D starts from the measured intervals
	entries            []float64    // nil for the identity
	storage            []float64    // of the entries, kept while they are nil
	squares            [2][]float32 // Σsᵢ² and Σyᵢ², weighted so that each sᵀy is 1
	lastFit, neededFit float64

	seen, windowEnd, measureAt int // in pairs
}

func newDiagonal(s *scaling, n int) diagonal {
	c := diagonal{scaling: s, windowEnd: window, measureAt: slowRun, neededFit: closeFit}
	if !s.preconditioned {
		c.squares = [2][]float32{make([]float32, n), make([]float32, n)}
	}
	c.reset()
	return c
}

// reset drops what was estimated from pairs.
func (c *diagonal) reset() {
	c.entries = nil
	if c.fromIntervals || c.scaling.sizes != nil {
		c.fill()
	}
}

func (c *diagonal) fill() {
	if c.storage == nil {
		c.storage = make([]float64, len(c.squares[steps]))
	}
	c.entries = c.storage
	for i := range c.entries {
		c.entries[i] = c.scaling.entry(i, c.fromIntervals)
	}
}

// adoptIntervals takes D from the measured intervals, and reports that it did, if the logarithm
// of their ratio to √D has more than the given variance or a range above maxMismatch.
func (c *diagonal) adoptIntervals(variance float64) bool {
	var ratios moments
	s, least, most := c.scaling.state, math.Inf(1), 0.0
	for i, interval := range s.Scales.Intervals {
		ratio := math.Abs(interval)
		if c.entries != nil {
			ratio /= math.Sqrt(c.entries[i])
		}
		if !s.Box.Fixed(i) {
			least, most = min(least, ratio), max(most, ratio)
			ratios.add(math.Log(ratio))
		}
	}
	if !(ratios.variance() > variance || most/least > maxMismatch) {
		return false
	}
	c.fromIntervals = true
	c.fill()
	return true
}

// measureIfStale measures the intervals whenever a variable outgrows its size, and in a slow
// run when the scaling is doubtful, at most once each time that the run doubles.
// It reports whether D has changed.
func (c *diagonal) measureIfStale() (changed bool) {
	s := c.scaling
	if s.preconditioned {
		return false
	}
	grown := s.refreshSizes()
	switch {
	case grown:
		s.measureIntervals()
		changed = c.adoptIntervals(intervalVariance)
	case s.doubtful && c.seen >= c.measureAt:
		s.measureIntervals()
		changed, s.doubtful, c.measureAt = c.adoptIntervals(badlyScaled), false, 2*c.seen
	}
	return changed
}

// apply multiplies a block's part of a vector by D.
func (c *diagonal) apply(b *block, part []float64) {
	if c.entries != nil {
		kernel.DiagonalProduct(part, b.of(c.entries), part)
	}
}

// inWindow reports whether the next pair counts towards an estimate.
func (c *diagonal) inWindow() bool {
	return !c.scaling.preconditioned && c.seen >= c.windowEnd-window
}

// accumulate takes in a block's part of s or y.
func (c *diagonal) accumulate(b *block, part []float64, weight float64, of side) {
	kernel.AddSquares(c.squares[of][b.lo:b.hi], weight, part)
}

// countPair follows each pair, in a window or not. The count pauses under a preconditioner.
func (c *diagonal) countPair() {
	if c.scaling.preconditioned {
		return
	}
	c.seen++
	if c.seen == c.windowEnd {
		c.estimate()
		clear(c.squares[steps])
		clear(c.squares[changes])
		c.windowEnd *= 2
	}
}

// estimate adopts the window's D if this window and the last both fit well, since on
// a grid one may do so by chance. It resets D if the fit is poor.
func (c *diagonal) estimate() {
	var stepSum, changeSum, matched float64
	for i := range c.squares[steps] {
		s, y := float64(c.squares[steps][i]), float64(c.squares[changes][i])
		if c.entries != nil {
			s, y = s/c.entries[i], y*c.entries[i]
		}
		stepSum, changeSum, matched = stepSum+s, changeSum+y, matched+math.Sqrt(s*y)
	}
	fit := window / matched
	switch {
	case !(fit >= poorFit):
		c.reset()
	case min(fit, c.lastFit) > c.neededFit && matched*matched < conditionShare*stepSum*changeSum:
		if c.entries == nil {
			c.fill()
		}
		floor := idleShare / float64(len(c.entries))
		for i, d := range c.entries {
			s, y := float64(c.squares[steps][i])/d, float64(c.squares[changes][i])*d
			c.entries[i] *= math.Sqrt((s/stepSum + floor) / (y/changeSum + floor))
		}
	}
	c.lastFit = fit
}
