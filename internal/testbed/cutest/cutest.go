// Package cutest is a suite of problems from the CUTEst collection
// (Gould, Orban and Toint, 2015), written from their mathematical definitions at
// the sizes of the TSD paper or of testdata/bounded.csv. In formulas, indices start at 1.
package cutest

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// All returns the unconstrained problems, by name. Each call gives problems with scratch space
// of their own, and a problem serves one goroutine at a time.
func All() []problems.Case {
	return byName(dixmaan(), arrowheads(), chains(), bands(), powers(), surfaces(), scattered(), matrices(),
		squares(), luksan(), fits(), plain())
}

// Bounded returns the problems with bounds, as All does those without.
func Bounded() []problems.Case {
	return byName(obstacles(), largeBoxed(), smallBoxed())
}

func byName(groups ...[]problems.Case) []problems.Case {
	all := slices.Concat(groups...)
	for i := range all {
		all[i].Family = family(all[i].Name)
	}
	slices.SortFunc(all, func(a, b problems.Case) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// families are the problems that vary one formula's constants, start or bounds.
var families = [][]string{
	{"DIXMAAN"}, {"BROYDNBDLS", "BRYBND", "SSBRYBND"}, {"DQRTIC", "QUARTC"}, {"FMINS"}, {"MSQRT"}, {"NCB20"}, {"SINQUAD"},
	{"CURLY", "SCURLY"}, {"CHNR"}, {"HAIRY", "LOGHAIRY"}, {"HS1", "HS2"}, {"HATFLDA", "HATFLDB"}, {"JNLBRNG"}, {"NCVXBQP"}, {"OBSTCL"}, {"PALMER"}, {"TORSION"},
}

func family(name string) string {
	for _, prefixes := range families {
		if slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
			return prefixes[0]
		}
	}
	return name
}

// Named returns one problem of the suite, with scratch space of its own. The
// name must be one of All's or Bounded's.
func Named(name string) problems.Case {
	all := slices.Concat(All(), Bounded())
	return all[slices.IndexFunc(all, func(c problems.Case) bool { return c.Name == name })]
}

var (
	define = problems.Define
	filled = problems.Filled
)

// generated returns a start whose entry i, counted from 1, is at(i).
func generated(n int, at func(i float64) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = at(float64(i + 1))
	}
	return x
}

func counting(n int) []float64 { return generated(n, func(i float64) float64 { return i }) }

func repeated(n int, pattern ...float64) []float64 { return slices.Repeat(pattern, n/len(pattern)) }

// leading returns x with its first entries replaced.
func leading(x []float64, first ...float64) []float64 {
	copy(x, first)
	return x
}

func square[T float64 | complex128](v T) T { return v * v }
func cube[T float64 | complex128](v T) T   { return v * v * v }
func fourth[T float64 | complex128](v T) T { return square(v * v) }

// Split returns the problems that Plane was designed on, and every third
// family, which was held out.
func Split(suite []problems.Case) (tuning, heldOut []problems.Case) {
	var seen []string
	for _, c := range suite {
		if !slices.Contains(seen, c.Family) {
			seen = append(seen, c.Family)
		}
		if slices.Index(seen, c.Family)%3 == 2 {
			heldOut = append(heldOut, c)
		} else {
			tuning = append(tuning, c)
		}
	}
	return tuning, heldOut
}
