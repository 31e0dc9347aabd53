package pattern

import (
	"cmp"
	"slices"
)

// maxWidth is the most variables that one run may have for each time, over their common divisor with another run's.
const maxWidth = 12

// line holds the entries (i, j) with q·i − p·j = c, and their mirror images. A diagonal has
// p = q = 1. Other slopes join two runs of variables that have p and q of them for each time.
type line struct{ p, q, c int }

// entry lies on or below the diagonal.
type entry struct{ i, j int }

func (e entry) lineOfSlope(p, q int) line { return line{p, q, q*e.i - p*e.j} }

func (l line) sloped() bool { return l.p != l.q }

// appendRows appends those of column j, in a matrix of order n. One may come twice.
func (l line) appendRows(rows []int32, j, n int) []int32 {
	for _, fraction := range [...][2]int{{l.p*j + l.c, l.q}, {l.q*j - l.c, l.p}} {
		i := fraction[0]
		if l.sloped() { // Division is slow.
			if i%fraction[1] != 0 {
				continue
			}
			i /= fraction[1]
		}
		if i >= 0 && i < n {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

// fitLines returns the main diagonal and a line through each entry. Entries within reach of
// each other belong to one node, so they cannot show a slope, but they share it.
func fitLines(entries []entry, reach int) []line {
	apart := func(a, b entry) bool { return max(a.j-b.j, b.j-a.j) > reach }
	lone := slices.DeleteFunc(slices.Clone(entries), func(a entry) bool {
		return a.i-a.j <= reach || slices.ContainsFunc(entries, func(b entry) bool { return apart(a, b) && a.i-a.j == b.i-b.j })
	})
	var sloped []line
	for _, a := range lone {
		for _, b := range lone {
			if rise, run := b.i-a.i, b.j-a.j; rise > reach && run > reach {
				if common := gcd(rise, run); max(rise, run) <= maxWidth*common {
					sloped = append(sloped, a.lineOfSlope(rise/common, run/common))
				}
			}
		}
	}
	lines := []line{{1, 1, 0}}
	for _, e := range entries {
		through := e.lineOfSlope(1, 1)
		k := slices.IndexFunc(sloped, func(l line) bool {
			distance := e.lineOfSlope(l.p, l.q).c - l.c
			return max(distance, -distance) <= reach*min(l.p, l.q)
		})
		if k >= 0 && slices.Contains(lone, e) {
			through = e.lineOfSlope(sloped[k].p, sloped[k].q)
		}
		lines = append(lines, through)
	}
	slices.SortFunc(lines, func(a, b line) int { return cmp.Or(a.p-b.p, a.q-b.q, a.c-b.c) })
	return slices.Compact(lines)
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
