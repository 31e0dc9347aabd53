// Package minpack runs MINPACK's lmdif and lmder, by Moré, Garbow and Hillstrom, as a
// peer for benchmarks. It needs the build tag cminpack, cgo and the library (Debian's
// libcminpack-dev); without the tag Fit is nil.
package minpack

import "github.com/tsd/tsd/fit"

// Fit runs with tolerances of 1e-12, and with lmder if the problem has a Jacobian. It
// returns the estimate, and whether MINPACK reported convergence. One runs at a time.
var Fit func(p fit.Problem, start []float64) (x []float64, converged bool)
