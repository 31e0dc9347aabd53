package plane

import (
	"cmp"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/driver"
	"github.com/tsd/tsd/internal/kernel"
	"github.com/tsd/tsd/internal/rounding"
)

const (
	// fewVariables is too few to test whether the start gives units. They are
	// mostly a fit's parameters, whose starts do.
	fewVariables = 10

	// Where the start gives units, the first trial of a blank H moves no variable
	// by more than firstShare of its size, and no later one by more than
	// longestShare. A fit that leaps further tends to land on a plateau.
	firstShare, longestShare = 0.1, 0.5

	// unlike is a variance of ln|g| that chance does not explain: normally
	// distributed entries give 1.2.
	unlike = 3
)

// units are the sizes of the variables, as far as the start tells them.
type units struct {
	session        *driver.Session
	sizes          []float64
	fromStart      bool
	doubtful       bool // the variables look unlike, with the start's units or without
	preconditioned bool
}

// newUnits trusts the start if it makes the variables more alike: if ln|g·x| varies
// less than ln|g| does, by more than chance.
func newUnits(s *driver.Session, preconditioned bool) *units {
	u := &units{session: s, preconditioned: preconditioned, sizes: s.Start}
	var plain, scaled spread
	for i := range s.Start {
		g := math.Abs(s.Box.Downhill(&s.Current.Location, i))
		if g != 0 {
			plain.add(math.Log(g))
			scaled.add(math.Log(g * u.of(i)))
		}
	}
	u.fromStart = !preconditioned && (len(s.Start) <= fewVariables || plain.variance()-scaled.variance() > 1)
	u.doubtful = min(plain.variance(), scaled.variance()) > unlike
	if u.fromStart {
		u.sizes = slices.Clone(s.Start)
		for i, g := range s.Current.Gradient {
			// A start that f can hardly tell from zero is no unit.
			if x := math.Abs(u.sizes[i]); !s.Estimates() && x < 1e-3 && math.Abs(x*g) < 1e-4*math.Abs(s.Current.F) {
				u.sizes[i] = min(1, math.Abs(s.Current.F/g))
			}
		}
	}
	return u
}

// spread gathers a variance, by Welford's update.
type spread struct{ count, mean, squares float64 }

func (s *spread) add(v float64) {
	s.count++
	step := v - s.mean
	s.mean += step / s.count
	s.squares += step * (v - s.mean)
}

func (s *spread) variance() float64 { return s.squares / (s.count - 1) }

// of returns the unit of variable i. A start too small to square stands for zero.
func (u *units) of(i int) float64 {
	const smallest, largest = 1e-100, 1e100
	if x := u.sizes[i]; math.Abs(x) > smallest {
		return min(math.Abs(x), largest)
	}
	return 1
}

// outgrown reports whether one of many variables has left its start far behind.
// The start then gave no units after all.
func (u *units) outgrown(x []float64) bool {
	for i := 0; u.fromStart && !u.session.Estimates() && len(x) > fewVariables && i < len(x); i++ {
		if math.Abs(x[i]) > 100*u.of(i) {
			u.fromStart, u.doubtful = false, true
			return true
		}
	}
	return false
}

// weight returns entry i of the diagonal that H starts from.
func (u *units) weight(i int, measured bool) float64 {
	switch {
	case measured:
		return u.session.Units[i] * u.session.Units[i]
	case u.fromStart:
		return u.of(i) * u.of(i)
	}
	return 1
}

// steps returns the first trial step along d from x, and the longest that values
// alone may choose.
func (u *units) steps(x, d []float64, blank bool) (first, longest float64) {
	first, longest = 1, math.Inf(1)
	if u.fromStart {
		var fastest float64
		for i, v := range d {
			fastest = max(fastest, math.Abs(v)/max(math.Abs(x[i]), u.of(i)))
		}
		if longest = longestShare / fastest; blank {
			first = firstShare / fastest
		}
	} else if blank && !u.preconditioned {
		first = 1 / kernel.Norm(d)
	}
	if !rounding.Positive(first) {
		first = 1
	}
	return first, cmp.Or(longest, 1)
}
