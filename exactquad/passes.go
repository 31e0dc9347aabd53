package exactquad

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/linalg/parallel"
)

// vectorViews shows slices to an Operator without allocating.
type vectorViews struct{ dst, x mat.VecDense }

func (v *vectorViews) multiply(a Operator, dst, x []float64) {
	v.dst.SetRawVector(rawVector(dst))
	v.x.SetRawVector(rawVector(x))
	a.MulVecTo(&v.dst, false, &v.x)
}

// passes runs the kernels on a team. Their arguments go through its fields,
// because a closure over them would be allocated at each call.
type passes struct {
	team  *parallel.Team
	views vectorViews

	rows       rowOperator
	u, v, p, q []float64
	s, t       float64

	multiplyPass, measurePass, stepPass, advancePass, residualPass parallel.Pass
}

func newPasses(n int) *passes {
	w := &passes{team: parallel.NewTeam(n)}
	w.multiplyPass = func(lo, hi int) (float64, float64) { return w.rows.mulRows(w.u, w.v, lo, hi), 0 }
	w.measurePass = func(lo, hi int) (float64, float64) {
		dot, _, norm := kernel.Measure(w.u[lo:hi], w.v[lo:hi])
		return dot, norm
	}
	w.stepPass = func(lo, hi int) (float64, float64) {
		kernel.Step(w.u[lo:hi], w.v[lo:hi], w.t, w.p[lo:hi])
		return 0, 0
	}
	w.advancePass = func(lo, hi int) (float64, float64) {
		return kernel.Advance(w.u[lo:hi], w.v[lo:hi], w.p[lo:hi], w.q[lo:hi], w.s, w.t)
	}
	w.residualPass = func(lo, hi int) (float64, float64) {
		r := w.u[lo:hi]
		kernel.Step(r, w.v[lo:hi], -1, r)
		blas64.Scal(w.t, rawVector(r))
		_, square, norm := kernel.Measure(r, r)
		return square, norm
	}
	return w
}

func (w *passes) run(vectors int, pass parallel.Pass) (sum, most float64) {
	return w.team.Run(int64(vectors)*int64(len(w.u)), pass)
}

// multiply sets dst = a·x and returns xᵀdst.
func (w *passes) multiply(a Operator, dst, x []float64) float64 {
	// Exact types only: one that embeds a CSR may have a product of its own.
	switch a.(type) {
	case *CSR, diagonal:
		w.rows, w.u, w.v = a.(rowOperator), dst, x
		dot, _ := w.team.Run(w.rows.work(), w.multiplyPass)
		return dot
	default:
		w.views.multiply(a, dst, x)
		return w.dot(x, dst)
	}
}

func (w *passes) dot(u, v []float64) float64 {
	w.u, w.v = u, v
	dot, _ := w.run(2, w.measurePass)
	return dot
}

// step sets dst = x + t·d.
func (w *passes) step(dst, x []float64, t float64, d []float64) {
	w.u, w.v, w.t, w.p = dst, x, t, d
	w.run(3, w.stepPass)
}

// advance is kernel.Advance.
func (w *passes) advance(x, r, p, q []float64, xStep, rStep float64) (square, norm float64) {
	w.u, w.v, w.p, w.q, w.s, w.t = x, r, p, q, xStep, rStep
	return w.run(6, w.advancePass)
}

// residual sets r = scale·(b − r), and returns rᵀr and ‖r‖∞.
func (w *passes) residual(r, b []float64, scale float64) (square, norm float64) {
	w.u, w.v, w.t = r, b, scale
	return w.run(3, w.residualPass)
}
