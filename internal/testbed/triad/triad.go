// Package triad measures the machine's memory bandwidth, as a peer for benchmarks.
package triad

import (
	"time"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/parallel"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// Bandwidth returns the bytes a nanosecond that all cores reach on the triad
// u = v + t·w, over vectors far larger than any cache.
func Bandwidth() (best float64) {
	const n = 1 << 25
	u, v, w := problems.Filled(n, 1), problems.Filled(n, 2), problems.Filled(n, 3)
	team := parallel.NewTeam(n)
	defer team.Close()
	for range 5 {
		start := time.Now()
		team.Run(3*n, func(lo, hi int) (float64, float64) {
			kernel.Step(u[lo:hi], v[lo:hi], 2, w[lo:hi])
			return 0, 0
		})
		best = max(best, 3*8*n/float64(time.Since(start)))
	}
	return best
}
