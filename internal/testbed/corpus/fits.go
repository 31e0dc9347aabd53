package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/fit"
	tsd "github.com/tsd/tsd/tsdmethod"
)

func init() { suites = append(suites, fitRuns) }

// curve is a model, which also stores its derivatives in the parameters.
type curve struct {
	name  string
	truth []float64
	model func(slopes []float64, t float64, x []float64) float64
}

var curves = []curve{
	{"line", []float64{1, 2}, func(d []float64, t float64, x []float64) float64 {
		d[0], d[1] = 1, t
		return x[0] + x[1]*t
	}},
	{"cubic", []float64{1, 2, 3, 0.5}, func(d []float64, t float64, x []float64) float64 {
		d[0], d[1], d[2], d[3] = 1, t, t*t, t*t*t
		return floats.Dot(d, x)
	}},
	{"decay", []float64{5, 0.7, 1}, func(d []float64, t float64, x []float64) float64 {
		e := math.Exp(-x[1] * t)
		d[0], d[1], d[2] = e, -t*x[0]*e, 1
		return x[0]*e + x[2]
	}},
	{"saturation", []float64{6, 0.8}, func(d []float64, t float64, x []float64) float64 {
		d[0], d[1] = t/(x[1]+t), -x[0]*t/(x[1]+t)/(x[1]+t)
		return x[0] * t / (x[1] + t)
	}},
	{"power", []float64{3, 1.5}, func(d []float64, t float64, x []float64) float64 {
		d[0] = math.Pow(t, x[1])
		d[1] = x[0] * d[0] * math.Log(t)
		return x[0] * d[0]
	}},
}

// experiment is a curve with data whose scatter is orthogonal to the model's derivatives. So the
// truth is the estimate, and its standard errors have a closed form.
type experiment struct {
	curve
	t, y, stdErr []float64
	sigma, unit  float64
}

func (c curve) measuredIn(unit float64) experiment {
	const points = 25
	n := len(c.truth)
	e := experiment{curve: c, t: floats.Span(make([]float64, points), 0.2, 4), sigma: 0.02 * unit, unit: unit}
	j := mat.NewDense(points, n, nil)
	for i, t := range e.t {
		e.y = append(e.y, unit*c.model(j.RawRowView(i), t, c.truth))
	}
	scatter := mat.NewVecDense(points, generated(points, func(i int) float64 { return e.sigma * math.Sin(float64(i*i+1)) }))
	var explained, shift mat.VecDense
	var information, covariance mat.Dense
	information.Mul(j.T(), j)
	if shift.SolveVec(j, scatter) != nil || covariance.Inverse(&information) != nil {
		panic("the data do not determine " + c.name)
	}
	explained.MulVec(j, &shift)
	scatter.SubVec(scatter, &explained)
	floats.Add(e.y, scatter.RawVector().Data)
	e.stdErr = generated(n, func(k int) float64 { return e.sigma / unit * math.Sqrt(covariance.At(k, k)) })
	return e
}

func (e experiment) squares(calls *int, withJacobian bool) fit.Problem {
	p := fit.Problem{Size: len(e.t), KnownSigma: true, Residuals: func(dst, x []float64) {
		*calls++
		slopes := make([]float64, len(x))
		for i, t := range e.t {
			dst[i] = (e.unit*e.model(slopes, t, x) - e.y[i]) / e.sigma
		}
	}}
	if withJacobian {
		p.Jacobian = func(dst *mat.Dense, x []float64) {
			*calls++
			for i, t := range e.t {
				e.model(dst.RawRowView(i), t, x)
			}
			dst.Scale(e.unit/e.sigma, dst)
		}
	}
	return p
}

// likelihood is half the sum of squares. Its Hessian differs from JᵀJ by under a hundredth.
func (e experiment) likelihood(calls *int, withGrad bool) optimize.Problem {
	squares, r := e.squares(new(int), true), make([]float64, len(e.t))
	p := optimize.Problem{Func: func(x []float64) float64 {
		*calls++
		squares.Residuals(r, x)
		return floats.Dot(r, r) / 2
	}}
	if withGrad {
		p.Grad = func(g, x []float64) {
			*calls++
			j := mat.NewDense(len(r), len(x), nil)
			squares.Residuals(r, x)
			squares.Jacobian(j, x)
			mat.NewVecDense(len(g), g).MulVec(j.T(), mat.NewVecDense(len(r), r))
		}
	}
	return p
}

func (e experiment) isRight(r *fit.Result, err error) bool {
	for k := 0; err == nil && k < len(e.truth); k++ {
		if !(math.Abs(r.X[k]-e.truth[k]) < e.stdErr[k]/20 && math.Abs(r.StdErr[k]/e.stdErr[k]-1) < 0.02) {
			return false
		}
	}
	return err == nil
}

func fitRuns() (all []outcome) {
	for _, c := range curves {
		n := len(c.truth)
		for limits, plane := range []tsd.Plane{
			{}, {Bounds: &tsd.Bounds{Lower: filled(n, 0)}}, {Constraints: tsd.SubjectTo(tsd.Linear(filled(n, 1)...).AtMost(50))},
		} {
			for _, unit := range []float64{1e-6, 1e4} {
				for variant := range 4 {
					e, start, derivatives := c.measuredIn(unit), filled(n, float64(variant%2)), variant >= 2
					add := func(kind string, run func(calls *int) (*fit.Result, error)) {
						o := outcome{Family: kind + " of a " + c.name, Name: fmt.Sprintf("limits %d, unit %g, from %g, derivatives: %t", limits, unit, start[0], derivatives)}
						r, err := run(&o.Cost)
						o.Good, o.Detail = e.isRight(r, err), fmt.Sprintf("%g ± %g, error: %v", r.X, r.StdErr, err)
						all = append(all, o)
					}
					add("LeastSquares", func(calls *int) (*fit.Result, error) {
						p := e.squares(calls, derivatives)
						p.Bounds, p.Constraints = plane.Bounds, plane.Constraints
						return fit.LeastSquares(p, start, nil)
					})
					add("Likelihood", func(calls *int) (*fit.Result, error) {
						return fit.Likelihood(e.likelihood(calls, derivatives), start, nil, &plane)
					})
				}
			}
		}
	}
	return all
}
