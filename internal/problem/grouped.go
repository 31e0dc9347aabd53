package problem

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/ldl"
	"github.com/tsd/tsd/internal/linalg/pattern"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// A pattern is first sought at a point that is moved by firstProbe of the typical sizes, so that no
	// zero hides an entry. Entries that appear later are sought where they did, over laterProbe.
	firstProbe, laterProbe = 1e-3, 1e-5

	// An entry is missing if a row misses its prediction by missingShare of its terms.
	missingShare = 1e-4
)

// vectorFunc stores a function's values at x, and reports whether it could.
type vectorFunc func(dst, x []float64) bool

// Grouped is a sparse Jacobian that is differenced by moving together the variables that share
// no row (Curtis, Powell and Reid 1974). It serves residuals and constraints.
type Grouped struct {
	Matrix *sparse.Matrix
	Groups [][]int32

	columns *sparse.Matrix
	places  []int32
	box     *box.Box
	random  *rand.Rand

	// Noise is the least norm by which the Jacobian has missed a prediction, and Error the share of
	// the prediction that it last missed. They show the rounding of terms that depend on no variable.
	Noise, Error float64

	// lenience grows when a miss proves to be noise.
	lenience float64
}

func newGrouped(a *sparse.Matrix, n int, bounds *box.Box) *Grouped {
	g := &Grouped{box: bounds, random: rand.New(rand.NewPCG(1, 1)), lenience: 1, Noise: math.Inf(1)}
	g.setPattern(a, n)
	return g
}

func (g *Grouped) setPattern(a *sparse.Matrix, n int) {
	a.Values = make([]float64, len(a.Columns))
	g.Matrix, g.Groups = a, pattern.Groups(a, n)
	g.columns, g.places = a.ColumnIndex(n)
}

// findPattern returns the entries that respond to steps of a share of the sizes, from a point that
// is so far from x at random. It returns nil for a dense function.
func findPattern(f vectorFunc, rows int, x []float64, size func(k int) float64, share float64, bounds *box.Box, maxCalls int) *sparse.Matrix {
	random, base, moved := rand.New(rand.NewPCG(1, 2)), slices.Clone(x), make([]float64, len(x))
	for k := range x {
		base[k] = bounds.Beside(x, k, share*size(k)*(0.5+random.Float64()))
	}
	atBase, values := make([]float64, rows), make([]float64, rows)
	evaluated := f(atBase, base)
	if !evaluated {
		return nil
	}
	return pattern.Find(rows, len(x), func(changed []bool, variables []int32) bool {
		copy(moved, base)
		for _, k := range variables {
			moved[k] = bounds.Beside(base, int(k), share*size(int(k))*(0.5+random.Float64()))
		}
		evaluated := f(values, moved)
		for i, v := range values {
			changed[i] = v != atBase[i]
		}
		return evaluated
	}, maxCalls, ldl.MaxEntries)
}

// difference takes the Jacobian at x, where f has the given values. A column that is not
// finite is taken again on the other side. It reports whether f could be evaluated.
func (g *Grouped) difference(f vectorFunc, x, values, intervals []float64) bool {
	moved, changed := slices.Clone(x), make([]float64, len(values))
	for _, group := range g.Groups {
		for _, side := range [...]float64{1, -1} {
			for _, k := range group {
				moved[k] = g.box.Beside(x, int(k), side*intervals[k])
			}
			evaluated := f(changed, moved)
			if !evaluated {
				return false
			}
			var failed []int32
			for _, k := range group {
				if !g.setColumn(k, changed, values, moved[k]-x[k]) {
					failed = append(failed, k)
				}
				moved[k] = x[k]
			}
			if group = failed; failed == nil {
				break
			}
		}
	}
	return true
}

func (g *Grouped) setColumn(k int32, changed, values []float64, step float64) (finite bool) {
	var sum float64
	for p := g.columns.Starts[k]; p < g.columns.Starts[k+1]; p++ {
		var slope float64
		if i := g.columns.Columns[p]; step != 0 {
			slope = (changed[i] - values[i]) / step
		}
		g.Matrix.Values[g.places[p]], sum = slope, sum+slope
	}
	return rounding.Finite(sum)
}

// rowsOf returns those in which column k has an entry.
func (g *Grouped) rowsOf(k int) []int32 {
	return g.columns.Columns[g.columns.Starts[k]:g.columns.Starts[k+1]]
}

// worstRow takes the values at x and those at a point near it. It returns the row that the Jacobian a predicts
// worst, or -1 if each misses by less than a share of its terms. precision is f's relative error.
func worstRow(a *sparse.Matrix, x, values, moved, changed []float64, share, precision float64) (worst int) {
	const noiseMargin = 100
	worst, most := -1, 1.0
	for i, v := range values {
		columns, entries := a.Row(i)
		miss, effects, terms := changed[i]-v, 0.0, math.Abs(v)
		for l, k := range columns {
			effect := entries[l] * (moved[k] - x[k])
			miss, effects, terms = miss-effect, effects+math.Abs(effect), terms+math.Abs(entries[l]*x[k])
		}
		if ratio := math.Abs(miss) / (share*effects + noiseMargin*precision*terms); ratio > most {
			worst, most = i, ratio
		}
	}
	return worst
}

// jointMove returns x with every variable moved by about its interval.
func jointMove(x, intervals []float64, bounds *box.Box, random *rand.Rand) []float64 {
	moved := make([]float64, len(x))
	for k := range x {
		moved[k] = bounds.Beside(x, k, intervals[k]*(1+random.Float64()))
	}
	return moved
}

// take differences the Jacobian and checks it by one more call. If entries have appeared, it
// finds them and starts again. It reports whether f could be evaluated, and the pattern found.
func (g *Grouped) take(f vectorFunc, x, values, intervals []float64, size func(k int) float64, precision float64, maxCalls int) bool {
	evaluated := g.difference(f, x, values, intervals)
	if !evaluated {
		return false
	}
	moved, changed := jointMove(x, intervals, g.box, g.random), make([]float64, len(values))
	evaluated = f(changed, moved)
	if !evaluated {
		return false
	}
	step, predicted := floats.SubTo(make([]float64, len(x)), moved, x), make([]float64, len(values))
	g.Matrix.Multiply(predicted, step)
	effect := floats.Norm(predicted, 2)
	floats.Add(predicted, values)
	miss := floats.Distance(predicted, changed, 2)
	if worstRow(g.Matrix, x, values, moved, changed, g.lenience*missingShare, g.lenience*precision) < 0 {
		g.record(miss, effect)
		return true
	}
	found := findPattern(f, len(values), x, size, max(laterProbe, 100*math.Sqrt(precision)), g.box, maxCalls)
	if found == nil {
		return false
	}
	found = pattern.Union(g.Matrix, found)
	if len(found.Columns) == len(g.Matrix.Columns) {
		g.lenience *= 100
		g.record(miss, effect)
		return true
	}
	g.setPattern(found, len(x))
	return g.difference(f, x, values, intervals)
}

func (g *Grouped) record(miss, effect float64) {
	if rounding.Finite(miss / effect) {
		g.Noise, g.Error = min(g.Noise, miss), miss/effect
	}
}

// checkSparse returns a wrong entry of a given Jacobian, or nil if it can prove none wrong. A joint step shows
// the worst row, bisection finds the variable that is to blame, and [Derivative] judges that entry.
func checkSparse(f vectorFunc, a *sparse.Matrix, x, values []float64, typicalSize func(x []float64, k int) float64, bounds *box.Box) *WrongEntry {
	intervals, changed := make([]float64, len(x)), make([]float64, len(values))
	for k := range x {
		intervals[k] = 10 * forwardShare * typicalSize(x, k)
	}
	moved := jointMove(x, intervals, bounds, rand.New(rand.NewPCG(1, 1)))
	evaluated := f(changed, moved)
	i := worstRow(a, x, values, moved, changed, derivativeTolerance, rounding.Epsilon)
	if !evaluated || i < 0 {
		return nil
	}
	entry := func(k int) float64 {
		if place, found := a.Find(i, k); found {
			return a.Values[place]
		}
		return 0
	}
	miss := func(from, to int) float64 {
		point := slices.Clone(x)
		copy(point[from:to], moved[from:to])
		f(changed, point)
		rest := changed[i] - values[i]
		columns, entries := a.Row(i)
		for l, k := range columns {
			rest -= entries[l] * (point[k] - x[k])
		}
		return rest
	}
	from, to := 0, len(x)
	for whole := miss(from, to); to-from > 1; {
		middle := (from + to) / 2
		if first := miss(from, middle); math.Abs(first) > math.Abs(whole-first) {
			to, whole = middle, first
		} else {
			from, whole = middle, whole-first
		}
	}
	k, point := from, slices.Clone(x)
	lower, upper := bounds.Range(k)
	wrong := Derivative{
		X: x[k : k+1], Values: values[i : i+1], Box: &box.Box{Lower: []float64{lower}, Upper: []float64{upper}},
		TypicalSize: func([]float64, int) float64 { return typicalSize(x, k) },
		Column:      func(dst []float64, _ int) { dst[0] = entry(k) },
		Func: func(dst, v []float64) {
			point[k], dst[0] = v[0], math.NaN()
			if f(changed, point) {
				dst[0] = changed[i]
			}
		},
	}.Check()
	if wrong != nil {
		wrong.Row, wrong.Column = i, k
	}
	return wrong
}
