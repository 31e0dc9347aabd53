package covariance

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// A direction is resolved if its response is resolved times its error, which gives over three digits.
	// It is determined at determined times, which still gives a standard error to a few hundredths.
	resolved, determined = 2e3, 30

	// With many directions an eigendecomposition costs far more than the fit, and two digits will do.
	manyDirections, resolvedAmongMany = 50, 100

	// maxRounds is a cap. Each round gains five digits or more on a weak direction.
	maxRounds = 6
)

// errNotFinite is for a model that cannot be evaluated round the estimate.
var errNotFinite = errors.New("the model is not finite round the estimate")

// direction is scaled so that the error in its response is 1.
type direction struct {
	step []float64

	// kept is the model's own, and is linear in the step.
	kept []float64

	// sample is the last along this direction, or nil, and scale takes its step to this one.
	sample *sample
	scale  float64

	// information is the direction's own entry in the matrix.
	information float64
}

func newDirection(m model, s *sample) *direction {
	scale := math.Pow(s.errorSize(), -1/m.order())
	d := &direction{step: floats.ScaleTo(make([]float64, len(s.step)), scale, s.step), kept: m.adopt(s), sample: s, scale: scale}
	floats.Scale(scale, d.kept)
	d.information = s.response / s.errorSize()
	if m.order() == 1 {
		d.information *= d.information
	}
	return d
}

// measurement is the information matrix in some directions.
type measurement struct {
	model      model
	at         *place
	directions []*direction
	matrix     *mat.SymDense

	// beforeRound, if not nil, is called with the resolved directions before the others are measured again.
	beforeRound func(strong []*direction)
}

// fill sets the matrix from the directions. Those from the given index on are fresh, and the rest are its eigenvectors.
func (m *measurement) fill(fresh int) error {
	m.matrix = mat.NewSymDense(len(m.directions), nil)
	for k, d := range m.directions {
		m.matrix.SetSym(k, k, d.information)
		for l := 0; k >= fresh && l < k; l++ {
			m.matrix.SetSym(k, l, m.model.product(d, m.directions[l]))
		}
	}
	if !rounding.Finite(mat.Sum(m.matrix)) {
		return errNotFinite
	}
	return nil
}

// least returns the eigenvalue of a response of the given quality.
func (m *measurement) least(quality float64) float64 { return math.Pow(quality, 2/m.model.order()) }

// axes measures the weak directions again for as long as that gains, and inverts the matrix.
func (m *measurement) axes() (Axes, error) {
	for round, gains := 1, true; ; round++ {
		enough := float64(resolved)
		if len(m.directions) > manyDirections {
			enough = resolvedAmongMany
		}
		known := m.invert(m.least(enough))
		if known != nil {
			return Axes{Known: known}, nil
		}
		var freshQuality float64
		strong := m.diagonalise()
		if strong < 0 {
			return Axes{}, errNotFinite
		}
		if !gains || round == maxRounds || strong == len(m.directions) {
			return m.classify(), nil
		}
		if m.beforeRound != nil {
			m.beforeRound(m.directions[:strong])
		}
		for k, d := range m.directions[strong:] {
			s := calibrate(m.model, m.at, m.nextStep(d))
			if s == nil {
				return Axes{}, errNotFinite
			}
			d = newDirection(m.model, s)
			if s.refined != 0 {
				d.information = s.refined / s.errorSize()
			}
			m.directions[strong+k], freshQuality = d, max(freshQuality, s.quality())
		}
		// A further round can gain only if a response was clear, and may prove to be the strong directions' doing.
		gains = freshQuality > determined
		if err := m.fill(strong); err != nil {
			return Axes{}, err
		}
	}
}

// nextStep returns the step along an eigenvector at which to expect a good response, or a modest one if that is far.
func (m *measurement) nextStep(d *direction) []float64 {
	const modest = 1e-3 // in typical sizes
	response := math.Pow(math.Abs(d.information), m.model.order()/2)
	length := math.Pow(10*goodQuality*m.model.noise()/max(response, 1), 1/m.model.order())
	return floats.ScaleTo(make([]float64, len(d.step)), min(length, modest/m.at.reach(d.step)), d.step)
}

// invert returns the axes of the inverse, from Cholesky's factor, if no eigenvalue can be below least.
func (m *measurement) invert(least float64) (known [][]float64) {
	var factor mat.Cholesky
	if !factor.Factorize(m.matrix) {
		return nil
	}
	var inverse mat.TriDense
	_ = inverse.InverseTri(factor.RawU()) // It only warns of the condition number, which is tested here.
	if norm := mat.Norm(&inverse, 2); !(norm*norm*least < 1 || largestEigenvalue(&inverse)*least < 1) {
		return nil
	}
	for _, d := range m.combine(&inverse) {
		known = append(known, d.step)
	}
	return known
}

// largestEigenvalue estimates that of AᵀA by the power method, and doubles it for safety. The sum
// of all the eigenvalues is a bound that costs less, but is far too large when they are many.
func largestEigenvalue(a *mat.TriDense) float64 {
	const iterations = 8
	n, _ := a.Dims()
	v, product, random := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), rand.New(rand.NewPCG(1, 1))
	for i := range n {
		v.SetVec(i, random.NormFloat64())
	}
	for range iterations {
		v.ScaleVec(1/v.Norm(2), v)
		product.MulVec(a, v)
		v.MulVec(a.T(), product)
	}
	return 2 * v.Norm(2)
}

// diagonalise turns the directions to the eigenvectors, strongest first. It returns how many are resolved, or -1.
func (m *measurement) diagonalise() (strong int) {
	var eigen mat.EigenSym
	if !eigen.Factorize(m.matrix, true) {
		return -1
	}
	m.directions = m.combine(eigen.RawQ())
	for k, value := range eigen.RawValues() {
		m.directions[k].information = value
		if value >= m.least(resolved) {
			strong++
		}
	}
	slices.Reverse(m.directions)
	return strong
}

// combine returns a sum of the directions for each column of weights.
func (m *measurement) combine(weights mat.Matrix) []*direction {
	n, kept := len(m.at.x), 0
	for _, d := range m.directions {
		kept = max(kept, len(d.kept))
	}
	sums := make([]*direction, len(m.directions))
	for k := range sums {
		sums[k] = &direction{step: make([]float64, n), kept: make([]float64, kept)}
	}
	for l, d := range m.directions {
		// The first directions have one entry each, or a few under constraints.
		from, to := nonZero(d.step)
		keptFrom, keptTo := nonZero(d.kept)
		for k, sum := range sums {
			if weight := weights.At(l, k); weight != 0 {
				floats.AddScaled(sum.step[from:to], weight, d.step[from:to])
				floats.AddScaled(sum.kept[keptFrom:keptTo], weight, d.kept[keptFrom:keptTo])
			}
		}
	}
	return sums
}

// project returns a matrix in some directions.
func project(a *mat.SymDense, directions []*direction) *mat.SymDense {
	projected, product := mat.NewSymDense(len(directions), nil), make([]float64, a.SymmetricDim())
	ranges := make([][2]int, len(directions))
	for k, d := range directions {
		ranges[k][0], ranges[k][1] = nonZero(d.step)
		clear(product)
		for i, v := range d.step {
			for j := 0; v != 0 && j < len(product); j++ {
				product[j] += v * a.At(i, j)
			}
		}
		for l, r := range ranges[:k+1] {
			projected.SetSym(k, l, floats.Dot(product[r[0]:r[1]], directions[l].step[r[0]:r[1]]))
		}
	}
	return projected
}

// nonZero returns the range outside which v is zero.
func nonZero(v []float64) (from, to int) {
	for to = len(v); to > 0 && v[to-1] == 0; {
		to--
	}
	for from < to && v[from] == 0 {
		from++
	}
	return from, to
}

// classify returns the axes of directions that are eigenvectors.
func (m *measurement) classify() (axes Axes) {
	// Errors tilt a direction by some standard deviations of the known ones in a sum of squares, and by under one in a Hessian.
	leak := math.Pow(10, 2-m.model.order())
	for _, d := range m.directions {
		if d.information >= m.least(determined) {
			axes.Known = append(axes.Known, floats.ScaleTo(d.step, 1/math.Sqrt(d.information), d.step))
		} else {
			axes.Unknown = append(axes.Unknown, floats.ScaleTo(d.step, 1/leak, d.step))
		}
	}
	return axes
}
