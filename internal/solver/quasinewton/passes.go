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
	slopes, changes         perEdge // over the free variables
	trueSlopes, trueChanges perEdge // over all
}

// stage is the work of one pass.
type stage int

const (
	surveying stage = iota
	weighing
	gathering // the first half of weighing, before a preconditioner
	matching  // the second half
	combining
	moving
)

// passes are the edges' loops over memory. A step takes three: survey, weigh, and
// move or combine. Each reads either the steps or the changes, once.
type passes struct {
	*edges
	weighted []float64   // D·(ĝ − Σ αy)
	gathered []float64   // ĝ − Σ αy, for a preconditioner
	held     [][]uint16  // for each block, at the last survey
	partial  []sums      // for each chunk
	blocks   chan *block // one for each core
	onChunk  parallel.Pass

	// The arguments of the pass that is under way.
	stage    stage
	point    *optimize.Location
	factors  perEdge
	at       offset
	withEdge bool // the pass closes or opens one
	out      []float64
}

func (p *passes) prepare(m *edges, n int) {
	p.edges, p.weighted, p.onChunk = m, make([]float64, n), p.runChunk
	p.partial = make([]sums, (n+parallel.ChunkSize-1)/parallel.ChunkSize)
	p.blocks = make(chan *block, min(runtime.GOMAXPROCS(0), len(p.partial)))
	for range cap(p.blocks) {
		p.blocks <- new(block)
	}
	p.held = make([][]uint16, (n+blockSize-1)/blockSize)
	if m.box != nil {
		all := make([]uint16, len(p.held)*blockSize)
		for k := range p.held {
			p.held[k] = all[k*blockSize:][:0]
		}
	}
	if m.inverse != nil {
		p.gathered = make([]float64, n)
	}
}

// run makes a pass. The chunks' sums are added in order, whichever core took them.
func (p *passes) run(s stage) (total sums, square, norm float64) {
	p.stage = s
	square, norm = p.team.Run(int64(len(p.weighted))*int64(p.count+3), p.onChunk)
	for c := range p.partial {
		for k := range p.count {
			total.slopes[k] += p.partial[c].slopes[k]
			total.changes[k] += p.partial[c].changes[k]
			total.trueSlopes[k] += p.partial[c].trueSlopes[k]
			total.trueChanges[k] += p.partial[c].trueChanges[k]
		}
	}
	return total, square, norm
}

func (p *passes) runChunk(lo, hi int) (square, norm float64) {
	b := <-p.blocks
	for b.lo, b.sums = lo, (sums{}); b.lo < hi; b.lo = b.hi {
		b.hi = min(b.lo+blockSize, hi)
		switch p.stage {
		case surveying:
			blockSquare, blockNorm := p.surveyBlock(b)
			square, norm = square+blockSquare, max(norm, blockNorm)
		case weighing:
			p.gatherBlock(b, b.of(p.weighted))
			p.scaling.apply(b, b.of(p.weighted))
			p.matchBlock(b)
		case gathering:
			p.gatherBlock(b, b.of(p.gathered))
		case matching:
			p.mask(b.lo, b.of(p.weighted))
			p.matchBlock(b)
		case combining:
			p.combineBlock(b, b.of(p.out))
		case moving:
			p.moveBlock(b)
		}
	}
	p.partial[lo/parallel.ChunkSize] = b.sums
	p.blocks <- b
	return square, norm
}

// survey takes sᵀg at a point and, if it closes the newest edge, sᵀy.
func (p *passes) survey(point *run.Point, closes bool) sums {
	p.point, p.withEdge = &point.Location, closes
	total, square, norm := p.run(surveying)
	point.Square, point.Norm = square, norm
	return total
}

func (p *passes) surveyBlock(b *block) (square, norm float64) {
	g := b.of(p.point.Gradient)
	_, square, norm = kernel.Measure(g, g)
	if p.box != nil && rounding.Finite(norm) {
		norm = p.findHeld(b)
	}
	y := g
	if p.withEdge {
		y = b.of(p.recent[0].change)
		kernel.Step(y, g, -1, y)
	}
	b.dots = [2]perEdge{}
	slopes, bends := &b.dots[0], &b.dots[1]
	p.dots(b, slopes, bends, g, y, steps)
	floats.Add(b.sums.trueSlopes[:p.count], slopes[:p.count])
	floats.Add(b.sums.trueChanges[:p.count], bends[:p.count])
	if len(p.held[b.lo/blockSize]) > 0 {
		b.dots = [2]perEdge{}
		p.dots(b, slopes, bends, p.masked(b, g, 0), p.masked(b, y, 1), steps)
	}
	floats.Add(b.sums.slopes[:p.count], slopes[:p.count])
	floats.Add(b.sums.changes[:p.count], bends[:p.count])
	return square, norm
}

// findHeld lists the held variables, and returns the projected gradient's norm.
func (p *passes) findHeld(b *block) (norm float64) {
	x, g := b.of(p.point.X), b.of(p.point.Gradient)
	lower, upper := p.box.Part(b.lo, b.hi)
	norm, touches := kernel.ProjectedNorm(x, g, lower, upper)
	held, factored := p.held[b.lo/blockSize][:0], p.inverse != nil && p.inverse.own != nil
	for i := 0; touches && i < len(x); i++ {
		if holds(x[i], g[i], lower[i], upper[i], factored) {
			held = append(held, uint16(i))
		}
	}
	p.held[b.lo/blockSize] = held
	return norm
}

// holds reports whether a bound holds a variable. One that has no slope is free under a factor
// of the Hessian, which can tell whether its neighbours will pull it off the bound.
func holds(x, g, lower, upper float64, factored bool) bool {
	return (x <= lower && g >= 0 || x >= upper && g <= 0) && (g != 0 || !factored || lower == upper)
}

// weigh sets weighted = D·(g + Σ factors·y), and returns yᵀweighted for each edge
// and yᵀDy for the newest. If it opens an edge, it leaves ĝ in the oldest.
func (p *passes) weigh(point *optimize.Location, factors *perEdge, at offset, opens bool) (dots perEdge, square float64) {
	p.point, p.factors, p.at, p.withEdge = point, *factors, at, opens
	if p.inverse == nil {
		total, _, _ := p.run(weighing)
		return total.slopes, total.changes[0]
	}
	// After a slide the length makes no difference, so a product is saved.
	if p.count > 0 && at == (offset{}) {
		copy(p.gathered, p.recent[0].change)
		for lo := 0; lo < len(p.gathered); lo += blockSize {
			p.mask(lo, p.gathered[lo:])
		}
		square = p.inverse.apply(p.weighted, p.gathered)
	}
	p.run(gathering)
	p.inverse.apply(p.weighted, p.gathered)
	total, _, _ := p.run(matching)
	return total.slopes, square
}

func (p *passes) gatherBlock(b *block, dst []float64) {
	p.sum(b, dst, 1, b.of(p.point.Gradient), changes)
	p.mask(b.lo, dst)
}

func (p *passes) matchBlock(b *block) {
	last, before := b.of(p.recent[0].change), b.of(p.recent[max(0, min(1, p.count-1))].change)
	weightedLast := p.masked(b, last, 0)
	if p.scaling.diagonal != nil {
		kernel.DiagonalProduct(b.room(0), b.of(p.scaling.diagonal), weightedLast)
		weightedLast = b.room(0)
	}
	p.dots(b, &b.sums.slopes, &b.sums.changes, b.of(p.weighted), weightedLast, changes)

	g, start := b.of(p.point.Gradient), b.of(p.recent[len(p.recent)-1].change)
	if p.withEdge {
		kernel.Mix(start, 1, g, p.at[0], last, p.at[1], before)
	}
}

// combine sets d = Σ shares·s − length·weighted.
func (p *passes) combine(shares *perEdge, d []float64) {
	p.factors, p.out = *shares, d
	p.run(combining)
	if p.count > 0 {
		p.scaling.count()
	}
}

func (p *passes) combineBlock(b *block, d []float64) {
	p.sum(b, d, -p.length, b.of(p.weighted), steps)
	p.mask(b.lo, d)
	if p.count > 0 && p.scaling.listens() {
		e := &p.recent[0]
		p.scaling.hear(b, p.masked(b, b.of(e.step), 1), 1/(p.length*e.curvature), steps)
		p.scaling.hear(b, p.masked(b, b.of(e.change), 1), p.length/e.curvature, changes)
	}
}

// move steps by that d from x̂, and leaves the step in the oldest edge.
func (p *passes) move(shares *perEdge, end []float64) {
	p.factors, p.out = *shares, end
	p.run(moving)
	p.scaling.count()
}

func (p *passes) moveBlock(b *block) {
	d, end, step := b.room(0), b.of(p.out), b.of(p.recent[len(p.recent)-1].step)
	p.combineBlock(b, d)
	last, before := b.of(p.recent[0].step), b.of(p.recent[min(1, p.count-1)].step)
	kernel.Move(end, step, b.of(p.point.X), p.at[0], last, p.at[1], before, d)
	if p.box != nil {
		lower, upper := p.box.Part(b.lo, b.hi)
		kernel.Confine(end, step, lower, upper)
	}
}
