// Package whole_test tests the library as a whole, through its public packages.
package whole_test

import "math"

var inf, nan = math.Inf(1), math.NaN()
