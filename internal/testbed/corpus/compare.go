package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

const (
	// A run may cost up to dearer times what it did.
	dearer = 5

	// A cost counts as at least leastCost. A start at the answer may have cost two
	// calls, which cannot tell a minimum from a saddle.
	leastCost = 40

	// A chaotic family may lose this share of its good runs.
	chance = 0.2
)

// tally sums up the runs of a chaotic family.
type tally struct {
	goodBefore, goodNow, goodInBoth float64
	logRatio                        float64
}

// regressions describes each way in which the tree does worse than a release.
func regressions(release, tree []outcome) (found []string) {
	current := map[[2]string]outcome{}
	for _, now := range tree {
		current[[2]string{now.Family, now.Name}] = now
	}
	families := map[string]tally{}
	for _, before := range release {
		now := current[[2]string{before.Family, before.Name}]
		ratio := float64(max(now.Cost, leastCost)) / float64(max(before.Cost, leastCost))
		switch {
		case before.Chaotic:
			families[before.Family] = families[before.Family].with(before.Good, now.Good, ratio)
		case before.Good && !now.Good:
			found = append(found, fmt.Sprintf("%s, %s: was right with a nil error; now %s", before.Family, before.Name, now.Detail))
		case now.Misleads && !before.Misleads:
			found = append(found, fmt.Sprintf("%s, %s: claimed no success; now is wrong, with %s", before.Family, before.Name, now.Detail))
		case before.Good && ratio > dearer:
			found = append(found, fmt.Sprintf("%s, %s: cost %d, now %d", before.Family, before.Name, before.Cost, now.Cost))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(families)) {
		t := families[name]
		if t.goodBefore-t.goodNow > math.Ceil(chance*t.goodBefore) {
			found = append(found, fmt.Sprintf("%s: %g runs were right with a nil error, now %g", name, t.goodBefore, t.goodNow))
		}
		if mean := math.Exp(t.logRatio / t.goodInBoth); mean > dearer {
			found = append(found, fmt.Sprintf("%s: costs %.1f times as much, in the geometric mean", name, mean))
		}
	}
	return found
}

func (t tally) with(goodBefore, goodNow bool, ratio float64) tally {
	if goodBefore {
		t.goodBefore++
	}
	if goodNow {
		t.goodNow++
	}
	if goodBefore && goodNow {
		t.goodInBoth++
		t.logRatio += math.Log(ratio)
	}
	return t
}
