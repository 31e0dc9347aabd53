package laws_test

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/tsd/tsd/bbq"
	"github.com/tsd/tsd/internal/testbed/problems"
	tsd "github.com/tsd/tsd/tsdmethod"
)

// freeProblem is an unconstrained problem, with what is known of it by other means.
type freeProblem struct {
	problems.Case
	least  float64 // no value of f is below it
	size   float64 // a minimum lies within it of zero
	convex bool
	stiff  bool    // the gradient methods take too long for a quick test
	blur   float64 // the relative error that was added to f
}

func freeIntegers(t *rapid.T, n, most int, label string) []float64 {
	return rapid.SliceOfN(rapid.Map(rapid.IntRange(-most, most), func(v int) float64 { return float64(v) }), n, n).Draw(t, label)
}

// freeSum returns Σ loss(row·x − y). A loss gives its value and slope.
func freeSum(name string, rows [][]float64, y []float64, loss func(r float64) (float64, float64)) problems.Case {
	return problems.Define(name, make([]float64, len(rows[0])), func(g, x []float64) (f float64) {
		clear(g)
		for k, row := range rows {
			value, slope := loss(floats.Dot(row, x) - y[k])
			f += value
			if g != nil {
				floats.AddScaled(g, slope, row)
			}
		}
		return f
	})
}

func freeSquare(r float64) (float64, float64) { return r * r, 2 * r }

// freeRows draws small integers. A column that repeats another leaves f level along their difference.
func freeRows(t *rapid.T) (rows [][]float64, y []float64) {
	n, tied := rapid.IntRange(1, 4).Draw(t, "n"), rapid.Bool().Draw(t, "tied")
	for range rapid.IntRange(1, 6).Draw(t, "rows") {
		row := freeIntegers(t, n, 3, "row")
		if tied {
			row = append(row, row[0])
		}
		rows = append(rows, row)
	}
	return rows, freeIntegers(t, len(rows), 9, "y")
}

func freeLeastSquares(t *rapid.T) freeProblem {
	rows, y := freeRows(t)
	p := freeProblem{Case: freeSum("squares", rows, y, freeSquare), convex: true}
	var svd mat.SVD
	svd.Factorize(mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...)), mat.SVDThin)
	answer := mat.NewVecDense(len(rows[0]), nil)
	if rank := svd.Rank(1e-10); rank > 0 {
		svd.SolveVecTo(answer, mat.NewVecDense(len(y), y), rank)
	}
	p.least, p.size = p.Func(answer.RawVector().Data), 10+mat.Norm(answer, 2)
	return p
}

func freeRobustSum(t *rapid.T) freeProblem {
	rows, y := freeRows(t)
	hyperbola := func(r float64) (float64, float64) { return math.Hypot(1, r), r / math.Hypot(1, r) }
	return freeProblem{Case: freeSum("hyperbolas", rows, y, hyperbola), least: float64(len(y)), size: 1e3, convex: true}
}

// freeLine fits a + b·t, perhaps with a redundant term c·(t − 1), and perhaps on years or Julian dates.
func freeLine(t *rapid.T) freeProblem {
	origin, terms := rapid.SampledFrom([]float64{0, 2000, 2459000}).Draw(t, "origin"), rapid.IntRange(2, 3).Draw(t, "terms")
	y := freeIntegers(t, rapid.IntRange(3, 12).Draw(t, "points"), 5, "scatter")
	var rows [][]float64
	var steps []float64
	for i := range y {
		at := float64(i)
		y[i], steps, rows = 1+2*at+y[i]/10, append(steps, at), append(rows, []float64{1, origin + at, origin + at - 1}[:terms])
	}
	p := freeProblem{Case: freeSum("line", rows, y, freeSquare), size: 10 + 3*origin, convex: true, stiff: origin > 0}
	intercept, slope := stat.LinearRegression(steps, y, nil, false)
	for i, at := range steps {
		r := intercept + slope*at - y[i]
		p.least += r * r
	}
	return p
}

// freeGrowth fits a·exp(b·t), whose prefactor is tiny if t starts late.
func freeGrowth(t *rapid.T) freeProblem {
	origin, rate := rapid.SampledFrom([]float64{0, 10, 100}).Draw(t, "origin"), float64(rapid.IntRange(-3, 3).Draw(t, "rate"))/10
	y := freeIntegers(t, 8, 2, "scatter")
	for i := range y {
		y[i] = y[i]/10 + 10*math.Exp(rate*float64(i))
	}
	return freeProblem{size: math.Inf(1), stiff: true, Case: problems.Define("growth", make([]float64, 2), func(g, x []float64) (f float64) {
		clear(g)
		for i := range y {
			at := origin + float64(i)
			e := math.Exp(x[1] * at)
			r := x[0]*e - y[i]
			f += r * r
			if g != nil {
				g[0], g[1] = g[0]+2*r*e, g[1]+2*r*e*x[0]*at
			}
		}
		return f
	})}
}

// freeSprings ties each variable to the next and, loosely, to the first. f is level when all move together.
func freeSprings(t *rapid.T) freeProblem {
	n, gaps := rapid.SampledFrom([]int{3, 15, 40, 210}).Draw(t, "n"), freeIntegers(t, 3, 2, "gaps")
	floor := float64(rapid.IntRange(0, 2).Draw(t, "floor"))
	return freeProblem{least: floor, size: 10, convex: true, Case: problems.Define("springs", make([]float64, n), func(g, x []float64) float64 {
		clear(g)
		f, mean := floor, floats.Sum(x)/float64(n)
		var total float64
		for i := range x {
			next := (i + 1) % n
			r, off := x[next]-x[i]-gaps[next%3]+gaps[i%3], x[i]-mean-gaps[i%3]
			f, total = f+r*r+off*off, total+off
			if g != nil {
				g[i], g[next] = g[i]-2*r+2*off, g[next]+2*r
			}
		}
		floats.AddConst(-2*total/float64(n), g)
		return f
	})}
}

// blurred rounds f and its gradient to float32, or adds noise that depends on every bit of x.
func (p freeProblem) blurred(how string) freeProblem {
	var spoil func(v float64, x []float64) float64
	switch how {
	case "float32":
		p.blur, spoil = 0x1p-23, func(v float64, _ []float64) float64 { return float64(float32(v)) }
	case "noise":
		p.blur, spoil = 1e-9, func(v float64, x []float64) float64 {
			hash := math.Float64bits(v) ^ math.Float64bits(x[0])>>1
			return v * (1 + 1e-9*(float64(hash*0x9e3779b97f4a7c15>>11)/(1<<52)-1))
		}
	default:
		return p
	}
	exact := p.Problem
	p.Func = func(x []float64) float64 { return spoil(exact.Func(x), x) }
	p.Grad = func(g, x []float64) {
		exact.Grad(g, x)
		for i := range g {
			g[i] = spoil(g[i], x)
		}
	}
	return p
}

// freeRun is a problem as one user poses it.
type freeRun struct {
	freeProblem
	user string
}

func drawFreeRun(t *rapid.T) freeRun {
	families := []func(*rapid.T) freeProblem{freeLeastSquares, freeRobustSum, freeLine, freeSprings, freeGrowth}
	p := families[rapid.IntRange(0, len(families)-1).Draw(t, "family")](t)
	p = p.blurred(rapid.SampledFrom([]string{"exact", "exact", "float32", "noise"}).Draw(t, "values"))
	n, users := len(p.Start), []string{"Plane", "Plane with bounds"}
	if n < 20 {
		users = append(users, "Plane without Grad")
	}
	if n < 20 && p.blur == 0 { // Its fixed step is lost in any noise.
		users = append(users, "Plane with fd.Gradient")
	}
	if !p.stiff {
		users = append(users, "TSD", "BBQ")
	}
	r := freeRun{p, rapid.SampledFrom(users).Draw(t, "user")}
	switch r.user {
	case "Plane with bounds":
		r.Lower = problems.Filled(n, -1e3*r.size)
	case "Plane without Grad":
		r.Grad = nil
	case "Plane with fd.Gradient":
		r.Grad = func(g, x []float64) { fd.Gradient(g, p.Func, x, nil) }
	}
	switch rapid.SampledFrom([]string{"zeros", "ones", "integers", "an earlier answer"}).Draw(t, "start") {
	case "ones":
		r.Start = problems.Filled(n, 1)
	case "integers":
		r.Start = slices.Repeat(freeIntegers(t, 3, 2, "x"), n)[:n]
	case "an earlier answer":
		result, _ := r.minimize(nil)
		r.Start = result.X
	}
	return r
}

func (r freeRun) minimize(settings *optimize.Settings) (*optimize.Result, error) {
	var m optimize.Method = &tsd.Plane{Bounds: &tsd.Bounds{Lower: r.Lower, Upper: r.Upper}}
	switch r.user {
	case "TSD":
		m = &tsd.Method{}
	case "BBQ":
		m = &bbq.Method{Lower: r.Lower, Upper: r.Upper}
	}
	return optimize.Minimize(r.Problem, r.Start, settings, m)
}

// clearly is a change in f that no user would call rounding: ten times what a nil error allows.
func (freeRun) clearly(f float64) float64 { return 1e-3*math.Abs(f) + 1e-6 }

func (r freeRun) describe(result *optimize.Result) string {
	return fmt.Sprintf("%s on %s: %v at f = %g, x = %.6g", r.user, r.Name, result.Status, result.F, result.X[:min(len(result.X), 5)])
}
