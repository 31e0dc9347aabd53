package problem

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/normal"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
)

const (
	// LeastSparse is the number of variables from which a pattern is worth its calls.
	LeastSparse = 40

	// MaxDense and maxDenseEntries limit a dense Jacobian: its factor takes time cubic in the
	// variables, and the entries take 16 GB.
	MaxDense, maxDenseEntries = 2000, 2_000_000_000

	// A pattern pays if it has leastSaving variables to a group.
	leastSaving = 3

	// maxProbes caps the calls for a pattern where a dense Jacobian is out of the question.
	maxProbes = 20_000
)

// IsSparse reports whether the Jacobian is held as a sparse matrix.
func (s *SumOfSquares) IsSparse() bool { return s.sparse() != nil }

func (s *SumOfSquares) sparse() *sparse.Matrix {
	switch {
	case s.assembler != nil:
		return s.assembler.Matrix
	case s.grouped != nil:
		return s.grouped.Matrix
	}
	return nil
}

// CheckDense returns an error if a dense Jacobian would be over the limits.
func CheckDense(m, n int) error {
	switch {
	case n > MaxDense:
		return fmt.Errorf("%d parameters are over the limit of %d for a dense Jacobian; use tsd.Plane, which gives no covariance", n, MaxDense)
	case float64(m)*float64(n) > min(maxDenseEntries, math.MaxInt/8):
		return fmt.Errorf("%d residuals times %d parameters is over the limit of %d for a dense Jacobian", m, n, maxDenseEntries)
	}
	return nil
}

// residualsThrough returns the residuals as the objective calls them. Those of a point that it refuses are NaN.
func (s *SumOfSquares) residualsThrough(o *Objective, goesOn *bool) vectorFunc {
	return func(dst, x []float64) bool {
		s.lastX = s.lastX[:0]
		*goesOn = *goesOn && o.Value(&optimize.Location{X: x})
		copy(dst, s.last)
		for i := 0; len(s.lastX) == 0 && i < len(dst); i++ {
			dst[i] = math.NaN()
		}
		return *goesOn
	}
}

// chooseStorage looks for a pattern, and otherwise makes room for a dense Jacobian. It reports whether the run goes on.
func (s *SumOfSquares) chooseStorage(o *Objective) (goesOn bool) {
	m, n, found := s.jacobian.m, s.jacobian.n, s.model.Pattern
	goesOn = true
	if found == nil && n >= LeastSparse && !s.model.IsDense {
		found = findPattern(s.residualsThrough(o, &goesOn), m, s.jacobianX, s.typicalSize, firstProbe, o.Box, s.probeBudget())
	}
	if found != nil {
		s.grouped = newGrouped(found, n, o.Box)
	}
	if goesOn && (found == nil || leastSaving*len(s.grouped.Groups) > n && CheckDense(m, n) == nil) {
		s.turnDense()
	}
	return goesOn
}

func (s *SumOfSquares) typicalSize(k int) float64 {
	return s.objective.Scales.TypicalSize(s.jacobianX, k)
}

func (s *SumOfSquares) probeBudget() int {
	if CheckDense(s.jacobian.m, s.jacobian.n) != nil {
		return maxProbes
	}
	return 2 * s.jacobian.n
}

func (s *SumOfSquares) turnDense() {
	s.grouped, s.equations, s.Err = nil, nil, CheckDense(s.jacobian.m, s.jacobian.n)
	if s.Err == nil {
		s.jacobian.data = make([]float64, s.jacobian.m*s.jacobian.n)
	}
}

// differenceInGroups takes a sparse Jacobian, or turns to a dense one if the pattern has been lost. It
// reports whether the run goes on.
func (s *SumOfSquares) differenceInGroups(o *Objective) (goesOn bool) {
	goesOn = true
	zeros, found := s.takeGroups(o, &goesOn)
	if found && s.precision < singlePrecision && zeros > len(s.columnNorms)/2 {
		// The model may round to float32, which hides so short a step.
		s.precision = singlePrecision
		var left int
		left, found = s.takeGroups(o, &goesOn)
		if left > zeros/4 {
			s.precision = rounding.Epsilon
		}
	}
	if goesOn && !found {
		s.turnDense()
	}
	return goesOn
}

// takeGroups returns the number of columns that are zero.
func (s *SumOfSquares) takeGroups(o *Objective, goesOn *bool) (zeros int, found bool) {
	intervals, noise := make([]float64, len(s.columnNorms)), s.Noise()
	for k := range intervals {
		intervals[k] = s.interval(k, noise)
	}
	precision := max(s.precision, noise/(s.Terms()+math.SmallestNonzeroFloat64))
	found = s.grouped.take(s.residualsThrough(o, goesOn), s.jacobianX, s.base, intervals, s.typicalSize, precision, s.probeBudget())
	clear(s.columnNorms)
	for p, k := range s.grouped.Matrix.Columns {
		s.columnNorms[k] += s.grouped.Matrix.Values[p] * s.grouped.Matrix.Values[p]
	}
	for k, square := range s.columnNorms {
		s.columnNorms[k] = math.Sqrt(square)
		if !rounding.Positive(square) {
			s.columnNorms[k], zeros = 0, zeros+1
		}
	}
	return zeros, found
}

// takeGivenEntries calls the caller's sparse Jacobian.
func (s *SumOfSquares) takeGivenEntries(x []float64) {
	a := s.assembler
	a.Begin()
	s.model.SparseJacobian(func(i, k int, v float64) {
		if !a.Add(i, k, v) && s.Err == nil {
			s.Err = s.outOfRange(i, k)
		}
	}, x)
	a.End()
	for i := 0; s.model.Loss.IsRobust() && i < len(s.base); i++ {
		_, values := a.Matrix.Row(i)
		floats.Scale(s.model.Loss.slope(s.base[i]), values)
	}
}

// RemoveLoss makes a sparse Jacobian that of the residuals before the loss. The model is then no longer the sum's.
func (s *SumOfSquares) RemoveLoss() {
	for i := 0; s.model.Loss.IsRobust() && i < len(s.base); i++ {
		_, values := s.sparse().Row(i)
		floats.Scale(1/max(s.model.Loss.slope(s.base[i]), rounding.Level), values)
		s.assembled = false
	}
}

// addUpEntries makes a dense Jacobian of the caller's sparse one.
func (s *SumOfSquares) addUpEntries(dst *mat.Dense, x []float64) {
	s.model.SparseJacobian(func(i, k int, v float64) {
		if i >= 0 && i < s.jacobian.m && k >= 0 && k < s.jacobian.n {
			dst.Set(i, k, dst.At(i, k)+v)
		} else if s.Err == nil {
			s.Err = s.outOfRange(i, k)
		}
	}, x)
}

func (s *SumOfSquares) outOfRange(i, k int) error {
	return fmt.Errorf("SparseJacobian gave the entry (%d, %d), but there are %d residuals and %d parameters", i, k, s.jacobian.m, s.jacobian.n)
}

// Equations returns the normal equations of the Jacobian, or nil with Err set if they are too large.
func (s *SumOfSquares) Equations() *normal.Equations {
	j, a := &s.jacobian, s.sparse()
	switch {
	case s.Err != nil:
		return nil
	case s.assembled:
		return s.equations
	case a == nil && s.equations == nil:
		s.equations = normal.NewDense(j.n)
	case a != s.analysed && a != nil:
		s.analysed = a
		s.equations, s.Err = normal.NewSparse(a, j.n)
	}
	switch {
	case s.Err != nil:
		return nil
	case a == nil:
		s.equations.SetDense(j.data, j.m, j.byColumns)
	default:
		s.equations.SetSparse(a)
	}
	for k, square := range s.equations.Squares {
		s.columnNorms[k] = math.Sqrt(square)
	}
	s.assembled = true
	return s.equations
}

// LinearReach returns, for each variable, the length of its own Gauss-Newton step if that is far beyond its
// typical size and the residuals prove linear over it. It returns zero for any other.
func (s *SumOfSquares) LinearReach() []float64 {
	const beyond, linearShare = 30, 1e-3
	o, x, goesOn := s.objective, s.jacobianX, true
	slopes, reach := s.TransposedProduct(s.base), make([]float64, len(x))
	moved, step, miss := slices.Clone(x), make([]float64, len(x)), make([]float64, len(s.base))
	for _, group := range s.groups() {
		var far []int
		for _, k := range group {
			lower, upper := o.Box.Range(int(k))
			to := max(lower, min(x[k]-slopes[k]/s.columnNorms[k]/s.columnNorms[k], upper))
			if rounding.Finite(to) && math.Abs(to-x[k]) > beyond*s.typicalSize(int(k)) {
				moved[k], step[k], far = to, to-x[k], append(far, int(k))
			}
		}
		if far == nil {
			continue
		}
		s.residualsThrough(o, &goesOn)(miss, moved)
		floats.Sub(miss, s.base)
		s.addProduct(miss, -1, step)
		for _, k := range far {
			if s.normOnRowsOf(miss, k) < linearShare*s.columnNorms[k]*math.Abs(step[k]) {
				reach[k] = math.Abs(step[k])
			}
			moved[k], step[k] = x[k], 0
		}
	}
	return reach
}

// RowShare returns the share of the residuals that variable k enters, as far as differences have shown.
func (s *SumOfSquares) RowShare(k int) float64 {
	if s.grouped == nil {
		return 1
	}
	return float64(max(1, len(s.grouped.rowsOf(k)))) / float64(len(s.base))
}

func (s *SumOfSquares) groups() (groups [][]int32) {
	if s.grouped != nil {
		return s.grouped.Groups
	}
	for k := range int32(s.jacobian.n) {
		groups = append(groups, []int32{k})
	}
	return groups
}

func (s *SumOfSquares) normOnRowsOf(v []float64, k int) (norm float64) {
	if s.grouped == nil {
		return floats.Norm(v, 2)
	}
	for _, i := range s.grouped.rowsOf(k) {
		norm += v[i] * v[i]
	}
	return math.Sqrt(norm)
}
