// Package hock holds problems with constraints: those of Hock and Schittkowski (1981) as
// CUTEst poses them, written from their mathematical definitions, and some applied ones.
package hock

import (
	"bytes"
	_ "embed"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// The table holds values from CUTEst's own build (Gould, Orban and Toint).
//
//go:embed testdata/reference.csv
var reference []byte

// Row is the constraint Lower ≤ Func(x) ≤ Upper.
type Row struct {
	problems.Case
	IsLinear     bool
	Lower, Upper float64
}

// Case is a problem with its constraints, and the least f that is known.
type Case struct {
	problems.Case
	Rows  []Row
	Least float64

	original *Case // if it is in other units
	units    []float64
}

// Reference returns a column of the table for a problem, or NaN.
func Reference(name, column string) float64 {
	rows, _ := csv.NewReader(bytes.NewReader(reference)).ReadAll()
	for _, row := range rows {
		if v, err := strconv.ParseFloat(row[slices.Index(rows[0], column)], 64); row[0] == name && err == nil {
			return v
		}
	}
	return math.NaN()
}

// All returns Hock and Schittkowski's problems.
func All() []Case {
	all := slices.Concat(small(), large())
	for i := range all {
		all[i].Least = Reference(all[i].Name, "least_f")
	}
	return all
}

// Violation returns the sum of the constraints' violations.
func (c Case) Violation(x []float64) (sum float64) {
	for _, row := range c.Rows {
		v := row.Func(x)
		sum += max(row.Lower-v, v-row.Upper, 0)
	}
	return sum
}

// SolvedAt reports whether, in the problem's own units, the violation is below 1e-6 and f within 1e-5 of the least.
func (c Case) SolvedAt(x []float64) bool {
	if c.original != nil {
		return c.original.SolvedAt(floats.DivTo(make([]float64, len(x)), x, c.units))
	}
	return c.Func(x) <= c.Least+1e-5*max(1, math.Abs(c.Least)) && c.Violation(x) < 1e-6
}

// InOtherUnits returns c with f, each variable and each constraint multiplied by 1e-6 to 1e6.
func (c Case) InOtherUnits(rng *rand.Rand) Case {
	draw := func() float64 { return math.Pow(10, 12*rng.Float64()-6) }
	scaled := Case{original: &c, units: make([]float64, len(c.Start))}
	for i := range scaled.units {
		scaled.units[i] = draw()
	}
	scaled.Case = c.InUnits(scaled.units).Times(draw())
	for _, row := range c.Rows {
		factor := draw()
		scaled.Rows = append(scaled.Rows, Row{row.InUnits(scaled.units).Times(factor), row.IsLinear, factor * row.Lower, factor * row.Upper})
	}
	return scaled
}

// Plane returns the method for c. Without gradients, those of the constraints are left out.
func (c Case) Plane(gradients bool) *tsd.Plane {
	var constraints []tsd.Constraint
	zeros := make([]float64, len(c.Start))
	for _, row := range c.Rows {
		switch {
		case row.IsLinear:
			constant := row.Func(zeros)
			constraints = append(constraints, tsd.Linear(problems.Gradient(row.Problem, zeros)...).Between(row.Lower-constant, row.Upper-constant))
		case gradients:
			constraints = append(constraints, tsd.Nonlinear(row.Func, row.Grad).Between(row.Lower, row.Upper))
		default:
			constraints = append(constraints, tsd.Nonlinear(row.Func, nil).Between(row.Lower, row.Upper))
		}
	}
	return &tsd.Plane{Bounds: &tsd.Bounds{Lower: c.Lower, Upper: c.Upper}, Constraints: tsd.SubjectTo(constraints...)}
}

type (
	z      = complex128
	vector = []float64
)

var inf = math.Inf(1)

// limited is the value of a constraint, with its limits.
type limited struct {
	value        z
	lower, upper float64
	linear       bool
}

func zero(v z) limited                         { return limited{value: v} }
func positive(v z) limited                     { return limited{value: v, upper: inf} }
func within(v z, lower, upper float64) limited { return limited{value: v, lower: lower, upper: upper} }
func linear(l limited) limited                 { l.linear = true; return l }
func sq(v z) z                                 { return v * v }

func dot(x []z, coefficients ...float64) (sum z) {
	for i, a := range coefficients {
		sum += complex(a, 0) * x[i]
	}
	return sum
}

// define makes a case of a function that gives f and the constraints. As in the book, its x counts from 1.
func define(name string, start, lower, upper vector, all func(x []z) (z, []limited)) Case {
	at := func(x []z) (z, []limited) { return all(append([]z{0}, x...)) }
	c := Case{Case: problems.Analytic(name, start, func(x []z) z { f, _ := at(x); return f }).Within(lower, upper)}
	_, rows := at(problems.Complex(start))
	for k, row := range rows {
		value := problems.Analytic(name, start, func(x []z) z { _, rows := at(x); return rows[k].value })
		c.Rows = append(c.Rows, Row{value, row.linear, row.lower, row.upper})
	}
	return c
}

func rows(all ...limited) []limited { return all }
