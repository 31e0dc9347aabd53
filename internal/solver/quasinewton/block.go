package quasinewton

import "github.com/tsd/tsd/internal/linalg/kernel"

// blockSize is the number of variables that all the kernels of a pass work on in
// turn, while they are in the nearest cache. It divides parallel.ChunkSize.
const blockSize = 512

// block is some variables, with room to work on them.
type block struct {
	scratch [2][blockSize]float64 // comes first, to be aligned for vector loads
	lo, hi  int
	sums    sums // of its chunk so far
	group   kernel.Four
	dots    [2]perPair
}

func (b *block) of(v []float64) []float64 { return v[b.lo:b.hi] }

func (b *block) room(k int) []float64 { return b.scratch[k][:b.hi-b.lo] }

// side is one of the two vectors of a correction pair.
type side int

const (
	steps side = iota
	changes
)

// four sets the group to one side of the pairs from first on. The last pair fills
// any places that are left over.
func (p *passes) four(b *block, first int, of side) {
	for k := range b.group {
		if e := &p.pairs[min(first+k, p.count-1)]; of == steps {
			b.group[k] = b.of(e.step)
		} else {
			b.group[k] = b.of(e.change)
		}
	}
}

// dots adds the products of u and of v with one side of each pair.
func (p *passes) dots(b *block, uDots, vDots *perPair, u, v []float64, of side) {
	for first := 0; first < p.count; first += len(b.group) {
		p.four(b, first, of)
		kernel.Dots((*[4]float64)(uDots[first:]), (*[4]float64)(vDots[first:]), u, v, &b.group)
	}
}

// sum sets dst to scale·x plus the factors times one side of each pair.
func (p *passes) sum(b *block, dst []float64, scale float64, x []float64, of side) {
	b.group = kernel.Four{x, x, x, x}
	for first := 0; first < max(p.count, 1); first += len(b.group) {
		if p.count > 0 {
			p.four(b, first, of)
		}
		kernel.Combine(dst, scale, x, (*[4]float64)(p.factors[first:]), &b.group)
		scale, x = 1, dst
	}
}

// mask zeroes the variables at an active bound, in the block of a vector that starts at lo.
func (p *passes) mask(lo int, part []float64) {
	for _, i := range p.active[lo/blockSize] {
		part[i] = 0
	}
}

// masked returns a block's part with those variables zeroed, in room k if there are any.
func (p *passes) masked(b *block, part []float64, k int) []float64 {
	if len(p.active[b.lo/blockSize]) == 0 {
		return part
	}
	copy(b.room(k), part)
	p.mask(b.lo, b.room(k))
	return b.room(k)
}
