package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/linalg/sparse"
	"github.com/tsd/tsd/internal/scale"
)

// Orthogonal fits model(t, x) to points that have errors in t as well as in y. It minimises
//
//	Σ ((model(t[i] + δ[i], x) − y[i]) / sigmaY[i])² + (δ[i] / sigmaT[i])²
//
// over x and the shifts δ. This is orthogonal distance regression (Boggs, Byrd and Schnabel 1987). A
// sigmaT of zero makes its t exact. If both sigmas are nil, the errors in t and y are taken
// to be equal, and their size is estimated from the scatter. Settings may be nil.
//
// The result holds only the model's parameters, and F is the sum above. Its errors allow for
// those in t, and its Profile keeps the weights that the estimate gives. Stats count the model
// at all the points as one call. Time and memory grow in proportion to the points.
func Orthogonal(model func(t float64, x []float64) float64, t, y, sigmaT, sigmaY, x0 []float64, settings *optimize.Settings) (*Result, error) {
	o := orthogonal{model: model, t: t, y: y, sigmaT: sigmaT, sigmaY: sigmaY, began: time.Now(), settings: settings}
	if err := o.check(); err != nil {
		return nil, fmt.Errorf("fit: %w", err)
	}
	if sigmaY == nil {
		o.sigmaT, o.sigmaY = slices.Repeat([]float64{1}, len(t)), slices.Repeat([]float64{1}, len(t))
	}

	// The ordinary fit finds the way from a poor start.
	ordinary, err := o.fit(Curve(model, t, y, sigmaY), x0)
	if ordinary == nil || err != nil || !ordinary.converged() {
		return ordinary, err
	}
	joint, err := o.fit(o.joint(len(x0)), slices.Concat(ordinary.X, make([]float64, len(t))))
	if joint == nil {
		return nil, err
	}
	x, shifts := joint.X[:len(x0)], joint.X[len(x0):]
	if err != nil || !joint.converged() {
		r := newResult(&optimize.Result{Location: optimize.Location{X: slices.Clone(x), F: joint.F}, Stats: o.used}, nil)
		r.Feasible = true
		r.endShort(joint.Status)
		return r, err
	}
	projected := o.projected(x, shifts)
	projected.KnownSigma = sigmaY != nil
	return o.fit(projected, x)
}

// orthogonal is one such fit, which takes three of least squares.
type orthogonal struct {
	model                func(t float64, x []float64) float64
	t, y, sigmaT, sigmaY []float64

	settings *optimize.Settings
	began    time.Time
	used     optimize.Stats
}

func (o *orthogonal) check() error {
	if err := checkCurve(o.model != nil, o.t, o.y, o.sigmaY); err != nil {
		return err
	}
	switch i := slices.IndexFunc(o.sigmaT, func(s float64) bool { return s != 0 && !rounding.Positive(s) }); {
	case (o.sigmaT == nil) != (o.sigmaY == nil):
		return errors.New("only one of sigmaT and sigmaY is nil; give both, since their ratio decides the fit")
	case o.sigmaT != nil && len(o.sigmaT) != len(o.t):
		return fmt.Errorf("sigmaT has %d values and t has %d: they part at index %d", len(o.sigmaT), len(o.t), min(len(o.sigmaT), len(o.t)))
	case i >= 0:
		return fmt.Errorf("sigmaT[%d] is %g, want a finite number that is positive or zero", i, o.sigmaT[i])
	}
	return nil
}

// fit runs one stage within what is left of the limits. One that has none left takes a single call.
func (o *orthogonal) fit(p Problem, x0 []float64) (*Result, error) {
	settings := o.settings
	if o.used.FuncEvaluations > 0 {
		o.used.Runtime = time.Since(o.began)
		settings = cmp.Or(settingsLeft(o.settings, o.used, math.MaxInt), &optimize.Settings{FuncEvaluations: 1})
	}
	r, err := LeastSquares(p, x0, settings)
	if r != nil {
		o.used.MajorIterations += r.MajorIterations
		o.used.FuncEvaluations += r.FuncEvaluations
		o.used.Runtime = time.Since(o.began)
		r.Stats = o.used
	}
	return r, err
}

// joint is the problem in the n parameters and then the shifts, each over its sigma.
func (o *orthogonal) joint(n int) Problem {
	points := len(o.t)
	entries := sparse.Empty(2*points, points*(n+2))
	for i := range points {
		for k := range n {
			entries.Add(int32(k), 0)
		}
		entries.Add(int32(n+i), 0)
		entries.EndRow()
		entries.Add(int32(n+i), 0)
		entries.EndRow()
	}
	return Problem{Size: 2 * points, pattern: entries, withoutErrors: true, Residuals: func(dst, x []float64) {
		for i, shift := range x[n:] {
			dst[2*i], dst[2*i+1] = (o.model(o.t[i]+shift*o.sigmaT[i], x[:n:n])-o.y[i])/o.sigmaY[i], shift
		}
	}}
}

// projected is the problem in the parameters alone, with the model linearised in t at the shifted points. It has the
// joint problem's minimum, and its JᵀJ is what is left of the joint one when the shifts are eliminated.
func (o *orthogonal) projected(x, shifts []float64) Problem {
	t, y, sigma := slices.Clone(o.t), slices.Clone(o.y), slices.Clone(o.sigmaY)
	for i, shift := range shifts {
		t[i] += shift * o.sigmaT[i]
		change := o.slope(t[i], o.sigmaT[i], x) * o.sigmaT[i]
		y[i], sigma[i] = y[i]+change*shift, math.Hypot(sigma[i], change)
	}
	o.used.FuncEvaluations += 2
	return Curve(o.model, t, y, sigma)
}

// slope returns the model's in t, from a step that is short beside the error in t. It is one-sided at an edge of the domain.
func (o *orthogonal) slope(t, sigma float64, x []float64) float64 {
	const share = 1e-3
	if sigma == 0 {
		return 0
	}
	step := max(share*min(sigma, cmp.Or(math.Abs(t), sigma)), scale.Shortest(t))
	ahead, behind := t+step, t-step
	above, below := o.model(ahead, x), o.model(behind, x)
	if !rounding.Finite(above) {
		ahead, above = t, o.model(t, x)
	} else if !rounding.Finite(below) {
		behind, below = t, o.model(t, x)
	}
	return (above - below) / (ahead - behind)
}
