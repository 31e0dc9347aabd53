package main

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/linesearch"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// method builds an optimize.Method for a problem, or nil if this release has none.
type method struct {
	name    string
	isPlane bool
	noGrad  bool
	build   func(p problem) optimize.Method
}

var methods = []method{
	{name: "Plane", isPlane: true, build: plane},
	{name: "Plane without Grad", isPlane: true, noGrad: true, build: func(p problem) optimize.Method {
		if _, err := new(tsd.Plane).Uses(optimize.Available{}); err != nil {
			return nil
		}
		return plane(p)
	}},
	{name: "TSD", build: unbounded(func() optimize.Method { return &tsd.Method{J: 50} })},
	{name: "TSD unaided", build: unbounded(func() optimize.Method {
		m := &tsd.Method{J: 10}
		if unaided := field(m, "Unaided"); unaided.IsValid() {
			unaided.SetBool(true)
		}
		return m
	})},
	{name: "BBQ", build: barzilaiBorwein(bbq.BBQ{})},
	{name: "BB1", build: barzilaiBorwein(bbq.BB1{})},
	{name: "BB2", build: barzilaiBorwein(bbq.BB2{})},
	{name: "ABBmin1", build: barzilaiBorwein(bbq.ABBmin1{})},
	{name: "LBFGS with StrongWolfe", build: unbounded(func() optimize.Method {
		return &optimize.LBFGS{Linesearcher: &linesearch.StrongWolfe{CurvatureFactor: 0.9}}
	})},
}

// field returns a struct's field by name. It is not valid if this release lacks it.
func field[Struct any](s *Struct, name string) reflect.Value {
	return reflect.ValueOf(s).Elem().FieldByName(name)
}

func (m method) withoutThreshold() method {
	build := m.build
	m.build = func(p problem) optimize.Method {
		built := build(p)
		reflect.ValueOf(built).Elem().FieldByName("GradStopThreshold").SetFloat(math.NaN())
		return built
	}
	return m
}

func plane(p problem) optimize.Method {
	m := &tsd.Plane{}
	if p.lower == nil {
		return m
	}
	bounds := field(m, "Bounds")
	if !bounds.IsValid() {
		return nil
	}
	bounds.Set(reflect.New(bounds.Type().Elem()))
	bounds.Elem().FieldByName("Lower").Set(reflect.ValueOf(p.lower))
	return m
}

func barzilaiBorwein(rule bbq.Rule) func(problem) optimize.Method {
	return func(p problem) optimize.Method { return &bbq.Method{Rule: rule, Lower: p.lower} }
}

func unbounded(build func() optimize.Method) func(problem) optimize.Method {
	return func(p problem) optimize.Method {
		if p.lower != nil {
			return nil
		}
		return build()
	}
}

func methodsNamed(names ...string) []method {
	return slices.DeleteFunc(slices.Clone(methods), func(m method) bool { return !slices.Contains(names, m.name) })
}
