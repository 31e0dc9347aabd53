// Bench measures tsd.Plane beside its peers, one run at a time.
//
//	go run -tags lbfgsb,nlopt,ipopt ./examples/bench [-v] [-limit 3s] [SUITE...]
//
// The tags add Fortran L-BFGS-B, SLSQP and Ipopt, which need cgo and their libraries.
// With no suite named it runs all; -help lists them.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/tsd/tsd/examples/internal/command"
)

type options struct {
	out     io.Writer
	limit   time.Duration
	verbose bool

	// These serve large-constraints. givenLimit is zero unless -limit was set.
	sets, only string
	noPeer     bool
	givenLimit time.Duration
}

func main() { command.Main("bench", run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	var known []string
	for _, s := range suites {
		known = append(known, s.name)
	}
	o := &options{out: out}
	flags := command.Flags("bench [flags] [" + strings.Join(known, "] [") + "]")
	flags.DurationVar(&o.limit, "limit", 3*time.Second, "time for each run; unless it is set, large-constraints allows "+largeLimit.String())
	flags.BoolVar(&o.verbose, "v", false, "list every run")
	flags.StringVar(&o.sets, "sets", "", "large-constraints: run only these of "+strings.Join(largeSets, ","))
	flags.StringVar(&o.only, "only", "", "large-constraints: run only the problems of these names, with commas between")
	flags.BoolVar(&o.noPeer, "no-peer", false, "large-constraints: skip Ipopt")
	names, err := command.Parse(flags, args)
	if err != nil {
		return err
	}
	flags.Visit(func(f *flag.Flag) {
		if f.Name == "limit" {
			o.givenLimit = o.limit
		}
	})
	if o.limit <= 0 {
		return fmt.Errorf("-limit is %v, want a positive time", o.limit)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("unknown suite %q: want one of %s", name, strings.Join(known, ", "))
		}
	}
	for _, s := range suites {
		if len(names) == 0 || slices.Contains(names, s.name) {
			if err := s.measure(ctx, o, s); err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
		}
	}
	return nil
}
