// Corpus checks that what worked with a release still works. It makes a seeded set
// of runs through the public API and prints their outcomes, or compares two such
// printouts. .ci/behaviour builds it against each release and against the tree.
//
//	corpus > OUTCOMES
//	corpus RELEASE_OUTCOMES TREE_OUTCOMES
//
// It must compile against the first release. So it imports none of the testbed, and
// sets by name the fields that came later. constrained.go and fits.go are left out for
// the releases that have neither.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
)

// outcome is how one run ended.
type outcome struct {
	Family, Name string
	// Chaotic runs hang on the last bits, so only their family is judged.
	Chaotic bool
	// Good means the right answer with a nil error.
	Good bool
	// Misleads means a wrong answer with a nil error, where an error would be right.
	Misleads bool
	// Cost counts the calls of the user's code.
	Cost   int
	Detail string
}

// suites make the runs. A file that not every release can compile adds its own.
var suites = []func() []outcome{minimizations, limitedRuns, linearSystems, noisyRuns, thresholdRuns, faultyRuns}

func main() {
	log.SetFlags(0)
	if err := run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(files []string) error {
	switch len(files) {
	case 0:
		var all []outcome
		for _, suite := range suites {
			all = append(all, suite()...)
		}
		return json.NewEncoder(os.Stdout).Encode(all)
	case 2:
		release, releaseErr := readOutcomes(files[0])
		tree, treeErr := readOutcomes(files[1])
		if err := errors.Join(releaseErr, treeErr); err != nil {
			return err
		}
		if found := regressions(release, tree); len(found) > 0 {
			return errors.New(strings.Join(found, "\n"))
		}
		fmt.Printf("%d runs, no regression\n", len(release))
		return nil
	}
	return errors.New("usage: corpus [RELEASE_OUTCOMES TREE_OUTCOMES]")
}

func readOutcomes(file string) (outcomes []outcome, err error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, &outcomes); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return outcomes, nil
}
