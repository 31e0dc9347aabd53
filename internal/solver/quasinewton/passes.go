package quasinewton

import (
	"runtime"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/run"
)

// sums are the inner products that a pass gathers.
type sums struct {
	slopes, changes         perPair // over the free variables
	fullSlopes, fullChanges perPair // over all
}

// stage is the work of one pass.
type stage int

const (
	slopeStage      stage = iota // sᵀg and sᵀy
	firstLoopStage               // r = D·(ĝ − Σ αy) and yᵀr
	subtractStage                // the part of that before a preconditioner
	productStage                 // the part after it
	secondLoopStage              // −γ·r + Σ cs
)

// passes are L-BFGS's loops over memory. A step takes three: slopesAt, firstLoop and
// secondLoop. Each reads either the steps or the changes in the gradient, once.
type passes struct {
	*lbfgs
	unscaled []float64   // ĝ − Σ αy, for a preconditioner
	active   [][]uint16  // each block's variables at an active bound, as of slopesAt
	partial  []sums      // for each chunk
	blocks   chan *block // one for each core
	onChunk  parallel.Pass

	// The arguments of the pass that is under way.
	stage    stage
	point    *optimize.Location
	factors  perPair
	at       offset
	withPair bool      // the pass closes or opens one
	result   []float64 // r, which the second loop overwrites in place to save memory traffic
}

func (p *passes) prepare(m *lbfgs, n int) {
	p.lbfgs, p.onChunk = m, p.runChunk
	p.partial = make([]sums, (n+parallel.ChunkSize-1)/parallel.ChunkSize)
	p.blocks = make(chan *block, min(runtime.GOMAXPROCS(0), len(p.partial)))
	for range cap(p.blocks) {
		p.blocks <- new(block)
	}
	p.active = make([][]uint16, (n+blockSize-1)/blockSize)
	if m.box != nil {
		all := make([]uint16, len(p.active)*blockSize)
		for k := range p.active {
			p.active[k] = all[k*blockSize:][:0]
		}
	}
}

// run makes a pass. The chunks' sums are added in order, whichever core took them.
func (p *passes) run(s stage) (total sums, square, norm float64) {
	const otherVectors = 3 // that a pass touches, beside one of each pair
	p.stage = s
	square, norm = p.team.Run(int64(len(p.point.X))*int64(p.count+otherVectors), p.onChunk)
	for c := range p.partial {
		for k := range p.count {
			total.slopes[k] += p.partial[c].slopes[k]
			total.changes[k] += p.partial[c].changes[k]
			total.fullSlopes[k] += p.partial[c].fullSlopes[k]
			total.fullChanges[k] += p.partial[c].fullChanges[k]
		}
	}
	return total, square, norm
}

func (p *passes) runChunk(lo, hi int) (square, norm float64) {
	b := <-p.blocks
	for b.lo, b.sums = lo, (sums{}); b.lo < hi; b.lo = b.hi {
		b.hi = min(b.lo+blockSize, hi)
		switch p.stage {
		case slopeStage:
			blockSquare, blockNorm := p.slopesBlock(b)
			square, norm = square+blockSquare, max(norm, blockNorm)
		case firstLoopStage:
			p.subtractBlock(b, b.of(p.result))
			p.diagonal.apply(b, b.of(p.result))
			p.productsBlock(b)
		case subtractStage:
			p.subtractBlock(b, b.of(p.unscaled))
		case productStage:
			p.mask(b.lo, b.of(p.result))
			p.productsBlock(b)
		case secondLoopStage:
			p.secondLoopBlock(b)
		}
	}
	p.partial[lo/parallel.ChunkSize] = b.sums
	p.blocks <- b
	return square, norm
}

// slopesAt takes sᵀg at a point and, if it closes the newest pair, sᵀy.
func (p *passes) slopesAt(point *run.Point, closes bool) sums {
	p.point, p.withPair = &point.Location, closes
	total, square, norm := p.run(slopeStage)
	p.slopes, p.fullSlopes = total.slopes, total.fullSlopes
	point.Square, point.Norm = square, norm
	return total
}

func (p *passes) slopesBlock(b *block) (square, norm float64) {
	g := b.of(p.point.Gradient)
	_, square, norm = kernel.Measure(g, g)
	if p.box != nil && rounding.Finite(norm) {
		norm = p.findActive(b)
	}
	y := g
	if p.withPair {
		y = b.of(p.pairs[0].change)
		kernel.Step(y, g, -1, y)
	}
	b.dots = [2]perPair{}
	slopes, curvatures := &b.dots[0], &b.dots[1]
	p.dots(b, slopes, curvatures, g, y, steps)
	floats.Add(b.sums.fullSlopes[:p.count], slopes[:p.count])
	floats.Add(b.sums.fullChanges[:p.count], curvatures[:p.count])
	if len(p.active[b.lo/blockSize]) > 0 {
		b.dots = [2]perPair{}
		p.dots(b, slopes, curvatures, p.masked(b, g, 0), p.masked(b, y, 1), steps)
	}
	floats.Add(b.sums.slopes[:p.count], slopes[:p.count])
	floats.Add(b.sums.changes[:p.count], curvatures[:p.count])
	return square, norm
}

// findActive lists the variables at an active bound, and returns the projected gradient's norm.
func (p *passes) findActive(b *block) (norm float64) {
	x, g := b.of(p.point.X), b.of(p.point.Gradient)
	lower, upper := p.box.Part(b.lo, b.hi)
	norm, touches := kernel.ProjectedNorm(x, g, lower, upper)
	active, factored := p.active[b.lo/blockSize][:0], p.inverse != nil && p.inverse.factor != nil
	for i := 0; touches && i < len(x); i++ {
		if atActiveBound(x[i], g[i], lower[i], upper[i], factored) {
			active = append(active, uint16(i))
		}
	}
	p.active[b.lo/blockSize] = active
	return norm
}

// atActiveBound reports whether the gradient presses a variable against a bound. One with
// no slope is free under a factor of the Hessian, through which its neighbours can move it.
func atActiveBound(x, g, lower, upper float64, factored bool) bool {
	return (x <= lower && g >= 0 || x >= upper && g <= 0) && (g != 0 || !factored || lower == upper)
}

// firstLoop sets r = D·(g + Σ factors·y), and returns yᵀr for each pair and yᵀDy for
// the newest. If a pair is about to be opened, it leaves ĝ in the oldest.
func (p *passes) firstLoop(r []float64, point *optimize.Location, factors *perPair, at offset, opens bool) (dots perPair, square float64) {
	p.result, p.point, p.factors, p.at, p.withPair = r, point, *factors, at, opens
	if p.inverse == nil {
		total, _, _ := p.run(firstLoopStage)
		return total.slopes, total.changes[0]
	}
	// The next subspace step makes up for any γ, so after one a product with D is saved.
	if p.count > 0 && at == (offset{}) {
		copy(p.unscaled, p.pairs[0].change)
		for lo := 0; lo < len(p.unscaled); lo += blockSize {
			p.mask(lo, p.unscaled[lo:])
		}
		square = p.inverse.apply(p.result, p.unscaled)
	}
	p.run(subtractStage)
	p.inverse.apply(p.result, p.unscaled)
	total, _, _ := p.run(productStage)
	return total.slopes, square
}

func (p *passes) subtractBlock(b *block, dst []float64) {
	p.sum(b, dst, 1, b.of(p.point.Gradient), changes)
	p.mask(b.lo, dst)
}

func (p *passes) productsBlock(b *block) {
	last, before := b.of(p.pairs[0].change), b.of(p.pairs[max(0, min(1, p.count-1))].change)
	scaledLast := p.masked(b, last, 0)
	if p.diagonal.entries != nil {
		kernel.DiagonalProduct(b.room(0), b.of(p.diagonal.entries), scaledLast)
		scaledLast = b.room(0)
	}
	p.dots(b, &b.sums.slopes, &b.sums.changes, b.of(p.result), scaledLast, changes)

	g, start := b.of(p.point.Gradient), b.of(p.pairs[len(p.pairs)-1].change)
	if p.withPair {
		kernel.Mix(start, 1, g, p.at[0], last, p.at[1], before)
	}
}

// secondLoop turns r into d = Σ c·s − γ·r. If a pair is about to be opened, it goes on to
// turn d into x̂ + d, within the bounds, and leaves that step in the oldest pair.
func (p *passes) secondLoop(c perPair) {
	p.factors = c
	p.run(secondLoopStage)
	if p.count > 0 {
		p.diagonal.countPair()
	}
}

func (p *passes) secondLoopBlock(b *block) {
	d := b.of(p.result)
	p.sum(b, d, -p.gamma, d, steps)
	p.mask(b.lo, d)
	if p.count > 0 && p.diagonal.inWindow() {
		e := &p.pairs[0]
		p.diagonal.accumulate(b, p.masked(b, b.of(e.step), 1), 1/(p.gamma*e.curvature), steps)
		p.diagonal.accumulate(b, p.masked(b, b.of(e.change), 1), p.gamma/e.curvature, changes)
	}
	if !p.withPair {
		return
	}
	last, before, step := b.of(p.pairs[0].step), b.of(p.pairs[min(1, p.count-1)].step), b.of(p.pairs[len(p.pairs)-1].step)
	kernel.Move(d, step, b.of(p.point.X), p.at[0], last, p.at[1], before, d)
	if p.box != nil {
		lower, upper := p.box.Part(b.lo, b.hi)
		kernel.Confine(d, step, lower, upper)
	}
}
