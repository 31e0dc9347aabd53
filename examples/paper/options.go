package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/internal/testbed/cutest"
)

const (
	fullLimit, quickLimit = 10 * time.Second, 200 * time.Millisecond

	// quickStride thins the suite for -quick.
	quickStride = 6
)

type options struct {
	out         io.Writer
	folder      string
	quick, best bool
	seed        uint64
	limit       time.Duration

	experiments             []experiment
	sets, problems, methods []string
}

func parseOptions(args []string, out io.Writer) (*options, error) {
	o := &options{out: out}
	flags := command.Flags("paper [flags] [by-j] [comparison] [error] [cutest]")
	flags.StringVar(&o.folder, "out", "results", "`folder` for the tables and figures")
	flags.BoolVar(&o.quick, "quick", false, "only κ = 1e4 and two starts, and every sixth CUTEst problem")
	flags.BoolVar(&o.best, "best", false, "give ABBmin2 and BBQ the best of the paper's grid of parameters")
	flags.Uint64Var(&o.seed, "seed", 1, "seed of the random quadratics")
	flags.DurationVar(&o.limit, "limit", 0, fmt.Sprintf("time for each CUTEst run (default %v, or %v with -quick)", fullLimit, quickLimit))
	sets := flags.String("sets", "", "only these spectra, such as 1,4")
	problems := flags.String("problems", "", "only these CUTEst problems, such as TRIDIA,WOODS")
	methods := flags.String("methods", "", "only these methods, such as tsd50,bbq")
	names, err := command.Parse(flags, args)
	if err != nil {
		return nil, err
	}

	switch {
	case o.limit < 0:
		return nil, fmt.Errorf("-limit is %v, want a positive time", o.limit)
	case o.limit == 0 && o.quick:
		o.limit = quickLimit
	case o.limit == 0:
		o.limit = fullLimit
	}
	if o.sets, err = choose("set", *sets, []string{"1", "2", "3", "4", "5"}); err != nil {
		return nil, err
	}
	if err := o.chooseProblems(*problems); err != nil {
		return nil, err
	}
	return o, o.chooseExperiments(strings.Join(names, ","), *methods)
}

func (o *options) chooseProblems(list string) (err error) {
	var known []string
	for i, c := range cutest.All() {
		if list != "" || !o.quick || i%quickStride == 0 {
			known = append(known, c.Name)
		}
	}
	o.problems, err = choose("problem", list, known)
	return err
}

// chooseExperiments keeps the named experiments that run any of the methods.
func (o *options) chooseExperiments(list, methods string) error {
	var known []string
	for _, e := range experiments {
		known = append(known, e.name)
	}
	names, err := choose("experiment", list, known)
	if err != nil {
		return err
	}
	o.experiments = slices.DeleteFunc(slices.Clone(experiments), func(e experiment) bool { return !slices.Contains(names, e.name) })
	known = nil
	for _, e := range o.experiments {
		known = append(known, e.methods...)
	}
	if o.methods, err = choose("method", methods, slices.Compact(slices.Sorted(slices.Values(known)))); err != nil {
		return err
	}
	o.experiments = slices.DeleteFunc(o.experiments, func(e experiment) bool { return len(narrowed(e.methods, o.methods)) == 0 })
	return nil
}

// choose returns the known names that a comma-separated list gives, in any
// case, or all of them if it is empty.
func choose(kind, list string, known []string) ([]string, error) {
	if list == "" {
		return known, nil
	}
	var chosen []string
	for name := range strings.SplitSeq(list, ",") {
		i := slices.IndexFunc(known, func(k string) bool { return strings.EqualFold(k, strings.TrimSpace(name)) })
		if i < 0 {
			return nil, fmt.Errorf("unknown %s %q: want one of %s", kind, name, strings.Join(known, ", "))
		}
		chosen = append(chosen, known[i])
	}
	return narrowed(known, chosen), nil
}

// narrowed returns those of all that are chosen, in their order.
func narrowed(all, chosen []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(name string) bool { return !slices.Contains(chosen, name) })
}
