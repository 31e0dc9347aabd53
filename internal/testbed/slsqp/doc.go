// Package slsqp runs Kraft's SLSQP in Johnson's NLopt, as a peer for benchmarks. It needs
// the build tag nlopt, cgo and the library (Debian's libnlopt-dev); without the tag Minimize is nil.
package slsqp

import "github.com/tsd/tsd/internal/testbed/hock"

// Minimize runs with every gradient given and tolerances of 1e-12, and returns its x. One runs at a time.
var Minimize func(c hock.Case) []float64
