// Package ipopt runs Wächter and Biegler's Ipopt, as a peer for benchmarks. It needs the build tag
// ipopt, cgo and the library (Debian's coinor-libipopt-dev); without the tag Minimize is nil.
package ipopt

import (
	"context"
	"time"

	"github.com/tsd/tsd/internal/testbed/large"
)

// Result is how a run ended.
type Result struct {
	X      []float64
	Status string
	// Converged reports whether Ipopt met its tolerances, or its acceptable ones.
	Converged bool
	// Runtime leaves out the translation of the problem.
	Runtime time.Duration
}

// Minimize runs from first derivatives, with a limited-memory Hessian and the default tolerances,
// for at most 3,000 iterations and 20 s, or until ctx is done. One runs at a time.
var Minimize func(ctx context.Context, c large.Case) Result
