// Package lbfgsb runs the Fortran L-BFGS-B 3.0 of Zhu, Byrd, Lu, Nocedal and
// Morales, as a peer for benchmarks. It needs the build tag lbfgsb, cgo and the
// library (Debian's liblbfgsb-dev); without the tag Minimize is nil.
package lbfgsb

import (
	"context"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// Minimize runs with m = 10 until the projected gradient is within tolerance,
// the routine gives up, or ctx ends. It calls the objective directly, so unlike
// a gonum method it pays nothing for optimize.Minimize.
var Minimize func(ctx context.Context, c problems.Case, tolerance float64) *optimize.Result
