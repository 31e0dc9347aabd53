package quasinewton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/optimality"
	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/solver/stepsize"
)

// A decrease in f shows the curvature at the end of a step only if it is cubicMargin times the
// noise, since the cubic magnifies its error.
const cubicMargin = 100

// bfgs is H as a bfgs matrix, under the self-scaled BFGS update.
type bfgs struct {
	state   *run.State
	scaling *scaling
	initial []float64 // M⁻¹, if there is a preconditioner
	h       [][]float64
	updated bool

	modifiedSecant bool // y is scaled to the curvature at the end of the step

	step, change, product []float64 // s, y and H·y
	rows                  kernel.Four
	dots                  [2][4]float64

	active              []int
	system, multipliers []float64 // for the variables at an active bound
}

func newBFGS(s *run.State, c *scaling, inverse *preconditioner) *bfgs {
	n := len(s.Current.X)
	m := &bfgs{state: s, scaling: c, step: make([]float64, n), change: make([]float64, n), product: make([]float64, n)}
	entries := make([]float64, n*n)
	for i := range n {
		m.h = append(m.h, entries[i*n:][:n])
	}
	if inverse != nil {
		m.initial = inverse.matrix(n)
	}
	if s.Box != nil {
		m.active, m.system, m.multipliers = make([]int, 0, n), make([]float64, n*n), make([]float64, n)
	}
	m.reset()
	if s.Model != nil && inverse == nil {
		m.adopt(s.Model)
	}
	return m
}

// adopt makes H the inverse of a measured Hessian, with its curvatures made positive.
// Variables that it leaves out keep their entries of H₀.
func (m *bfgs) adopt(model *optimality.Model) {
	for i, row := range m.h {
		if slices.ContainsFunc(model.Directions, func(d []float64) bool { return d[i] != 0 }) {
			row[i] = 0
		}
		for k, d := range model.Directions {
			if model.Slopes[k] != 0 || model.Curvatures[k] != 0 { // Along a level axis, only rounding would lead.
				floats.AddScaled(row, d[i]/max(math.Abs(model.Curvatures[k]), model.MinCurvature), d)
			}
		}
	}
	m.updated = true
}

func (m *bfgs) isInitial() bool { return !m.updated }

func (m *bfgs) reset() {
	m.updated = false
	for i, row := range m.h {
		if m.initial != nil {
			copy(row, m.initial[i*len(row):])
			continue
		}
		clear(row)
		if !m.state.Box.Fixed(i) {
			row[i] = m.scaling.entry(i, m.scaling.measured)
		}
	}
}

// multiply sets dst = H·v.
func (m *bfgs) multiply(dst, v []float64) {
	for i := 0; i < len(dst); i += len(m.rows) {
		m.dots = [2][4]float64{}
		for k := range m.rows {
			m.rows[k] = m.h[min(i+k, len(dst)-1)]
		}
		kernel.Dots(&m.dots[0], &m.dots[1], v, v, &m.rows)
		copy(dst[i:], m.dots[0][:])
	}
}

func (m *bfgs) direction(d []float64) {
	s, downhill := m.state, m.step
	m.active = m.active[:0]
	for i := range d {
		downhill[i] = s.Box.Downhill(&s.Current.Location, i)
		if s.Box.Active(&s.Current.Location, i) && m.h[i][i] > 0 {
			m.active = append(m.active, i)
		}
	}
	m.multiply(d, downhill)
	if len(m.active) > 0 {
		m.fixActive(d)
	}
}

// fixActive turns d into the model's minimiser with the active bounds as equalities. With A
// for the active set, their multipliers λ solve H[A, A]·λ = −d[A], and d gains H[:, A]·λ.
func (m *bfgs) fixActive(d []float64) {
	k := len(m.active)
	for row, i := range m.active {
		m.multipliers[row] = -d[i]
		for column, j := range m.active[:row+1] {
			m.system[row*k+column] = m.h[i][j]
		}
	}
	definite := gonum.Implementation{}.Dpotf2(blas.Lower, k, m.system, k)
	if definite {
		factor := blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: k, Stride: k, Data: m.system}
		multipliers := blas64.Vector{N: k, Inc: 1, Data: m.multipliers}
		blas64.Trsv(blas.NoTrans, factor, multipliers)
		blas64.Trsv(blas.Trans, factor, multipliers)
		for row, i := range m.active {
			kernel.Step(d, d, m.multipliers[row], m.h[i])
		}
	}
	for _, i := range m.active {
		d[i] = 0
	}
}

// update is the BFGS update of scale·H. BFGS soon shrinks an H that is too large
// but is slow to grow one, so the scale is at least 1 (Al-Baali 1998). It is the
// geometric mean of sᵀH⁻¹s / sᵀy and sᵀy / yᵀHy (Oren and Luenberger 1974).
func (m *bfgs) update(step float64) {
	from, to := m.state.Previous, m.state.Current
	s, y, u := floats.SubTo(m.step, to.X, from.X), floats.SubTo(m.change, to.Gradient, from.Gradient), m.product
	floats.Scale(m.endCurvature(s), y)
	m.multiply(u, y)
	sy, yu := floats.Dot(s, y), floats.Dot(y, u)
	scale := sy / yu
	if !rounding.Positive(scale) || !rounding.Positive(sy) {
		return
	}
	if m.updated {
		scale = math.Sqrt(max(1, -step*floats.Dot(s, from.Gradient)/yu))
	}
	m.updated = true
	along := (1 + scale*yu/sy) / sy
	for i, row := range m.h {
		kernel.Mix(row, scale, row, along*s[i]-scale*u[i]/sy, s, -scale*s[i]/sy, u)
	}
}

// endCurvature returns the factor on y in the modified secant equation, for the step s.
func (m *bfgs) endCurvature(s []float64) float64 {
	from, to := m.state.Previous, m.state.Current
	decrease, before, after := from.F-to.F, floats.Dot(from.Gradient, s), floats.Dot(to.Gradient, s)
	if !m.modifiedSecant || m.state.Flat(decrease/cubicMargin) || !(after > before) {
		return 1
	}
	return stepsize.EndCurvature(decrease, before, after)
}
