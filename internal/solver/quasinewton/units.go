package quasinewton

import (
	"cmp"
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/run"
)

const (
	// fewVariables is too few to test whether the start gives units. They are
	// mostly a fit's parameters, whose starts do.
	fewVariables = 10

	// Where the start gives units, no trial step moves a variable by more than
	// longestShare of its size. A fit that leaps further tends to land on a plateau.
	longestShare = 0.5

	// unlike is a variance of ln|g| that chance does not explain: normally
	// distributed entries give 1.2.
	unlike = 3

	// outgrowth is the change in a variable's size that makes its unit stale.
	outgrowth = 100
)

// units are the scales of the variables that H starts from: all ones, their sizes, or
// their widths.
type units struct {
	session        *run.State
	sizes          []float64 // nil unless the start gives units
	measured       bool      // the widths are known
	doubtful       bool      // the variables look unlike, in their sizes or without
	preconditioned bool
}

// newUnits trusts the sizes if they make the variables more alike: if ln|g·size|
// varies less than ln|g| does, by more than chance.
func newUnits(s *run.State, preconditioned bool) *units {
	u, p := &units{session: s, measured: s.Checked, preconditioned: preconditioned}, &s.Current.Location
	var plain, scaled spread
	for i := range p.X {
		if g := math.Abs(s.Box.Downhill(p, i)); g != 0 {
			plain.add(math.Log(g))
			scaled.add(math.Log(g * s.Scales.TypicalSize(p.X, i)))
		}
	}
	u.doubtful = min(plain.variance(), scaled.variance()) > unlike
	sized := !preconditioned && (len(p.X) <= fewVariables || plain.variance()-scaled.variance() > 1)
	differenced := s.Objective.Differenced()
	if (sized || differenced) && slices.Equal(p.X, s.Scales.Start) && s.Scales.CheckSizes(p) && differenced {
		s.RetakeGradient()
	}
	if sized {
		u.sizes = make([]float64, len(p.X))
		for i := range u.sizes {
			u.sizes[i] = s.Scales.TypicalSize(p.X, i)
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

// outgrown reports whether one of many variables has outgrown its size, and if so takes
// the sizes anew. One that has shrunk as much only casts doubt on them, since it may be on its way to zero.
func (u *units) outgrown() (outgrown bool) {
	if len(u.sizes) <= fewVariables || u.session.Objective.Differenced() {
		return false
	}
	scales, x := u.session.Scales, u.session.Current.X
	now := func(i int) float64 {
		if x[i]*scales.Start[i] > 0 {
			return min(scales.TypicalSize(x, i), math.Abs(x[i]))
		}
		return scales.TypicalSize(x, i)
	}
	for i, size := range u.sizes {
		outgrown, u.doubtful = outgrown || now(i) > outgrowth*size, u.doubtful || now(i) < size/outgrowth
	}
	for i := 0; outgrown && i < len(x); i++ {
		u.sizes[i] = now(i)
	}
	return outgrown
}

func (u *units) measure() {
	u.session.MeasureIntervals()
	u.measured = true
}

// weight returns entry i of the diagonal that H starts from.
func (u *units) weight(i int, measured bool) float64 {
	unit := 1.0
	switch s := u.session; {
	case measured:
		unit = s.Scales.Interval(&s.Current.Location, i) / math.Sqrt(s.Scales.Target(s.Current.F))
	case u.sizes != nil:
		unit = u.sizes[i]
	}
	return min(unit*unit, 1e200)
}

// steps returns the first trial step along d, and the longest that values alone may
// choose. A blank H starts with the given share of the sizes.
func (u *units) steps(d []float64, blank bool, share float64) (first, longest float64) {
	first, longest = 1, math.Inf(1)
	if u.sizes != nil {
		var fastest float64
		for i, v := range d {
			fastest = max(fastest, math.Abs(v)/u.session.Scales.TypicalSize(u.session.Current.X, i))
		}
		if longest = longestShare / fastest; blank {
			first = share / fastest
		}
	} else if blank && !u.preconditioned {
		first = 1 / kernel.Norm(d)
	}
	if !rounding.Positive(first) {
		first = 1
	}
	return first, cmp.Or(longest, 1)
}
