package sqp

import (
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

// filter holds the pairs of f and violation that no other iterate has beaten in both
// (Fletcher and Leyffer 2002). It measures progress, which the merit cannot as its weights change.
type filter []standing

type standing struct{ f, violation float64 }

// admit reports whether a point is clearly better than each entry in one way or the other, and then adds it.
func (t *filter) admit(f, noise, violation float64) bool {
	if slices.ContainsFunc(*t, func(s standing) bool {
		return f >= s.f-noise-rounding.Level*math.Abs(f) && violation >= 0.9*s.violation
	}) {
		return false
	}
	*t = append(slices.DeleteFunc(*t, func(s standing) bool { return s.f >= f && s.violation >= violation }), standing{f, violation})
	return true
}
