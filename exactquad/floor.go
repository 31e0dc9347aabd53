package exactquad

import (
	"math"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// After a check fails, the next comes when the recurrence claims this gain.
	claimedGain = 4

	// maxStrikes checks that find the true residual not even halved end a run.
	maxStrikes = 5

	// With RecomputeGradient, noise is sampled every noisePeriod iterations, and
	// maxNoisy iterations with a residual within noiseMargin times it end a run.
	noisePeriod = 32
	noiseMargin = 4
	maxNoisy    = 50
)

// floorWatch decides when to take the true residual, and notices when rounding
// keeps that from falling. A residual by recurrence falls on regardless.
type floorWatch struct {
	isTrue bool // the present residual was computed from x

	checkAt float64 // the residual by recurrence at which to take the true one
	best    float64
	strikes int

	noise float64 // the difference between the two after one step
	noisy int
	spare []float64
}

func newFloorWatch(r *run) floorWatch {
	w := floorWatch{isTrue: true, checkAt: max(r.goal.target, rounding.Epsilon*r.norm), best: math.Inf(1)}
	if r.RecomputeGradient {
		w.spare = r.newVector()
	}
	return w
}

func (w *floorWatch) reached() bool {
	return w.strikes >= maxStrikes || w.noisy >= maxNoisy
}

// follow comes after each move.
func (w *floorWatch) follow(r *run) {
	if r.RecomputeGradient {
		w.recomputeAlways(r)
		return
	}
	w.isTrue = !(r.norm > w.checkAt)
	if r.corrected = w.isTrue; !w.isTrue {
		return
	}
	if r.recompute(); r.norm > w.best/2 {
		w.strikes++
	}
	w.best, w.checkAt = min(w.best, r.norm), r.norm/claimedGain
}

func (w *floorWatch) recomputeAlways(r *run) {
	if r.k%noisePeriod != 0 {
		r.recompute()
	} else {
		copy(w.spare, r.r)
		r.recompute()
		r.step(w.spare, w.spare, -1, r.r)
		w.noise = kernel.Norm(w.spare)
	}
	if r.norm <= noiseMargin*w.noise {
		w.noisy++
	}
}
