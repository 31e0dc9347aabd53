package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// A problem is large, and its rows stay sparse, above mostDense variables or smallEntries rows times variables.
	mostDense, smallEntries = 120, 500_000

	// Up to these it can be made dense all the same.
	mostDenseRows, mostDenseEntries = 2000, 10_000_000
)

// IsLarge reports whether the rows are sparse, for the interior point method.
func (c *Constrained) IsLarge() bool { return c.large }

// CanBeDense reports whether the rows on n variables are few enough to be stored with their zeros.
func (s *Set) CanBeDense(n int) bool {
	rows := s.size()
	return rows <= mostDenseEntries/n && (rows <= mostDenseRows || n <= mostDense)
}

// SuitsSQP reports whether a large problem is small enough for dense methods to take over where the sparse ones fail.
func (c *Constrained) SuitsSQP() bool {
	const denseWork = 200_000
	return len(c.Sizes)+len(c.Rows) <= denseWork/len(c.Sizes)
}

// UseDense stores the rows with their zeros. Points from before must be completed again.
func (c *Constrained) UseDense() {
	c.large = false
	for k, row := range c.Rows {
		if row.IsLinear {
			c.Rows[k].Coefficients = row.Coefficients.Dense(len(c.Sizes))
		}
	}
}

// sizeLarge sizes each variable that starts at zero: by the step that takes a row to its limit, or by its
// bounds, or as the others are. It does not pass sizes along a chain of rows, which would compound their errors.
func (c *Constrained) sizeLarge(at *Point) {
	const doubtfulShare, sameOrder = 1e-6, 1e3
	given := at.X
	if c.Given != nil {
		given = c.Given
	}
	n, doubtful := len(given), doubtfulShare*floats.Norm(given, math.Inf(1))
	logs, counts := make([]float64, n), make([]float64, n)
	for k, row := range at.Jacobian {
		step := math.Log(c.Rows[k].Violation(at.Values[k]) / floats.Norm(row.Values, 1))
		if at.Gradient != nil && c.Rows[k].IsLinear || step < math.Log(doubtful) { // The miss is rounding error.
			continue
		}
		for i, a := range row.All() {
			if a != 0 && rounding.Finite(step) {
				logs[i], counts[i] = logs[i]+step, counts[i]+1
			}
		}
	}
	var known []float64
	estimates := make([]float64, n)
	for i, x := range given {
		lower, upper := c.Box.Range(i)
		c.sized[i] = c.sized[i] || math.Abs(x) > doubtful
		switch {
		case c.sized[i]:
			estimates[i] = c.Sizes[i]
		case counts[i] > 0:
			estimates[i] = math.Exp(logs[i] / counts[i])
		case upper-lower < 1/doubtfulShare:
			estimates[i] = upper - lower
		}
		if estimates[i] > 0 {
			known = append(known, estimates[i])
		}
	}
	usual := math.Abs(at.F) / floats.Norm(at.Gradient, 1)
	if len(known) > 0 {
		slices.Sort(known)
		if median := known[len(known)/2]; !(usual > sameOrder*median && usual < math.Inf(1)) || 2*len(known) > n {
			usual = median
		}
	}
	for i, estimate := range estimates {
		switch {
		case c.sized[i] || !rounding.Positive(usual):
		case estimate > sameOrder*usual || estimate > 0 && estimate < usual/sameOrder:
			c.Sizes[i] = estimate
		default:
			c.Sizes[i] = usual
		}
		c.sized[i] = c.sized[i] || counts[i] > 0
		c.Sizes[i] = max(c.Sizes[i], math.Abs(at.X[i]))
	}
}

// CheckGradientSparsely is [Constrained.CheckGradient] in a few calls.
func (c *Constrained) CheckGradientSparsely(x []float64) *WrongEntry {
	const checkShare = 100 * forwardShare
	base, allowed := c.Room(x, checkShare)
	at := c.Complete(slices.Clone(base))
	if at == nil || c.Objective.Differenced() {
		return nil
	}
	row := sparse.Compress(at.Gradient)
	a := &sparse.Matrix{Starts: []int32{0, int32(len(row.Values))}, Columns: row.Indices, Values: row.Values}
	value := func(dst, x []float64) bool {
		p := optimize.Location{X: x}
		goesOn := c.Objective.Value(&p)
		dst[0] = p.F
		return goesOn
	}
	size := func(x []float64, i int) float64 { return allowed / checkShare * c.TypicalSize(x, i) }
	return checkSparse(value, a, at.X, []float64{at.F}, size, c.Box)
}
