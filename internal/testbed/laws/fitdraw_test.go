package laws_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// fitModel is a curve in n parameters, which stores its gradient in g.
type fitModel struct {
	name string
	n    int
	// terms is the number of powers of t that a linear model spans, or zero for any other.
	terms int
	value func(g []float64, t float64, x []float64) float64
}

func fitLinear(name string, terms int, basis func(t float64) []float64) fitModel {
	return fitModel{name, len(basis(0)), terms, func(g []float64, t float64, x []float64) float64 {
		copy(g, basis(t))
		return floats.Dot(g, x)
	}}
}

var fitLinearModels = []fitModel{
	fitLinear("a + bt", 2, func(t float64) []float64 { return []float64{1, t} }),
	fitLinear("a + bt + ct²", 3, func(t float64) []float64 { return []float64{1, t, t * t} }),
	fitLinear("a + bt + c(t − 1)", 2, func(t float64) []float64 { return []float64{1, t, t - 1} }),
	fitLinear("a + b + ct", 2, func(t float64) []float64 { return []float64{1, 1, t} }),
	fitLinear("a + bt + 0c", 2, func(t float64) []float64 { return []float64{1, t, 0} }),
}

var fitModels = append([]fitModel{
	{"a·exp(bt/10)", 2, 0, func(g []float64, t float64, x []float64) float64 {
		g[0] = math.Exp(x[1] * t / 10)
		g[1] = x[0] * g[0] * t / 10
		return x[0] * g[0]
	}},
	{"abt + c", 3, 0, func(g []float64, t float64, x []float64) float64 {
		g[0], g[1], g[2] = x[1]*t, x[0]*t, 1
		return x[0]*x[1]*t + x[2]
	}},
}, fitLinearModels...)

// fitCase is a fit as someone might write it. Its bounds and constraints hold at truth.
type fitCase struct {
	Model               string
	T, Y, Truth, Start  []float64
	Likelihood, Derived bool
	Float32             bool
	OutlierScale        float64
	Lower, Upper        []float64
	Rows                []fitRow

	model fitModel
	// before is run at each call of the user's code. It reports whether the model still works.
	before func(isModel bool) (works bool)
	status func() (optimize.Status, error)
}

// fitRow limits a product with Coefficients or, if those are nil, the square of x.
type fitRow struct {
	Coefficients []float64
	Lower, Upper float64
}

func (r fitRow) value(x []float64) float64 {
	if r.Coefficients == nil {
		return floats.Dot(x, x)
	}
	return floats.Dot(r.Coefficients, x)
}

func fitIntegers(t *rapid.T, name string, n, from, to int) (values []float64) {
	for _, v := range rapid.SliceOfN(rapid.IntRange(from, to), n, n).Draw(t, name) {
		values = append(values, float64(v))
	}
	return values
}

func drawFit(t *rapid.T, models []fitModel) *fitCase {
	m := models[rapid.IntRange(0, len(models)-1).Draw(t, "model")]
	c := &fitCase{Model: m.name, model: m, Truth: fitIntegers(t, "truth", m.n, -3, 3), before: func(bool) bool { return true }}
	c.Start = slices.Repeat(fitIntegers(t, "start", 1, 0, 1), m.n)
	c.Likelihood, c.Derived = rapid.IntRange(0, 2).Draw(t, "kind") == 2, rapid.Bool().Draw(t, "derivatives")
	if !c.Likelihood {
		c.OutlierScale = rapid.SampledFrom([]float64{0, 0, 1}).Draw(t, "outlier scale")
	}
	origin := rapid.SampledFrom([]float64{0, 1, -3, 2000}).Draw(t, "origin")
	if origin > 1 && m.terms == 0 { // These need a rate that suits the dates.
		origin = 20
	}
	c.Float32 = origin <= 1 && rapid.IntRange(0, 3).Draw(t, "precision") == 3
	ties, scatter := rapid.IntRange(1, 2).Draw(t, "ties"), rapid.SampledFrom([]float64{0, 0.1, 1}).Draw(t, "scatter")
	rounded := rapid.Bool().Draw(t, "whole data")
	for i := range rapid.IntRange(7, 12).Draw(t, "points") {
		at := float64(i / ties)
		y := m.value(make([]float64, m.n), at, c.Truth) + scatter*math.Sin(float64(i*i+1))
		if rounded {
			y = math.Round(y)
		}
		c.T, c.Y = append(c.T, origin+at), append(c.Y, y)
	}
	return c
}

// drawBounds puts bounds round the truth, and often through it.
func (c *fitCase) drawBounds(t *rapid.T) {
	room := rapid.SampledFrom([]float64{math.Inf(1), 0, 1, 5})
	for _, x := range c.Truth {
		c.Lower, c.Upper = append(c.Lower, x-room.Draw(t, "below")), append(c.Upper, x+room.Draw(t, "above"))
	}
}

// drawRows adds constraints that hold at the truth, and are often active there.
func (c *fitCase) drawRows(t *rapid.T) {
	for range rapid.IntRange(1, 2).Draw(t, "rows") {
		row := fitRow{Lower: math.Inf(-1)}
		kind := rapid.SampledFrom([]string{"inequality", "equality", "ball"}).Draw(t, "row")
		if kind != "ball" {
			row.Coefficients = fitIntegers(t, "coefficients", c.model.n, -2, 2)
		}
		row.Upper = row.value(c.Truth)
		switch kind {
		case "equality":
			row.Lower = row.Upper
		case "ball":
			row.Upper++
		default:
			row.Upper += fitIntegers(t, "room", 1, 0, 1)[0]
		}
		c.Rows = append(c.Rows, row)
	}
}

func (c *fitCase) drawRegion(t *rapid.T) {
	region := rapid.IntRange(0, 4).Draw(t, "region")
	if region == 2 || region == 4 {
		c.drawBounds(t)
	}
	if region >= 3 {
		c.drawRows(t)
	}
}

// evaluate returns the residuals and their Jacobian.
func (c *fitCase) evaluate(x []float64) (residuals []float64, jacobian *mat.Dense) {
	residuals, jacobian = make([]float64, len(c.T)), mat.NewDense(len(c.T), len(x), nil)
	for i, t := range c.T {
		value := c.model.value(jacobian.RawRowView(i), t, x)
		if c.Float32 {
			value = float64(float32(value))
		}
		residuals[i] = value - c.Y[i]
	}
	if !c.before(true) {
		floats.Scale(math.NaN(), residuals)
		jacobian.Scale(math.NaN(), jacobian)
	}
	return residuals, jacobian
}

func (c *fitCase) constraints() *tsd.Constraints {
	var rows []tsd.Constraint
	for _, row := range c.Rows {
		e := tsd.Linear(row.Coefficients...)
		if row.Coefficients == nil {
			e = tsd.Nonlinear(func(x []float64) float64 { c.before(false); return row.value(x) }, nil)
		}
		rows = append(rows, e.Between(row.Lower, row.Upper))
	}
	return tsd.SubjectTo(rows...)
}

// solve fits the case. Its −ln L is that of a normal scatter whose variance is ½, and so the sum of squares.
func (c *fitCase) solve(start []float64, settings *optimize.Settings) (*fit.Result, error) {
	var bounds *tsd.Bounds
	if c.Lower != nil {
		bounds = &tsd.Bounds{Lower: c.Lower, Upper: c.Upper}
	}
	if c.Likelihood {
		p := optimize.Problem{Status: c.status, Func: func(x []float64) float64 { r, _ := c.evaluate(x); return floats.Dot(r, r) }}
		if c.Derived {
			p.Grad = func(grad, x []float64) {
				r, jacobian := c.evaluate(x)
				mat.NewVecDense(len(x), grad).MulVec(jacobian.T(), mat.NewVecDense(len(r), r))
				floats.Scale(2, grad)
			}
		}
		return fit.Likelihood(p, start, settings, &tsd.Plane{Bounds: bounds, Constraints: c.constraints()})
	}
	p := fit.Problem{Size: len(c.T), Bounds: bounds, Constraints: c.constraints(), OutlierScale: c.OutlierScale, Status: c.status}
	p.Residuals = func(dst, x []float64) { r, _ := c.evaluate(x); copy(dst, r) }
	if c.Derived {
		p.Jacobian = func(dst *mat.Dense, x []float64) { _, jacobian := c.evaluate(x); dst.Copy(jacobian) }
	}
	return fit.LeastSquares(p, start, settings)
}

// tolerance returns the change in f that is clear of both the promise of a nil error and the model's rounding.
func (c *fitCase) tolerance(f float64) float64 {
	noise := 1e-8 * (1 + floats.Norm(c.Y, 2))
	if c.Float32 {
		noise *= 100
	}
	return 2e-4*f + 2e-7 + noise*(noise+2*math.Sqrt(f))
}
