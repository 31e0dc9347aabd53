package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/examples/internal/command"
	"github.com/tsd/tsd/examples/internal/methods"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// These shares of max(1, |f|) are close to the least f, and to that of a rough f.
const exact, rough = 1e-6, 1e-2

func closeTo(least, f, share float64) bool {
	return f-least <= share*max(1, math.Abs(least))
}

// surface is a way of making f harder that leaves its minimum, at answer, in place.
type surface struct {
	name  string
	share float64
	alter func(f objective, answer []float64) objective
}

type objective = func(x []float64) float64

var surfaces = []surface{
	{"smooth", exact, func(f objective, _ []float64) objective { return f }},
	{"float32", rough, func(f objective, _ []float64) objective {
		return func(x []float64) float64 { return float64(float32(f(x))) }
	}},
	{"noise of 1e-6·f", rough, noisy(1e-6)},
	{"noise of 1e-2·f", rough, noisy(1e-2)},
	{"steps of 1e-3·x", rough, func(f objective, answer []float64) objective {
		rounded := make([]float64, len(answer))
		return func(x []float64) float64 {
			for i, a := range answer {
				rounded[i] = x[i] - math.Remainder(x[i]-a, 1e-3*max(1e-3, math.Abs(a)))
			}
			return f(rounded)
		}
	}},
	{"kinks", rough, func(f objective, answer []float64) objective {
		return func(x []float64) float64 { return f(x) + floats.Distance(x, answer, 1) }
	}},
}

func noisy(size float64) func(objective, []float64) objective {
	return func(f objective, _ []float64) objective {
		rng := rand.New(rand.NewPCG(1, 1))
		return func(x []float64) float64 { return f(x) * (1 + size*(2*rng.Float64()-1)) }
	}
}

// withoutGradients runs Plane and NelderMead with nil settings, and counts the
// values until each is close to the least f that gradients find.
func withoutGradients(ctx context.Context, o *options, s suite) error {
	cases := s.cases()
	var answers []optimize.Location
	for _, c := range cases {
		answers = append(answers, leastByGradients(ctx, c))
	}
	var rows, runs [][]string
	for _, kind := range surfaces {
		var reached [2]int
		var mean problems.Mean
		for i, c := range cases {
			var values [2]float64
			for k, m := range []optimize.Method{&tsd.Plane{}, &optimize.NelderMead{}} {
				if values[k] = valuesToReach(ctx, o, c, kind, answers[i], m); !math.IsNaN(values[k]) {
					reached[k]++
				}
			}
			if ratio := values[0] / values[1]; !math.IsNaN(ratio) {
				mean.Add(c.Kin(), ratio)
			}
			runs = append(runs, []string{kind.name, c.Name, command.Decimal(values[0], 0), command.Decimal(values[1], 0)})
		}
		rows = append(rows, []string{kind.name, strconv.Itoa(reached[0]), strconv.Itoa(reached[1]), command.Decimal(mean.Value(), 2)})
	}
	err := ctx.Err()
	if o.verbose && err == nil {
		err = command.PrintTable(o.out, s.name+": values", []string{"f", "problem", "plane", "neldermead"}, runs)
	}
	if err != nil {
		return err
	}
	title := fmt.Sprintf("%s: of %d problems, those that end at the least f, and Plane's values to reach it over NelderMead's:", s.name, len(cases))
	return command.PrintTable(o.out, title, []string{"f", "plane", "neldermead", "values"}, rows)
}

func leastByGradients(ctx context.Context, c problems.Case) optimize.Location {
	least := optimize.Location{F: math.Inf(1)}
	for _, name := range []string{"plane", "bfgs-wolfe", "lbfgs-wolfe"} {
		m, _ := methods.For(c, name, 0) // The names are known.
		// A method that fails at the answer has still found it.
		if r, _ := methods.WithSettings(ctx, c.Problem, c.Start, optimize.Settings{}, m); r.F < least.F {
			least = r.Location
		}
	}
	return least
}

// valuesToReach returns NaN unless the run also ends close to the least f.
func valuesToReach(ctx context.Context, o *options, c problems.Case, kind surface, answer optimize.Location, m optimize.Method) float64 {
	ctx, stop := context.WithTimeout(ctx, o.limit)
	defer stop()
	var values, first float64
	f := kind.alter(c.Func, answer.X)
	counted := optimize.Problem{Func: func(x []float64) float64 {
		if values++; first == 0 && closeTo(answer.F, c.Func(x), kind.share) {
			first = values
		}
		return f(x)
	}}
	if r, _ := methods.WithSettings(ctx, counted, c.Start, optimize.Settings{}, m); !closeTo(answer.F, c.Func(r.X), kind.share) {
		return math.NaN()
	}
	return cmp.Or(first, math.NaN())
}
