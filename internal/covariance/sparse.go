package covariance

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/normal"
)

const (
	// With columns of unit length, an eigenvalue of JᵀJ has two digits if it is leastEigenvalue or more,
	// and errorMargin times the square of J's relative error.
	leastEigenvalue, errorMargin = 50 * normal.LeastFloor, 100

	// leastRegularisation makes a singular JᵀJ definite, and is far above its rounding error.
	leastRegularisation = 1e-12

	// spoiledShare of a variance may be due to directions that only the regularisation holds.
	spoiledShare = 0.1
)

// Sparse is (JᵀJ)⁻¹ in the form of a sparse factor.
type Sparse struct {
	// Variances are its diagonal: zero for a fixed parameter, and +Inf for an undetermined one.
	Variances []float64

	// Rank is the number of combinations of parameters that J determines.
	Rank int

	equations      *normal.Equations
	ignored        []bool
	singular       bool
	regularisation float64
	mutex          sync.Mutex // The equations have one vector to work in.
}

// NewSparse inverts JᵀJ in the parameters that are free, or returns nil if it is not finite. jacobianError
// is the relative error in J.
func NewSparse(e *normal.Equations, free []bool, jacobianError float64) *Sparse {
	s := &Sparse{equations: e, ignored: make([]bool, len(free))}
	scaling, least, random := make([]float64, len(free)), max(leastEigenvalue, errorMargin*jacobianError*jacobianError), rand.New(rand.NewPCG(1, 1))
	s.regularisation = max(least, leastRegularisation)
	for k, isFree := range free {
		s.ignored[k] = isFree && e.Squares[k] == 0
		if isFree && !s.ignored[k] {
			scaling[k], s.Rank = 1, s.Rank+1
		}
	}
	s.singular = !e.Factorise(scaling, 0, normal.LeastFloor)
	if !s.singular {
		eigenvalue, _ := e.Weakest(random)
		s.singular = !(eigenvalue >= least)
	}
	if s.singular && !e.Factorise(scaling, 0, s.regularisation) {
		return nil
	}
	s.Variances = e.InverseDiagonal()
	floats.Mul(s.Variances, scaling)
	if s.singular {
		s.markUndetermined(random)
	}
	for k, ignored := range s.ignored {
		if ignored {
			s.Variances[k] = math.Inf(1)
		}
	}
	return s
}

// markUndetermined finds the parameters that the null space moves. With A = JᵀJ + δ·D, each null
// vector adds 1/δ to the trace of A⁻¹·D, and only null vectors are left as they are by δ·A⁻¹·D.
func (s *Sparse) markUndetermined(random *rand.Rand) {
	const samples = 3
	e := s.equations
	s.Rank -= int(math.Round(s.regularisation * floats.Dot(s.Variances, e.Squares)))
	spoiled, v := make([]float64, len(s.Variances)), make([]float64, len(s.Variances))
	for range samples {
		for k, square := range e.Squares {
			v[k] = random.NormFloat64() * math.Sqrt(square*s.regularisation)
		}
		e.Solve(v) // Its square is an estimate of the variance that the regularisation holds.
		for k := range v {
			spoiled[k] += v[k] * v[k] / samples
		}
	}
	for k, variance := range s.Variances {
		if spoiled[k] > spoiledShare*spoiledShare*variance {
			s.Variances[k] = math.Inf(1)
		}
	}
}

// Column returns column k of the inverse.
func (s *Sparse) Column(k int) []float64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	column := make([]float64, len(s.Variances))
	column[k] = 1
	s.equations.Solve(column)
	return column
}

// Variance returns that of a quantity with the given gradient, or +Inf if it is undetermined.
func (s *Sparse) Variance(gradient []float64) float64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	d := slices.Clone(gradient)
	s.equations.Solve(d)
	variance, spoiled := floats.Dot(d, gradient), 0.0
	for k, v := range d {
		if s.ignored[k] && gradient[k] != 0 {
			return math.Inf(1)
		}
		spoiled += v * s.regularisation * s.equations.Squares[k] * v
	}
	switch {
	case !s.singular:
		return variance
	case spoiled > spoiledShare*variance:
		return math.Inf(1)
	}
	return variance - spoiled // That part is due to the error in the gradient.
}
