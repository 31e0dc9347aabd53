package quasinewton

import (
	"math"

	"github.com/tsd/tsd/internal/linalg/kernel"
)

const (
	// firstWindow is the number of edges in the first two windows. Later ones
	// double, since each change of scaling restarts conjugate gradients.
	firstWindow = 10

	// A fit is the cosine of the angle between s and y under the best diagonal: 1
	// for a diagonal Hessian, and towards 0 where coupling makes the problem hard.
	// There the best diagonal only mirrors where the steps happened to be.
	goodFit, poorFit = 0.65, 0.35

	// closeFit replaces goodFit while the run is one unbroken sequence of conjugate
	// gradients, whose fast finish a new diagonal would put at risk.
	closeFit = 0.9

	// maxSpread is the most that a new diagonal may leave of ΣsᵀD⁻¹s·ΣyᵀDy, a
	// measure of the condition number, for a restart to be worth it.
	maxSpread = 0.5

	// quiet is the share of the mean below which a variable has told us nothing.
	quiet = 1e-8

	// Doubtful units are measured after slowRun edges, and replaced if they are out
	// by a factor of farOut between two variables.
	slowRun, farOut = 60, 1e3

	// roughness is a variance of ln(width) that measuring by random steps does not explain.
	roughness = 0.3
)

// scaling learns a diagonal D that stands for the inverse Hessian. Over some
// edges, D_i = √(Σs_i² / Σy_i²) makes s and D·y most alike.
type scaling struct {
	units    *units
	measured bool         // D starts from the units that the session measured
	diagonal []float64    // nil where it would be all ones
	spare    []float64    // its memory meanwhile
	squares  [2][]float32 // Σs_i² and Σy_i², weighted so that each sᵀy is 1

	seen, windowEnd, measureAt, watchFrom, pause int // in edges
	lastFit, neededFit                           float64
}

func newScaling(u *units, n int) scaling {
	c := scaling{units: u, windowEnd: firstWindow, measureAt: slowRun, neededFit: closeFit}
	if !u.preconditioned {
		c.squares = [2][]float32{make([]float32, n), make([]float32, n)}
	}
	c.forget()
	return c
}

// misfit compares D with the widths that were measured. It returns the variance of
// the logarithm of their ratio, and the ratio's largest factor between two variables.
func (c *scaling) misfit() (variance, factor float64) {
	var ratios spread
	least, most := math.Inf(1), 0.0
	for i, width := range c.units.session.Scales.Intervals {
		if width = math.Abs(width); c.diagonal != nil {
			width /= math.Sqrt(c.diagonal[i])
		}
		if !c.units.session.Box.Fixed(i) {
			least, most = min(least, width), max(most, width)
			ratios.add(math.Log(width))
		}
	}
	return ratios.variance(), most / least
}

// adoptMeasured takes up the widths if they show that D is far out for some variable,
// or varies from them by more than the given variance. They are too rough to improve
// on a fair D.
func (c *scaling) adoptMeasured(tolerable float64) bool {
	if !c.units.measured || c.units.preconditioned {
		return false
	}
	if variance, factor := c.misfit(); !(variance > tolerable || factor > farOut) {
		return false
	}
	c.measured = true
	c.fill()
	return true
}

// measureIfStale has the widths measured if a variable has outgrown its size or, while
// the units are in doubt, each time that the run has doubled. It reports whether D has changed.
func (c *scaling) measureIfStale() (changed bool) {
	switch u := c.units; {
	case c.seen >= c.watchFrom && !u.preconditioned && u.outgrown():
		if u.measure(); c.adoptMeasured(roughness) {
			c.pause = 0
			return true
		}
		c.pause = 4 * (c.pause + 1)
		c.watchFrom = c.seen + c.pause
	case u.doubtful && !u.preconditioned && c.seen >= c.measureAt:
		u.measure()
		u.doubtful, c.measureAt = c.adoptMeasured(unlike), 2*c.seen
		return u.doubtful
	}
	return false
}

func (c *scaling) forget() {
	if c.diagonal = nil; c.measured || c.units.sizes != nil {
		c.fill()
	}
}

func (c *scaling) fill() {
	if c.spare == nil {
		c.spare = make([]float64, len(c.squares[steps]))
	}
	c.diagonal = c.spare
	for i := range c.diagonal {
		c.diagonal[i] = c.units.weight(i, c.measured)
	}
}

// apply multiplies a block's part of a vector by D.
func (c *scaling) apply(b *block, part []float64) {
	if c.diagonal != nil {
		kernel.DiagonalProduct(part, b.of(c.diagonal), part)
	}
}

// listens reports whether the next edge is one of the last of its window, which
// tell as much as all of it.
func (c *scaling) listens() bool {
	return !c.units.preconditioned && c.seen >= c.windowEnd-firstWindow
}

// hear takes in a block's part of one side of an edge.
func (c *scaling) hear(b *block, part []float64, weight float64, of side) {
	kernel.AddSquares(c.squares[of][b.lo:b.hi], weight, part)
}

// count follows each edge, whether it was heard or not.
func (c *scaling) count() {
	if c.seen++; c.seen == c.windowEnd && !c.units.preconditioned {
		c.review()
		clear(c.squares[steps])
		clear(c.squares[changes])
		c.windowEnd *= 2
	}
}

// restartWindow follows a time in which no edge was heard.
func (c *scaling) restartWindow() {
	clear(c.squares[steps])
	clear(c.squares[changes])
	c.windowEnd = c.seen + firstWindow
}

// review adopts the window's diagonal if this window and the last both fit well,
// and drops any scaling if it fits poorly.
func (c *scaling) review() {
	var stepSum, changeSum, matched float64
	for i := range c.squares[steps] {
		s, y := float64(c.squares[steps][i]), float64(c.squares[changes][i])
		if c.diagonal != nil {
			s, y = s/c.diagonal[i], y*c.diagonal[i]
		}
		stepSum, changeSum, matched = stepSum+s, changeSum+y, matched+math.Sqrt(s*y)
	}
	fit := firstWindow / matched
	switch {
	case !(fit >= poorFit):
		c.forget()
	case min(fit, c.lastFit) > c.neededFit && matched*matched < maxSpread*stepSum*changeSum:
		if c.diagonal == nil {
			c.fill()
		}
		floor := quiet / float64(len(c.diagonal))
		for i, d := range c.diagonal {
			s, y := float64(c.squares[steps][i])/d, float64(c.squares[changes][i])*d
			c.diagonal[i] *= math.Sqrt((s/stepSum + floor) / (y/changeSum + floor))
		}
	}
	c.lastFit = fit
}
