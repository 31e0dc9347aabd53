package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tsd/tsd/examples/internal/trial"
	"github.com/tsd/tsd/internal/testbed/cutest"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// suite is some problems, and how Plane is compared on them.
type suite struct {
	name    string
	cases   func() []problems.Case
	peers   []string
	measure func(context.Context, *options, suite) error
}

// lowMemory is Plane without its sparse Hessian.
const lowMemory = "plane-low"

var (
	openPeers    = trial.WithFortran("lbfgs", "lbfgs-wolfe")
	boundedPeers = trial.WithFortran("bbq")
)

var suites = []suite{
	{"small", sized(cutest.All, 1, 20), append([]string{"bfgs-wolfe"}, openPeers...), withGradients},
	{"dense", sized(cutest.All, 1, 200), []string{"lbfgs-wolfe"}, withGradients},
	{"medium", sized(cutest.All, 21, 500), append([]string{"bfgs-wolfe"}, openPeers...), withGradients},
	{"large", sized(cutest.All, 501, math.MaxInt), append([]string{lowMemory}, openPeers...), withGradients},
	{"applied", problems.Applied, append([]string{lowMemory}, openPeers...), withGradients},
	{"small-bounded", sized(cutest.Bounded, 1, 999), boundedPeers, withGradients},
	{"large-bounded", sized(cutest.Bounded, 1000, math.MaxInt), append([]string{lowMemory}, boundedPeers...), withGradients},
	{"applied-bounded", problems.AppliedWithBounds, boundedPeers, withGradients},
	{"banded", cutest.Curly, []string{"lbfgs-wolfe", lowMemory}, withGradients},
	{"banded-bounded", cutest.ChenHarker, append([]string{lowMemory}, boundedPeers...), withGradients},
	{"meshes", problems.Meshes, []string{"lbfgs-wolfe", lowMemory}, withGradients},
	{"constraints", nil, nil, withConstraints},
	{"large-constraints", nil, nil, withManyConstraints},
	{"rescaled", sized(cutest.All, 501, math.MaxInt), nil, inOtherUnits},
	{"no-gradient", sized(cutest.All, 1, 20), nil, withoutGradients},
}

func sized(all func() []problems.Case, least, most int) func() []problems.Case {
	return func() []problems.Case {
		return slices.DeleteFunc(all(), func(c problems.Case) bool { return len(c.Start) < least || len(c.Start) > most })
	}
}

// rescaled returns c with its variables and start spread over six powers of ten.
func rescaled(c problems.Case) problems.Case {
	return c.InUnits(problems.RandomUnits(rand.New(rand.NewPCG(1, 1)), len(c.Start)))
}

// heldOut returns the names of the problems that Plane was not designed on.
func heldOut() (names []string) {
	for _, all := range [][]problems.Case{cutest.All(), cutest.Bounded()} {
		_, held := cutest.Split(all)
		for _, c := range held {
			names = append(names, c.Name)
		}
	}
	return names
}
