package hessian

import (
	"math"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/pattern"
)

const (
	// An entry below negligibleShare of its column's largest may be the error of the difference.
	// Those below weakShare are left out too if the column is otherwise dense.
	negligibleShare, weakShare = 1e-7, 1e-3

	// A column counts as dense if over one in denseShare of its entries respond.
	denseShare = 4
)

// probe is a [pattern.Probe]. In a single column, it leaves out what a preconditioner can do without.
func (e *Estimator) probe(changed []bool, variables []int32) bool {
	clear(e.steps)
	for _, j := range variables { // Unequal steps keep entries from cancelling.
		e.steps[j] = 0.5 + e.random.Float64()
	}
	change := e.difference(e.steps)
	if change == nil {
		return false
	}
	if len(variables) > 1 {
		markAbove(changed, change, 0)
		return true
	}
	largest := kernel.Norm(change)
	for _, share := range [...]float64{negligibleShare, weakShare} {
		count := markAbove(changed, change, share*largest)
		if count <= min(pattern.MaxColumn, len(change)/denseShare) {
			return true
		}
	}
	markAbove(changed, change, -1)
	return true
}

// markAbove marks the entries whose size is above the floor, and counts them.
func markAbove(changed []bool, change []float64, floor float64) (count int) {
	for i, v := range change {
		changed[i] = math.Abs(v) > floor
		if changed[i] {
			count++
		}
	}
	return count
}
