package covariance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/problem"
)

// Squares is a sum of squares at its estimate.
type Squares struct {
	// Residuals stores them at x, before any loss.
	Residuals func(dst, x []float64)
	X, AtX    []float64
	Face      optimality.Face

	// Noise is the norm of the residuals' rounding error, as far as it is known.
	Noise float64

	// Jacobian, if not nil, saves the first round of differences.
	Jacobian *problem.Linearisation
}

// Axes returns those of (JᵀJ)⁻¹. The error says that the residuals are not finite round the estimate.
func (s Squares) Axes() (Axes, error) {
	model := &squares{Squares: s, at: newPlace(s.Face, s.X)}
	model.Noise = max(s.Noise, rounding.Epsilon*floats.Norm(s.AtX, 2), leastNoise)
	m := measurement{model: model, at: model.at}
	free := s.Face.Free()
	if len(free) == 0 {
		return Axes{}, nil
	}
	var err error
	if s.Jacobian != nil {
		err = model.startFromJacobian(&m, free)
	} else {
		err = model.startFromDifferences(&m, free)
	}
	if err != nil {
		return Axes{}, err
	}
	return m.axes()
}

// leastNoise leaves room to divide by it and to square the quotient.
const leastNoise = 1e-100

// squares keeps with each direction its response as a sum: of the Jacobian's columns, and then of the sampled ones.
type squares struct {
	Squares
	at      *place
	columns [][]float64

	// products are those of each sampled column with the Jacobian's columns and the earlier sampled ones.
	products [][]float64
}

func (*squares) order() float64   { return 1 }
func (s *squares) noise() float64 { return s.Noise }

func (s *squares) startFromJacobian(m *measurement, free []int) error {
	for _, i := range free {
		step := s.Face.Tangent(i)
		var errorSize, terms float64
		for l, d := range step {
			errorSize, terms = errorSize+math.Abs(d)*s.Jacobian.Errors[l], terms+math.Abs(d)*math.Sqrt(s.Jacobian.Equations.Squares[l])
		}
		s.at.strengths[i] = terms
		floats.Scale(1/max(errorSize, terms/bestQuality, s.Noise*s.at.reach(step)/farthest), step)
		m.directions = append(m.directions, &direction{step: step, kept: slices.Clone(step)})
	}
	m.matrix = project(s.Jacobian.Equations.Dense(), m.directions)
	if !rounding.Finite(mat.Sum(m.matrix)) {
		m.directions, s.Jacobian = nil, nil
		clear(s.at.strengths)
		return s.startFromDifferences(m, free)
	}
	return nil
}

func (s *squares) startFromDifferences(m *measurement, free []int) error {
	for _, i := range free {
		found := calibrate(s, s.at, s.at.firstStep(i))
		if found == nil {
			return errNotFinite
		}
		if found.quality() > leastQuality && found.step[i] != 0 {
			s.at.strengths[i] = found.response / math.Abs(found.step[i])
			s.Noise = max(s.Noise, rounding.Epsilon*s.at.strengths[i]*min(math.Abs(s.X[i]), s.Face.TypicalSize(i)))
		}
		m.directions = append(m.directions, newDirection(s, found))
	}
	return m.fill(0)
}

// change returns that in the residuals at a multiple of a step, or nil.
func (s *squares) change(multiple float64, step []float64) []float64 {
	x := s.at.point(multiple, step)
	if x == nil {
		return nil
	}
	r := make([]float64, len(s.AtX))
	s.Residuals(r, x)
	floats.Sub(r, s.AtX)
	if !rounding.Finite(floats.Dot(r, r)) {
		return nil
	}
	return r
}

// sample takes a central difference or, failing that, one from two points on one side.
func (s *squares) sample(step []float64) *sample {
	// The truncation error is about the second difference times its ratio to the first. But
	// the second difference may be noise, so it always counts for leastShare.
	const leastShare, oneSidedNoise, jumpRatio = 0.03, 4, 1e3
	found := &sample{step: step, stepNoise: rounding.Epsilon * s.at.terms(step)}
	found.noise = s.Noise + found.stepNoise
	moves := s.at.round(step)
	if !moves {
		found.vector = make([]float64, len(s.AtX))
		return found
	}
	ahead, behind := s.change(1, step), s.change(-1, step)
	if ahead == nil || behind != nil && floats.Norm(ahead, 2) > jumpRatio*(floats.Norm(behind, 2)+found.noise) {
		floats.Scale(-1, step)
		ahead, behind = behind, nil
	}
	if ahead == nil {
		return nil
	}
	var second float64
	if behind != nil && floats.Norm(behind, 2) <= jumpRatio*(floats.Norm(ahead, 2)+found.noise) {
		second = floats.Norm(floats.AddTo(behind, ahead, behind), 2)
		floats.AddScaled(ahead, -0.5, behind)
	} else {
		half := s.change(0.5, step)
		if half == nil {
			return nil
		}
		second = 4 * floats.Norm(floats.AddScaledTo(half, ahead, -2, half), 2)
		floats.AddScaled(ahead, -2, half)
		found.noise *= oneSidedNoise
	}
	found.vector, found.response = ahead, floats.Norm(ahead, 2)
	if second > 0 {
		found.truncation = second * max(leastShare, min(second/found.response, 1))
	}
	return found
}

func (s *squares) adopt(found *sample) []float64 {
	products := make([]float64, len(s.X))
	if s.Jacobian != nil {
		products = s.Jacobian.TransposedProduct(found.vector)
	}
	s.columns = append(s.columns, found.vector)
	for _, column := range s.columns {
		products = append(products, floats.Dot(found.vector, column))
	}
	s.products = append(s.products, products)
	kept := make([]float64, len(products))
	kept[len(kept)-1] = 1
	return kept
}

func (s *squares) product(fresh, other *direction) float64 {
	products := s.products[len(fresh.kept)-1-len(s.X)]
	return fresh.scale * floats.Dot(products[:len(other.kept)], other.kept)
}
