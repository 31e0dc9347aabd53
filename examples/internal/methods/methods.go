// Package methods is the one place where the examples choose a method by name.
package methods

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/exactquad"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/linesearch"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// Named is a method under its name on the command line.
type Named[T any] struct {
	Name string
	New  T
}

// Catalogue is a list of methods of one kind.
type Catalogue[T any] []Named[T]

// Names returns the names, in order.
func (c Catalogue[T]) Names() []string {
	names := make([]string, len(c))
	for i, m := range c {
		names[i] = m.Name
	}
	return names
}

// Find returns the constructor of a method, whose name may be in any case.
func (c Catalogue[T]) Find(name string) (build T, err error) {
	i := slices.Index(c.Names(), strings.ToLower(name))
	if i < 0 {
		return build, fmt.Errorf("unknown method %q: want one of %s", name, strings.Join(c.Names(), ", "))
	}
	return c[i].New, nil
}

// Minimizers are the methods for optimize.Minimize. Each is built with its
// GradStopThreshold. Those that bear a published method's name are unaided.
var Minimizers = Catalogue[func(stop float64) optimize.Method]{
	{"tsd", triangle(0, nil)},
	{"tsd10", triangle(10, nil)},
	{"tsd50", triangle(50, nil)},
	{"plane", func(stop float64) optimize.Method { return &tsd.Plane{GradStopThreshold: stop} }},
	{"plane-low", func(stop float64) optimize.Method { return &tsd.Plane{GradStopThreshold: stop, LowMemory: true} }},
	{"bbq", barzilaiBorwein(bbq.BBQ{})},
	{"abbmin1", barzilaiBorwein(bbq.ABBmin1{})},
	{"bb1", barzilaiBorwein(bbq.BB1{})},
	{"bb2", barzilaiBorwein(bbq.BB2{})},

	// The settings of the paper's experiments.
	{"tsd10-paper", triangle(10, optimize.ConstantStepSize{Size: 1})},
	{"tsd50-paper", triangle(50, optimize.ConstantStepSize{Size: 1})},
	{"bbq-paper", barzilaiBorwein(bbq.BBQ{ThresholdFactor: 1})},

	// gonum's.
	{"gd", func(stop float64) optimize.Method { return &optimize.GradientDescent{GradStopThreshold: stop} }},
	{"cg", func(stop float64) optimize.Method { return &optimize.CG{GradStopThreshold: stop} }},
	{"lbfgs", func(stop float64) optimize.Method { return &optimize.LBFGS{GradStopThreshold: stop} }},
	{"bfgs", func(stop float64) optimize.Method { return &optimize.BFGS{GradStopThreshold: stop} }},
	{"newton", func(stop float64) optimize.Method { return &optimize.Newton{GradStopThreshold: stop} }},
	{"cg-wolfe", func(stop float64) optimize.Method {
		return &optimize.CG{Linesearcher: &linesearch.StrongWolfe{}, GradStopThreshold: stop}
	}},
	{"bfgs-wolfe", func(stop float64) optimize.Method {
		return &optimize.BFGS{Linesearcher: &linesearch.StrongWolfe{CurvatureFactor: 0.9}, GradStopThreshold: stop}
	}},
	{"lbfgs-wolfe", func(stop float64) optimize.Method {
		return &optimize.LBFGS{Linesearcher: &linesearch.StrongWolfe{CurvatureFactor: 0.9}, GradStopThreshold: stop}
	}},
}

// For returns one of the Minimizers, with c's bounds if it has any.
func For(c problems.Case, name string, stop float64) (optimize.Method, error) {
	build, err := Minimizers.Find(name)
	if err != nil {
		return nil, err
	}
	method := build(stop)
	if c.Lower == nil {
		return method, nil
	}
	switch m := method.(type) {
	case *tsd.Plane:
		m.Bounds = &tsd.Bounds{Lower: c.Lower, Upper: c.Upper}
	case *bbq.Method:
		m.Lower, m.Upper = c.Lower, c.Upper
	default:
		return nil, fmt.Errorf("%s takes no bounds, and %s has some", name, c.Name)
	}
	return method, nil
}

// Solvers are the methods for exactquad. Each is built with TSD's J, which the
// others ignore.
var Solvers = Catalogue[func(j int) exactquad.Method]{
	{"tsd", func(j int) exactquad.Method { return exactquad.TSD{J: j} }},
	{"cg", solver(exactquad.CG{})},
	{"bbq", solver(exactquad.BBQ{})},
	{"abbmin2", solver(exactquad.ABBmin2{})},
	{"dy", solver(exactquad.DY{})},
	{"bb1", solver(exactquad.BB1{})},
	{"bb2", solver(exactquad.BB2{})},
	{"sd", solver(exactquad.SteepestDescent{})},
}

func solver(m exactquad.Method) func(int) exactquad.Method {
	return func(int) exactquad.Method { return m }
}

func barzilaiBorwein(rule bbq.Rule) func(float64) optimize.Method {
	return func(stop float64) optimize.Method {
		return &bbq.Method{Rule: rule, GradStopThreshold: stop, Unaided: true}
	}
}

func triangle(j int, firstTrial optimize.StepSizer) func(float64) optimize.Method {
	return func(stop float64) optimize.Method {
		return &tsd.Method{J: j, StepSizer: firstTrial, GradStopThreshold: stop, Unaided: true}
	}
}
