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

// dense is H as a whole matrix, under the self-scaled BFGS update.
type dense struct {
	session *run.State
	units   *units
	base    []float64 // M⁻¹, if there is a preconditioner
	h       [][]float64
	learnt  bool

	step, change, product []float64 // s, y and H·y
	rows                  kernel.Four
	dots                  [2][4]float64

	held          []int
	system, force []float64 // of the held variables
}

func newDense(s *run.State, u *units, inverse *preconditioner) *dense {
	n := len(s.Current.X)
	m := &dense{session: s, units: u, step: make([]float64, n), change: make([]float64, n), product: make([]float64, n)}
	entries := make([]float64, n*n)
	for i := range n {
		m.h = append(m.h, entries[i*n:][:n])
	}
	if inverse != nil {
		m.base = inverse.matrix(n)
	}
	if s.Box != nil {
		m.held, m.system, m.force = make([]int, 0, n), make([]float64, n*n), make([]float64, n)
	}
	if m.forget(); s.Model != nil && inverse == nil {
		m.adopt(s.Model)
	}
	return m
}

// adopt makes H the inverse of a measured Hessian, with its curvatures made positive.
// Variables that it leaves out keep their units.
func (m *dense) adopt(model *optimality.Model) {
	for i, row := range m.h {
		if slices.ContainsFunc(model.Directions, func(d []float64) bool { return d[i] != 0 }) {
			row[i] = 0
		}
		for k, d := range model.Directions {
			floats.AddScaled(row, d[i]/max(math.Abs(model.Curvatures[k]), model.MinCurvature), d)
		}
	}
	m.learnt = true
}

func (m *dense) blank() bool { return !m.learnt }

func (m *dense) forget() {
	m.learnt = false
	for i, row := range m.h {
		if m.base != nil {
			copy(row, m.base[i*len(row):])
		} else if clear(row); !m.session.Box.Fixed(i) {
			row[i] = m.units.weight(i, m.units.measured)
		}
	}
}

// multiply sets dst = H·v.
func (m *dense) multiply(dst, v []float64) {
	for i := 0; i < len(dst); i += 4 {
		m.dots = [2][4]float64{}
		for k := range m.rows {
			m.rows[k] = m.h[min(i+k, len(dst)-1)]
		}
		kernel.Dots(&m.dots[0], &m.dots[1], v, v, &m.rows)
		copy(dst[i:], m.dots[0][:])
	}
}

func (m *dense) aim(d []float64) {
	s, downhill := m.session, m.step
	m.held = m.held[:0]
	for i := range d {
		if downhill[i] = s.Box.Downhill(&s.Current.Location, i); s.Box.Active(&s.Current.Location, i) && m.h[i][i] > 0 {
			m.held = append(m.held, i)
		}
	}
	m.multiply(d, downhill)
	if len(m.held) > 0 {
		m.restrain(d)
	}
}

// restrain turns d into the model's best step among those that leave the held
// variables alone. It adds the force on them that cancels their motion.
func (m *dense) restrain(d []float64) {
	k := len(m.held)
	for row, i := range m.held {
		m.force[row] = -d[i]
		for column, j := range m.held[:row+1] {
			m.system[row*k+column] = m.h[i][j]
		}
	}
	if (gonum.Implementation{}).Dpotf2(blas.Lower, k, m.system, k) {
		factor := blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: k, Stride: k, Data: m.system}
		force := blas64.Vector{N: k, Inc: 1, Data: m.force}
		blas64.Trsv(blas.NoTrans, factor, force)
		blas64.Trsv(blas.Trans, factor, force)
		for row, i := range m.held {
			kernel.Step(d, d, m.force[row], m.h[i])
		}
	}
	for _, i := range m.held {
		d[i] = 0
	}
}

// learn is the BFGS update of scale·H. BFGS soon shrinks an H that is too large
// but is slow to grow one, so the scale is at least 1 (Al-Baali 1998). It is the
// geometric mean of sᵀH⁻¹s / sᵀy and sᵀy / yᵀHy (Oren and Luenberger 1974).
func (m *dense) learn(steps float64) {
	from, to := m.session.Previous, m.session.Current
	s, y, u := floats.SubTo(m.step, to.X, from.X), floats.SubTo(m.change, to.Gradient, from.Gradient), m.product
	floats.Scale(m.endCurvature(s), y)
	m.multiply(u, y)
	sy, yu := floats.Dot(s, y), floats.Dot(y, u)
	scale := sy / yu
	if !rounding.Positive(scale) || !rounding.Positive(sy) {
		return
	}
	if m.learnt {
		scale = math.Sqrt(max(1, -steps*floats.Dot(s, from.Gradient)/yu))
	}
	m.learnt = true
	along := (1 + scale*yu/sy) / sy
	for i, row := range m.h {
		kernel.Mix(row, scale, row, along*s[i]-scale*u[i]/sy, s, -scale*s[i]/sy, u)
	}
}

// endCurvature returns the factor on y for the step s, where the values and slopes are
// exact enough to tell.
func (m *dense) endCurvature(s []float64) float64 {
	from, to := m.session.Previous, m.session.Current
	fall, before, after := from.F-to.F, floats.Dot(from.Gradient, s), floats.Dot(to.Gradient, s)
	if m.session.Objective.Differenced() || m.base != nil || m.session.Flat(fall/100) || !(after > before) {
		return 1
	}
	return stepsize.EndCurvature(fall, before, after)
}
